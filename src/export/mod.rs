//! Writing a whole graph back out. The public items are released under [`crate::output`].

mod edges;
mod graphml;
mod numbered;

use std::io::Write;

pub use edges::edge_table;
use edges::edge_table_with_type;
pub use graphml::{Attribute, write_graphml};
pub use numbered::{position_table, write_positions};
use numbered::{write_matrix_market, write_metis};

use crate::output::format::{TableFormat, write_table};
use crate::output::lines::write_tsv;
use crate::{Context, Result, Store};

/// A format that a graph can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// Tab-separated edges, under two comments that give the direction and the columns.
    EdgeList,
    /// A table of `source`, `target` and `weight`. A directed graph's CSV has Gephi's `type` too.
    Table(TableFormat),
    /// Matrix Market. Vertices are numbered from 1, as [`write_positions`] tells.
    MatrixMarket,
    /// METIS, numbered likewise. It has neither direction nor loops, so those are left out.
    Metis,
    /// GraphML.
    GraphMl,
}

/// Writes a graph, an undirected edge once. Formats that name vertices hold all ids in memory: 8
/// bytes a vertex, and the text of those that are not numbers.
pub fn write_graph(
    store: &Store,
    format: GraphFormat,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let directed = store.info().directed;
    match format {
        GraphFormat::EdgeList => {
            let comments = if directed { "# Directed graph\n# " } else { "# Undirected graph\n# " };
            write_tsv(&edge_table(store, context)?, comments, sink, context)
        }
        GraphFormat::Table(format) => {
            // Parquet records the direction in its metadata.
            let table = if directed && format != TableFormat::Parquet {
                edge_table_with_type(store, context)?
            } else {
                edge_table(store, context)?
            };
            write_table(&table, format.into(), sink, context)
        }
        GraphFormat::MatrixMarket => write_matrix_market(store, sink, context),
        GraphFormat::Metis => write_metis(store, sink, context),
        GraphFormat::GraphMl => write_graphml(store, None, sink, context),
    }
}
