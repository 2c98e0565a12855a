//! NEO-K-Means: non-exhaustive, overlapping k-means, for graphs and tables.
//!
//! Every form makes `(1 + alpha) n` memberships that leave at most `beta n` points out.
//!
//! | module | job | in the thesis |
//! |---|---|---|
//! | `constraints` | Alpha and beta, checked and turned into counts | 3.1.3 |
//! | `assignment` | The two-phase assignment step, which every form uses | Algorithm 5 |
//! | `sdp` | The low-rank semidefinite relaxation (LRSDP) of a kernel | chapter 4 |
//! | `kmeans` | The rows of a table | 3.1 |
//! | `graph` | The vertices of a graph | 3.2 |
//! | `cocluster` | The rows and the columns of a table | chapter 5 |
//!
//! **Reference.** Whang, *Overlapping Community Detection in Massive Social Networks*.

mod assignment;
pub mod cocluster;
mod constraints;
pub mod graph;
pub mod kmeans;
pub mod sdp;
