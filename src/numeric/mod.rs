//! Numerical building blocks, which know no graph files and no options.

pub(crate) mod accumulator;
pub(crate) mod lanczos;
pub(crate) mod lbfgs;
pub(crate) mod union_find;
