//! The rows of weights that all threads share, and the desk on which one thread takes a step.
//!
//! A step copies its rows to the desk, as dense rows over the columns that any of them uses, and
//! writes back those that changed. Racing steps may overwrite each other, a word at a time.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::model::{NmfModel, SLOTS};
use super::sampler::Sample;
use crate::community::{Membership, Memberships};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result};

pub const MAX_ENTRIES: usize = 32;
pub const MAX_DENSE_COLUMNS: usize = 64;
const LANE: usize = 8;
const DESK_COLUMNS: usize = SLOTS * MAX_ENTRIES;
/// Smaller weights become 0, which frees their entries and keeps clear of subnormal numbers.
const SMALLEST: f32 = 1e-6;
/// However the descent diverges, products stay finite.
const LARGEST: f32 = 1e4;

type Lane = [f32; LANE];
type Line = [Lane; DESK_COLUMNS / LANE];

pub struct Factor {
    /// Dense: two weights each. Sparse: a [`Membership`] each, up to a zero.
    words: Buffer<AtomicU64>,
    /// The words of a row.
    width: usize,
    columns: usize,
    is_dense: bool,
}

pub struct Desk {
    lines: Box<[Line; SLOTS]>,
    /// The lanes of each line that are in use.
    lanes: usize,
    /// For sparse rows: the column at each place, and each column's place plus one.
    columns: [u32; DESK_COLUMNS + 1],
    places: Buffer<u8>,
}

/// The constants of a step.
#[derive(Clone, Copy)]
pub struct Stride {
    pub model: NmfModel,
    pub rate: f32,
    pub regularization: f32,
}

