//! The factor that the descent starts from.

use super::factor::{Factor, Storage};
use super::{NmfModel, NmfOptions, NmfStart};
use crate::community::Membership;
use crate::partition::kway::{self, Balance, CutObjective};
use crate::runtime::random::stream;
use crate::{Context, Graph, Result};

const MAX_DENSE_COLUMNS: usize = 64;

/// A factor of `k` columns. It is dense only if that leaves `spare` bytes of the budget.
pub fn initial_factor(
    graph: &dyn Graph,
    k: usize,
    spare: usize,
    options: &NmfOptions,
    context: &Context,
) -> Result<Factor> {
    let labels = match options.start {
        NmfStart::Clusters => {
            Some(kway::partition(graph, k, CutObjective::NormalizedCut, Balance::Free, context)?)
        }
        NmfStart::Random => None,
    };

    let vertices = graph.vertex_count() as usize;
    let rows = vertices * options.model.rows_per_vertex();
    let is_dense = k <= MAX_DENSE_COLUMNS
        && Factor::footprint(rows, k, Storage::Dense) + spare <= context.budget.available();
    let entries = if is_dense { k } else { k.min(options.row_entries as usize) };
    let storage = if is_dense { Storage::Dense } else { Storage::Sparse { entries } };
    let factor = Factor::new(rows, k, storage, context)?;

    context.for_each(rows, |row| match &labels {
        Some(labels) => {
            factor.set(row, [Membership { community: labels[row % vertices], weight: 1.0 }]);
        }
        None => {
            let random = stream(context.seed(), row as u64);
            factor.set(row, random_row(options.model, k, entries, random));
        }
    });
    Ok(factor)
}

/// Random weights above 0, in `entries` consecutive columns of `k` from a random one.
fn random_row(
    model: NmfModel,
    k: usize,
    entries: usize,
    mut random: fastrand::Rng,
) -> impl Iterator<Item = Membership> {
    let divisor = match model {
        // A uniform draw's mean square is a third, so the row has about unit length.
        NmfModel::MutualDensity => (entries as f32 / 3.0).sqrt(),
        _ => entries as f32,
    };
    let first = random.usize(..k);
    let weights = std::iter::repeat_with(move || (1.0 - random.f32()) / divisor);
    (first..first + entries)
        .zip(weights)
        .map(move |(column, weight)| Membership { community: (column % k) as u32, weight })
}
