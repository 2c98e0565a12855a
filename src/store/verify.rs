//! Checking every byte and invariant of a store.

use super::column::Column;
use super::degree_index::DegreeIndex;
use super::shard_rows::ShardRows;
use super::shards::Shards;
use super::{Store, UndirectedSide};
use crate::graph::Sealed;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::block::Block;
use crate::graph::reader::{Cursor, Reader, Reuse};
use crate::runtime::random::mix;
use crate::runtime::{MIB, nth_chunk};
use crate::{Context, Result};

const BLOCKS_PER_TASK: usize = 32;

impl Store {
    /// Checks every checksum, that rows and ids are in order, that the degree index and the
    /// manifest's counts agree with the rows, and that the two directions mirror each other.
    pub fn verify(&self, context: &Context) -> Result<()> {
        let reading = Reader::min_footprint(&*self.adjacency(Direction::Both, context)?, context);
        context.budget.require(reading + MIB, "verifying")?;
        self.ids.verify(context)?;

        // Check each side alone. An undirected store's one side serves as all three.
        let out = verify_shards(&self.out, context)?;
        let mut into = out;
        let mut both = out;
        if let Some(directed) = &self.directed {
            into = verify_shards(&directed.into, context)?;
            both = match &directed.both {
                UndirectedSide::Stored(shards) => verify_shards(shards, context)?,
                UndirectedSide::Merged(degrees) => {
                    let view = self.adjacency(Direction::Both, context)?;
                    verify_rows(&*view, degrees, &self.out.directory, context)?
                }
            };
        }

        // Check the sides against each other, and against the manifest.
        if !out.is_transpose_of(&into) || !both.is_transpose_of(&both) {
            return Err(self.out.directory.damaged("its rows do not mirror the reverse rows"));
        }
        let undirected_edges = (both.arcs + both.loops) / 2;
        let edges = if self.info.directed { out.arcs } else { undirected_edges };
        let counts_match = edges == self.info.edges
            && undirected_edges == self.info.undirected_edges
            && out.loops == self.info.self_loops;
        if !counts_match {
            return Err(self.catalog.damaged("its counts do not match the rows"));
        }
        Ok(())
    }
}

/// Sums over a side's arcs that do not depend on their order.
#[derive(Clone, Copy, Default)]
struct ArcSums {
    arcs: u64,
    loops: u64,
    /// The sum of a hash of each arc with its weight.
    hash: u64,
    /// The same with each arc reversed.
    reversed_hash: u64,
}

impl ArcSums {
    fn add_block(&mut self, block: &Block<'_>) {
        self.arcs += block.neighbors.len() as u64;
        for (vertex, row) in block.rows() {
            row.for_each(|neighbor, weight| {
                let arc = u64::from(vertex) << u32::BITS | u64::from(neighbor);
                let reversed = arc.rotate_left(u32::BITS);
                self.loops += u64::from(vertex == neighbor);
                self.hash = self.hash.wrapping_add(mix(weight.to_bits(), arc));
                self.reversed_hash =
                    self.reversed_hash.wrapping_add(mix(weight.to_bits(), reversed));
            });
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            arcs: self.arcs + other.arcs,
            loops: self.loops + other.loops,
            hash: self.hash.wrapping_add(other.hash),
            reversed_hash: self.reversed_hash.wrapping_add(other.reversed_hash),
        }
    }

    fn is_transpose_of(&self, other: &Self) -> bool {
        self.hash == other.reversed_hash
    }
}

fn verify_shards(shards: &Shards, context: &Context) -> Result<ArcSums> {
    shards.directory.verify()?;
    let rows = ShardRows::load(shards, &context.budget)?;
    rows.directory.verify_tiling()?;
    verify_rows(&rows, &shards.degrees, &shards.directory, context)
}

struct Worker<'r> {
    cursor: Cursor<'r>,
    sums: ArcSums,
    /// One measure of one block's vertices, as the degree index gives it.
    measures: Vec<f64>,
}

/// Checks the order of every row, and its measures. A row out of order is blamed on `directory`.
fn verify_rows(
    rows: &dyn Adjacency,
    degrees: &DegreeIndex,
    directory: &Column,
    context: &Context,
) -> Result<ArcSums> {
    for (_, column) in degrees.columns() {
        column.verify()?;
    }
    let reader = Reader::new(rows, Reuse::Once, context)?;
    let blocks = reader.layout().block_count();
    context.progress.begin("verifying", Some(blocks as u64));
    let init =
        || Ok(Worker { cursor: reader.cursor(), sums: ArcSums::default(), measures: Vec::new() });
    let tasks = blocks.div_ceil(BLOCKS_PER_TASK);
    let workers = context.run_tasks(context.threads(), tasks, init, |worker, task| {
        for index in nth_chunk(task, BLOCKS_PER_TASK, blocks) {
            let block = worker.cursor.enter(index)?;
            verify_order(&block, directory)?;
            verify_measures(&block, degrees, &mut worker.measures)?;
            worker.sums.add_block(&block);
            context.progress.advance(1);
        }
        Ok(())
    })?;
    Ok(workers.iter().map(|worker| worker.sums).fold(ArcSums::default(), ArcSums::plus))
}

fn verify_order(block: &Block<'_>, directory: &Column) -> Result<()> {
    for (vertex, row) in block.rows() {
        if !row.neighbors().is_sorted_by(|earlier, later| earlier < later) {
            return Err(directory.damaged(format!("the row of vertex {vertex} is out of order")));
        }
    }
    Ok(())
}

fn verify_measures(block: &Block<'_>, degrees: &DegreeIndex, values: &mut Vec<f64>) -> Result<()> {
    values.resize(block.vertices().len(), 0.0);
    for (measure, column) in degrees.columns() {
        degrees.read(measure, block.first, values)?;
        for ((vertex, row), stored) in block.rows().zip(values.iter()) {
            // A hub's weights were summed piece by piece, which rounds differently.
            let actual = measure.of(vertex, &row);
            let tolerance = actual * row.neighbors().len() as f64 * f64::EPSILON;
            let agrees = (stored - actual).abs() <= tolerance;
            if !agrees {
                return Err(column.damaged(format!("it disagrees with the row of vertex {vertex}")));
            }
        }
    }
    Ok(())
}
