//! The update of one row, given all others (the paper's Lemma 1).

use super::rows::{SparseRows, load};
use super::totals::{ColumnTotals, Pending};
use crate::VertexId;
use crate::community::{Membership, NO_COMMUNITY};
use crate::graph::block::Row;
use crate::multilevel::network::Scale;
use crate::numeric::accumulator::{Accumulator, Sums};
use crate::runtime::os::system::prefetch;

/// A row is carried on past its best value by this share of its step.
const OVERSHOOT: f32 = 0.8;
const PREFETCH_DISTANCE: usize = 12;

/// One thread's state.
pub struct Workspace {
    pub accumulator: Accumulator,
    pub pending: Pending,
    /// The row that is being made, heaviest first.
    new_row: Vec<Membership>,
}

impl Workspace {
    pub fn new(totals: &ColumnTotals) -> Self {
        Self { accumulator: Accumulator::new(), pending: totals.pending(), new_row: Vec::new() }
    }
}

/// What the updates of one sweep share.
pub struct RowUpdater<'a> {
    pub rows: &'a SparseRows,
    pub totals: &'a ColumnTotals,
    pub scale: Scale,
    pub masses: &'a [f64],
    pub penalty: f64,
    pub proximal: f64,
    pub columns: usize,
    /// The most entries in an updated row.
    pub max_entries: usize,
    /// The column with the smallest total when the sweep began.
    pub lightest: u32,
}

impl RowUpdater<'_> {
    /// Replaces a vertex's row. Returns the squared distance that it moved.
    #[inline(always)]
    pub fn update(&self, vertex: VertexId, arcs: &Row<'_>, workspace: &mut Workspace) -> f32 {
        let Workspace { accumulator, pending, new_row } = workspace;
        let Self { rows, totals, max_entries, lightest, .. } = *self;
        let own = vertex as usize;
        let mass = self.masses[own];
        if mass == 0.0 {
            return 0.0;
        }
        let penalty_per_unit = self.penalty * mass / totals.units_per_mass;
        let null_model_term = |column| penalty_per_unit * totals.get(column, pending) as f64;

        // Sum the positive terms of the gradient. Only a column of this row or of a neighbour's has
        // any. The first takes this row's own share back out of the null model term.
        let mut sums = accumulator.start((arcs.neighbors().len() + 1) * rows.width, self.columns);
        for entry in rows.row(own) {
            let own_share = penalty_per_unit * totals.contribution(mass, entry) as f64;
            let proximal_term = self.proximal * mass * f64::from(entry.weight);
            sums.add(entry.community, own_share + proximal_term);
        }
        self.add_neighbor_rows(vertex, arcs, &mut sums);

        // Keep the largest entries of the gradient.
        new_row.clear();
        let mut weight_to_beat = f64::NEG_INFINITY;
        sums.drain(|community, sum| {
            if sum > weight_to_beat {
                let entry =
                    Membership { community, weight: (sum - null_model_term(community)) as f32 };
                weight_to_beat = keep_largest(new_row, max_entries, entry).into();
            }
        });

        // If none is positive, the row is a unit vector at the largest. Of the columns that were
        // not summed, that can only be the lightest.
        let largest = new_row[0];
        if largest.weight <= 0.0 {
            let lightest_wins = -null_model_term(lightest) > f64::from(largest.weight);
            let community = if lightest_wins { lightest } else { largest.community };
            new_row[0] = Membership { community, weight: 1.0 };
            new_row.truncate(1);
        }
        normalise(new_row);
        if new_row.len() > 1 {
            self.overshoot(own, new_row);
        }
        self.replace_row(own, mass, new_row, pending)
    }

    /// Adds each neighbour's row, times the weight of the edge.
    #[inline(always)]
    fn add_neighbor_rows(&self, vertex: VertexId, arcs: &Row<'_>, sums: &mut Sums<'_>) {
        // Copies stay in registers, where a field would be read again after every atomic access.
        let cells = &self.rows.cells[..];
        let width = self.rows.width;
        let scale = self.scale;
        let hint = |later: VertexId| {
            prefetch(cells, later as usize * width);
            prefetch(cells, later as usize * width + width - 1);
        };
        arcs.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
            let weight = if neighbor == vertex { 0.0 } else { scale.apply(weight) };
            for cell in &cells[neighbor as usize * width..][..width] {
                let entry = load(cell);
                if entry.community == NO_COMMUNITY {
                    break;
                }
                sums.add(entry.community, weight * f64::from(entry.weight));
            }
        });
    }

    /// Carries a new row further from the old one, as over-relaxation does. Communities grow by
    /// diffusion, which this speeds up, so the same sweeps reach a better optimum.
    #[inline(always)]
    fn overshoot(&self, vertex: usize, new_row: &mut Vec<Membership>) {
        for entry in new_row.iter_mut() {
            let step = entry.weight - self.rows.weight_in(vertex, entry.community);
            entry.weight += OVERSHOOT * step;
        }
        new_row.sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight));
        normalise(new_row);
    }

    /// Stores a row and keeps the totals. Returns its squared distance from the old one.
    #[inline(always)]
    fn replace_row(
        &self,
        vertex: usize,
        mass: f64,
        new_row: &[Membership],
        pending: &mut Pending,
    ) -> f32 {
        let Self { rows, totals, .. } = *self;
        if rows.row(vertex).eq(new_row.iter().copied()) {
            return 0.0;
        }
        let inner_product: f32 =
            new_row.iter().map(|new| new.weight * rows.weight_in(vertex, new.community)).sum();
        for old in rows.row(vertex) {
            totals.add(old.community, -totals.contribution(mass, old), pending);
        }
        for &new in new_row {
            totals.add(new.community, totals.contribution(mass, new), pending);
        }
        totals.publish_if_large(pending);
        rows.store(vertex, new_row);
        // Both rows have length 1.
        2.0 - 2.0 * inner_product
    }
}

/// Cuts a row, heaviest first, to its positive entries, and scales it to length 1.
#[inline(always)]
fn normalise(entries: &mut Vec<Membership>) {
    let positive = entries.iter().filter(|entry| entry.weight > 0.0).count();
    entries.truncate(positive);
    let squared_length: f64 = entries.iter().map(|entry| f64::from(entry.weight).powi(2)).sum();
    let factor = squared_length.sqrt().recip();
    for entry in entries {
        entry.weight = (f64::from(entry.weight) * factor) as f32;
    }
}

/// Inserts into a list of the `count` largest, behind any equal. Returns what the next must beat.
#[inline(always)]
fn keep_largest(largest: &mut Vec<Membership>, count: usize, entry: Membership) -> f32 {
    if largest.len() < count {
        largest.push(entry);
    } else if entry.weight > largest[count - 1].weight {
        largest[count - 1] = entry;
    }
    let mut at = largest.len() - 1;
    while at > 0 && largest[at].weight > largest[at - 1].weight {
        largest.swap(at, at - 1);
        at -= 1;
    }
    if largest.len() < count { f32::NEG_INFINITY } else { largest[count - 1].weight }
}
