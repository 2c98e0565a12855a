//! The TABLE argument, and the flags that say how it is read.

use std::path::PathBuf;

use clap::Args;
use outcore_jobs::{TableParameters, TableSource};

use crate::values::switch;

#[derive(Args)]
#[command(next_help_heading = "Reading tables")]
pub struct TableArg {
    /// Delimited text, .npy or Parquet (`-` for standard input)
    #[arg(value_name = "TABLE", help_heading = None)]
    path: PathBuf,
    /// The column that names the rows, by name or number from 1 [default: rows count from 0]
    #[arg(long, value_name = "COLUMN")]
    id_column: Option<String>,
    /// The columns with the values: names, numbers from 1, or ranges such as 3-10 [default: all]
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    columns: Vec<String>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data
    #[arg(long)]
    no_header: bool,
}

impl TableArg {
    pub fn source(self, weight_column: Option<String>) -> TableSource {
        let header = switch(self.header, self.no_header);
        let columns = self.columns.iter().map(|column| column.trim().to_owned()).collect();
        let read = TableParameters { id_column: self.id_column, weight_column, columns, header };
        TableSource::Path { path: self.path, read }
    }
}
