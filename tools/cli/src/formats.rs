//! The format of an output, by `--output-format` or by the file's name.

use std::path::Path;

use clap::ValueEnum;
use outcore::output::{GraphFormat, TableFormat};

use crate::{Failure, Outcome, flags};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OutputFormat {
    #[value(alias = "edgelist")]
    Tsv,
    Csv,
    #[value(alias = "ndjson")]
    Jsonl,
    #[value(alias = "pq")]
    Parquet,
    Cmty,
    #[value(alias = "matrix-market")]
    Mtx,
    #[value(alias = "graph")]
    Metis,
    Graphml,
}

pub fn is_gzip(path: Option<&Path>) -> bool {
    path.and_then(Path::extension).is_some_and(|extension| extension == "gz")
}

impl OutputFormat {
    pub fn of_name(path: Option<&Path>) -> Self {
        let name = path.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        let name = name.trim_end_matches(".gz").replace(".cmty.txt", ".cmty");
        name.rsplit_once('.')
            .and_then(|(_, extension)| Self::from_str(extension, true).ok())
            .unwrap_or(Self::Tsv)
    }

    fn unfit(self, what: &str, choices: &str) -> Failure {
        Failure::Usage(format!(
            "{what} cannot be written as {}; choose {choices}, by the file's name or --output-format",
            flags::name_of(&self)
        ))
    }

    /// `None` for tab-separated text.
    pub fn for_table(self) -> Outcome<Option<TableFormat>> {
        match self {
            Self::Tsv => Ok(None),
            Self::Csv => Ok(Some(TableFormat::Csv)),
            Self::Jsonl => Ok(Some(TableFormat::JsonLines)),
            Self::Parquet => Ok(Some(TableFormat::Parquet)),
            _ => Err(self.unfit("this result", "tsv, csv, jsonl or parquet")),
        }
    }

    pub fn for_graph(self) -> Outcome<GraphFormat> {
        match self {
            Self::Mtx => Ok(GraphFormat::MatrixMarket),
            Self::Metis => Ok(GraphFormat::Metis),
            Self::Graphml => Ok(GraphFormat::GraphMl),
            Self::Cmty | Self::Jsonl => {
                Err(self.unfit("a graph", "edgelist, csv, parquet, mtx, metis or graphml"))
            }
            _ => Ok(self.for_table()?.map_or(GraphFormat::EdgeList, GraphFormat::Table)),
        }
    }
}
