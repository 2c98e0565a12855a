//! Timing schedules and methods against thread counts.

mod series;
mod trial;

use outcore::partition::{LeidenOptions, RbrOptions};
use outcore::rank::{PageRankOptions, Schedule};
use outcore::{Context, Store};
use serde_json::json;

pub use series::BenchmarkRow;
use series::Series;
use trial::{Algorithm, Trial};

use super::cluster::RENAMES;
use super::pagerank::WalkParameters;
use crate::checks::{check_count, usage};
use crate::choices::choices;
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;
use crate::process;
use crate::summary::Summary;

/// What each idle thread of the job's own pool takes from a trial's budget.
const IDLE_THREAD_BYTES: u64 = 64 << 10;

/// A clustering method that can be timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BenchMethod {
    /// The row-by-row method.
    Rbr,
    /// The Leiden algorithm.
    Leiden,
}

choices!(BenchMethod { Rbr => "rbr", Leiden => "leiden" });

/// Times schedules and methods against thread counts.
#[derive(Clone, Debug)]
pub struct BenchRequest {
    /// PageRank schedules. If this and `method` are empty, all are timed.
    pub schedule: Vec<Schedule>,
    /// Clustering methods.
    pub method: Vec<BenchMethod>,
    /// The most communities, for RBR.
    pub k: Option<u32>,
    /// PageRank's walk.
    pub walk: WalkParameters,
    /// The thread counts. Empty: the powers of two up to the cores, and the cores.
    pub threads: Vec<usize>,
    /// Timed runs of each.
    pub repeats: u32,
    /// Untimed runs of each, before those.
    pub warmup: u32,
}

impl Default for BenchRequest {
    fn default() -> Self {
        Self {
            schedule: Vec::new(),
            method: Vec::new(),
            k: None,
            walk: WalkParameters::default(),
            threads: Vec::new(),
            repeats: 5,
            warmup: 1,
        }
    }
}

pub(super) fn defaults() -> Summary {
    let request = BenchRequest::default();
    Summary::of(json!({
        "k": RbrOptions::default().communities,
        "damping": request.walk.damping,
        "tolerance": request.walk.tolerance,
        "repeats": request.repeats,
        "warmup": request.warmup,
    }))
}

/// What a [`BenchRequest`] measures.
pub struct Benchmark {
    /// The graph, the parameters and the machine.
    pub setting: Summary,
    /// For each algorithm in turn, a row for each thread count.
    pub rows: Vec<BenchmarkRow>,
}

impl BenchRequest {
    /// Refuses numbers out of range, and parameters that would do nothing.
    pub fn check(&self) -> Outcome {
        self.walk.check()?;
        check_count("`k`", self.k)?;
        check_count("`repeats`", self.repeats)?;
        usage("`k`", self.k.is_some())
            .needs("`method = rbr`", self.method.contains(&BenchMethod::Rbr))
    }

    /// Times the runs on `graph`.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<Benchmark> {
        self.check()?;
        job.speller.set_renames(RENAMES);
        let store = graph.open(job)?;
        let walk = self.walk.options(graph, &store, job)?;
        let algorithms = self.algorithms(&walk);
        let thread_counts = self.thread_counts(job);
        let mut all = Vec::new();
        for algorithm in &algorithms {
            for &threads in &thread_counts {
                all.push(Series { algorithm, threads, trials: Vec::new() });
            }
        }

        // Taking turns lets a change in the machine's speed fall on all alike.
        let warmup = u64::from(self.warmup);
        for round in 0..warmup + u64::from(self.repeats) {
            for series in &mut all {
                let trial = run_trial(series, &store, job)?;
                if round >= warmup {
                    series.trials.push(trial);
                }
            }
        }

        job.summary.set_all(json!({
            "repeats": self.repeats,
            "warmup": self.warmup,
            "pin": job.settings.pin,
        }));
        let mut setting = job.summary.clone();
        setting.set("version", env!("CARGO_PKG_VERSION"));
        setting.set_all(process::hardware());
        Ok(Benchmark { setting, rows: all.iter().map(|series| series.row(&all)).collect() })
    }

    fn algorithms(&self, walk: &PageRankOptions) -> Vec<Algorithm> {
        let times_all = self.schedule.is_empty() && self.method.is_empty();
        let schedules = if times_all { Schedule::ALL } else { &self.schedule };
        let ranking = schedules.iter().map(|&schedule| {
            let mut options = walk.clone();
            options.schedule = schedule;
            Algorithm::PageRank(options)
        });
        let clustering = self.method.iter().map(|method| match method {
            BenchMethod::Leiden => Algorithm::Leiden(LeidenOptions::default()),
            BenchMethod::Rbr => {
                let mut options = RbrOptions::default();
                options.communities = self.k.unwrap_or(options.communities);
                Algorithm::Rbr(options)
            }
        });
        ranking.chain(clustering).collect()
    }

    /// In rising order. Notes if they exceed the cores.
    fn thread_counts(&self, job: &Job) -> Vec<usize> {
        let cores = process::cores();
        let mut counts = self.threads.clone();
        if counts.is_empty() {
            counts.extend((0..=cores.ilog2()).map(|power| 1 << power));
            counts.push(cores);
        }
        counts.sort_unstable();
        counts.dedup();
        if let Some(most) = counts.last().filter(|&&most| most > cores) {
            job.note(&format!(
                "{most} threads exceed the {cores} cores here, \
                 so their times say nothing about scaling"
            ));
        }
        counts
    }
}

/// Runs the algorithm of `series` once, in a context of its own.
fn run_trial(series: &Series<'_>, store: &Store, job: &mut Job) -> Outcome<Trial> {
    let mut settings = job.settings.clone();
    settings.threads = Some(series.threads);
    settings.host_memory += job.context().threads() as u64 * IDLE_THREAD_BYTES;
    let context = Context::new(settings)?;
    job.restart_peak();
    job.compute(|_| series.algorithm.run(store, &context))
}
