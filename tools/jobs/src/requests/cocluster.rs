//! NEO co-clustering of a table's rows and columns.

use std::path::Path;

use outcore::internal::{TableContents, table_contents};
use outcore::overlap::{CoClusterOptions, CoClustering, cocluster, cocluster_from};
use outcore::table::Table;
use serde_json::json;

use crate::checks::{Range, check_count, usage};
use crate::communities::{Communities, CommunityParameters, CoverSizes};
use crate::failure::{Failure, Outcome};
use crate::job::Job;
use crate::spelling::Renames;
use crate::summary::Summary;
use crate::table::{TableParameters, TableSource, record_table};

pub(super) const RENAMES: Renames = &[
    ("clusters", "k"),
    ("clusters[1]", "column_k"),
    ("overlap[1]", "column_overlap"),
    ("outliers[1]", "column_outliers"),
];

/// The clusters that co-clustering starts from.
#[derive(Clone, Debug)]
pub struct CoClusterInit<'a> {
    /// Those of the rows.
    pub rows: Communities<'a>,
    /// Those of the columns.
    pub columns: Communities<'a>,
}

/// Clusters a table's `n` rows and its columns together, with overlap and outliers.
#[derive(Clone, Debug)]
pub struct CoClusterRequest<'a> {
    /// The number of row clusters. Give this or `init`.
    pub k: Option<u32>,
    /// The rows have `(1 + overlap) n` memberships.
    pub overlap: f64,
    /// At most `outliers * n` rows have no cluster.
    pub outliers: f64,
    /// The number of column clusters. Default: `k`.
    pub column_k: Option<u32>,
    /// As `overlap`, for the columns.
    pub column_overlap: f64,
    /// As `outliers`, for the columns.
    pub column_outliers: f64,
    /// Start from these clusters.
    pub init: Option<CoClusterInit<'a>>,
    /// How the files of `init` list clusters.
    pub files: CommunityParameters,
    /// Starts, of which the best is kept.
    pub restarts: u32,
    /// The most times that each side is assigned.
    pub iterations: u32,
    /// Each line of the file is a row.
    pub dense: bool,
    /// Each line of the file is an entry. Without this or `dense`, the contents decide.
    pub sparse: bool,
}

impl Default for CoClusterRequest<'_> {
    fn default() -> Self {
        let options = CoClusterOptions::default();
        let [overlap, column_overlap] = options.overlap;
        let [outliers, column_outliers] = options.outliers;
        Self {
            k: None,
            overlap,
            outliers,
            column_k: None,
            column_overlap,
            column_outliers,
            init: None,
            files: CommunityParameters::default(),
            restarts: options.restarts,
            iterations: options.iterations,
            dense: false,
            sparse: false,
        }
    }
}

pub(super) fn defaults() -> Summary {
    let request = CoClusterRequest::default();
    Summary::of(json!({
        "overlap": request.overlap,
        "outliers": request.outliers,
        "column_overlap": request.column_overlap,
        "column_outliers": request.column_outliers,
        "restarts": request.restarts,
        "iterations": request.iterations,
    }))
}

/// What a [`CoClusterRequest`] finds.
pub struct CoClusterResult {
    /// The table, which has the ids of the rows and of the columns.
    pub table: Box<dyn Table + Send>,
    /// The clusters of both.
    pub clusters: CoClustering,
    /// The counts of the rows' clusters.
    pub row_sizes: CoverSizes,
}

