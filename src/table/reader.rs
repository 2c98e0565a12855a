//! Reading a dense table's rows: which columns are values, ids and weights.

use super::TableOptions;
use super::dense::{Matrix, MatrixBuilder, is_row_weight};
use super::heading::{Years, judge_years};
use super::names::Names;
use super::selection;
use super::totals::note_totals;
use crate::batch::Value;
use crate::input::cell::{Cell, is_decimal};
use crate::input::columns::names;
use crate::input::ids::{cell_id, check_id};
use crate::input::records::{Record, Records};
use crate::input::sample::{Sample, says_missing};
use crate::input::weights::NumberStyle;
use crate::runtime::memory::buffer::Buffer;
use crate::text::fields::Cells;
use crate::text::message::quote;
use crate::text::problem::ReadResult;
use crate::{Context, Result};

const MAX_COLUMNS: usize = 1 << 24;
/// A held cell's vector, with the allocator's overhead and room for the row to grow.
const HELD_CELL_BYTES: usize = 4 * size_of::<Vec<u8>>();

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    Id,
    Weight,
    Ignored,
}

pub struct TableReader<'c> {
    options: &'c TableOptions,
    context: &'c Context,
    /// Made once the columns are known.
    builder: Option<MatrixBuilder<'c>>,
    header: Option<Cells>,
    roles: Vec<Role>,
    ids: Names,
    weights: Buffer<f64>,
    /// The values of the row so far.
    row: Vec<f64>,
    /// The column of the next cell.
    column: usize,
    /// While the first row of values is read: the value of `columns` that would leave out its text.
    advised_columns: Option<String>,
    has_rows: bool,
}

impl<'c> TableReader<'c> {
    pub fn new(options: &'c TableOptions, context: &'c Context) -> Self {
        Self {
            options,
            context,
            builder: None,
            header: None,
            roles: Vec::new(),
            ids: Names::empty(&context.budget),
            weights: Buffer::new(&context.budget),
            row: Vec::new(),
            column: 0,
            advised_columns: None,
            has_rows: false,
        }
    }

    /// Reads a file, or one part of a folder.
    pub fn read(&mut self, records: Records<'_>) -> Result<()> {
        let has_schema = matches!(records, Records::Parquet { .. });
        let sample = if has_schema { Sample::default() } else { records.sample()? };
        if let Some(title) = &sample.title {
            let note = format!("took {} for a title above the table", quote(title));
            self.context.progress.note(&note);
        }
        // A long first row comes in several records, and is judged whole.
        let mut first_row = Some(Cells::new());
        let mut first_row_memory = self.context.budget.empty_reservation();
        records.for_each(|record| {
            let Some(cells) = &mut first_row else { return self.read_record(&record) };
            let more = record.texts()?;
            first_row_memory.grow(more.iter().map(|cell| cell.len() + HELD_CELL_BYTES).sum())?;
            cells.extend(more);
            match first_row.take_if(|_| record.ends_row) {
                Some(cells) if self.builder.is_some() => self.check_same_header(cells),
                Some(cells) if has_schema => self.begin(cells.len(), Some(cells)),
                Some(cells) => self.read_first_row(cells, &sample, record.number_style()),
                None => Ok(()),
            }
        })
    }

    fn check_same_header(&self, cells: Cells) -> ReadResult {
        if self.header != Some(cells) {
            return Err("its columns differ from the first part's; give parts of one table".into());
        }
        Ok(())
    }

    fn read_first_row(&mut self, cells: Cells, sample: &Sample, style: NumberStyle) -> ReadResult {
        if self.options.header.unwrap_or_else(|| self.is_header(&cells, sample)) {
            return self.begin(cells.len(), Some(cells));
        }
        self.begin(cells.len(), None)?;
        self.advise_columns(&cells);
        for cell in cells {
            self.read_cell(Cell::Text(cell.into()), style)?;
        }
        self.end_row()
    }

    fn is_header(&self, cells: &Cells, sample: &Sample) -> bool {
        let has_index = cells.first().is_some_and(Vec::is_empty);
        let names = &cells[usize::from(has_index)..];
        let counts_from_zero =
            names.iter().zip(0..).all(|(name, number)| *name == number.to_string().as_bytes());
        if names.len() > 2 && counts_from_zero {
            self.context.progress.note(
                "took the row 0, 1, 2, ... for a header from pandas; use `header = false` if it \
                 is data",
            );
            return true;
        }
        let mut asked = self.options.id_column.iter().chain(&self.options.weight_column);
        let asks_by_name = asked.any(|column| column.parse::<usize>().is_err())
            || self.options.columns.iter().any(|item| selection::numbers_in(item).is_none());
        let is_data = cells.iter().any(|cell| is_decimal(cell))
            || cells.iter().all(|cell| says_missing(cell));
        asks_by_name || !is_data || self.is_header_of_years(cells, sample)
    }

