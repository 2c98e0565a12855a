//! One timed run.

use std::time::Instant;

use outcore::partition::{LeidenOptions, RbrOptions, leiden, rbr};
use outcore::rank::{PageRankOptions, pagerank};
use outcore::{Context, Result, Store};
use serde_json::json;

use crate::process;
use crate::summary::Summary;

/// An algorithm that is timed, with its options.
pub(super) enum Algorithm {
    PageRank(PageRankOptions),
    Rbr(RbrOptions),
    Leiden(LeidenOptions),
}

pub(super) struct Trial {
    pub seconds: f64,
    /// The same keys for every algorithm, null where one does not apply.
    pub figures: Summary,
}

impl Algorithm {
    pub fn name(&self) -> &'static str {
        match self {
            Self::PageRank(options) => options.schedule.name(),
            Self::Rbr(_) => "rbr",
            Self::Leiden(_) => "leiden",
        }
    }

    /// Only then do their times compare.
    pub fn solves_same_problem(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }

    pub fn run(&self, store: &Store, context: &Context) -> Result<Trial> {
        let read_before = process::disk_bytes_read();
        let started = Instant::now();
        let mut ranks = None;
        let mut clustering = None;
        match self {
            Self::PageRank(options) => ranks = Some(pagerank(store, options, context)?),
            Self::Rbr(options) => clustering = Some(rbr(store, options, context)?),
            Self::Leiden(options) => clustering = Some(leiden(store, options, context)?),
        }
        let seconds = started.elapsed().as_secs_f64();

        let read_after = process::disk_bytes_read();
        let counters = ranks.as_ref().map(|ranks| ranks.counters());
        let figures = Summary::of(json!({
            "seconds": seconds,
            "tasks": counters.map(|counters| counters.updates),
            "edge_visits": counters.map(|counters| counters.edge_visits),
            "stale_tasks": counters.map(|counters| counters.stale_tasks),
            "steals": counters.map(|counters| counters.steals),
            "disk_bytes_read": read_after.zip(read_before).map(|(after, before)| after - before),
            "peak_memory_bytes": process::peak_memory_bytes(),
            "error_bound": ranks.map(|ranks| ranks.error_bound()),
            "modularity": clustering.map(|clustering| clustering.modularity),
        }));
        Ok(Trial { seconds, figures })
    }
}
