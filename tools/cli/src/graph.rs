//! The GRAPH argument, and the flags that say how a graph file is read.

use std::path::PathBuf;

use clap::Args;
use outcore::Duplicates;
use outcore::input::Format;
use outcore::internal::format_named;
use outcore_jobs::{GraphSource, ReadParameters, SelfLoops};

use crate::values::{choice, switch};

#[derive(Args)]
pub struct GraphArg {
    /// A store, or a graph file (`-` for standard input)
    #[arg(value_name = "GRAPH")]
    pub path: PathBuf,
    #[command(flatten)]
    read: ReadFlags,
}

impl GraphArg {
    pub fn source(self) -> GraphSource {
        GraphSource::Path { path: self.path, read: self.read.parameters() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading graph files")]
pub struct ReadFlags {
    /// edgelist, csv, tsv, konect, parquet, adjlist, mtx, metis, dimacs, pajek, gml, graphml,
    /// gexf, sif, lgl or tgf [default: told by contents and name]
    #[arg(long, value_parser = format)]
    format: Option<Format>,
    /// Pass over edges that cannot be read, and count them
    #[arg(long)]
    skip_bad_lines: bool,
    /// Edges have a direction, whatever the file declares
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Edges have no direction, whatever the file declares
    #[arg(long)]
    undirected: bool,
    /// Ignore weights and any other columns
    #[arg(long)]
    unweighted: bool,
    /// The columns to read, by header name or by number from 1
    #[arg(long, value_name = "SOURCE,TARGET[,WEIGHT]", value_parser = columns)]
    columns: Option<ColumnNames>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is an edge
    #[arg(long)]
    no_header: bool,
    /// How the weights of repeated edges combine [default: sum]
    #[arg(long, value_name = "RULE", value_parser = choice::<Duplicates>())]
    duplicates: Option<Duplicates>,
    /// What to do with an edge from a vertex to itself [default: keep]
    #[arg(long, value_name = "RULE", value_parser = choice::<SelfLoops>())]
    self_loops: Option<SelfLoops>,
}

/// One value of a flag. To clap, a plain `Vec` is a flag that repeats.
type ColumnNames = Vec<String>;

impl ReadFlags {
    pub fn parameters(self) -> ReadParameters {
        ReadParameters {
            format: self.format,
            skip_bad_lines: self.skip_bad_lines,
            directed: switch(self.directed, self.undirected),
            unweighted: self.unweighted,
            columns: self.columns.unwrap_or_default(),
            header: switch(self.header, self.no_header),
            duplicates: self.duplicates,
            self_loops: self.self_loops,
        }
    }
}

fn format(name: &str) -> Result<Format, String> {
    format_named(name).ok_or_else(|| "see --help for the known formats".into())
}

fn columns(text: &str) -> Result<ColumnNames, String> {
    let columns: ColumnNames = text.split(',').map(|name| name.trim().to_owned()).collect();
    if matches!(columns.len(), 2 | 3) {
        Ok(columns)
    } else {
        Err("give two or three columns, such as 1,2 or from,to,amount".into())
    }
}
