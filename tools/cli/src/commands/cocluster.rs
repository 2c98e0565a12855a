use std::path::PathBuf;

use clap::Args;
use outcore_jobs::requests::{CoClusterInit, CoClusterRequest, CoClusterResult};
use outcore_jobs::{Communities, Outcome};

use crate::communities::CommunityFlags;
use crate::session::Session;
use crate::table::TableArg;
use crate::values::{below_one, count, finite};

/// Cluster a table's rows and columns together, with overlap and outliers
///
/// TABLE may also be sparse: Matrix Market, a list of `row column [value]`, or a store.
#[derive(Args)]
#[command(after_help = "Example:\n  outcore cocluster ratings.mtx -k 8 --overlap 0.2 \
                  -o rows.tsv --column-output columns.tsv")]
pub struct CoCluster {
    /// The number of row clusters
    #[arg(short, value_name = "N", value_parser = count)]
    #[arg(required_unless_present = "init", conflicts_with = "init")]
    k: Option<u32>,
    /// The rows have (1 + ALPHA) n memberships
    #[arg(long, value_name = "ALPHA", allow_negative_numbers = true, value_parser = finite)]
    #[arg(default_value_t = CoClusterRequest::default().overlap)]
    overlap: f64,
    /// At most BETA n rows have no cluster
    #[arg(long, value_name = "BETA", value_parser = below_one)]
    #[arg(default_value_t = CoClusterRequest::default().outliers)]
    outliers: f64,
    /// The number of column clusters [default: -k]
    #[arg(long, short = 'l', value_name = "N", value_parser = count, conflicts_with = "init")]
    column_k: Option<u32>,
    /// As --overlap, for the columns
    #[arg(long, value_name = "ALPHA", allow_negative_numbers = true, value_parser = finite)]
    #[arg(default_value_t = CoClusterRequest::default().column_overlap)]
    column_overlap: f64,
    /// As --outliers, for the columns
    #[arg(long, value_name = "BETA", value_parser = below_one)]
    #[arg(default_value_t = CoClusterRequest::default().column_outliers)]
    column_outliers: f64,
    /// Write the columns' clusters here; the result has the rows'
    #[arg(long, value_name = "FILE")]
    column_output: Option<PathBuf>,
    /// Start from these clusters of rows and of columns
    #[arg(long, num_args = 2, value_names = ["ROWS", "COLUMNS"], action = clap::ArgAction::Set)]
    init: Vec<PathBuf>,
    /// Starts, of which the best is kept
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "init")]
    #[arg(default_value_t = CoClusterRequest::default().restarts)]
    restarts: u32,
    /// The most times that each side is assigned; 0 only measures the start
    #[arg(long, value_name = "N", default_value_t = CoClusterRequest::default().iterations)]
    iterations: u32,
    /// Each line is a row of the table
    #[arg(long, conflicts_with = "sparse")]
    dense: bool,
    /// Each line is an entry [default: if lines have at most three fields, and start with two ids]
    #[arg(long, conflicts_with_all = ["id_column", "columns"])]
    sparse: bool,
    #[command(flatten)]
    table: TableArg,
    #[command(flatten)]
    files: CommunityFlags,
}

impl CoCluster {
    pub fn run(self, mut session: Session) -> Outcome {
        let init = <[PathBuf; 2]>::try_from(self.init).ok().map(|[rows, columns]| CoClusterInit {
            rows: Communities::File(rows),
            columns: Communities::File(columns),
        });
        let request = CoClusterRequest {
            k: self.k,
            overlap: self.overlap,
            outliers: self.outliers,
            column_k: self.column_k,
            column_overlap: self.column_overlap,
            column_outliers: self.column_outliers,
            init,
            files: self.files.parameters(),
            restarts: self.restarts,
            iterations: self.iterations,
            dense: self.dense,
            sparse: self.sparse,
        };
        request.check()?;
        let row_output = session.community_output()?;
        let column_output = session.extra_output(self.column_output.as_deref())?;
        if let Some(output) = &column_output {
            output.format.check_holds_communities()?;
        }

        let job = &mut session.job;
        let CoClusterResult { table, clusters, row_sizes } =
            request.run(self.table.source(None), job)?;
        job.write_cover(row_output, &clusters.rows, table.rows())?;
        match column_output {
            Some(output) => job.write_cover(output, &clusters.columns, table.columns())?,
            None => job.note("these are the rows' clusters; --column-output writes the columns'"),
        }
        session.finish(&format!("rows: {row_sizes}; objective {:.6e}", clusters.objective))
    }
}
