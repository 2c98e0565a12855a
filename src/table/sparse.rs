//! A sparse table: a directed store, whose arcs run from rows to columns.

use std::path::Path;

use super::Table;
use super::multiply::{Axis, Multiply, add_entry};
use super::names::Names;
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

/// The position of a vertex that is no row, or no column.
const ABSENT: u32 = u32::MAX;
/// The vertices of a rectangular matrix are `r1`, `r2`, ... and `c1`, `c2`, ...
pub(super) const ROW_PREFIX: u8 = b'r';
pub(super) const COLUMN_PREFIX: u8 = b'c';

/// A table of non-negative numbers that are mostly zero. Its entries stay on disk.
#[derive(Debug)]
pub struct SparseMatrix {
    store: Store,
    rows: Side,
    columns: Side,
}

/// The rows or the columns.
#[derive(Debug)]
struct Side {
    names: Names,
    /// Each vertex's row or column, or [`ABSENT`].
    positions: Buffer<u32>,
}

/// Which vertices are rows, and which are columns.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// The sources of arcs are rows, and their targets are columns.
    EndsOfArcs,
    /// Every vertex is both a row and a column.
    Square,
    /// A vertex's id says which row or column it is.
    Rectangular,
}

impl SparseMatrix {
    /// Reads Matrix Market, with rows and columns numbered from 1, or a list of `row column value`.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions, context: &Context) -> Result<Self> {
        let options = IngestOptions {
            read: ReadOptions { directed: Some(true), ..options.clone() },
            ..Default::default()
        };
        let built = ingest_to_scratch(&[path], &options, context)?;
        if built.read.declared_vertices > 0 {
            Self::of_declared_vertices(built.store, context)
        } else {
            Self::of_store(built.store, context)
        }
    }

    /// The adjacency matrix: sources are rows, and targets are columns.
    pub fn of_store(store: Store, context: &Context) -> Result<Self> {
        let ids = VertexIds::load(&store, context)?;
        Self::new(store, &ids, Shape::EndsOfArcs, context)
    }

    /// As [`SparseMatrix::of_store`], where a vertex without arcs is an empty row or column.
    pub(super) fn of_declared_vertices(store: Store, context: &Context) -> Result<Self> {
        let ids = VertexIds::load(&store, context)?;
        let shape = if ids.are_rows_and_columns() { Shape::Rectangular } else { Shape::Square };
        Self::new(store, &ids, shape, context)
    }

    fn new(store: Store, ids: &VertexIds, shape: Shape, context: &Context) -> Result<Self> {
        let side = |direction, prefix| {
            let has_arcs = vertices_with_arcs(&store, direction, context)?;
            match shape {
                Shape::EndsOfArcs => Side::of_vertices(ids, |at| has_arcs.contains(at), context),
                Shape::Square => Side::of_vertices(ids, |_| true, context),
                Shape::Rectangular => Side::of_prefix(ids, prefix, &has_arcs, context),
            }
        };
        let rows = side(Direction::Out, ROW_PREFIX)?;
        let columns = side(Direction::In, COLUMN_PREFIX)?;
        Ok(Self { store, rows, columns })
    }

    /// The side that `axis` names, and the other.
    fn sides(&self, axis: Axis) -> (&Side, &Side) {
        match axis {
            Axis::Rows => (&self.rows, &self.columns),
            Axis::Columns => (&self.columns, &self.rows),
        }
    }
}

fn vertices_with_arcs(store: &Store, direction: Direction, context: &Context) -> Result<VertexSet> {
    let vertices = VertexSet::empty(store.id_count(), &context.budget)?;
    let adjacency = store.adjacency(direction, context)?;
    adjacency.scan(Measure::Degree, context, |vertex, degree| {
        if degree > 0.0 {
            vertices.insert(vertex as u32);
        }
    })?;
    Ok(vertices)
}

/// The ids of all vertices of a store.
struct VertexIds {
    table: IdTable,
    count: u32,
}

impl VertexIds {
    fn load(store: &Store, context: &Context) -> Result<Self> {
        let count = store.id_count();
        let mut table = IdTable::new(&context.budget);
        store.load_ids(0..count, &mut table)?;
        Ok(Self { table, count })
    }

