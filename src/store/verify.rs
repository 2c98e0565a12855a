//! Checking every byte and invariant of a store.

use super::degree_index::DegreeIndex;
use super::manifest::MANIFEST;
use super::shards::Shards;
use super::{Both, Store};
use crate::graph::Sealed;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::block::Block;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::MIB;
use crate::runtime::random::mix;
use crate::{Context, Error, Result};

/// Order-free sums over a side's arcs. Two sides are each other's transpose if the hash of one's
/// arcs equals the hash of the other's, reversed.
#[derive(Default)]
struct Tally {
    arcs: u64,
    loops: u64,
    forward: u64,
    reversed: u64,
}

impl Store {
    /// Checks every checksum, that rows and ids are in order, that the degree index and the
    /// manifest's counts agree with the rows, and that the two directions mirror each other.
    pub fn verify(&self, context: &Context) -> Result<()> {
        let reading = Reader::least_bytes(&*self.adjacency(Direction::Both, context)?, context);
        context.budget.require(reading + MIB, "verifying")?;
        self.ids.verify(context)?;
        let out = verify_shards(&self.out, context)?;
        let (mirror, both) = match &self.reverse {
            None => (out.reversed, None),
            Some(reverse) => {
                let into = verify_shards(&reverse.into, context)?;
                let both = match &reverse.both {
                    Both::Stored(shards) => verify_shards(shards, context)?,
                    Both::Merged(degrees) => verify_rows(
                        &*self.adjacency(Direction::Both, context)?,
                        degrees,
                        &self.out,
                        context,
                    )?,
                };
                (into.reversed, Some(both))
            }
        };
        let both = both.as_ref().unwrap_or(&out);
        if out.forward != mirror || both.forward != both.reversed {
            return Err(self.out.directory.damaged("its rows do not mirror the reverse rows"));
        }
        let undirected_edges = (both.arcs + both.loops) / 2;
        let edges = if self.info.directed { out.arcs } else { undirected_edges };
        if [edges, undirected_edges, out.loops]
            != [self.info.edges, self.info.undirected_edges, self.info.self_loops]
        {
            return Err(Error::damaged(
                &self.catalog.directory.join(MANIFEST),
                "its counts do not match the rows",
            ));
        }
        Ok(())
    }
}

fn verify_shards(shards: &Shards, context: &Context) -> Result<Tally> {
    shards.directory.verify()?;
    let rows = shards.rows(&context.budget)?;
    rows.verify_tiling()?;
    verify_rows(&rows, &shards.degrees, shards, context)
}

fn verify_rows(
    rows: &dyn Adjacency,
    degrees: &DegreeIndex,
    shards: &Shards,
    context: &Context,
) -> Result<Tally> {
    /// Blocks that one task reads in a row.
    const RUN: usize = 32;
    degrees.columns().try_for_each(|(_, column)| column.verify())?;
    let reader = Reader::new(rows, Reuse::Once, context)?;
    let blocks = reader.layout().block_count();
    context.progress.begin("verifying", Some(blocks as u64));
    let init = || Ok((reader.cursor(), Tally::default(), Vec::new()));
    let states = context.run_tasks(
        context.threads(),
        blocks.div_ceil(RUN),
        init,
        |(cursor, tally, values), task| {
            for index in task * RUN..blocks.min((task + 1) * RUN) {
                let block = cursor.enter(index)?;
                if let Some((vertex, _)) =
                    block.rows().find(|(_, row)| !row.neighbors().is_sorted_by(|a, b| a < b))
                {
                    return Err(shards
                        .directory
                        .damaged(format!("the row of vertex {vertex} is out of order")));
                }
                verify_degrees(&block, degrees, values)?;
                tally.add_block(&block);
                context.progress.advance(1);
            }
            Ok(())
        },
    )?;
    Ok(states.into_iter().fold(Tally::default(), |sum, (_, tally, _)| Tally {
        arcs: sum.arcs + tally.arcs,
        loops: sum.loops + tally.loops,
        forward: sum.forward.wrapping_add(tally.forward),
        reversed: sum.reversed.wrapping_add(tally.reversed),
    }))
}

fn verify_degrees(block: &Block<'_>, degrees: &DegreeIndex, values: &mut Vec<f64>) -> Result<()> {
    values.resize(block.vertices().len(), 0.0);
    for (measure, column) in degrees.columns() {
        degrees.read(measure, block.first, values)?;
        for ((vertex, row), stored) in block.rows().zip(values.iter()) {
            // A hub's weights were summed piece by piece, which rounds differently.
            let actual = measure.of(vertex, &row);
            let agrees =
                (stored - actual).abs() <= actual * row.neighbors().len() as f64 * f64::EPSILON;
            if !agrees {
                return Err(column.damaged(format!("it disagrees with the row of vertex {vertex}")));
            }
        }
    }
    Ok(())
}

impl Tally {
    fn add_block(&mut self, block: &Block<'_>) {
        self.arcs += block.neighbors.len() as u64;
        for (vertex, row) in block.rows() {
            row.for_each(|neighbor, weight| {
                let arc = u64::from(vertex) << 32 | u64::from(neighbor);
                self.loops += u64::from(vertex == neighbor);
                self.forward = self.forward.wrapping_add(mix(weight.to_bits(), arc));
                self.reversed =
                    self.reversed.wrapping_add(mix(weight.to_bits(), arc.rotate_left(32)));
            });
        }
    }
}
