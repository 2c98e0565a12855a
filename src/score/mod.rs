//! Quality measures of communities: against the graph, and against the truth.

mod agreement;
mod cover_agreement;
pub(crate) mod cover_structure;
pub(crate) mod extent;
mod matching;
pub(crate) mod memory;
mod spread;
mod structure;

pub use agreement::{Agreement, agreement};
pub use cover_agreement::{CoverAgreement, cover_agreement};
pub use cover_structure::{CoverScores, score_cover};
pub use spread::Spread;
pub use structure::{ScoreOptions, Scores, score};
