//! The degree index: each vertex's degree, strength and volume, without reading its row.

use super::column::{Column, ColumnWriter};
use super::data_file::Catalog;
use super::generation::GenerationWriter;
use super::side::Side;
use crate::graph::adjacency::Measure;
use crate::graph::block::Block;
use crate::{Result, VertexId};

/// Degrees that are read and converted at a time.
const DEGREES_PER_READ: usize = 2048;

/// The sums over a row, or over a piece of one.
#[derive(Clone, Copy, Default)]
pub struct RowSums {
    vertex: VertexId,
    degree: u32,
    strength: f64,
    loop_weight: Option<f64>,
}

impl RowSums {
    pub fn of_block<'a>(block: &'a Block<'_>) -> impl Iterator<Item = Self> + 'a {
        block.rows().map(|(vertex, row)| Self {
            vertex,
            degree: row.neighbors().len() as u32,
            strength: row.strength(),
            loop_weight: row.weight_to(vertex),
        })
    }
}

/// Totals over all rows of a side.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub arcs: u64,
    pub loops: u64,
    pub volume: f64,
    pub max_degree: u32,
    pub empty_rows: u32,
}

impl Totals {
    /// The edges of a symmetric side, where a loop is one arc and any other edge two.
    pub fn undirected_edges(&self) -> u64 {
        (self.arcs + self.loops) / 2
    }
}

/// Writes a side's degree index from the sums of its rows, in order.
pub struct DegreeWriter<'w> {
    degrees: ColumnWriter<'w>,
    strengths: Option<ColumnWriter<'w>>,
    volumes: Option<ColumnWriter<'w>>,
    /// The latest row, of which more pieces may come.
    open: Option<RowSums>,
    totals: Totals,
}

impl<'w> DegreeWriter<'w> {
    pub fn create(generation: &'w GenerationWriter, side: Side) -> Result<Self> {
        let create = |measure| ColumnWriter::create(generation, &side.measure_name(measure));
        let degrees = create(Measure::Degree)?;
        let strengths = if side.weighted { Some(create(Measure::Strength)?) } else { None };
        let volumes = if side.symmetric { Some(create(Measure::Volume)?) } else { None };
        Ok(Self { degrees, strengths, volumes, open: None, totals: Totals::default() })
    }

    pub fn extend(&mut self, rows: &[RowSums]) -> Result<()> {
        for row in rows {
            if let Some(open) = self.open.as_mut().filter(|open| open.vertex == row.vertex) {
                open.degree += row.degree;
                open.strength += row.strength;
                open.loop_weight = open.loop_weight.or(row.loop_weight);
            } else {
                self.close_row()?;
                self.open = Some(*row);
            }
        }
        Ok(())
    }

    fn close_row(&mut self) -> Result<()> {
        let Some(row) = self.open.take() else { return Ok(()) };
        let volume = row.strength + row.loop_weight.unwrap_or(0.0);
        self.totals.arcs += u64::from(row.degree);
        self.totals.loops += u64::from(row.loop_weight.is_some());
        self.totals.volume += volume;
        self.totals.max_degree = self.totals.max_degree.max(row.degree);
        self.totals.empty_rows += u32::from(row.degree == 0);
        self.degrees.extend(&[row.degree])?;
        if let Some(strengths) = &mut self.strengths {
            strengths.extend(&[row.strength])?;
        }
        if let Some(volumes) = &mut self.volumes {
            volumes.extend(&[volume])?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Totals> {
        self.close_row()?;
        for column in [Some(self.degrees), self.strengths, self.volumes].into_iter().flatten() {
            column.finish()?;
        }
        Ok(self.totals)
    }
}

pub struct DegreeIndex {
    degrees: Column,
    strengths: Option<Column>,
    volumes: Option<Column>,
}

impl DegreeIndex {
    pub fn open(catalog: &Catalog, side: Side) -> Result<Self> {
        let count = side.vertices as usize;
        let open_sums =
            |measure| Column::open_exact::<f64>(catalog, &side.measure_name(measure), count);
        let degrees =
            Column::open_exact::<u32>(catalog, &side.measure_name(Measure::Degree), count)?;
        let strengths = if side.weighted { Some(open_sums(Measure::Strength)?) } else { None };
        let volumes = if side.symmetric { Some(open_sums(Measure::Volume)?) } else { None };
        Ok(Self { degrees, strengths, volumes })
    }

    /// The measures that have a column of their own.
    pub fn columns(&self) -> impl Iterator<Item = (Measure, &Column)> {
        let columns = [Some(&self.degrees), self.strengths.as_ref(), self.volumes.as_ref()];
        let measures = [Measure::Degree, Measure::Strength, Measure::Volume];
        measures.into_iter().zip(columns).filter_map(|(measure, column)| Some((measure, column?)))
    }

    /// Fills `values` with a measure of the vertices from `first`.
    pub fn read(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        let first = first as usize;
        match measure {
            Measure::Degree => self.read_degrees(first, values),
            Measure::Strength => match &self.strengths {
                Some(strengths) => strengths.read(first, values),
                None => self.read_degrees(first, values),
            },
            Measure::Volume => match &self.volumes {
                Some(volumes) => volumes.read(first, values),
                None => unreachable!("only symmetric rows are asked for their volume"),
            },
        }
    }

    fn read_degrees(&self, first: usize, values: &mut [f64]) -> Result<()> {
        let mut degrees = [0u32; DEGREES_PER_READ];
        for (index, values) in values.chunks_mut(DEGREES_PER_READ).enumerate() {
            let degrees = &mut degrees[..values.len()];
            self.degrees.read(first + index * DEGREES_PER_READ, degrees)?;
            for (value, &degree) in values.iter_mut().zip(&*degrees) {
                *value = degree.into();
            }
        }
        Ok(())
    }
}
