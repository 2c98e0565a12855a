//! What this machine's memory allows on all cores: streaming, and independent random reads.

use std::hint::black_box;
use std::time::Instant;

const READS: usize = 1 << 26;
const RUNS: usize = 5;

/// The shortest of a few runs, in which each thread takes a part of `items`.
fn seconds(items: &[u32], work: impl Fn(&[u32]) -> u32 + Sync) -> f64 {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let mut shortest = f64::INFINITY;
    for _ in 0..RUNS {
        let started = Instant::now();
        std::thread::scope(|scope| {
            for part in items.chunks(items.len().div_ceil(threads)) {
                scope.spawn(|| black_box(work(part)));
            }
        });
        shortest = shortest.min(started.elapsed().as_secs_f64());
    }
    shortest
}

fn main() {
    let mut indices = vec![1; READS];
    let streaming = seconds(&indices, |part| part.iter().fold(0, |sum, value| sum ^ value));
    let gigabytes = 1e-9 * size_of_val(&indices[..]) as f64;
    println!("streaming: {:.1} GB/s", gigabytes / streaming);

    for len in [300_000, 1_000_000, 2_400_000, 10_000_000] {
        let values = vec![1u32; len];
        let mut random = fastrand::Rng::with_seed(0);
        indices.fill_with(|| random.u32(..len as u32));
        let gather = |part: &[u32]| part.iter().fold(0, |sum, &index| sum ^ values[index as usize]);
        let billions = 1e-9 * READS as f64 / seconds(&indices, gather);
        println!("random reads among {len} words: {billions:.2} billion a second");
    }
}
