//! The format of an output, as chosen or by the file's name.

use std::path::Path;

use outcore::internal::ResultFormat;
use outcore::output::{GraphFormat, TableFormat};

use crate::choices::{Choice, choices};
use crate::failure::{Failure, Outcome};

/// Every format that something can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputFormat {
    /// Tab-separated rows; for a graph, an edge list.
    Tsv,
    /// Comma-separated rows.
    Csv,
    /// A JSON object on each line.
    Jsonl,
    /// Parquet.
    Parquet,
    /// One community on each line.
    Cmty,
    /// Matrix Market.
    Mtx,
    /// METIS.
    Metis,
    /// GraphML.
    Graphml,
}

choices!(OutputFormat {
    Tsv => "tsv" | "edgelist",
    Csv => "csv",
    Jsonl => "jsonl" | "ndjson",
    Parquet => "parquet" | "pq",
    Cmty => "cmty",
    Mtx => "mtx" | "matrix-market",
    Metis => "metis" | "graph",
    Graphml => "graphml",
});

impl OutputFormat {
    /// The format that a file's extension names, behind any `.gz`, else TSV.
    pub fn of_path(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        // SNAP names its communities `*.cmty.txt`.
        let name = name.trim_end_matches(".gz").replace(".cmty.txt", ".cmty");
        name.rsplit_once('.')
            .and_then(|(_, extension)| Self::named(&extension.to_ascii_lowercase()))
            .unwrap_or(Self::Tsv)
    }

    /// Refuses a format that cannot hold a table.
    pub fn check_holds_table(self) -> Outcome {
        self.for_table().map(drop)
    }

    /// Refuses a format that cannot hold communities.
    pub fn check_holds_communities(self) -> Outcome {
        if self == Self::Cmty { Ok(()) } else { self.check_holds_table() }
    }

    pub(crate) fn for_table(self) -> Outcome<ResultFormat> {
        match self {
            Self::Tsv => Ok(ResultFormat::Tsv),
            Self::Csv => Ok(ResultFormat::Csv),
            Self::Jsonl => Ok(ResultFormat::JsonLines),
            Self::Parquet => Ok(ResultFormat::Parquet),
            _ => Err(self.cannot_hold("this result", "tsv, csv, jsonl or parquet")),
        }
    }

    pub(crate) fn for_graph(self) -> Outcome<GraphFormat> {
        match self {
            Self::Tsv => Ok(GraphFormat::EdgeList),
            Self::Csv => Ok(GraphFormat::Table(TableFormat::Csv)),
            Self::Parquet => Ok(GraphFormat::Table(TableFormat::Parquet)),
            Self::Mtx => Ok(GraphFormat::MatrixMarket),
            Self::Metis => Ok(GraphFormat::Metis),
            Self::Graphml => Ok(GraphFormat::GraphMl),
            Self::Cmty | Self::Jsonl => {
                Err(self.cannot_hold("a graph", "edgelist, csv, parquet, mtx, metis or graphml"))
            }
        }
    }

    fn cannot_hold(self, what: &str, choices: &str) -> Failure {
        Failure::Usage(format!(
            "{what} cannot be written as {}; choose {choices}, by the file's name or \
             `output_format`",
            self.name()
        ))
    }
}
