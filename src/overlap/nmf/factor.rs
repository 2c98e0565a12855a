//! The factor: the rows of weights that all threads share.
//!
//! A step copies its rows to a [`Workspace`], and writes back those that changed. There are no
//! locks, so racing steps may overwrite each other, a word at a time.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::model::NmfModel;
use super::sample::{PREFERRED, Sample};
use super::workspace::{GROUP, Group, MAX_POSITIONS, SgdParams, Workspace, ZERO_ROW, normalize};
use crate::community::{Membership, Memberships};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result};

const WEIGHTS_PER_WORD: usize = 2;
const WORDS_PER_CACHE_LINE: usize = 8;

/// The packed entries of a row before it is cut to size, and room for a zero after them.
type PackedRow = [u64; MAX_POSITIONS + 1];

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    /// A weight for every column, two to a word.
    Dense,
    /// Up to this many packed [`Membership`]s. A zero word ends a shorter row.
    Sparse { entries: usize },
}

impl Storage {
    fn words_per_row(self, columns: usize) -> usize {
        match self {
            Self::Dense => columns.next_multiple_of(GROUP) / WEIGHTS_PER_WORD,
            Self::Sparse { entries } => entries,
        }
    }
}

pub struct Factor {
    words: Buffer<AtomicU64>,
    words_per_row: usize,
    columns: usize,
    is_dense: bool,
}

impl Factor {
    pub fn footprint(rows: usize, columns: usize, storage: Storage) -> usize {
        Buffer::<AtomicU64>::footprint(rows * storage.words_per_row(columns))
    }

    /// All zeros.
    pub fn new(rows: usize, columns: usize, storage: Storage, context: &Context) -> Result<Self> {
        let words_per_row = storage.words_per_row(columns);
        let words = Buffer::mapped(rows * words_per_row, &context.budget)?;
        Ok(Self { words, words_per_row, columns, is_dense: storage == Storage::Dense })
    }

    /// Fills a row of zeros with entries in distinct columns, as many as fit.
    pub fn set(&self, row: usize, entries: impl IntoIterator<Item = Membership>) {
        let words = self.row(row);
        if self.is_dense {
            for Membership { community, weight } in entries {
                let column = community as usize;
                let shift = (column % WEIGHTS_PER_WORD) as u32 * u32::BITS;
                let bits = u64::from(weight.to_bits()) << shift;
                words[column / WEIGHTS_PER_WORD].fetch_or(bits, Relaxed);
            }
        } else {
            for (word, entry) in words.iter().zip(entries) {
                word.store(entry.pack(), Relaxed);
            }
        }
    }

    /// Leaves out the source's row, which is read in order.
    #[inline(always)]
    pub fn prefetch(&self, sample: &Sample) {
        for row in &sample.rows()[PREFERRED..] {
            for word in (0..self.words_per_row).step_by(WORDS_PER_CACHE_LINE) {
                prefetch(&self.words, row * self.words_per_row + word);
            }
        }
    }

    pub fn loss(&self, sample: &Sample, params: SgdParams, workspace: &mut Workspace) -> f32 {
        self.load(sample.rows(), workspace);
        workspace.loss(sample.rows().len(), params)
    }

    /// Takes a step for each sample.
    #[inline(always)]
    pub fn descend(&self, samples: &[Sample], params: SgdParams, workspace: &mut Workspace) {
        let mut next = ZERO_ROW;
        let mut packed: PackedRow = [0; MAX_POSITIONS + 1];
        for rows in samples.iter().map(Sample::rows) {
            self.load(rows, workspace);
            let gradient = workspace.gradient_coefficients(rows.len(), params);
            let next = &mut next[..workspace.groups];
            for (slot, &row) in rows.iter().enumerate() {
                let coefficients = &gradient[slot][..rows.len()];
                let has_changed = workspace.step(slot, coefficients, params.rate, next);
                if !has_changed {
                    continue;
                }
                if params.model == NmfModel::MutualDensity {
                    normalize(next);
                }
                if self.is_dense {
                    self.store_dense(row, next);
                } else {
                    self.store_sparse(row, next, &workspace.columns, &mut packed);
                }
            }
        }
    }

