//! A graph in the formats of other tools.

use std::sync::Arc;

use outcore::Store;
use outcore::ingest::Extraction;
use outcore::internal::position_table;
use outcore::output::{GraphFormat, write_graph, write_graphml};

use crate::checks::usage;
use crate::communities::{CommunityParameters, ResultSource};
use crate::failure::{Failure, Outcome};
use crate::graph::GraphSource;
use crate::job::Job;
use crate::output::Output;

/// Writes a graph in the format of its output.
#[derive(Clone, Debug, Default)]
pub struct ExportRequest<'a> {
    /// Communities or ranks, to go with the vertices in GraphML.
    pub result: Option<ResultSource<'a>>,
    /// Write only this community of the result, with the edges inside it.
    pub community: Option<u64>,
    /// How the file of `result` lists communities.
    pub files: CommunityParameters,
}

impl ExportRequest<'_> {
    /// Refuses parameters that do not go together.
    pub fn check(&self) -> Outcome {
        usage("`community`", self.community.is_some()).needs("`result`", self.result.is_some())
    }

    /// Writes the graph to `output`, and to `positions` the number that Matrix Market and METIS
    /// give each vertex. Returns the number of edges.
    pub fn run(
        &self,
        graph: &GraphSource,
        output: Output,
        positions: Option<Output>,
        job: &mut Job,
    ) -> Outcome<u64> {
        self.check()?;
        let format = output.format.for_graph()?;
        let attribute = self.result.as_ref().filter(|_| self.community.is_none());
        if attribute.is_some() && format != GraphFormat::GraphMl {
            let message =
                "only GraphML holds a result; write a .graphml file, or choose one `community`";
            return Err(Failure::Usage(message.to_owned()));
        }

        let mut store = graph.open(job)?;
        if let (Some(result), Some(label)) = (&self.result, self.community) {
            store = Arc::new(self.subgraph(&store, result, label, job)?);
        }
        note_losses(&store, format, job);
        if positions.is_none() && changes_ids(&store, format)? {
            job.note(
                "this format numbers the vertices from 1; `positions` writes each id's number",
            );
        }

        if let Some(positions) = positions {
            let table = position_table(&store, job.context())?;
            job.write_table(positions, &table)?;
        }
        match attribute {
            None => {
                job.write(output, |sink, context| write_graph(&store, format, sink, context))?
            }
            Some(result) => {
                let result = result.read(&self.files, &store, job)?;
                job.write(output, |sink, context| {
                    write_graphml(&store, Some(result.attribute()), sink, context)
                })?;
            }
        }
        Ok(store.info().edges)
    }

    /// The community with `label` and the edges inside it, in scratch space.
    fn subgraph(
        &self,
        store: &Store,
        result: &ResultSource<'_>,
        label: u64,
        job: &Job,
    ) -> Outcome<Store> {
        let ResultSource::Communities(communities) = result else {
            let message = format!("{}: these are ranks; give communities", result.name());
            return Err(Failure::File(message));
        };
        let cover = communities.read(&self.files, store, job)?;
        let community = (0..cover.community_count())
            .find(|&community| cover.label(community) == label)
            .ok_or_else(|| Failure::File(format!("the result has no community {label}")))?;
        let members = cover.members(community)?;
        let is_member = |vertex| members.binary_search(&vertex).is_ok();
        Ok(Extraction::to_scratch(job.context())?.fill(store, is_member, job.context())?)
    }
}

/// Notes what the format cannot hold.
fn note_losses(store: &Store, format: GraphFormat, job: &Job) {
    let info = store.info();
    let is_edge_list = matches!(format, GraphFormat::EdgeList | GraphFormat::Table(_));
    if is_edge_list && info.isolated_vertices > 0 {
        let count = info.isolated_vertices;
        job.note(&format!("a list of edges cannot show the {count} vertices without edges"));
    }
    if format == GraphFormat::Metis && (info.directed || info.self_loops > 0) {
        let count = info.self_loops;
        job.note(&format!("METIS has neither direction nor loops; leaving out {count} loops"));
    }
}

/// Whether the format numbers the vertices from 1, and the ids are other than those numbers.
fn changes_ids(store: &Store, format: GraphFormat) -> Outcome<bool> {
    let vertices = store.info().vertices;
    let counts_from_one = store.id(0)? == "1" && store.id(vertices - 1)? == vertices.to_string();
    Ok(matches!(format, GraphFormat::MatrixMarket | GraphFormat::Metis) && !counts_from_one)
}
