//! How far two labellings agree, over the vertices that both have.

use super::matching;
use crate::community::Labelling;
use crate::community::contingency::{Cell, Contingency};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// How far communities agree with the truth.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Agreement {
    /// The vertices that both label. The other figures are about these.
    pub vertices: u32,
    /// Mutual information, over the mean of the two entropies.
    pub nmi: f64,
    /// The adjusted Rand index.
    pub ari: f64,
    /// The share of vertices misplaced under the best one-to-one matching of communities.
    pub misplaced: f64,
}

/// Compares two labellings of one graph. The order of the two makes no difference.
///
/// ```
/// use outcore::community::Labelling;
/// use outcore::{Context, Settings, score};
///
/// let context = Context::new(Settings::default())?;
/// let found = Labelling::new([7, 7, 7, 2].map(Some).into_iter(), &context)?;
/// let truth = Labelling::new([0, 0, 1, 1].map(Some).into_iter(), &context)?;
/// assert_eq!(score::agreement(&found, &truth, &context)?.misplaced, 0.25);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn agreement(found: &Labelling, truth: &Labelling, context: &Context) -> Result<Agreement> {
    truth.check_size(found.labels.len() as u32)?;
    // The matching searches once for each row.
    let [few, many] = if found.community_count() <= truth.community_count() {
        [found, truth]
    } else {
        [truth, found]
    };
    let (rows, columns) = (few.community_count() as usize, many.community_count() as usize);
    context.budget.require(
        12 * found.labels.len() + 4096 + matching::bytes(rows, columns),
        "comparing with the truth",
    )?;
    let cells = Contingency::new(&few.labels, &many.labels, &context.budget)?.cells;
    let vertices: u32 = cells.iter().map(|cell| cell.count).sum();
    require!(vertices > 0, "the result and the truth have no vertex in common");

    let margin = |len: usize, index: fn(&Cell) -> u32| {
        let mut sums = Buffer::<u32>::zeroed(len, &context.budget)?;
        cells.iter().for_each(|cell| sums[index(cell) as usize] += cell.count);
        Ok::<_, crate::Error>(entropy_and_pairs(sums.iter().copied(), vertices))
    };
    let (row_entropy, row_pairs) = margin(rows, |cell| cell.row)?;
    let (column_entropy, column_pairs) = margin(columns, |cell| cell.column)?;
    let (joint_entropy, shared_pairs) =
        entropy_and_pairs(cells.iter().map(|cell| cell.count), vertices);
    let matched = matching::heaviest(&cells, rows, columns, context)?;
    if matched == u64::from(vertices) {
        return Ok(Agreement { vertices, nmi: 1.0, ari: 1.0, misplaced: 0.0 });
    }
    let by_chance = row_pairs * column_pairs / (f64::from(vertices) * f64::from(vertices - 1));
    Ok(Agreement {
        vertices,
        nmi: (2.0 - 2.0 * joint_entropy / (row_entropy + column_entropy)).clamp(0.0, 1.0),
        ari: (shared_pairs - by_chance) / (row_pairs.midpoint(column_pairs) - by_chance),
        misplaced: (u64::from(vertices) - matched) as f64 / f64::from(vertices),
    })
}

/// Of groups with these sizes: their entropy, and the ordered pairs inside them.
fn entropy_and_pairs(sizes: impl Iterator<Item = u32>, total: u32) -> (f64, f64) {
    sizes.filter(|&size| size > 0).map(f64::from).fold((0.0, 0.0), |(entropy, pairs), size| {
        let share = size / f64::from(total);
        (entropy - share * share.ln(), pairs + size * (size - 1.0))
    })
}
