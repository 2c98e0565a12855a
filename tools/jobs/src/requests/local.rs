//! The community around given vertices.

use std::sync::Arc;

use outcore::Store;
use outcore::community::Cover;
use outcore::overlap::{LocalOptions, Ordering, local};
use serde_json::json;

use crate::checks::{check_count, usage};
use crate::choices::Choice;
use crate::communities::Communities;
use crate::failure::{Failure, Outcome};
use crate::graph::GraphSource;
use crate::job::Job;
use crate::summary::Summary;

/// Above this, most of a community's edges leave it.
const MAX_GOOD_CONDUCTANCE: f64 = 0.5;

/// Finds the community around given vertices.
#[derive(Clone, Debug)]
pub struct LocalRequest<'a> {
    /// The ids of the vertices that the community must hold.
    pub from: Vec<String>,
    /// In place of `from`: find a community for each of these sets. A file has one on each line.
    pub queries: Option<Communities<'a>>,
    /// The fewest vertices in an answer.
    pub min_size: u32,
    /// The most vertices in an answer.
    pub max_size: Option<u32>,
    /// Search this many times the usual volume.
    pub reach: u32,
    /// The order of the sweep.
    pub ordering: Ordering,
}

impl Default for LocalRequest<'_> {
    fn default() -> Self {
        let options = LocalOptions::default();
        Self {
            from: Vec::new(),
            queries: None,
            min_size: options.min_size,
            max_size: options.max_size,
            reach: options.reach,
            ordering: options.ordering,
        }
    }
}

pub(super) fn defaults() -> Summary {
    let request = LocalRequest::default();
    Summary::of(json!({
        "min_size": request.min_size,
        "reach": request.reach,
        "ordering": request.ordering.name(),
    }))
}

/// What a [`LocalRequest`] finds.
pub struct LocalResult {
    /// The graph.
    pub store: Arc<Store>,
    /// A community for each query, in their order.
    pub cover: Cover,
    /// The mean over those.
    pub conductance: f64,
}

impl LocalRequest<'_> {
    /// Refuses numbers out of range, and all but one of `from` and `queries`.
    pub fn check(&self) -> Outcome {
        check_count("`min_size`", self.min_size)?;
        check_count("`max_size`", self.max_size)?;
        check_count("`reach`", self.reach)?;
        if self.from.is_empty() && self.queries.is_none() {
            return Err(Failure::Usage("give `from` or `queries`".to_owned()));
        }
        usage("`queries`", self.queries.is_some()).excludes(usage("`from`", !self.from.is_empty()))
    }

    /// Answers the queries on `graph`.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<LocalResult> {
        self.check()?;
        let store = graph.open_undirected(job)?;
        let queries = match &self.queries {
            Some(queries) => queries.read_seeds(&store, job)?,
            None => {
                let query = graph.vertices_from(&store, &self.from)?;
                Cover::new(store.info().vertices, [query], job.context())?
            }
        };
        let mut options = LocalOptions::default();
        options.min_size = self.min_size;
        options.max_size = self.max_size;
        options.reach = self.reach;
        options.ordering = self.ordering;
        let found = job.compute(|context| local(&*store, &queries, &options, context))?;

        let count = found.cover.community_count();
        let conductance = found.conductances.iter().sum::<f64>() / f64::from(count);
        if conductance > MAX_GOOD_CONDUCTANCE && self.max_size.is_none() {
            job.note_at_finish(
                "most edges leave this community; a higher `reach` may find a larger, better one",
            );
        }
        job.summary.set_all(json!({
            "from": self.from,
            "min_size": self.min_size,
            "max_size": self.max_size,
            "reach": self.reach,
            "ordering": self.ordering.name(),
            "communities": count,
            "size": found.cover.membership_count() / u64::from(count),
            "conductance": conductance,
            "conductances": found.conductances,
        }));
        Ok(LocalResult { store, cover: found.cover, conductance })
    }
}
