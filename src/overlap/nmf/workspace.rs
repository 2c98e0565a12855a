//! The arithmetic of one step, on one thread's dense copy of a sample's rows.

use super::model::NmfModel;
use super::sample::{SLOTS, SOURCE};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// The most entries of a sparse row.
pub const MAX_ROW_ENTRIES: usize = 32;
/// The most columns that the sparse rows of a sample use between them.
pub const MAX_POSITIONS: usize = SLOTS * MAX_ROW_ENTRIES;
/// The weights in a vector register.
pub const GROUP: usize = 8;
/// Smaller weights become 0, which frees their entries and keeps clear of subnormal numbers.
const MIN_WEIGHT: f32 = 1e-6;
/// However the descent diverges, products stay finite.
const MAX_WEIGHT: f32 = 1e4;

pub type Group = [f32; GROUP];
pub type DenseRow = [Group; MAX_POSITIONS / GROUP];
pub const ZERO_ROW: DenseRow = [[0.0; GROUP]; MAX_POSITIONS / GROUP];
/// The gradient by row `a` is the sum over `b` of `coefficients[a][b]` times row `b`.
pub type GradientCoefficients = [[f32; SLOTS]; SLOTS];

#[derive(Clone, Copy)]
pub struct SgdParams {
    pub model: NmfModel,
    pub rate: f32,
    pub regularization: f32,
}

/// A weight's *position* in these rows is its column if the factor is dense. If it is sparse, the
/// columns that the sample uses get positions in the order in which they are met.
pub struct Workspace {
    /// One for each slot.
    pub rows: Box<[DenseRow; SLOTS]>,
    /// The groups of each row that are in use.
    pub groups: usize,
    /// For a sparse factor, the column at each position. The last takes a write that is not used.
    pub columns: [u32; MAX_POSITIONS + 1],
    /// While sparse rows are loaded, each column's position plus one. Otherwise zeros.
    pub positions: Buffer<u8>,
}

impl Workspace {
    /// The memory that grows with the columns.
    pub fn footprint(columns: usize) -> usize {
        Buffer::<u8>::footprint(columns)
    }

    pub fn new(columns: usize, context: &Context) -> Result<Self> {
        Ok(Self {
            rows: Box::new([ZERO_ROW; SLOTS]),
            groups: 0,
            columns: [0; MAX_POSITIONS + 1],
            positions: Buffer::zeroed(columns, &context.budget)?,
        })
    }

    #[inline(always)]
    pub fn row(&self, slot: usize) -> &[Group] {
        &self.rows[slot][..self.groups]
    }

    /// The regularised loss of the first `len` rows.
    pub fn loss(&self, len: usize, params: SgdParams) -> f32 {
        let product = |a, b| dot(self.row(a), self.row(b));
        let loss = params.model.loss(len, product, |_, _, _| {});
        loss + 0.5 * params.regularization * product(SOURCE, SOURCE)
    }

    /// The gradient of [`loss`](Self::loss).
    #[inline(always)]
    pub fn gradient_coefficients(&self, len: usize, params: SgdParams) -> GradientCoefficients {
        let mut coefficients = [[0.0; SLOTS]; SLOTS];
        params.model.loss(
            len,
            #[inline(always)]
            |a, b| dot(self.row(a), self.row(b)),
            |a, b, derivative| {
                coefficients[a][b] += derivative;
                coefficients[b][a] += derivative;
            },
        );
        // All vertices are the source equally often, so this regularises the whole factor evenly.
        coefficients[SOURCE][SOURCE] += params.regularization;
        coefficients
    }

    /// Writes a row's projected step into `next`, and returns whether that differs from the row.
    #[inline(always)]
    pub fn step(&self, slot: usize, coefficients: &[f32], rate: f32, next: &mut [Group]) -> bool {
        let mut changed_bits = [0; GROUP];
        for (at, next) in next.iter_mut().enumerate() {
            let before = self.rows[slot][at];
            let mut after = before;
            for (row, coefficient) in self.rows.iter().zip(coefficients) {
                after =
                    std::array::from_fn(|lane| after[lane] - rate * coefficient * row[at][lane]);
            }
            let capped = after.map(|weight| if weight < MAX_WEIGHT { weight } else { MAX_WEIGHT });
            *next = capped.map(|weight| if weight > MIN_WEIGHT { weight } else { 0.0 });
            changed_bits = std::array::from_fn(|lane| {
                changed_bits[lane] | (next[lane].to_bits() ^ before[lane].to_bits())
            });
        }
        changed_bits != [0; GROUP]
    }
}

/// Scales a row to unit length.
#[inline(always)]
pub fn normalize(row: &mut [Group]) {
    let scale = dot(row, row).max(MIN_WEIGHT * MIN_WEIGHT).sqrt().recip();
    for group in row {
        *group = group.map(|weight| weight * scale);
    }
}

#[inline(always)]
fn dot(left: &[Group], right: &[Group]) -> f32 {
    let mut sums = [0.0; GROUP];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    let halves: [f32; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}
