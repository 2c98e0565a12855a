//! The communities, seeds and ranks that a request is given, and the counts of those it finds.

use std::path::PathBuf;

use outcore::community::{Cover, FileLayout, FileOptions, Labelling, read_ranks};
use outcore::internal::{
    Column, CommunitySource, load_cover, load_covers, load_labelling, load_ranks,
};
use outcore::output::Attribute;
use outcore::{Named, Store};
use serde_json::json;

use crate::checks::usage;
use crate::failure::{Failure, Outcome};
use crate::job::Job;

/// Sets of vertices, by the user's ids: communities, seeds or queries.
#[derive(Clone, Debug)]
pub enum Communities<'a> {
    /// A file; `-` is standard input.
    File(PathBuf),
    /// A row for each membership.
    Rows {
        /// What messages and the summary call them.
        name: &'a str,
        /// Each row's vertex.
        ids: Column<'a>,
        /// Each row's community.
        labels: Column<'a>,
    },
    /// A list of members for each community.
    Lists {
        /// What messages and the summary call them.
        name: &'a str,
        /// The lists, end to end.
        ids: Column<'a>,
        /// Where each list ends in `ids`.
        ends: &'a [usize],
    },
}

impl Communities<'_> {
    /// What messages and the summary call them.
    pub(crate) fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Rows { name, .. } | Self::Lists { name, .. } => (*name).to_owned(),
        }
    }

    fn source<'s>(&'s self, options: &'s FileOptions, job: &Job) -> CommunitySource<'s> {
        match *self {
            Self::File(ref path) => {
                job.speller.keep_verbatim(path);
                CommunitySource::File { path, options }
            }
            Self::Rows { name, ids, labels } => CommunitySource::Rows { name, ids, labels },
            Self::Lists { name, ids, ends } => CommunitySource::Lists { name, ids, ends },
        }
    }

    /// Refuses a file that an output would overwrite.
    pub(crate) fn protect(&self, job: &Job) -> Outcome {
        match self {
            Self::File(path) => job.protect(path),
            Self::Rows { .. } | Self::Lists { .. } => Ok(()),
        }
    }

    /// Reads communities that may overlap, and notes how their ids differ from those of `names`.
    pub(crate) fn read(
        &self,
        files: &CommunityParameters,
        names: &dyn Named,
        job: &Job,
    ) -> Outcome<Cover> {
        self.protect(job)?;
        self.read_start(files, names, job)
    }

    /// As [`Communities::read`], for a start, whose file the result may replace.
    pub(crate) fn read_start(
        &self,
        files: &CommunityParameters,
        names: &dyn Named,
        job: &Job,
    ) -> Outcome<Cover> {
        let options = files.options(job);
        let cover = load_cover(self.source(&options, job), names, job.context())?;
        let missing = cover.vertex_count() - cover.covered_count(job.context())?;
        self.note_differences(cover.unknown_ids(), missing, job);
        Ok(cover)
    }

    /// As [`Communities::read_start`], where a vertex in two communities is an error.
    pub(crate) fn read_disjoint_start(
        &self,
        files: &CommunityParameters,
        store: &Store,
        job: &Job,
    ) -> Outcome<Labelling> {
        let options = files.options(job);
        let labelling = load_labelling(self.source(&options, job), store, job.context())?;
        let missing = store.info().vertices - labelling.labelled_count();
        self.note_differences(labelling.unknown_ids(), missing, job);
        Ok(labelling)
    }

    /// Reads sets of vertices that must all be in the graph. A file has one set on each line.
    pub(crate) fn read_seeds(&self, store: &Store, job: &Job) -> Outcome<Cover> {
        self.protect(job)?;
        let mut options = CommunityParameters::default().options(job);
        options.layout = FileLayout::Lines;
        let seeds = load_cover(self.source(&options, job), store, job.context())?;
        match seeds.unknown_ids() {
            0 => Ok(seeds),
            unknown => Err(Failure::File(format!(
                "{} names {unknown} ids that the graph lacks; \
                 write ids exactly as the graph's input does",
                self.name()
            ))),
        }
    }

    /// Reads them as they are, without a note. They were found on this graph.
    pub(crate) fn read_own(&self, store: &Store, job: &Job) -> outcore::Result<Cover> {
        load_cover(self.source(&FileOptions::default(), job), store, job.context())
    }

    fn note_differences(&self, unknown: u64, missing: u32, job: &Job) {
        if unknown > 0 || missing > 0 {
            job.note(&format!(
                "{} names {unknown} ids that the graph lacks, \
                 and leaves out {missing} of its vertices",
                self.name()
            ));
        }
    }
}

