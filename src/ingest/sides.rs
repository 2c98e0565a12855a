//! Which sides a store has, and what is left to do once their rows are written.

use crate::graph::adjacency::{Adjacency, Direction, MAX_BLOCK_ROWS, Paging};
use crate::graph::reader::{Reader, Reuse};
use crate::graph::undirected::Undirected;
use crate::runtime::nth_chunk;
use crate::runtime::turnstile::Turnstile;
use crate::store::degree_index::{DegreeWriter, RowSums, Totals};
use crate::store::generation::GenerationWriter;
use crate::store::shard_rows::ShardRows;
use crate::store::shards::Shards;
use crate::store::side::Side;
use crate::{Context, Duplicates, Info, Result};

const BLOCKS_PER_TASK: usize = 4;

/// The directions whose rows are written to shards.
pub fn stored_directions(info: &Info) -> &'static [Direction] {
    if !info.directed {
        &[Direction::Both]
    } else if info.weighted && info.duplicates == Duplicates::First {
        // Merging the out- and in-rows later could not tell which direction came first.
        &[Direction::Out, Direction::In, Direction::Both]
    } else {
        &[Direction::Out, Direction::In]
    }
}

/// Indexes the undirected view if its rows are not stored, and fills in the counts of `info`.
/// `totals` has one entry for each of the [`stored_directions`].
pub fn finish_sides(
    totals: &[Totals],
    generation: &GenerationWriter,
    info: &mut Info,
    context: &Context,
) -> Result<()> {
    let totals_of = |wanted: Direction| {
        let index = stored_directions(info).iter().position(|&direction| direction == wanted)?;
        Some(totals[index])
    };
    let both = match totals_of(Direction::Both) {
        Some(both) => both,
        None => index_undirected_view(generation, info, context)?,
    };
    let out = totals_of(Direction::Out).unwrap_or(both);
    let into = totals_of(Direction::In).unwrap_or(both);

    info.undirected_edges = both.undirected_edges();
    info.edges = if info.directed { out.arcs } else { info.undirected_edges };
    info.self_loops = both.loops;
    info.volume = both.volume;
    info.max_out_degree = out.max_degree;
    info.max_in_degree = into.max_degree;
    info.max_degree = both.max_degree;
    info.isolated_vertices = both.empty_rows;
    Ok(())
}

/// Writes the degree index of a directed graph's undirected view, in one pass over its shards.
fn index_undirected_view(
    generation: &GenerationWriter,
    info: &Info,
    context: &Context,
) -> Result<Totals> {
    let budget = &context.budget;

    // Open the view over the shards just written.
    let catalog = generation.catalog();
    let out = Shards::open(&catalog, Side::of(info, Direction::Out))?;
    let into = Shards::open(&catalog, Side::of(info, Direction::In))?;
    let view = Undirected::new(
        Box::new(ShardRows::load(&out, budget)?),
        Box::new(ShardRows::load(&into, budget)?),
        info.duplicates,
        Box::new(|_, _, _| unreachable!("the index is not read while it is written")),
        budget,
    )?;

    // Take as many workers as fit.
    let sums_bytes = BLOCKS_PER_TASK * MAX_BLOCK_ROWS * size_of::<RowSums>();
    let worker_bytes = sums_bytes + view.footprint(Paging::Copy, 1);
    let workers = context.workers_within(budget.available(), worker_bytes);
    let _sums = budget.reserve(workers * sums_bytes)?;
    let reader = Reader::for_cursors(workers, 0, &view, Reuse::Once, context)?;

    // Sum the rows in parallel, and write the sums in order.
    let blocks = reader.layout().block_count();
    context.progress.begin("indexing degrees", Some(blocks as u64));
    let degrees =
        Turnstile::new(DegreeWriter::create(generation, Side::of(info, Direction::Both))?);
    let init = || Ok((reader.cursor(), Vec::new()));
    context.run_tasks(
        workers,
        blocks.div_ceil(BLOCKS_PER_TASK),
        init,
        |(cursor, sums), task| {
            let turn = degrees.turn(task);
            sums.clear();
            for index in nth_chunk(task, BLOCKS_PER_TASK, blocks) {
                let block = cursor.enter(index)?;
                sums.extend(RowSums::of_block(&block));
                context.progress.advance(1);
            }
            turn.pass(|degrees| degrees.extend(sums))
        },
    )?;
    degrees.into_inner().finish()
}
