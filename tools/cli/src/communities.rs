//! What several commands about communities share: flags, and choices with their help.

use clap::Args;
use clap::builder::TypedValueParser;
use outcore::community::FileLayout;
use outcore::overlap::{Ordering, SdpRounding};
use outcore_jobs::CommunityParameters;

use crate::values::choice_with_help;

#[derive(Args)]
#[command(next_help_heading = "Reading communities")]
pub struct CommunityFlags {
    /// How files list communities [default: rows if every line has two fields]
    #[arg(long, value_parser = layout())]
    layout: Option<FileLayout>,
    /// The column with the communities, by name or number from 1, in files that have several
    #[arg(long, value_name = "COLUMN")]
    label_column: Option<String>,
}

impl CommunityFlags {
    pub fn parameters(&self) -> CommunityParameters {
        CommunityParameters { layout: self.layout, label_column: self.label_column.clone() }
    }
}

fn layout() -> impl TypedValueParser<Value = FileLayout> {
    choice_with_help(&[
        (FileLayout::Rows, "A vertex and its label on each line"),
        (FileLayout::Lines, "One community on each line"),
    ])
}

pub fn ordering() -> impl TypedValueParser<Value = Ordering> {
    choice_with_help(&[
        (Ordering::Fiedler, "By PageRank over degree, for lower conductance"),
        (Ordering::Plain, "By PageRank, for denser communities"),
    ])
}

pub fn sdp_rounding() -> impl TypedValueParser<Value = SdpRounding> {
    choice_with_help(&[
        (SdpRounding::Top, "The largest entries overall"),
        (SdpRounding::Counts, "As many entries of each point as its relaxed count says"),
    ])
}
