//! Sweeps against the disk: a store's pages are evicted from the page cache before every sweep.
//!
//! `cargo bench --bench cold_sweep -- STORE BUDGET_MIB` prints, for PageRank and RBR, a cold
//! sweep's time over the larger of its reading time and its computing time.

use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use outcore::partition::{RbrOptions, rbr};
use outcore::rank::{PageRankOptions, pagerank};
use outcore::{Context, Error, Progress, Result, Settings, Store};

const SWEEPS: usize = 5;
const ROUNDS: usize = 3;
const MIB: usize = 1 << 20;

/// A job of several sweeps.
type Job = fn(&Store, &Context) -> Result<()>;

fn evict(shards: &[PathBuf]) {
    #[cfg(target_os = "linux")]
    for shard in shards {
        let file = File::open(shard).unwrap();
        rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed).unwrap();
    }
}

fn reading_seconds(shards: &[PathBuf]) -> f64 {
    evict(shards);
    let started = Instant::now();
    let mut buffer = vec![0; 8 * MIB];
    for shard in shards {
        let mut file = File::open(shard).unwrap();
        while file.read(&mut buffer).unwrap() > 0 {}
    }
    started.elapsed().as_secs_f64()
}

/// Times the first sweeps, each of which begins a phase, and then stops the job.
struct Stopwatch {
    evicted: Vec<PathBuf>,
    stop: Arc<AtomicBool>,
    laps: Mutex<Laps>,
}

#[derive(Default)]
struct Laps {
    /// When the present phase began, if it is a sweep.
    started: Option<Instant>,
    seconds: Vec<f64>,
}

impl Progress for Stopwatch {
    fn begin(&self, phase: &'static str, _: Option<u64>) {
        let mut laps = self.laps.lock().unwrap();
        if let Some(started) = laps.started {
            laps.seconds.push(started.elapsed().as_secs_f64());
        }
        self.stop.store(laps.seconds.len() >= SWEEPS, Relaxed);
        evict(&self.evicted);
        laps.started = phase.ends_with("sweep").then(Instant::now);
    }

    fn advance(&self, _: u64) {}
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn run_pagerank(store: &Store, context: &Context) -> Result<()> {
    let mut options = PageRankOptions::default();
    options.tolerance = 1e-9;
    pagerank(store, &options, context).map(drop)
}

fn run_rbr(store: &Store, context: &Context) -> Result<()> {
    let mut options = RbrOptions::default();
    options.communities = 20;
    options.sweeps = SWEEPS as u32;
    rbr(store, &options, context).map(drop)
}

/// The median time of a job's first sweeps, with the `evicted` files evicted before each.
fn sweep_seconds(job: Job, store: &Store, memory: u64, evicted: &[PathBuf]) -> f64 {
    let stopwatch = Arc::new(Stopwatch {
        evicted: evicted.to_vec(),
        stop: Arc::default(),
        laps: Mutex::default(),
    });
    let mut settings = Settings::default();
    settings.memory = Some(memory);
    settings.cancel = stopwatch.stop.clone();
    settings.progress = Some(stopwatch.clone());
    let context = Context::new(settings).unwrap();
    let outcome = job(store, &context);
    assert!(matches!(outcome, Ok(()) | Err(Error::Cancelled)), "{outcome:?}");
    let laps = stopwatch.laps.lock().unwrap();
    median(laps.seconds.iter().copied().take(SWEEPS).collect())
}

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [path, budget] = &arguments[..] else {
        return eprintln!("cold_sweep takes STORE BUDGET_MIB");
    };
    let store = Store::open(path).unwrap();
    let files = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
    let shards: Vec<PathBuf> =
        files.filter(|file| file.extension().is_some_and(|kind| kind == "shard")).collect();
    let memory = budget.parse::<u64>().unwrap() * MIB as u64;

    for (name, job) in [("pagerank", run_pagerank as Job), ("rbr", run_rbr)] {
        // The three take turns, so that a change in the machine's speed affects all alike.
        let mut reading = Vec::new();
        let mut computing = Vec::new();
        let mut cold = Vec::new();
        for _ in 0..ROUNDS {
            reading.push(reading_seconds(&shards));
            computing.push(sweep_seconds(job, &store, memory, &[]));
            cold.push(sweep_seconds(job, &store, memory, &shards));
        }
        let reading = median(reading);
        let computing = median(computing);
        let cold = median(cold);
        let ratio = cold / reading.max(computing);
        println!(
            "{name}: reading {reading:.3} s, computing {computing:.3} s, cold {cold:.3} s, \
             ratio {ratio:.2}"
        );
    }
}