impl CoClusterRequest<'_> {
    /// Refuses numbers out of range, and parameters that do not go together.
    pub fn check(&self) -> Outcome {
        check_count("`k`", self.k)?;
        check_count("`column_k`", self.column_k)?;
        check_count("`restarts`", self.restarts)?;
        Range::Finite.check("`overlap`", self.overlap)?;
        Range::Finite.check("`column_overlap`", self.column_overlap)?;
        Range::BelowOne.check("`outliers`", self.outliers)?;
        Range::BelowOne.check("`column_outliers`", self.column_outliers)?;

        if self.k.is_none() && self.init.is_none() {
            return Err(Failure::Usage("give `k` or `init`".to_owned()));
        }
        let init = usage("`init`", self.init.is_some());
        init.excludes(usage("`k`", self.k.is_some()))?;
        init.excludes(usage("`column_k`", self.column_k.is_some()))?;
        init.excludes(usage("`restarts`", self.restarts != Self::default().restarts))?;
        usage("`dense`", self.dense).excludes(usage("`sparse`", self.sparse))?;
        self.files.check_init(self.init.as_ref().map(|init| &init.rows))
    }

    /// Clusters a dense or a sparse table.
    pub fn run(&self, source: TableSource, job: &mut Job) -> Outcome<CoClusterResult> {
        self.check()?;
        job.speller.set_renames(RENAMES);
        let name = source.name();
        let (path, read) = match source {
            TableSource::Dense(table) => return self.cluster(&name, table, job),
            TableSource::Sparse(table) => return self.cluster(&name, table, job),
            TableSource::Path { path, read } => (path, read),
        };
        if !self.is_sparse(&path, &read, job)? {
            let table = read.read_dense(&path, job)?;
            return self.cluster(&name, Box::new(table), job);
        }
        let table = read.read_sparse(&path, job)?;
        if !self.sparse {
            job.note(&format!(
                "read the entries of a sparse table of {} rows and {} columns; \
                 `dense = true` reads rows",
                table.rows().count(),
                table.columns().count()
            ));
        }
        self.cluster(&name, Box::new(table), job)
    }

    /// Whether each line of the file is an entry.
    fn is_sparse(&self, path: &Path, read: &TableParameters, job: &Job) -> Outcome<bool> {
        let has_id_column = read.id_column.is_some();
        usage("`sparse`", self.sparse).excludes(usage("`id_column`", has_id_column))?;
        let has_columns = !read.columns.is_empty();
        usage("`sparse`", self.sparse).excludes(usage("`columns`", has_columns))?;
        if self.sparse || self.dense || has_id_column || has_columns {
            return Ok(self.sparse);
        }
        job.speller.keep_verbatim(path);
        Ok(table_contents(path, job.encoding.as_deref(), job.context())? == TableContents::Edges)
    }

    fn cluster(
        &self,
        name: &str,
        table: Box<impl Table + Send + 'static>,
        job: &mut Job,
    ) -> Outcome<CoClusterResult> {
        record_table(name, &*table, job);
        let mut options = CoClusterOptions::default();
        if let Some(k) = self.k {
            options.clusters = [k, self.column_k.unwrap_or(k)];
        }
        options.overlap = [self.overlap, self.column_overlap];
        options.outliers = [self.outliers, self.column_outliers];
        options.restarts = self.restarts;
        options.iterations = self.iterations;
        let clusters = match &self.init {
            Some(init) => {
                let rows = init.rows.read_start(&self.files, table.rows(), job)?;
                let columns = init.columns.read_start(&self.files, table.columns(), job)?;
                let start = [&rows, &columns];
                job.compute(|context| cocluster_from(&*table, start, &options, context))?
            }
            None => job.compute(|context| cocluster(&*table, &options, context))?,
        };

        job.summary.set_all(json!({
            "k": clusters.rows.community_count(),
            "overlap": self.overlap,
            "outliers": self.outliers,
            "column_k": clusters.columns.community_count(),
            "column_overlap": self.column_overlap,
            "column_outliers": self.column_outliers,
            "column_memberships": clusters.columns.membership_count(),
            "objective": clusters.objective,
            "history": clusters.history,
        }));
        let row_sizes = CoverSizes::recorded(&clusters.rows, job)?;
        Ok(CoClusterResult { table, clusters, row_sizes })
    }
}
