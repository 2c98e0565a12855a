use std::path::PathBuf;

use clap::Args;
use outcore::Store;
use outcore::community::Cover;
use outcore::ingest::Extraction;
use outcore::internal::position_table;
use outcore::output::{GraphFormat, write_graph, write_graphml};

use crate::communities::LayoutFlag;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::{Failure, Outcome};

/// Write a graph as an edge list, CSV, Parquet, Matrix Market, METIS or GraphML
#[derive(Args)]
#[command(
    after_help = "Example:\n  outcore export follows.store --result communities.tsv -o follows.graphml"
)]
pub struct Export {
    /// Communities or ranks, to go with the vertices in GraphML
    #[arg(long, value_name = "FILE")]
    result: Option<PathBuf>,
    /// Write only this community of the result, with the edges inside it
    #[arg(long, value_name = "N", requires = "result")]
    community: Option<u64>,
    /// Also write the number that Matrix Market and METIS give each vertex
    #[arg(long, value_name = "FILE")]
    positions: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphArg,
    #[command(flatten)]
    layout: LayoutFlag,
}

impl Export {
    pub fn run(self, mut session: Session) -> Outcome {
        let (output, positions) =
            (session.main_output()?, session.extra_output(self.positions.as_deref())?);
        let format = output.format.for_graph()?;
        let attribute = self.result.as_ref().filter(|_| self.community.is_none());
        if attribute.is_some() && format != GraphFormat::GraphMl {
            return Err(Failure::Usage(
                "only GraphML holds a result; write a .graphml file, or choose one --community"
                    .to_owned(),
            ));
        }
        let mut store = self.graph.open(&mut session)?;
        if let (Some(path), Some(label)) = (&self.result, self.community) {
            store = subgraph(
                &store,
                &self.layout.read_cover(path, &store, &session)?,
                label,
                &session,
            )?;
        }
        self.note_losses(&store, format, &session)?;
        if let Some(positions) = positions {
            session.write_table(positions, &position_table(&store, &session.context)?)?;
        }
        match attribute {
            None => {
                session.write(output, |sink, context| write_graph(&store, format, sink, context))?
            }
            Some(path) => {
                let result = self.layout.read_result(path, &store, &session)?;
                session.write(output, |sink, context| {
                    write_graphml(&store, Some(result.attribute()), sink, context)
                })?;
            }
        }
        session.finish(&format!("wrote {} edges", store.info().edges))
    }

    fn note_losses(&self, store: &Store, format: GraphFormat, session: &Session) -> Outcome {
        let (info, is_numbered) =
            (store.info(), matches!(format, GraphFormat::MatrixMarket | GraphFormat::Metis));
        if info.isolated_vertices > 0
            && matches!(format, GraphFormat::EdgeList | GraphFormat::Table(_))
        {
            session.note(&format!(
                "a list of edges cannot show the {} vertices without edges",
                info.isolated_vertices
            ));
        }
        if format == GraphFormat::Metis && (info.directed || info.self_loops > 0) {
            session.note(&format!(
                "METIS has neither direction nor loops; leaving out {} loops",
                info.self_loops
            ));
        }
        let keeps_ids =
            store.id(0)? == "1" && store.id(info.vertices - 1)? == info.vertices.to_string();
        if is_numbered && !keeps_ids && self.positions.is_none() {
            session.note(
                "this format numbers the vertices from 1; --positions writes each id's number",
            );
        }
        Ok(())
    }
}

fn subgraph(store: &Store, cover: &Cover, label: u64, session: &Session) -> Outcome<Store> {
    let community = (0..cover.community_count()).find(|&community| cover.label(community) == label);
    let members = cover.members(
        community.ok_or_else(|| Failure::File(format!("the result has no community {label}")))?,
    )?;
    let is_member = |vertex| members.binary_search(&vertex).is_ok();
    Ok(Extraction::to_scratch(&session.context)?.fill(store, is_member, &session.context)?)
}
