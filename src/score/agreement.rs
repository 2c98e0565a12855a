//! How far two labellings agree, over the vertices that both have.

use super::matching;
use crate::community::Labelling;
use crate::community::contingency::{Cell, Contingency};
use crate::runtime::PAGE_BYTES;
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

    // The matching searches once for each row, so the rows are the side with fewer communities.
    let mut sides = [found, truth];
    sides.sort_by_key(|side| side.community_count());
    let [fewer, more] = sides;
    let rows = fewer.community_count() as usize;
    let columns = more.community_count() as usize;
    let table_bytes = Buffer::<Cell>::footprint(found.labels.len()) + PAGE_BYTES;
    let needed = table_bytes + matching::footprint(rows, columns);
    context.budget.require(needed, "comparing with the truth")?;
    let cells = Contingency::new(&fewer.labels, &more.labels, &context.budget)?.cells;
    let vertices: u32 = cells.iter().map(|cell| cell.count).sum();
    require!(vertices > 0, "the result and the truth have no vertex in common");

    let of_rows = GroupStats::of_margin(&cells, rows, |cell| cell.row, vertices, context)?;
    let of_columns = GroupStats::of_margin(&cells, columns, |cell| cell.column, vertices, context)?;
    let joint = GroupStats::of_sizes(cells.iter().map(|cell| cell.count), vertices);
    let matched = matching::max_weight_matching(&cells, rows, columns, context)?;
    // Equal partitions agree fully, also where the formulas would divide by zero.
    if matched == u64::from(vertices) {
        return Ok(Agreement { vertices, nmi: 1.0, ari: 1.0, misplaced: 0.0 });
    }

    let nmi = 2.0 - 2.0 * joint.entropy / (of_rows.entropy + of_columns.entropy);
    let all_pairs = f64::from(vertices) * f64::from(vertices - 1);
    let expected_pairs = of_rows.pairs * of_columns.pairs / all_pairs;
    let max_pairs = of_rows.pairs.midpoint(of_columns.pairs);
    Ok(Agreement {
        vertices,
        nmi: nmi.clamp(0.0, 1.0),
        ari: (joint.pairs - expected_pairs) / (max_pairs - expected_pairs),
        misplaced: (u64::from(vertices) - matched) as f64 / f64::from(vertices),
    })
}

/// What NMI and ARI need to know of one way to group the vertices.
#[derive(Default)]
struct GroupStats {
    entropy: f64,
    /// The ordered pairs of vertices that share a group.
    pairs: f64,
}

impl GroupStats {
    fn of_sizes(sizes: impl Iterator<Item = u32>, vertices: u32) -> Self {
        let mut stats = Self::default();
        for size in sizes.filter(|&size| size > 0).map(f64::from) {
            let share = size / f64::from(vertices);
            stats.entropy -= share * share.ln();
            stats.pairs += size * (size - 1.0);
        }
        stats
    }

    /// Of the rows or the columns of the contingency table.
    fn of_margin(
        cells: &[Cell],
        groups: usize,
        group_of: fn(&Cell) -> u32,
        vertices: u32,
        context: &Context,
    ) -> Result<Self> {
        let mut sizes = Buffer::<u32>::zeroed(groups, &context.budget)?;
        for cell in cells {
            sizes[group_of(cell) as usize] += cell.count;
        }
        Ok(Self::of_sizes(sizes.iter().copied(), vertices))
    }
}
