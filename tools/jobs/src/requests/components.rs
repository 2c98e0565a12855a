//! Weakly connected components.

use std::path::PathBuf;
use std::sync::Arc;

use outcore::Store;
use outcore::community::Partition;
use outcore::ingest::Extraction;
use outcore::partition::components;
use serde_json::json;

use crate::checks::usage;
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;

/// Components are numbered by falling size.
const LARGEST: u32 = 0;

/// Finds the weakly connected components.
#[derive(Clone, Debug, Default)]
pub struct ComponentsRequest {
    /// Also build a store of the largest component here.
    pub extract_largest: Option<PathBuf>,
    /// Replace an existing store, atomically.
    pub force: bool,
}

/// What a [`ComponentsRequest`] finds.
pub struct ComponentsResult {
    /// The graph.
    pub store: Arc<Store>,
    /// Each vertex's component.
    pub partition: Partition,
    /// The size of the largest.
    pub largest_vertices: usize,
}

impl ComponentsResult {
    /// Also adds the counts to the summary.
    pub(crate) fn recorded(store: Arc<Store>, partition: Partition, job: &mut Job) -> Self {
        let largest_vertices = partition.labels().iter().filter(|&&label| label == LARGEST).count();
        job.summary.set_all(json!({
            "components": partition.community_count(),
            "largest_vertices": largest_vertices,
        }));
        Self { store, partition, largest_vertices }
    }
}

impl ComponentsRequest {
    /// Refuses parameters that do not go together.
    pub fn check(&self) -> Outcome {
        usage("`force`", self.force).needs("`extract_largest`", self.extract_largest.is_some())
    }

    /// Finds the components of `graph`.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<ComponentsResult> {
        self.check()?;
        // Like an output, the new store is claimed before the work.
        let extraction = match &self.extract_largest {
            Some(target) => Some(Extraction::new(target, self.force, job.context())?),
            None => None,
        };
        let store = graph.open(job)?;
        let partition = job.compute(|context| components(&*store, context))?;
        if let Some(extraction) = extraction {
            let labels = partition.labels();
            let is_in_largest = |vertex| labels[vertex as usize] == LARGEST;
            let largest = extraction.fill(&store, is_in_largest, job.context())?;
            job.summary.set("largest_edges", largest.info().edges);
        }
        Ok(ComponentsResult::recorded(store, partition, job))
    }
}