/// How the files of a request's communities are read.
#[derive(Clone, Debug, Default)]
pub struct CommunityParameters {
    /// How they list communities. Default: guessed.
    pub layout: Option<FileLayout>,
    /// The column with the communities, by name or by number from 1. Default: guessed.
    pub label_column: Option<String>,
}

impl CommunityParameters {
    fn options(&self, job: &Job) -> FileOptions {
        let mut options = FileOptions::default();
        options.layout = self.layout.unwrap_or_default();
        options.label_column = self.label_column.clone();
        options.encoding = job.encoding.clone();
        options
    }

    /// Refuses parameters that describe no file. Messages call the one that they lack `needed`.
    pub(crate) fn check(&self, needed: &str, is_given: bool) -> Outcome {
        usage("`layout`", self.layout.is_some()).needs(needed, is_given)?;
        usage("`label_column`", self.label_column.is_some()).needs(needed, is_given)
    }

    /// Refuses parameters that describe no `init`.
    pub(crate) fn check_init(&self, init: Option<&Communities<'_>>) -> Outcome {
        self.check("a file for `init`", init.is_some())
    }
}

/// Reads two sets of communities. The vertices are the ids that either names.
pub(crate) fn read_without_graph(
    both: [&Communities<'_>; 2],
    files: &CommunityParameters,
    job: &Job,
) -> Outcome<[Cover; 2]> {
    let options = files.options(job);
    let sources = both.map(|communities| communities.source(&options, job));
    Ok(load_covers(sources, job.context())?)
}

/// An earlier result, to be shown with its graph.
#[derive(Clone, Debug)]
pub enum ResultSource<'a> {
    /// Communities. A file holds ranks instead if its header says so.
    Communities(Communities<'a>),
    /// Ranks in memory. A vertex without a row has the rank 0.
    Ranks {
        /// What messages call them.
        name: &'a str,
        /// Each row's vertex.
        ids: Column<'a>,
        /// Each row's rank.
        ranks: &'a [f64],
    },
}

/// What a [`ResultSource`] holds.
pub(crate) enum LoadedResult {
    Ranks(Vec<f64>),
    Communities(Cover),
}

impl ResultSource<'_> {
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Communities(communities) => communities.name(),
            Self::Ranks { name, .. } => (*name).to_owned(),
        }
    }

    pub(crate) fn read(
        &self,
        files: &CommunityParameters,
        store: &Store,
        job: &Job,
    ) -> Outcome<LoadedResult> {
        let communities = match *self {
            Self::Communities(ref communities) => communities,
            Self::Ranks { name, ids, ranks } => {
                return Ok(LoadedResult::Ranks(load_ranks(
                    name,
                    ids,
                    ranks,
                    store,
                    job.context(),
                )?));
            }
        };
        communities.protect(job)?;
        if let Communities::File(path) = communities
            && let Some(ranks) = read_ranks(path, &files.options(job), store, job.context())?
        {
            return Ok(LoadedResult::Ranks(ranks));
        }
        Ok(LoadedResult::Communities(communities.read(files, store, job)?))
    }
}

impl LoadedResult {
    pub(crate) fn attribute(&self) -> Attribute<'_> {
        match self {
            Self::Ranks(ranks) => Attribute::Ranks(ranks),
            Self::Communities(cover) => Attribute::Communities(cover),
        }
    }
}

/// The counts of a cover. It displays as a sentence.
#[derive(Clone, Copy, Debug)]
pub struct CoverSizes {
    communities: u32,
    memberships: u64,
    vertices: u32,
    uncovered_vertices: u32,
}

impl CoverSizes {
    /// Also adds the counts to the summary.
    pub(crate) fn recorded(cover: &Cover, job: &mut Job) -> Outcome<Self> {
        let sizes = Self {
            communities: cover.community_count(),
            memberships: cover.membership_count(),
            vertices: cover.vertex_count(),
            uncovered_vertices: cover.vertex_count() - cover.covered_count(job.context())?,
        };
        job.summary.set_all(json!({
            "communities": sizes.communities,
            "memberships": sizes.memberships,
            "coverage": 1.0 - f64::from(sizes.uncovered_vertices) / f64::from(sizes.vertices),
            "uncovered_vertices": sizes.uncovered_vertices,
        }));
        Ok(sizes)
    }
}

impl std::fmt::Display for CoverSizes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { communities, memberships, vertices, uncovered_vertices } = self;
        write!(
            formatter,
            "{communities} communities with {memberships} memberships; \
             {uncovered_vertices} of {vertices} are in none"
        )
    }
}
