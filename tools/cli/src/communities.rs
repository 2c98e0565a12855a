//! Communities on the command line: their files, going in and out, and their flags.

use std::path::Path;

use clap::{Args, ValueEnum};
use outcore::community::{
    Cover, FileLayout, FileOptions, Labelling, Partition, read_cover, read_labelling, read_ranks,
    write_cover_lines,
};
use outcore::internal::{cover_table, partition_table};
use outcore::output::Attribute;
use outcore::overlap::Ordering;
use outcore::{Named, Store};
use serde_json::json;

use crate::formats::OutputFormat;
use crate::output::Output;
use crate::session::Session;
use crate::{Failure, Outcome};

#[derive(Args)]
#[command(next_help_heading = "Reading communities")]
pub struct LayoutFlag {
    /// How files list communities [default: rows if every line has two fields]
    #[arg(long)]
    pub layout: Option<Layout>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Layout {
    /// A vertex and its label on each line
    Rows,
    /// One community on each line
    Lines,
}

impl LayoutFlag {
    pub fn check_serves(&self, has_file: bool) -> Outcome {
        crate::flags::check_needs([(
            "--layout",
            self.layout.is_some() && !has_file,
            "a file for --init",
        )])
    }

    pub fn options(&self, session: &Session) -> FileOptions {
        let mut options = FileOptions::default();
        options.encoding.clone_from(&session.flags.encoding);
        options.layout = match self.layout {
            None => FileLayout::Detect,
            Some(Layout::Rows) => FileLayout::Rows,
            Some(Layout::Lines) => FileLayout::Lines,
        };
        options
    }

    /// Reads disjoint communities, and says how their ids differ from the graph's.
    pub fn read(&self, path: &Path, store: &Store, session: &Session) -> Outcome<Labelling> {
        let labelling = read_labelling(path, &self.options(session), store, &session.context)?;
        note_differences(
            path,
            labelling.unknown_ids(),
            store.info().vertices - labelling.labelled_count(),
            session,
        );
        Ok(labelling)
    }

    /// As [`LayoutFlag::read`], for communities that may overlap.
    pub fn read_cover(&self, path: &Path, names: &impl Named, session: &Session) -> Outcome<Cover> {
        session.protect(path)?;
        self.read_start(path, names, session)
    }

    /// Ranks if the file's header says so, else communities.
    pub fn read_result(
        &self,
        path: &Path,
        store: &Store,
        session: &Session,
    ) -> Outcome<ResultFile> {
        session.protect(path)?;
        Ok(match read_ranks(path, &self.options(session), store, &session.context)? {
            Some(ranks) => ResultFile::Ranks(ranks),
            None => ResultFile::Communities(self.read_cover(path, store, session)?),
        })
    }

    /// As [`LayoutFlag::read_cover`], where the result may replace the file.
    pub fn read_start(&self, path: &Path, names: &impl Named, session: &Session) -> Outcome<Cover> {
        let cover = read_cover(path, &self.options(session), names, &session.context)?;
        note_differences(
            path,
            cover.unknown_ids(),
            cover.vertex_count() - cover.covered_count(&session.context)?,
            session,
        );
        Ok(cover)
    }
}

pub enum ResultFile {
    Ranks(Vec<f64>),
    Communities(Cover),
}

impl ResultFile {
    pub fn attribute(&self) -> Attribute<'_> {
        match self {
            Self::Ranks(ranks) => Attribute::Ranks(ranks),
            Self::Communities(cover) => Attribute::Communities(cover),
        }
    }
}

fn note_differences(path: &Path, unknown: u64, missing: u32, session: &Session) {
    if unknown > 0 || missing > 0 {
        session.note(&format!(
            "{} names {unknown} ids that the graph lacks, and leaves out {missing} of its vertices",
            path.display()
        ));
    }
}

/// Reads a set of vertices from each line. All must be in the graph.
pub fn read_seeds(path: &Path, store: &Store, session: &Session) -> Outcome<Cover> {
    session.protect(path)?;
    let seeds = read_cover(
        path,
        &LayoutFlag { layout: Some(Layout::Lines) }.options(session),
        store,
        &session.context,
    )?;
    match seeds.unknown_ids() {
        0 => Ok(seeds),
        unknown => Err(Failure::File(format!(
            "{} names {unknown} ids that the graph lacks; write ids exactly as the graph's input does",
            path.display()
        ))),
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SweepOrder {
    /// By PageRank over degree, for lower conductance
    Fiedler,
    /// By PageRank, for denser communities
    #[value(alias = "ppr")]
    Plain,
}

impl From<SweepOrder> for Ordering {
    fn from(order: SweepOrder) -> Self {
        match order {
            SweepOrder::Fiedler => Self::Fiedler,
            SweepOrder::Plain => Self::Plain,
        }
    }
}

impl Session {
    pub fn write_cover(&mut self, output: Output, cover: &Cover, names: &impl Named) -> Outcome {
        match output.format {
            OutputFormat::Cmty => {
                self.write(output, |sink, context| write_cover_lines(cover, names, sink, context))
            }
            _ => self.write_table(output, &cover_table(cover, names, &self.context)?),
        }
    }

    pub fn write_partition(
        &mut self,
        output: Output,
        partition: &Partition,
        store: &Store,
    ) -> Outcome {
        match output.format {
            OutputFormat::Cmty => {
                self.write_cover(output, &Cover::of_partition(partition, &self.context)?, store)
            }
            _ => self.write_table(output, &partition_table(partition, store, &self.context)?),
        }
    }

    /// Adds a cover's sizes to the summary, and returns them as a closing line.
    pub fn record_cover(&mut self, cover: &Cover) -> Outcome<String> {
        let (count, vertices) = (cover.community_count(), cover.vertex_count());
        let uncovered = vertices - cover.covered_count(&self.context)?;
        self.record_all(json!({
        "communities": count,
        "memberships": cover.membership_count(),
        "coverage": 1.0 - f64::from(uncovered) / f64::from(vertices),
        "uncovered_vertices": uncovered,
        }));
        Ok(format!(
            "{count} communities with {} memberships; {uncovered} of {vertices} are in none",
            cover.membership_count()
        ))
    }
}