    fn is_header_of_years(&self, cells: &Cells, sample: &Sample) -> bool {
        let Some(years) = judge_years(cells, sample.body()) else { return false };
        let reading = match years {
            Years::Header => "a header of years; use `header = false` if it is data",
            Years::Doubtful => "data; use `header = true` if it is a header of years",
        };
        let row = quote(&cells.join(&b','));
        self.context.progress.note(&format!("took the row {row} for {reading}"));
        matches!(years, Years::Header)
    }

    /// Gives each column its role. It comes before the first cell.
    pub fn begin(&mut self, columns: usize, header: Option<Cells>) -> ReadResult {
        if columns > MAX_COLUMNS {
            return Err(format!(
                "there are more than {MAX_COLUMNS} columns, the limit; give a sparse matrix"
            )
            .into());
        }
        self.header = header;
        self.roles = vec![Role::Value; columns];
        if columns > 1 && self.header.as_ref().is_some_and(|names| names::is_row_index(&names[0])) {
            self.roles[0] = Role::Ignored;
        }
        let has_selection = !self.options.columns.is_empty();
        if has_selection {
            self.select_values()?;
        }
        if let Some(wanted) = &self.options.id_column {
            self.assign(Role::Id, "`id_column`", wanted)?;
        }
        if let Some(wanted) = &self.options.weight_column {
            self.assign(Role::Weight, "`weight_column`", wanted)?;
        }
        if !has_selection && self.roles.first() == Some(&Role::Ignored) {
            let note = "ignoring the first column, an index; `id_column = 1` makes it the ids";
            self.context.progress.note(note);
        }
        let width = self.roles.iter().filter(|&&role| role == Role::Value).count();
        if width == 0 {
            return Err("no column holds values; give a table of numbers".into());
        }
        self.builder = Some(MatrixBuilder::new(width, self.context)?);
        Ok(())
    }

    fn select_values(&mut self) -> ReadResult {
        self.roles.fill(Role::Ignored);
        let header = self.header.as_deref().unwrap_or_default();
        for item in &self.options.columns {
            let chosen = selection::resolve(item, header, self.roles.len())?;
            self.roles[chosen].fill(Role::Value);
        }
        Ok(())
    }

    /// Text in the first row of values is more likely a column of text than a slip.
    fn advise_columns(&mut self, cells: &Cells) {
        let is_value = |&column: &usize| self.roles.get(column) == Some(&Role::Value);
        let numeric: Vec<usize> = (0..cells.len())
            .filter(is_value)
            .filter(|&column| is_decimal(&cells[column]))
            .collect();
        self.advised_columns = (!numeric.is_empty()).then(|| selection::spell(&numeric));
    }

    fn assign(&mut self, role: Role, parameter: &str, wanted: &str) -> ReadResult {
        let column = names::resolve(parameter, wanted, self.header.as_deref().unwrap_or_default())?;
        let columns = self.roles.len();
        if column >= columns || self.roles[column] == Role::Id {
            return Err(format!(
                "{parameter} is not a free one of the {columns} columns; choose another"
            )
            .into());
        }
        self.roles[column] = role;
        Ok(())
    }

    fn read_record(&mut self, record: &Record<'_>) -> ReadResult {
        if !self.has_rows && record.starts_row && record.ends_row {
            self.advise_columns(&record.texts()?);
        }
        let style = record.number_style();
        for cell in record.cells() {
            self.read_cell(cell?, style)?;
        }
        if !record.ends_row {
            return Ok(());
        }
        // Empty cells at the end of a line are no fields, and are welcome in unused columns.
        while self.roles.get(self.column) == Some(&Role::Ignored) && record.ends_in_separator() {
            self.column += 1;
        }
        self.end_row()
    }

    /// Takes a cell of a table in memory. A single-precision one counts as its shortest decimal,
    /// which is what the same table has in a CSV file.
    pub fn read_value(&mut self, value: Value<'_>) -> ReadResult {
        let cell = match value {
            Value::F64(number) => return self.read_number(number),
            Value::F32(number) => Cell::Text(number.to_string().into_bytes().into()),
            other => other.into(),
        };
        self.read_cell(cell, NumberStyle::default())
    }

