//! NEO-K-Means on a graph: its options, its result and its entry points.

mod iteration;
mod kernel;
mod lrsdp;

use kernel::Clustering;
use lrsdp::Lrsdp;

use super::constraints::{Constraints, Names};
use super::sdp::{Relaxation, SdpRounding};
use crate::community::Cover;
use crate::community::index::Index;
use crate::partition::kway::CutObjective;
use crate::runtime::error::require;
use crate::{Context, Graph, Result};

/// NEO-K-Means' parameters on a graph. Start from `NeoOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NeoOptions {
    /// The number of communities, `k`.
    /// Default: [`default_community_count`](crate::overlap::default_community_count).
    pub communities: Option<u32>,
    /// Alpha: there are `(1 + overlap) n` memberships, rounded. Default 0.1.
    pub overlap: f64,
    /// Beta: at most `outliers n` vertices have no community. Default 0.
    pub outliers: f64,
    /// What is optimised.
    pub objective: CutObjective,
    /// The most iterations once the overlap has been grown. Default 50.
    pub iterations: u32,
}

impl Default for NeoOptions {
    fn default() -> Self {
        Self {
            communities: None,
            overlap: 0.1,
            outliers: 0.0,
            objective: CutObjective::NormalizedCut,
            iterations: 50,
        }
    }
}

impl NeoOptions {
    fn constraints(&self, graph: &dyn Graph) -> Result<Constraints> {
        let vertices = graph.vertex_count() as usize;
        let k = self.communities.unwrap_or_else(|| crate::overlap::default_count(graph));
        Constraints::new(vertices, k as usize, self.overlap, self.outliers, Names::VERTICES)
    }
}

/// What NEO-K-Means found in a graph.
#[derive(Debug)]
#[non_exhaustive]
pub struct Neo {
    /// The communities.
    pub cover: Cover,
    /// The sum over communities of inner volume over mass. Higher is better.
    pub objective: f64,
    /// The objective of the first assignment that met the constraints, and after each iteration.
    pub history: Vec<f64>,
    /// The mean over communities of cut over volume.
    pub average_normalized_cut: f64,
    /// The semidefinite relaxation, if one was solved.
    pub relaxation: Option<Relaxation>,
}

impl Neo {
    fn new(clustering: Clustering, context: &Context) -> Result<Self> {
        Ok(Self {
            cover: clustering.index.to_cover(context)?,
            objective: clustering.objective,
            average_normalized_cut: clustering.average_normalized_cut(),
            history: clustering.history,
            relaxation: None,
        })
    }
}

/// Finds exactly `k` overlapping communities, by weighted kernel NEO-K-Means.
///
/// **Objective.** Maximise the sum over communities of their inner volume over their mass. A
/// vertex's mass is its degree for the normalised cut, and 1 for the ratio association. There are
/// `(1 + overlap) n` memberships, and at most `outliers n` vertices have none.
///
/// **Guarantee.** Both constraints hold exactly, no community is empty, and no iteration worsens
/// the objective. With whole-number weights, the result is the same at any thread count and budget.
/// Communities need not be distinct. Further members cost a large community least, so most of the
/// overlap can go to the largest.
///
/// **Cost.** Two sweeps an iteration, each `1 + overlap` steps for an arc. Communities without an
/// edge to a vertex rank in one shared order, so the `n k` distances are never formed.
///
/// **Reference.** Whang, *Overlapping Community Detection in Massive Social Networks*, 3.2.
///
/// # Departures from the paper
///
/// - The thesis refines with NEO-K-Means at every level of a multilevel scheme. Here that scheme
///   gives a disjoint partition. The overlap is then grown on the whole graph, by a tenth of the
///   memberships at a time, so that it follows the edges.
/// - The kernel's shift, gamma, is not a constant. It proves that an iteration helps, but also
///   holds vertices in place. So it starts at 0, and is raised only when an iteration fails to
///   help. An iteration that does not gain is discarded.
/// - Equation 3.11 holds for a member. For any other vertex its last term is added, not subtracted.
///   Memberships are ranked by mass times distance, since the objective is weighted.
/// - A community that an assignment leaves empty takes over the costliest membership.
///
/// # Examples
///
/// ```
/// use outcore::overlap::{NeoOptions, neo};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let edges = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)];
/// let bow_tie = MemoryGraph::unweighted(5, false, edges)?;
/// let mut options = NeoOptions::default();
/// options.communities = Some(2);
/// options.overlap = 0.2;
/// let found = neo(&bow_tie, &options, &Context::new(Settings::default())?)?;
/// assert_eq!(found.cover.members(0)?, [0, 1, 2]);
/// assert_eq!(found.cover.members(1)?, [2, 3, 4]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn neo(graph: &impl Graph, options: &NeoOptions, context: &Context) -> Result<Neo> {
    let constraints = options.constraints(graph)?;
    let clustering = iteration::partition_and_refine(graph, constraints, options, context)?;
    let mut found = Neo::new(clustering, context)?;
    found.cover.sort_by_size();
    Ok(found)
}

/// As [`neo`], refining the communities of `start`, which keep their order.
pub fn neo_from(
    graph: &impl Graph,
    start: &Cover,
    options: &NeoOptions,
    context: &Context,
) -> Result<Neo> {
    start.check_size(graph.vertex_count())?;
    let k = start.community_count();
    require!(
        options.communities.is_none_or(|given| given == k),
        "the start has {k} communities; leave `communities` out"
    );
    let constraints = NeoOptions { communities: Some(k), ..options.clone() }.constraints(graph)?;
    let start = Index::whole(start, context)?;
    let clustering = iteration::refine(graph, start, constraints, options, context)?;
    Neo::new(clustering, context)
}

/// As [`neo`], through the low-rank semidefinite relaxation (LRSDP).
///
/// **Objective.** The thesis's (4.3): minimise `f'd - trace(Y'KY)` over a non-negative `n` by `k`
/// matrix `Y`, under the relaxed constraints. The kernel has no shift, as in its Table 4.2.
///
/// **Guarantee.** The relaxation is solved towards a local optimum, within the reported violation.
/// It starts from the result of [`neo`], which is returned unless the rounded and refined solution
/// is better. [`Relaxation`] has the objectives of both.
///
/// **Cost.** About 140 bytes for each of `n k` entries, and up to a few thousand products with the
/// kernel.
///
/// **Reference.** Whang, *Overlapping Community Detection in Massive Social Networks*, chapter 4.
///
/// # Departures from the paper
///
/// - The variables `f`, `s` and `r` follow from `Y` and `g`, and are eliminated. There is no
///   proximal term, which only slows the solver once they are gone.
/// - Each subproblem is solved by a projected L-BFGS, with fewer steps the larger it is.
/// - The start is one run of [`neo`], not the best of several.
/// - Rounding goes through NEO-K-Means' assignment step, so it always meets both constraints. It
///   does not use `g` to choose the outliers, as Algorithm 6 does.
/// - Two levels are used only for nine communities or more, and only above two million entries or
///   the budget. The first has `sqrt k` parts, which then share the `k` communities by their sizes
///   rather than equally.
pub fn neo_sdp(
    graph: &impl Graph,
    options: &NeoOptions,
    rounding: SdpRounding,
    context: &Context,
) -> Result<Neo> {
    let constraints = options.constraints(graph)?;
    let solver = Lrsdp { options, rounding, context };
    let (clustering, relaxation) = solver.solve(graph, constraints)?;
    let mut found = Neo::new(clustering, context)?;
    found.cover.sort_by_size();
    found.relaxation = Some(relaxation);
    Ok(found)
}
