//! Ranks from a file or from columns, matched to a graph's vertices by their original ids.

use std::path::Path;

use super::cover_file::FileOptions;
use super::header::VERTEX_NAMES;
use super::matcher::id_of;
use crate::batch::Column;
use crate::graph::ids::{Id, IdFinder};
use crate::input::cell::Cell;
use crate::input::columns::names;
use crate::input::ids::CellId;
use crate::input::records::{Record, Records};
use crate::input::weights;
use crate::runtime::error::require;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::text::fields::{Cells, Fields};
use crate::text::message::quote;
use crate::text::problem::{ReadError, ReadResult};
use crate::{Context, Error, Named, Result, VertexId};

const RANK_NAMES: [&str; 2] = ["rank", "pagerank"];

/// Reads each vertex's rank, 0 if the file leaves it out. Returns `None` unless the file's header
/// has the columns `vertex` and `rank`, so that it can then be read as communities.
pub fn read_ranks(
    path: impl AsRef<Path>,
    options: &FileOptions,
    names: &impl Named,
    context: &Context,
) -> Result<Option<Vec<f64>>> {
    read_rank_file(path.as_ref(), options, names, context)
}

/// Each vertex's rank, 0 if `ids` leaves it out. Errors call the source `name`.
pub fn load_ranks(
    name: &str,
    ids: Column<'_>,
    ranks: &[f64],
    names: &dyn Named,
    context: &Context,
) -> Result<Vec<f64>> {
    require!(ids.row_count() == ranks.len(), "the ids and the ranks differ in length");
    let mut matcher = RankMatcher::new(names, context)?;
    let mut spelling = String::new();
    for (row, &rank) in ranks.iter().enumerate() {
        context.check_cancelled()?;
        let id = id_of(ids.value(row), &mut spelling);
        let vertex = matcher.vertex(id).map_err(|error| error.in_file(name))?;
        matcher.set(vertex, rank).map_err(|error| error.in_file(name))?;
    }
    Ok(matcher.ranks)
}

/// Takes ranks by id, in any order.
struct RankMatcher<'n> {
    finder: IdFinder<'n>,
    ranks: Vec<f64>,
    _memory: Reservation,
}

impl<'n> RankMatcher<'n> {
    fn footprint(vertices: usize) -> usize {
        Buffer::<f64>::footprint(vertices)
    }

    fn new(names: &'n dyn Named, context: &Context) -> Result<Self> {
        let vertices = names.id_count() as usize;
        let _memory = context.budget.reserve(Self::footprint(vertices))?;
        let finder = IdFinder::new(names, &context.budget);
        Ok(Self { finder, ranks: vec![0.0; vertices], _memory })
    }

    fn vertex(&mut self, id: Id<'_>) -> ReadResult<VertexId> {
        self.finder.find_id(id)?.ok_or_else(|| {
            let id = quote(id.to_string().as_bytes());
            ReadError::Problem(format!(
                "the graph has no vertex {id}; give the graph that was ranked"
            ))
        })
    }

    fn set(&mut self, vertex: VertexId, rank: f64) -> ReadResult {
        if !rank.is_finite() || rank < 0.0 {
            return Err("the rank is not a number of 0 or more; correct it".into());
        }
        self.ranks[vertex as usize] = rank;
        Ok(())
    }
}

/// Where a row has its vertex and its rank.
#[derive(Clone, Copy)]
struct Columns {
    vertex: usize,
    rank: usize,
}

impl Columns {
    /// The columns, if a row names both.
    fn named_in(row: &Cells) -> Option<Self> {
        let vertex = names::find(row, &VERTEX_NAMES)?;
        let rank = names::find(row, &RANK_NAMES)?;
        Some(Self { vertex, rank })
    }
}

fn read_rank_file(
    path: &Path,
    options: &FileOptions,
    names: &dyn Named,
    context: &Context,
) -> Result<Option<Vec<f64>>> {
    // A stream could not be read again as communities, and `label_column` asks for those.
    if !path.is_file() || options.label_column.is_some() {
        return Ok(None);
    }
    let is_header = |rows: &[&[u8]], separator| {
        let cells = Fields::new(rows[0], separator).cells();
        cells.is_ok_and(|cells| Columns::named_in(&cells).is_some())
    };
    let records = Records::open(path, options.encoding.as_deref(), is_header, context)?;
    let mut matcher = RankMatcher::new(names, context)?;
    let mut columns = None;
    let outcome = records.for_each(|record| {
        if let Some(columns) = columns {
            return add_row(&record, columns, &mut matcher);
        }
        columns = record.texts().ok().and_then(|cells| Columns::named_in(&cells));
        // Without a header, this error only ends the reading, and is dropped below.
        if columns.is_some() { Ok(()) } else { Err(ReadError::Failed(Error::Cancelled)) }
    });
    context.check_cancelled()?;
    if columns.is_none() {
        return Ok(None);
    }
    outcome?;
    Ok(Some(matcher.ranks))
}

fn add_row(record: &Record<'_>, columns: Columns, matcher: &mut RankMatcher<'_>) -> ReadResult {
    let row = record.cells().collect::<std::result::Result<Vec<_>, _>>()?;
    let cell = |column: usize| row.get(column).cloned().unwrap_or(Cell::Null);
    let vertex = matcher.vertex(CellId::from(cell(columns.vertex)).id())?;
    let rank = match cell(columns.rank) {
        Cell::Text(text) => {
            // A comma in a rank never groups thousands.
            let with_point = weights::comma_to_point(&text);
            fast_float2::parse(with_point.as_deref().unwrap_or(&text)).ok()
        }
        other => other.as_f64(),
    };
    matcher.set(vertex, rank.unwrap_or(f64::NAN))
}