    #[inline]
    fn read_cell(&mut self, cell: Cell<'_>, style: NumberStyle) -> ReadResult {
        match self.roles.get(self.column) {
            None if cell.is_missing() => return Ok(()),
            None | Some(Role::Ignored) => {}
            Some(Role::Id) => self.ids.push(&cell_id(cell)?)?,
            Some(Role::Value | Role::Weight) => {
                return match number_in(&cell, style) {
                    Some(number) => self.read_number(number),
                    None => Err(self.no_number(&cell.into_text()).into()),
                };
            }
        }
        self.column += 1;
        Ok(())
    }

    fn no_number(&self, text: &[u8]) -> String {
        let name = match &self.header {
            Some(names) => format!(" ({})", quote(&names[self.column])),
            None => String::new(),
        };
        let selection = match &self.advised_columns {
            Some(columns) if !self.has_rows => format!("`columns = {columns}`"),
            _ => "`columns`".to_owned(),
        };
        let problem = if says_missing(text) {
            format!("is missing; fill it in, remove the row, or choose others with {selection}")
        } else {
            format!(
                "holds {}, which is not a number; correct it, use `id_column` if it names the \
                 rows, or choose others with {selection}",
                quote(text)
            )
        };
        format!("column {}{name} {problem}", self.column + 1)
    }

    /// Whether the next cell is a row's id.
    #[inline]
    pub fn expects_id(&self) -> bool {
        self.roles[self.column] == Role::Id
    }

    #[inline]
    pub fn read_number(&mut self, value: f64) -> ReadResult {
        match self.roles[self.column] {
            Role::Value => self.row.push(value),
            Role::Weight if is_row_weight(value) => self.weights.extend(&[value])?,
            Role::Weight => return Err(format!("the weight is {value}; give one above 0").into()),
            Role::Id => self.ids.push(value.to_string().as_bytes())?,
            Role::Ignored => {}
        }
        self.column += 1;
        Ok(())
    }

    pub fn end_row(&mut self) -> ReadResult {
        let found = std::mem::take(&mut self.column);
        let expected = self.roles.len();
        if found != expected {
            let column = found.min(expected) + 1;
            let problem = if found < expected { "is missing" } else { "is one too many" };
            return Err(format!(
                "column {column} {problem}: the first row has {expected} fields, and this one \
                 {found}; mend it"
            )
            .into());
        }
        if let Some(builder) = &mut self.builder {
            builder.push(&self.row)?;
        }
        self.row.clear();
        self.has_rows = true;
        Ok(())
    }

    pub fn finish(mut self) -> ReadResult<Matrix> {
        let matrix = self.builder.take().map(MatrixBuilder::finish).transpose()?;
        let Some(mut matrix) = matrix.filter(|matrix| matrix.len() > 0) else {
            return Err("found no row of numbers; give one point a line".into());
        };
        if let Some(names) = self.column_names()? {
            matrix.columns = names;
        }
        if self.options.id_column.is_some() {
            matrix.rows = self.ids.sorted(&self.context.budget)?;
        }
        matrix.weights = self.weights;
        note_totals(&matrix, self.context)?;
        Ok(matrix)
    }

    /// The names of the value columns, if they can serve as ids.
    fn column_names(&self) -> Result<Option<Names>> {
        let Some(header) = &self.header else { return Ok(None) };
        let is_unusable =
            |(name, &role): (&Vec<u8>, &Role)| role != Role::Ignored && check_id(name).is_err();
        // The first may be the empty name of an index.
        if header.iter().zip(&self.roles).skip(1).any(is_unusable) {
            return Ok(None);
        }
        let mut names = Names::empty(&self.context.budget);
        for (name, &role) in header.iter().zip(&self.roles) {
            if role == Role::Value {
                names.push(name)?;
            }
        }
        Ok(names.sorted(&self.context.budget).ok())
    }
}

#[inline]
fn number_in(cell: &Cell<'_>, style: NumberStyle) -> Option<f64> {
    let Cell::Text(text) = cell else { return cell.as_f64() };
    let with_comma = || fast_float2::parse(style.with_decimal_point(text).ok()??).ok();
    let number: f64 = fast_float2::parse(text).ok().or_else(with_comma)?;
    (!number.is_nan()).then_some(number)
}