    /// The largest `entries` weights of each of the first `vertices` rows.
    pub fn into_memberships(
        self,
        vertices: usize,
        entries: usize,
        context: &Context,
    ) -> Result<Memberships> {
        let len = vertices * entries;
        let words = if entries <= self.words_per_row {
            // Rows get no longer, so each overwrites only rows that have been read.
            self.write_largest(vertices, entries, &self.words, context)?;
            self.words
        } else {
            let copy = Buffer::<AtomicU64>::zeroed(len, &context.budget)?;
            self.write_largest(vertices, entries, &copy, context)?;
            copy
        };
        let mut words = words.into_plain();
        words.set_len(len);

        // Give back the spare capacity, if there is room for a copy.
        if words.capacity() > len && Buffer::<u64>::footprint(len) < context.budget.available() {
            words = Buffer::copied(&words, &context.budget)?;
        }
        Ok(Memberships { words, width: entries })
    }

    /// Writes `entries` packed memberships for each vertex, largest first.
    fn write_largest(
        &self,
        vertices: usize,
        entries: usize,
        target: &[AtomicU64],
        context: &Context,
    ) -> Result<()> {
        let mut workspace = Workspace::new(self.columns, context)?;
        let mut packed = Vec::new();
        for vertex in 0..vertices {
            self.load(&[vertex], &mut workspace);
            packed.clear();
            for (position, &weight) in workspace.row(0).as_flattened().iter().enumerate() {
                if weight > 0.0 {
                    let community =
                        if self.is_dense { position as u32 } else { workspace.columns[position] };
                    packed.push(Membership { community, weight }.pack());
                }
            }
            packed.sort_unstable_by(|a, b| b.cmp(a));
            packed.resize(entries, Membership::NONE.pack());
            for (word, &entry) in target[vertex * entries..].iter().zip(&packed) {
                word.store(entry, Relaxed);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[AtomicU64] {
        &self.words[row * self.words_per_row..][..self.words_per_row]
    }

    #[inline(always)]
    fn load(&self, rows: &[usize], workspace: &mut Workspace) {
        if self.is_dense {
            self.load_dense(rows, workspace);
        } else {
            self.load_sparse(rows, workspace);
        }
    }

    #[inline(always)]
    fn load_dense(&self, rows: &[usize], workspace: &mut Workspace) {
        workspace.groups = WEIGHTS_PER_WORD * self.words_per_row / GROUP;
        for (copy, &row) in workspace.rows.iter_mut().zip(rows) {
            let (pairs, _) = copy.as_flattened_mut().as_chunks_mut::<WEIGHTS_PER_WORD>();
            for (pair, word) in pairs.iter_mut().zip(self.row(row)) {
                *pair = bytemuck::cast(word.load(Relaxed));
            }
        }
    }

    #[inline(always)]
    fn load_sparse(&self, rows: &[usize], workspace: &mut Workspace) {
        let max_groups = (rows.len() * self.words_per_row).div_ceil(GROUP);
        let positions = &mut workspace.positions[..];
        let mut used = 0;
        for (copy, &row) in workspace.rows.iter_mut().zip(rows) {
            copy[..max_groups].fill([0.0; GROUP]);
            let words = self.row(row).iter().map(|word| word.load(Relaxed));
            for word in words.take_while(|&word| word != 0) {
                let Membership { community, weight } = Membership::unpack(word);
                // A new column takes the next position. No branch could predict which are new.
                let known = positions[community as usize];
                let is_new = known == 0;
                workspace.columns[used] = community;
                used += usize::from(is_new);
                let position_plus_one = std::hint::select_unpredictable(is_new, used as u8, known);
                positions[community as usize] = position_plus_one;
                copy.as_flattened_mut()[usize::from(position_plus_one) - 1] = weight;
            }
        }
        for &column in &workspace.columns[..used] {
            positions[column as usize] = 0;
        }
        workspace.groups = used.div_ceil(GROUP);
    }

    #[inline(always)]
    fn store_dense(&self, row: usize, weights: &[Group]) {
        let (pairs, _) = weights.as_flattened().as_chunks::<WEIGHTS_PER_WORD>();
        for (word, &pair) in self.row(row).iter().zip(pairs) {
            word.store(bytemuck::cast(pair), Relaxed);
        }
    }

    /// Stores the largest weights that fit. `columns` has the column of each.
    #[inline(always)]
    fn store_sparse(&self, row: usize, weights: &[Group], columns: &[u32], packed: &mut PackedRow) {
        let words = self.row(row);
        let mut len = 0;
        for (&weight, &community) in weights.as_flattened().iter().zip(columns) {
            packed[len] = Membership { community, weight }.pack();
            len += usize::from(weight > 0.0);
        }
        if len <= self.words_per_row {
            packed[len] = 0;
            for (word, &entry) in words.iter().zip(&packed[..=len]) {
                word.store(entry, Relaxed);
            }
            return;
        }
        // Packed entries order as their weights do. Counting takes no branch, unlike selecting.
        let entries = &packed[..len];
        for &entry in entries {
            let rank = entries.iter().filter(|&&other| other as i64 > entry as i64).count();
            if let Some(word) = words.get(rank) {
                word.store(entry, Relaxed);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::sample::SLOTS;
    use super::*;

    const COLUMNS: usize = 11;
    const SHIFT: f32 = 0.01;

    type Weights = [[f32; COLUMNS]; SLOTS];

    fn random_weights(model: NmfModel, random: &mut fastrand::Rng) -> Weights {
        let mut weights = [[0.0; COLUMNS]; SLOTS];
        for row in &mut weights {
            row.fill_with(|| 0.1 + 0.5 * random.f32());
            if model == NmfModel::MutualDensity {
                let length = row.iter().map(|weight| weight * weight).sum::<f32>().sqrt();
                *row = row.map(|weight| weight / length);
            }
        }
        weights
    }

    fn factor_of(weights: &Weights, storage: Storage, context: &Context) -> Factor {
        let factor = Factor::new(SLOTS, COLUMNS, storage, context).unwrap();
        for (row, weights) in weights.iter().enumerate() {
            let entry = |(community, &weight)| Membership { community, weight };
            factor.set(row, (0..).zip(weights).map(entry));
        }
        factor
    }

    fn check_step(model: NmfModel, len: usize, storage: Storage, weights: Weights) {
        let context = Context::for_test(1, None);
        let regularization = model.default_regularization() as f32;
        let params = SgdParams { model, rate: 0.01, regularization };
        let sample = Sample::new(0..len);
        let mut workspace = Workspace::new(COLUMNS, &context).unwrap();
        let factor = factor_of(&weights, storage, &context);
        factor.descend(&[sample], params, &mut workspace);
        let stepped = factor.into_memberships(SLOTS, COLUMNS, &context).unwrap();

        for row in 0..len {
            for (column, after) in stepped.of(row as u32) {
                let mut loss_at = |shift: f32| {
                    let mut shifted = weights;
                    shifted[row][column as usize] += shift;
                    factor_of(&shifted, storage, &context).loss(&sample, params, &mut workspace)
                };
                let estimate = (loss_at(SHIFT) - loss_at(-SHIFT)) / (2.0 * SHIFT);
                let derivative = (weights[row][column as usize] - after) / params.rate;
                assert!((derivative - estimate).abs() < 1e-3, "{model:?}, row {row}");
            }
        }
        assert!((0..SLOTS).all(|row| stepped.of(row as u32).count() == COLUMNS));
    }

    #[test]
    fn each_step_follows_the_finite_differences_of_its_loss() {
        use NmfModel::{Homophily, Locality, MutualDensity, Preference};
        let mut random = fastrand::Rng::with_seed(1);
        for (model, len) in
            [(Preference, 3), (Locality, 4), (Locality, 3), (MutualDensity, 3), (Homophily, 6)]
        {
            for storage in [Storage::Dense, Storage::Sparse { entries: COLUMNS }] {
                check_step(model, len, storage, random_weights(model, &mut random));
            }
        }
    }
}
