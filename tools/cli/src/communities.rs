//! What several commands about communities share: a flag, and choices with their help.

use clap::Args;
use clap::builder::TypedValueParser;
use outcore::community::FileLayout;
use outcore::overlap::{Ordering, SdpRounding};

use crate::values::choice_with_help;

#[derive(Args)]
#[command(next_help_heading = "Reading communities")]
pub struct LayoutFlag {
    /// How files list communities [default: rows if every line has two fields]
    #[arg(long, value_parser = layout())]
    pub layout: Option<FileLayout>,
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
