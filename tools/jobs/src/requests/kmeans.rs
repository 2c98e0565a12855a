//! NEO-K-Means on the rows of a table.

use outcore::overlap::{
    KMeans, KMeansOptions, KMeansStart, OutlierRule, OverlapRule, SdpRounding, kmeans, kmeans_from,
};
use outcore::table::{Matrix, Table};
use serde_json::json;

use super::relaxation::record_relaxation;
use crate::checks::{Range, check_count, usage};
use crate::choices::{Choice, OrAuto, choices};
use crate::communities::{Communities, CommunityParameters, CoverSizes};
use crate::failure::{Failure, Outcome};
use crate::job::Job;
use crate::spelling::Renames;
use crate::summary::Summary;
use crate::table::{TableSource, record_table};

pub(super) const RENAMES: Renames = &[("clusters", "k")];

const DEFAULT_OVERLAP_SIGMAS: f64 = 1.0;
const DEFAULT_OUTLIER_SIGMAS: f64 = 6.0;
const DEFAULT_ROUNDING: SdpRounding = SdpRounding::Counts;

/// How the overlap is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OverlapEstimate {
    /// By each row's distances, for much overlap.
    #[default]
    Normalized,
    /// By each cluster's spread, for little overlap.
    Spread,
}

choices!(OverlapEstimate { Normalized => "normalized", Spread => "spread" });

/// Where k-means starts.
#[derive(Clone, Debug, Default)]
pub enum KMeansInit<'a> {
    /// From plain k-means, seeded by k-means++.
    #[default]
    KMeansPlusPlus,
    /// From the rounded semidefinite relaxation.
    Sdp,
    /// From these clusters.
    Clusters(Communities<'a>),
}

impl KMeansInit<'_> {
    /// The start that users call `name`. Any other word is the name of a file.
    pub fn named(name: &str) -> Option<Self> {
        [Self::KMeansPlusPlus, Self::Sdp].into_iter().find(|init| init.name() == name)
    }

    fn name(&self) -> String {
        match self {
            Self::KMeansPlusPlus => "kmeans++".to_owned(),
            Self::Sdp => "sdp".to_owned(),
            Self::Clusters(source) => source.name(),
        }
    }
}

/// Clusters the `n` rows of a table, with overlap and outliers.
#[derive(Clone, Debug)]
pub struct KMeansRequest<'a> {
    /// The number of clusters. It is needed unless `init` gives clusters.
    pub k: Option<u32>,
    /// There are `(1 + overlap) n` memberships.
    pub overlap: OrAuto<f64>,
    /// At most `outliers * n` rows have no cluster.
    pub outliers: OrAuto<f64>,
    /// How the overlap is estimated.
    pub overlap_rule: Option<OverlapEstimate>,
    /// The standard deviations that [`OverlapEstimate::Spread`] reaches.
    pub overlap_sigmas: Option<f64>,
    /// The standard deviations beyond which the estimate counts a row as an outlier.
    pub outlier_sigmas: Option<f64>,
    /// Scale each column to a standard deviation of 1.
    pub standardize: bool,
    /// The start.
    pub init: KMeansInit<'a>,
    /// How the file of `init` lists clusters.
    pub files: CommunityParameters,
    /// How [`KMeansInit::Sdp`] rounds.
    pub rounding: Option<SdpRounding>,
    /// Runs of plain k-means, the best of which is refined. Default: by the table's size.
    pub restarts: Option<u32>,
    /// The most iterations in a row.
    pub iterations: u32,
}

impl Default for KMeansRequest<'_> {
    fn default() -> Self {
        let options = KMeansOptions::default();
        Self {
            k: None,
            overlap: OrAuto::Given(0.0),
            outliers: OrAuto::Given(0.0),
            overlap_rule: None,
            overlap_sigmas: None,
            outlier_sigmas: None,
            standardize: options.standardize,
            init: KMeansInit::default(),
            files: CommunityParameters::default(),
            rounding: None,
            restarts: options.restarts,
            iterations: options.iterations,
        }
    }
}

pub(super) fn defaults() -> Summary {
    let request = KMeansRequest::default();
    Summary::of(json!({
        "overlap": request.overlap.given(),
        "outliers": request.outliers.given(),
        "overlap_rule": OverlapEstimate::default().name(),
        "overlap_sigmas": DEFAULT_OVERLAP_SIGMAS,
        "outlier_sigmas": DEFAULT_OUTLIER_SIGMAS,
        "init": request.init.name(),
        "rounding": DEFAULT_ROUNDING.name(),
        "iterations": request.iterations,
    }))
}

/// What a [`KMeansRequest`] finds.
pub struct KMeansResult {
    /// The table, which has the ids of the rows.
    pub table: Matrix,
    /// The clusters and their centres.
    pub clusters: KMeans,
    /// Their counts.
    pub sizes: CoverSizes,
}

