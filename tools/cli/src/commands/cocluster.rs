use std::path::PathBuf;

use clap::Args;
use outcore::Store;
use outcore::input::ReadOptions;
use outcore::internal::{TableContents, table_contents};
use outcore::overlap::{CoClusterOptions, cocluster, cocluster_from};
use outcore::table::{SparseMatrix, Table};
use serde_json::json;

use crate::communities::LayoutFlag;
use crate::formats::OutputFormat;
use crate::output::Output;
use crate::session::Session;
use crate::tables::TableArg;
use crate::{Outcome, flags};

/// Cluster a table's rows and columns together, with overlap and outliers
///
/// TABLE may also be sparse: Matrix Market, a list of `row column [value]`, or a store.
#[derive(Args)]
#[command(
    after_help = "Example:\n  outcore cocluster ratings.mtx -k 8 --overlap 0.2 -o rows.tsv --column-output columns.tsv"
)]
pub struct CoCluster {
    /// The number of row clusters
    #[arg(short, value_name = "N", value_parser = flags::count, required_unless_present = "init", conflicts_with = "init")]
    k: Option<u32>,
    /// The rows have (1 + ALPHA) n memberships
    #[arg(long, value_name = "ALPHA", default_value_t = 0.0, allow_negative_numbers = true, value_parser = flags::finite)]
    overlap: f64,
    /// At most BETA n rows have no cluster
    #[arg(long, value_name = "BETA", default_value_t = 0.0, value_parser = flags::below_one)]
    outliers: f64,
    /// The number of column clusters [default: -k]
    #[arg(long, short = 'l', value_name = "N", value_parser = flags::count, conflicts_with = "init")]
    column_k: Option<u32>,
    /// As --overlap, for the columns
    #[arg(long, value_name = "ALPHA", default_value_t = 0.0, allow_negative_numbers = true, value_parser = flags::finite)]
    column_overlap: f64,
    /// As --outliers, for the columns
    #[arg(long, value_name = "BETA", default_value_t = 0.0, value_parser = flags::below_one)]
    column_outliers: f64,
    /// Write the columns' clusters here; the result has the rows'
    #[arg(long, value_name = "FILE")]
    column_output: Option<PathBuf>,
    /// Start from these clusters of rows and of columns
    #[arg(long, num_args = 2, value_names = ["ROWS", "COLUMNS"], action = clap::ArgAction::Set)]
    init: Vec<PathBuf>,
    /// Starts, of which the best is kept
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = flags::count, conflicts_with = "init")]
    restarts: u32,
    /// The most times that each side is assigned; 0 only measures the start
    #[arg(long, value_name = "N", default_value_t = 100)]
    iterations: u32,
    /// Each line is a row of the table
    #[arg(long, conflicts_with = "sparse")]
    dense: bool,
    /// Each line is an entry [default: if lines have at most three fields, and start with two ids]
    #[arg(long, conflicts_with = "id_column")]
    sparse: bool,
    #[command(flatten)]
    table: TableArg,
    #[command(flatten)]
    layout: LayoutFlag,
}

impl CoCluster {
    pub fn run(self, mut session: Session) -> Outcome {
        self.layout.check_serves(!self.init.is_empty())?;
        let outputs =
            (session.community_output()?, session.extra_output(self.column_output.as_deref())?);
        outputs
            .1
            .iter()
            .filter(|output| output.format != OutputFormat::Cmty)
            .try_for_each(|output| output.format.for_table().map(drop))?;
        let (path, context) = (&self.table.path, &session.context);
        let mut read = ReadOptions::default();
        (read.header, read.encoding) = (self.table.header(), session.flags.encoding.clone());
        let is_dense = self.dense || self.table.id_column.is_some();
        if is_dense
            || !(self.sparse
                || table_contents(path, read.encoding.as_deref(), context)? == TableContents::Edges)
        {
            return self.cluster(&self.table.read(None, &mut session)?, outputs, session);
        }
        session.protect(path)?;
        let table = match crate::graph::is_store(path) {
            true => SparseMatrix::of_store(Store::open(path)?, context)?,
            false => SparseMatrix::read(path, &read, context)?,
        };
        if !self.sparse {
            session.note(&format!(
                "read the entries of a sparse table of {} rows and {} columns; --dense reads rows",
                table.rows().count(),
                table.columns().count()
            ));
        }
        self.table.record(&table, &mut session);
        self.cluster(&table, outputs, session)
    }

    fn cluster(
        &self,
        table: &impl Table,
        (rows, columns): (Output, Option<Output>),
        mut session: Session,
    ) -> Outcome {
        let (mut options, k) = (CoClusterOptions::default(), self.k.unwrap_or(1));
        options.clusters = [k, self.column_k.unwrap_or(k)];
        (options.overlap, options.outliers) =
            ([self.overlap, self.column_overlap], [self.outliers, self.column_outliers]);
        (options.restarts, options.iterations) = (self.restarts, self.iterations);
        let start = self
            .init
            .iter()
            .zip([table.rows(), table.columns()])
            .map(|(path, names)| self.layout.read_start(path, names, &session));
        let start = start.collect::<Outcome<Vec<_>>>()?;
        let found = session.compute(|context| match &start[..] {
            [rows, columns] => cocluster_from(table, [rows, columns], &options, context),
            _ => cocluster(table, &options, context),
        })?;
        session.write_cover(rows, &found.rows, table.rows())?;
        match columns {
            Some(columns) => session.write_cover(columns, &found.columns, table.columns())?,
            None => {
                session.note("these are the rows' clusters; --column-output writes the columns'")
            }
        }
        session.record_all(json!({
            "k": found.rows.community_count(),
            "overlap": self.overlap,
            "outliers": self.outliers,
            "column_k": found.columns.community_count(),
            "column_overlap": self.column_overlap,
            "column_outliers": self.column_outliers,
            "column_memberships": found.columns.membership_count(),
            "objective": found.objective,
            "history": found.history,
        }));
        let closing = session.record_cover(&found.rows)?;
        session.finish(&format!("rows: {closing}; objective {:.6e}", found.objective))
    }
}