    /// The position, from 0, that an id such as `r7` stands for.
    fn position(&self, vertex: u32, prefix: u8) -> Option<u32> {
        let Id::Text(text) = self.table.get(vertex) else { return None };
        let Id::Number(number) = Id::parse(text.strip_prefix(&[prefix])?) else { return None };
        let is_in_range = (1..=u64::from(self.count)).contains(&number);
        is_in_range.then(|| number as u32 - 1)
    }

    /// Whether the ids are `r1` to some `rM` and `c1` to some `cN`, and no others.
    fn are_rows_and_columns(&self) -> bool {
        let has_prefix = |vertex, prefix| self.position(vertex, prefix).is_some();
        let is_either =
            |vertex| has_prefix(vertex, ROW_PREFIX) || has_prefix(vertex, COLUMN_PREFIX);
        (0..self.count).all(is_either)
            && self.are_consecutive(ROW_PREFIX)
            && self.are_consecutive(COLUMN_PREFIX)
    }

    /// Ids are distinct, so there is no gap if the largest number is their count.
    fn are_consecutive(&self, prefix: u8) -> bool {
        let positions = || (0..self.count).filter_map(|vertex| self.position(vertex, prefix));
        positions().max().is_some_and(|last| last as usize + 1 == positions().count())
    }
}

impl Side {
    /// Some vertices in their order, named by their ids.
    fn of_vertices(
        ids: &VertexIds,
        is_included: impl Fn(u32) -> bool,
        context: &Context,
    ) -> Result<Self> {
        let mut positions = Buffer::<u32>::zeroed(ids.count as usize, &context.budget)?;
        let mut names = Names::empty(&context.budget);
        for (vertex, position) in (0..ids.count).zip(positions.iter_mut()) {
            if is_included(vertex) {
                *position = names.count();
                names.push(ids.table.get(vertex).to_string().as_bytes())?;
            } else {
                *position = ABSENT;
            }
        }
        Ok(Self { names, positions })
    }

    /// The vertices whose ids have a prefix, ordered and named by the number behind it.
    fn of_prefix(
        ids: &VertexIds,
        prefix: u8,
        has_arcs: &VertexSet,
        context: &Context,
    ) -> Result<Self> {
        let mut positions = Buffer::<u32>::zeroed(ids.count as usize, &context.budget)?;
        for (vertex, position) in (0..ids.count).zip(positions.iter_mut()) {
            *position = ids.position(vertex, prefix).unwrap_or(ABSENT);
            require!(
                *position != ABSENT || !has_arcs.contains(vertex),
                "an entry runs from a column to a row; turn it round"
            );
        }
        let count = positions.iter().filter(|&&position| position != ABSENT).count();
        let names = Names::numbered(1, count as u32, &context.budget);
        Ok(Self { names, positions })
    }

    #[inline(always)]
    fn position(&self, vertex: u32) -> usize {
        self.positions[vertex as usize] as usize
    }
}

impl Table for SparseMatrix {
    fn rows(&self) -> &Names {
        &self.rows.names
    }

    fn columns(&self) -> &Names {
        &self.columns.names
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
        let (product_side, factor_side) = self.sides(axis);
        let direction = match axis {
            Axis::Rows => Direction::Out,
            Axis::Columns => Direction::In,
        };
        let product_rows = product_side.names.count() as usize;
        let product = Buffer::<AtomicF64>::zeroed(product_rows * width, &context.budget)?;
        let new_sums = || Buffer::<f64>::zeroed(width, &context.budget);
        let mut sums = PerThread::new(context.threads(), new_sums)?;
        let adjacency = self.store.adjacency(direction, context)?;
        let reader = Reader::new(&*adjacency, Reuse::Once, context)?;

        sweep(&reader, None, "multiplying", &mut sums, context, |sums, block| {
            // A vertex without arcs may have no position.
            for (vertex, row) in block.rows().filter(|(_, row)| !row.neighbors().is_empty()) {
                row.for_each(|neighbor, entry| {
                    let factor_row = &factor[factor_side.position(neighbor) * width..][..width];
                    add_entry(sums, entry, factor_row);
                });
                let product_row = &product[product_side.position(vertex) * width..];
                for (slot, sum) in product_row.iter().zip(sums.iter_mut()) {
                    slot.set(*sum);
                    *sum = 0.0;
                }
            }
            Ok(())
        })?;
        Ok(product.into_plain())
    }
}
