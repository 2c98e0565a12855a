//! A sparse table: a directed store, whose arcs run from rows to columns.

use std::path::Path;

use super::{Axis, Multiply, Names, Table, add_entry};
use crate::graph::Sealed;
use crate::graph::adjacency::{Direction, Measure};
use crate::graph::ids::{Id, IdTable, LoadIds};
use crate::graph::reader::{Reader, Reuse};
use crate::ingest::{IngestOptions, ingest_to_scratch};
use crate::input::ReadOptions;
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, Store};

const ABSENT: u32 = u32::MAX;

/// A table of non-negative numbers that are mostly zero. Its entries stay on disk.
#[derive(Debug)]
pub struct SparseMatrix {
    store: Store,
    sides: [Side; 2],
}

#[derive(Debug)]
struct Side {
    names: Names,
    /// Each vertex's row or column.
    positions: Buffer<u32>,
}

impl SparseMatrix {
    /// Reads Matrix Market, with rows and columns numbered from 1, or a list of `row column value`.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions, context: &Context) -> Result<Self> {
        let options = IngestOptions {
            read: ReadOptions { directed: Some(true), ..options.clone() },
            ..Default::default()
        };
        let built = ingest_to_scratch(&[path], &options, context)?;
        Self::new(built.store, built.read.declared_vertices > 0, context)
    }

    /// The adjacency matrix: sources are rows, and targets are columns.
    pub fn of_store(store: Store, context: &Context) -> Result<Self> {
        Self::new(store, false, context)
    }

    /// As [`SparseMatrix::of_store`], where a vertex without arcs is an empty row or column.
    pub(super) fn of_declared_vertices(store: Store, context: &Context) -> Result<Self> {
        Self::new(store, true, context)
    }

    fn new(store: Store, keeps_empty: bool, context: &Context) -> Result<Self> {
        let mut ids = IdTable::new(&context.budget);
        store.load_ids(0..store.id_count(), &mut ids)?;
        let number = |vertex, prefix: u8| match ids.get(vertex) {
            Id::Text([first, rest @ ..]) if *first == prefix => match Id::parse(rest) {
                Id::Number(number @ 1..) if number <= store.id_count().into() => {
                    Some(number as u32 - 1)
                }
                _ => None,
            },
            _ => None,
        };
        let vertices = 0..store.id_count();
        let is_run = |prefix| {
            let numbers = vertices.clone().filter_map(|vertex| number(vertex, prefix));
            numbers.clone().max().is_some_and(|most| most as usize + 1 == numbers.count())
        };
        let is_rectangle = keeps_empty
            && vertices
                .clone()
                .all(|vertex| number(vertex, b'r').or(number(vertex, b'c')).is_some())
            && is_run(b'r')
            && is_run(b'c');
        let side = |direction, prefix| -> Result<Side> {
            let has_arcs = VertexSet::empty(store.id_count(), &context.budget)?;
            store.adjacency(direction, context)?.scan(
                Measure::Degree,
                context,
                |vertex, degree| _ = degree > 0.0 && has_arcs.insert(vertex as u32),
            )?;
            let mut positions = Buffer::<u32>::zeroed(vertices.len(), &context.budget)?;
            let mut names = Names::numbered(1, 0, &context.budget);
            for (vertex, position) in vertices.clone().zip(positions.iter_mut()) {
                let is_listed = !is_rectangle && (keeps_empty || has_arcs.contains(vertex));
                *position = number(vertex, prefix)
                    .filter(|_| is_rectangle)
                    .unwrap_or(if is_listed { names.count() } else { ABSENT });
                require!(
                    *position != ABSENT || !has_arcs.contains(vertex),
                    "an entry runs from a column to a row; turn it round"
                );
                if is_listed {
                    names.push(ids.get(vertex).to_string().as_bytes())?;
                }
            }
            if is_rectangle {
                names = Names::numbered(
                    1,
                    positions.iter().filter(|&&at| at != ABSENT).count() as u32,
                    &context.budget,
                );
            }
            Ok(Side { names, positions })
        };
        let sides = [side(Direction::Out, b'r')?, side(Direction::In, b'c')?];
        Ok(Self { store, sides })
    }
}

impl Table for SparseMatrix {
    fn rows(&self) -> &Names {
        &self.sides[0].names
    }

    fn columns(&self) -> &Names {
        &self.sides[1].names
    }
}

impl Multiply for SparseMatrix {
    fn multiply(
        &self,
        axis: Axis,
        factor: &[f64],
        width: usize,
        context: &Context,
    ) -> Result<Buffer<f64>> {
        let (direction, own, other) = match (axis, &self.sides) {
            (Axis::Rows, [rows, columns]) => (Direction::Out, rows, columns),
            (Axis::Columns, [rows, columns]) => (Direction::In, columns, rows),
        };
        let product =
            Buffer::<AtomicF64>::zeroed(own.names.count() as usize * width, &context.budget)?;
        let mut sums =
            PerThread::new(context.threads(), || Buffer::<f64>::zeroed(width, &context.budget))?;
        let rows = self.store.adjacency(direction, context)?;
        sweep(
            &Reader::new(&*rows, Reuse::Once, context)?,
            None,
            "multiplying",
            &mut sums,
            context,
            |sums, block| {
                for (vertex, row) in block.rows().filter(|(_, row)| !row.neighbors().is_empty()) {
                    row.for_each(|neighbor, entry| {
                        add_entry(
                            sums,
                            entry,
                            &factor[other.positions[neighbor as usize] as usize * width..][..width],
                        );
                    });
                    let slots = &product[own.positions[vertex as usize] as usize * width..];
                    slots
                        .iter()
                        .zip(sums.iter_mut())
                        .for_each(|(slot, sum)| slot.set(std::mem::take(sum)));
                }
                Ok(())
            },
        )?;
        Ok(product.into_plain())
    }
}
