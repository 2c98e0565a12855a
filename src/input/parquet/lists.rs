//! Edges from a row group in which one end is a list: an adjacency list, a row at a time.

use super::file::{Decoder, ParquetFile};
use super::schema::Kind;
use crate::batch::Texts;
use crate::graph::ids::Id;
use crate::input::columns::Roles;
use crate::input::edge_columns::{NullableColumn, weight_of};
use crate::input::ids::{CellId, cell_id};
use crate::input::sink::EdgeSink;
use crate::runtime::KIB;
use crate::text::problem::ReadResult;

/// Vertices with empty lists are declared in runs, since each run ends a batch of edges.
const MAX_ISOLATED_BYTES: usize = 64 * KIB;

pub fn has_list_end(file: &ParquetFile, roles: &Roles) -> bool {
    [roles.source, roles.target].iter().any(|&end| file.columns[end].kind == Kind::List)
}

pub fn read_group(
    file: &ParquetFile,
    group: usize,
    roles: &Roles,
    sink: &mut EdgeSink<'_>,
) -> ReadResult {
    let context = sink.context;
    let is_list = |column: usize| file.columns[column].kind == Kind::List;
    let lists_sources = is_list(roles.source);
    let open = |column: usize| file.decoder(group, column, context);
    let mut vertex = open(if lists_sources { roles.target } else { roles.source })?;
    let mut neighbors = open(if lists_sources { roles.source } else { roles.target })?;
    let mut weights = roles.weight.map(open).transpose()?;
    let mut edge_type = roles.edge_type.map(open).transpose()?;
    let mut isolated = Isolated { ids: Texts::new(&context.budget), count: 0 };

    for _ in 0..file.group_rows(group) {
        let row = Row {
            vertex: vertex.decode(1)?,
            neighbors: neighbors.decode(1)?,
            weights: decode_row(&mut weights)?,
            edge_type: decode_row(&mut edge_type)?,
            lists_sources,
            lists_weights: roles.weight.is_some_and(is_list),
        };
        sink.report.lines += 1;
        let line = sink.rows_before + sink.report.lines;
        let outcome = row.check(roles).and_then(|()| row.add(roles, sink, &mut isolated));
        sink.skip_if_allowed(line, outcome)
            .map_err(|error| file.origin.locate(Some(line), error))?;
        if isolated.ids.byte_count() >= MAX_ISOLATED_BYTES {
            isolated.declare(sink)?;
        }
    }
    // These fail if there are rows beyond the footer's count.
    vertex.decode(1)?;
    neighbors.decode(1)?;
    isolated.declare(sink)
}

fn decode_row<'a>(decoder: &'a mut Option<Decoder<'_>>) -> ReadResult<Option<NullableColumn<'a>>> {
    decoder.as_mut().map(|decoder| decoder.decode(1)).transpose()
}

/// Each column has one value, or the elements of one list.
struct Row<'a> {
    vertex: NullableColumn<'a>,
    neighbors: NullableColumn<'a>,
    weights: Option<NullableColumn<'a>>,
    edge_type: Option<NullableColumn<'a>>,
    lists_sources: bool,
    lists_weights: bool,
}

impl Row<'_> {
    fn degree(&self) -> usize {
        self.neighbors.values.row_count()
    }

    fn weight(&self, element: usize, roles: &Roles) -> Result<f64, String> {
        let position = if self.lists_weights { element } else { 0 };
        self.weights.map_or(Ok(1.0), |weights| weight_of(weights.cell(position), roles))
    }

    /// It comes before any edge is added, so that a bad row is skipped whole.
    fn check(&self, roles: &Roles) -> ReadResult {
        let degree = self.degree();
        if let Some(weights) = self.weights.filter(|_| self.lists_weights)
            && weights.values.row_count() != degree
        {
            let count = weights.values.row_count();
            return Err(format!(
                "the lists have {degree} ids and {count} weights; give each id a weight, or use \
                 `unweighted = true`"
            )
            .into());
        }
        for element in 0..degree {
            CellId::checked(self.neighbors.cell(element))?;
            self.weight(element, roles)?;
        }
        Ok(())
    }

    fn add(&self, roles: &Roles, sink: &mut EdgeSink<'_>, isolated: &mut Isolated) -> ReadResult {
        if self.degree() == 0 {
            isolated.ids.push(&cell_id(self.vertex.cell(0))?)?;
            isolated.count += 1;
            return Ok(());
        }
        let vertex = CellId::checked(self.vertex.cell(0))?;
        let goes_both_ways = match self.edge_type {
            Some(column) => roles.goes_both_ways(&column.cell(0).into_text())?,
            None => false,
        };
        for element in 0..self.degree() {
            let neighbor = CellId::from(self.neighbors.cell(element));
            let mut ends = [vertex.id(), neighbor.id()];
            if self.lists_sources {
                ends.reverse();
            }
            let weight = self.weight(element, roles)?;
            if goes_both_ways {
                sink.edge(ends, weight)?;
            } else {
                sink.arc(ends, weight)?;
            }
        }
        Ok(())
    }
}

/// The vertices whose lists are empty or null, until they are declared.
struct Isolated {
    ids: Texts,
    count: usize,
}

impl Isolated {
    fn declare(&mut self, sink: &mut EdgeSink<'_>) -> ReadResult {
        for vertex in 0..self.count {
            sink.declare(Id::parse(self.ids.get(vertex)))?;
        }
        self.ids.clear();
        self.count = 0;
        Ok(())
    }
}