#[inline(always)]
fn dot(left: &[Lane], right: &[Lane]) -> f32 {
    let mut sums = [0.0; LANE];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|at| sums[at] + left[at] * right[at]);
    }
    let halves: [f32; 4] = std::array::from_fn(|at| sums[at] + sums[at + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

#[inline(always)]
fn normalize(line: &mut [Lane]) {
    let scale = dot(line, line).max(SMALLEST * SMALLEST).sqrt().recip();
    line.iter_mut().for_each(|lane| *lane = lane.map(|weight| weight * scale));
}

impl Desk {
    /// Calls the model with these rows' products. Returns the loss, and the multiple of each row
    /// that is in each row's gradient.
    #[inline(always)]
    fn slopes(&self, len: usize, stride: Stride) -> (f32, [[f32; SLOTS]; SLOTS]) {
        let (mut slopes, line) =
            ([[0.0; SLOTS]; SLOTS], |slot: usize| &self.lines[slot][..self.lanes]);
        let loss = stride.model.loss(
            len,
            #[inline(always)]
            |a, b| dot(line(a), line(b)),
            |a, b, slope| {
                slopes[a][b] += slope;
                slopes[b][a] += slope;
            },
        );
        // First rows are drawn evenly, so this is the gradient of the whole matrix's norm.
        slopes[0][0] += stride.regularization;
        (loss + 0.5 * stride.regularization * dot(line(0), line(0)), slopes)
    }

    /// Writes a row's projected step into `next`, and returns whether that differs from the row.
    #[inline(always)]
    fn step(&self, slot: usize, slopes: &[f32], rate: f32, next: &mut [Lane]) -> bool {
        let mut moved = [0; LANE];
        for (at, next) in next.iter_mut().enumerate() {
            let (before, mut lane) = (self.lines[slot][at], self.lines[slot][at]);
            for (line, slope) in self.lines.iter().zip(slopes) {
                lane = std::array::from_fn(|each| lane[each] - rate * slope * line[at][each]);
            }
            let capped = lane.map(|weight| if weight < LARGEST { weight } else { LARGEST });
            *next = capped.map(|weight| if weight > SMALLEST { weight } else { 0.0 });
            moved = std::array::from_fn(|each| {
                moved[each] | (next[each].to_bits() ^ before[each].to_bits())
            });
        }
        moved != [0; LANE]
    }
}

impl Factor {
    pub fn dense_bytes(rows: usize, columns: usize) -> usize {
        4 * rows * columns.next_multiple_of(LANE)
    }

    /// Zeros: dense, or with room for `entries` in each row.
    pub fn new(
        rows: usize,
        columns: usize,
        entries: Option<usize>,
        context: &Context,
    ) -> Result<Self> {
        let width = entries.unwrap_or(columns.next_multiple_of(LANE) / 2);
        Ok(Self {
            words: Buffer::mapped(rows * width, &context.budget)?,
            width,
            columns,
            is_dense: entries.is_none(),
        })
    }

    pub fn desk(&self, context: &Context) -> Result<Desk> {
        Ok(Desk {
            lines: Box::new([[[0.0; LANE]; DESK_COLUMNS / LANE]; SLOTS]),
            lanes: 0,
            columns: [0; DESK_COLUMNS + 1],
            places: Buffer::zeroed(self.columns, &context.budget)?,
        })
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[AtomicU64] {
        &self.words[row * self.width..][..self.width]
    }

    /// Fills a row of zeros with distinct columns, as many as fit.
    pub fn set(&self, row: usize, entries: impl Iterator<Item = Membership>) {
        if self.is_dense {
            for Membership { community, weight } in entries {
                self.row(row)[community as usize / 2]
                    .fetch_or(u64::from(weight.to_bits()) << (community % 2 * 32), Relaxed);
            }
        } else {
            self.row(row)
                .iter()
                .zip(entries)
                .for_each(|(word, entry)| word.store(entry.pack(), Relaxed));
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, sample: &Sample) {
        for row in &sample.rows()[1..] {
            (0..self.width)
                .step_by(8)
                .for_each(|word| prefetch(&self.words, row * self.width + word));
        }
    }

    #[inline(always)]
    fn load(&self, rows: &[usize], desk: &mut Desk) {
        if self.is_dense {
            desk.lanes = 2 * self.width / LANE;
            for (line, &row) in desk.lines.iter_mut().zip(rows) {
                let pairs = line.as_flattened_mut().as_chunks_mut::<2>().0;
                pairs
                    .iter_mut()
                    .zip(self.row(row))
                    .for_each(|(pair, word)| *pair = bytemuck::cast(word.load(Relaxed)));
            }
            return;
        }
        let (places, mut used) = (&mut desk.places[..], 0);
        for (line, &row) in desk.lines.iter_mut().zip(rows) {
            (0..(rows.len() * self.width).div_ceil(LANE)).for_each(|at| line[at] = [0.0; LANE]);
            for word in
                self.row(row).iter().map(|word| word.load(Relaxed)).take_while(|&word| word != 0)
            {
                let Membership { community, weight } = Membership::unpack(word);
                let known = places[community as usize];
                desk.columns[used] = community;
                used += usize::from(known == 0);
                let place = std::hint::select_unpredictable(known == 0, used as u8, known);
                places[community as usize] = place;
                line.as_flattened_mut()[usize::from(place) - 1] = weight;
            }
        }
        desk.columns[..used].iter().for_each(|&column| places[column as usize] = 0);
        desk.lanes = used.div_ceil(LANE);
    }

    #[inline(always)]
    fn store(
        &self,
        row: usize,
        line: &[Lane],
        columns: &[u32],
        packed: &mut [u64; DESK_COLUMNS + 1],
    ) {
        let (words, weights) = (self.row(row), line.as_flattened());
        if self.is_dense {
            words
                .iter()
                .zip(weights.as_chunks::<2>().0)
                .for_each(|(word, &pair)| word.store(bytemuck::cast(pair), Relaxed));
            return;
        }
        let mut len = 0;
        for (&weight, &community) in weights.iter().zip(columns) {
            packed[len] = Membership { community, weight }.pack();
            len += usize::from(weight > 0.0);
        }
        if len <= self.width {
            packed[len] = 0;
            return words
                .iter()
                .zip(&packed[..=len])
                .for_each(|(word, &entry)| word.store(entry, Relaxed));
        }
        // Packed entries order as their weights do. Counting takes no branch, unlike selecting.
        let keys: &[u64] = &packed[..len];
        for &entry in keys {
            let rank = keys.iter().filter(|&&other| other as i64 > entry as i64).count();
            words.get(rank).into_iter().for_each(|word| word.store(entry, Relaxed));
        }
    }

    pub fn loss(&self, sample: &Sample, stride: Stride, desk: &mut Desk) -> f32 {
        self.load(sample.rows(), desk);
        desk.slopes(sample.rows().len(), stride).0
    }

    /// Takes a step for each sample.
    #[inline(always)]
    pub fn descend(&self, samples: &[Sample], stride: Stride, desk: &mut Desk) {
        let (mut next, mut packed): (Line, _) =
            ([[0.0; LANE]; DESK_COLUMNS / LANE], [0; DESK_COLUMNS + 1]);
        for rows in samples.iter().map(Sample::rows) {
            self.load(rows, desk);
            let (slopes, next) = (desk.slopes(rows.len(), stride).1, &mut next[..desk.lanes]);
            for (slot, &row) in rows.iter().enumerate() {
                if desk.step(slot, &slopes[slot][..rows.len()], stride.rate, next) {
                    if stride.model == NmfModel::MutualDensity {
                        normalize(next);
                    }
                    self.store(row, next, &desk.columns, &mut packed);
                }
            }
        }
    }

    /// The largest `entries` of the first `vertices` rows.
    pub fn into_memberships(
        self,
        vertices: usize,
        entries: usize,
        context: &Context,
    ) -> Result<Memberships> {
        let is_in_place = entries <= self.width;
        let copy = Buffer::<AtomicU64>::zeroed(
            if is_in_place { 0 } else { vertices * entries },
            &context.budget,
        )?;
        let (words, mut desk, mut row) =
            (if is_in_place { &self.words } else { &copy }, self.desk(context)?, Vec::new());
        for vertex in 0..vertices {
            self.load(&[vertex], &mut desk);
            let weights = desk.lines[0][..desk.lanes]
                .as_flattened()
                .iter()
                .enumerate()
                .filter(|(_, weight)| **weight > 0.0);
            let column =
                |place: usize| if self.is_dense { place as u32 } else { desk.columns[place] };
            row.clear();
            row.extend(
                weights
                    .map(|(place, &weight)| Membership { community: column(place), weight }.pack()),
            );
            row.sort_unstable_by(|a, b| b.cmp(a));
            row.resize(entries, Membership::NONE.pack());
            words[vertex * entries..]
                .iter()
                .zip(&row)
                .for_each(|(word, &entry)| word.store(entry, Relaxed));
        }
        let mut words = if is_in_place { self.words } else { copy }.into_plain();
        words.set_len(vertices * entries);
        let is_worth_copying =
            words.capacity() > words.len() && 8 * words.len() < context.budget.available();
        Ok(Memberships {
            words: if is_worth_copying { Buffer::copied(&words, &context.budget)? } else { words },
            width: entries,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(weights: &[[f32; 11]; SLOTS], entries: Option<usize>, context: &Context) -> Factor {
        let factor = Factor::new(SLOTS, 11, entries, context).unwrap();
        for (row, weights) in weights.iter().enumerate() {
            factor.set(
                row,
                (0..).zip(weights).map(|(community, &weight)| Membership { community, weight }),
            );
        }
        factor
    }

    #[test]
    fn each_step_follows_the_finite_differences_of_its_loss() {
        use NmfModel::{Homophily, Locality, MutualDensity, Preference};
        let (context, mut random) = (Context::for_test(1, None), fastrand::Rng::with_seed(1));
        for (model, len) in
            [(Preference, 3), (Locality, 4), (Locality, 3), (MutualDensity, 3), (Homophily, 6)]
        {
            for entries in [None, Some(11)] {
                let mut weights =
                    [[0.0; 11]; SLOTS].map(|row| row.map(|_| 0.1 + 0.5 * random.f32()));
                for row in weights.iter_mut().filter(|_| model == MutualDensity) {
                    let length = row.iter().map(|weight| weight * weight).sum::<f32>().sqrt();
                    *row = row.map(|weight| weight / length);
                }
                let stride =
                    Stride { model, rate: 0.01, regularization: model.defaults().1 as f32 };
                let (sample, factor) = (Sample::new(0..len), filled(&weights, entries, &context));
                let mut desk = factor.desk(&context).unwrap();
                factor.descend(&[sample], stride, &mut desk);
                let stepped = factor.into_memberships(SLOTS, 11, &context).unwrap();
                for (row, (column, after)) in
                    (0..len).flat_map(|row| stepped.of(row as u32).map(move |entry| (row, entry)))
                {
                    let [above, below] = [0.01, -0.01].map(|shift| {
                        let mut shifted = weights;
                        shifted[row][column as usize] += shift;
                        filled(&shifted, entries, &context).loss(&sample, stride, &mut desk)
                    });
                    let slope = (weights[row][column as usize] - after) / stride.rate;
                    assert!((slope - (above - below) / 0.02).abs() < 1e-3, "{model:?}, row {row}");
                }
                assert!((0..SLOTS).all(|row| stepped.of(row as u32).count() == 11));
            }
        }
    }
}