impl<'a> KMeansRequest<'a> {
    fn given_start(&self) -> Option<&Communities<'a>> {
        match &self.init {
            KMeansInit::Clusters(source) => Some(source),
            KMeansInit::KMeansPlusPlus | KMeansInit::Sdp => None,
        }
    }

    /// Refuses numbers out of range, and parameters that would do nothing.
    pub fn check(&self) -> Outcome {
        check_count("`k`", self.k)?;
        check_count("`restarts`", self.restarts)?;
        check_count("`iterations`", self.iterations)?;
        Range::Finite.check("`overlap`", self.overlap.given())?;
        Range::BelowOne.check("`outliers`", self.outliers.given())?;
        Range::Finite.check("`overlap_sigmas`", self.overlap_sigmas)?;
        Range::Positive.check("`outlier_sigmas`", self.outlier_sigmas)?;

        self.files.check_init(self.given_start())?;
        usage("`overlap_rule`", self.overlap_rule.is_some())
            .needs("`overlap = auto`", self.overlap == OrAuto::Auto)?;
        usage("`overlap_sigmas`", self.overlap_sigmas.is_some())
            .needs("`overlap_rule = spread`", self.overlap_rule == Some(OverlapEstimate::Spread))?;
        usage("`outlier_sigmas`", self.outlier_sigmas.is_some())
            .needs("`outliers = auto`", self.outliers == OrAuto::Auto)?;
        usage("`rounding`", self.rounding.is_some())
            .needs("`init = sdp`", matches!(self.init, KMeansInit::Sdp))?;
        let is_random = self.given_start().is_none();
        usage("`restarts`", self.restarts.is_some()).needs("a random start", is_random)?;
        usage("this start", is_random).needs("`k`", self.k.is_some())
    }

    /// Clusters the rows of a dense table.
    pub fn run(&self, source: TableSource, job: &mut Job) -> Outcome<KMeansResult> {
        self.check()?;
        job.speller.set_renames(RENAMES);
        let name = source.name();
        let table = match source {
            TableSource::Path { path, read } => read.read_dense(&path, job)?,
            TableSource::Dense(table) => *table,
            TableSource::Sparse(_) => {
                let message = "the table is a sparse matrix; give a dense table";
                return Err(Failure::Usage(message.to_owned()));
            }
        };
        record_table(&name, &table, job);

        let mut options = self.options();
        let start = match self.given_start() {
            Some(init) => Some(init.read_start(&self.files, table.rows(), job)?),
            None => None,
        };
        if let Some(start) = &start {
            let count = start.community_count();
            if self.k.is_some_and(|k| k != count) {
                return Err(Failure::Usage(format!("`init` has {count} clusters; leave `k` out")));
            }
            options.clusters = count;
        }
        let clusters = job.compute(|context| match &start {
            Some(start) => kmeans_from(&table, start, &options, context),
            None => kmeans(&table, &options, context),
        })?;

        job.summary.set_all(json!({
            "k": options.clusters,
            "overlap": clusters.overlap,
            "outliers": clusters.outliers,
            "standardize": options.standardize,
            "init": self.init.name(),
            "restarts": clusters.restarts,
            "iterations": clusters.iterations,
            "objective": clusters.objective,
            "history": clusters.history,
        }));
        record_relaxation(clusters.relaxation.as_ref(), job);
        let sizes = CoverSizes::recorded(&clusters.cover, job)?;
        Ok(KMeansResult { table, clusters, sizes })
    }

    fn options(&self) -> KMeansOptions {
        let mut options = KMeansOptions::default();
        options.clusters = self.k.unwrap_or(options.clusters);
        options.overlap = match (self.overlap, self.overlap_rule.unwrap_or_default()) {
            (OrAuto::Given(overlap), _) => OverlapRule::Given(overlap),
            (OrAuto::Auto, OverlapEstimate::Normalized) => OverlapRule::Normalized,
            (OrAuto::Auto, OverlapEstimate::Spread) => {
                OverlapRule::Spread(self.overlap_sigmas.unwrap_or(DEFAULT_OVERLAP_SIGMAS))
            }
        };
        options.outliers = match self.outliers {
            OrAuto::Given(outliers) => OutlierRule::Given(outliers),
            OrAuto::Auto => {
                OutlierRule::Spread(self.outlier_sigmas.unwrap_or(DEFAULT_OUTLIER_SIGMAS))
            }
        };
        options.standardize = self.standardize;
        options.restarts = self.restarts;
        options.iterations = self.iterations;
        if matches!(self.init, KMeansInit::Sdp) {
            options.start = KMeansStart::Sdp(self.rounding.unwrap_or(DEFAULT_ROUNDING));
        }
        options
    }
}
