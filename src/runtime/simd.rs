//! Choosing vector instructions at run time, and the small loops that gain from them.
#![allow(unsafe_code)]

/// The rows of a tile. Six rows of [`LANES`] sums take 12 of the 16 registers of AVX2.
pub const TILE: usize = 6;
/// The columns of a panel: two AVX2 registers of `f32`.
pub const LANES: usize = 16;
/// The partial sums that [`sum_pairs`] keeps.
const SUM_LANES: usize = 8;

pub type Lanes = [f32; LANES];

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn has_avx2_and_fma() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// Runs `work`, compiled for AVX2 where the processor has it. That reaches only what is inlined,
/// so mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if has_avx2_and_fma() {
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has both features.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// `start` plus the product of each of a tile's rows with `panel`, which has one entry for each of
/// the tile's columns.
#[inline(always)]
pub fn multiply_tile(start: Lanes, tile: &[f32], panel: &[Lanes]) -> [Lanes; TILE] {
    let columns = panel.len();
    let rows: [&[f32]; TILE] = std::array::from_fn(|row| &tile[row * columns..][..columns]);
    #[cfg(target_arch = "x86_64")]
    if has_avx2_and_fma() {
        // SAFETY: the processor has both features.
        return unsafe { multiply_tile_avx2(start, rows, panel) };
    }
    rows.map(|row| {
        row.iter().zip(panel).fold(start, |sums, (value, lanes)| {
            std::array::from_fn(|lane| sums[lane] + value * lanes[lane])
        })
    })
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
#[inline]
fn multiply_tile_avx2(start: Lanes, rows: [&[f32]; TILE], panel: &[Lanes]) -> [Lanes; TILE] {
    use std::arch::x86_64::{__m256, _mm256_fmadd_ps, _mm256_set1_ps};
    let mut sums = [bytemuck::cast::<_, [__m256; 2]>(start); TILE];
    for (column, &lanes) in panel.iter().enumerate() {
        let [low, high]: [__m256; 2] = bytemuck::cast(lanes);
        for row in 0..TILE {
            let value = _mm256_set1_ps(rows[row][column]);
            sums[row] = [
                _mm256_fmadd_ps(value, low, sums[row][0]),
                _mm256_fmadd_ps(value, high, sums[row][1]),
            ];
        }
    }
    bytemuck::cast(sums)
}

/// Adds up a function of two slices in eight lanes: the same order on every processor.
#[inline(always)]
fn sum_pairs(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (left_chunks, left_tail) = left.as_chunks::<SUM_LANES>();
    let (right_chunks, right_tail) = right.as_chunks::<SUM_LANES>();
    let mut lanes = [0.0; SUM_LANES];
    for (left, right) in left_chunks.iter().zip(right_chunks) {
        for lane in 0..SUM_LANES {
            lanes[lane] += term(left[lane], right[lane]);
        }
    }
    let halves: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    let sum = (halves[0] + halves[2]) + (halves[1] + halves[3]);
    left_tail.iter().zip(right_tail).fold(sum, |sum, (&a, &b)| sum + term(a, b))
}

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    sum_pairs(left, right, |a, b| a * b)
}

#[inline(always)]
pub fn squared_distance(left: &[f64], right: &[f64]) -> f64 {
    sum_pairs(left, right, |a, b| (a - b) * (a - b))
}

#[inline(always)]
pub fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
