//! Reading a dense table's rows: which columns are values, ids and weights.

use super::dense::is_row_weight;
use super::{Contents, Matrix, MatrixBuilder, Names, TableOptions};
use crate::Context;
use crate::Result;
use crate::batch::Value;
use crate::input::header::{self, Cells};
use crate::input::records::{Record, Records};
use crate::input::weights::with_decimal_point;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::text::quote;
use crate::text::fields::{Fields, NULL, check_id, detect_separator, is_comment_or_empty, lines};
use crate::text::source::{Lines, Step};

const MAX_COLUMNS: usize = 1 << 24;
const MISSING: [&str; 6] = ["", "na", "n/a", "nan", "null", "?"];

fn is_missing(cell: &[u8]) -> bool {
    cell == [NULL] || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

pub fn contents(sample: &[u8]) -> Contents {
    let rows: Vec<&[u8]> =
        lines(sample).filter(|line| !is_comment_or_empty(line)).take(100).collect();
    let separator =
        if rows.is_empty() { return Contents::Unknown } else { detect_separator(&rows) };
    let rows: Vec<Cells> =
        rows.iter().filter_map(|row| Fields::new(row, separator).cells().ok()).collect();
    let is_fraction =
        |cell: &Vec<u8>| header::is_decimal(cell) && cell.iter().any(|byte| b".,".contains(byte));
    if rows.first().is_some_and(|first| header::named_ends(first).is_some()) {
        Contents::Edges
    } else if 2 * rows.iter().filter(|row| row.iter().take(2).any(is_fraction)).count()
        >= rows.len()
    {
        Contents::Numbers
    } else if rows.iter().all(|row| row.len() <= 3) {
        Contents::Edges
    } else {
        Contents::Unknown
    }
}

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
    builder: Option<MatrixBuilder<'c>>,
    header: Option<Cells>,
    roles: Vec<Role>,
    ids: Names,
    weights: Buffer<f64>,
    /// The values of the row so far, and the fields that gave them.
    row: Vec<f64>,
    fields: usize,
}

impl<'c> TableReader<'c> {
    pub fn new(options: &'c TableOptions, context: &'c Context) -> Self {
        let (ids, weights) = (Names::numbered(0, 0, &context.budget), Buffer::new(&context.budget));
        Self {
            options,
            context,
            builder: None,
            header: None,
            roles: Vec::new(),
            ids,
            weights,
            row: Vec::new(),
            fields: 0,
        }
    }

    pub fn read(&mut self, text: Lines<'_>) -> Result<()> {
        let (is_parquet, mut first) = (text.origin.is_parquet, Some(Cells::new()));
        let ends_titles = |rows: &[&[u8]], separator| {
            let cells = |row: &&[u8]| Fields::new(row, separator).cells().unwrap_or_default();
            let own = cells(&rows[0]);
            rows.get(1).is_none_or(|next| {
                let next = cells(next);
                next.len() <= own.len() + 1
                    && (own.len() > 1 || matches!(&next[..], [cell] if header::is_decimal(cell)))
            }) || own.iter().any(|cell| header::is_decimal(cell))
        };
        let mut _first_row = self.context.budget.nothing();
        Records::of(text, ends_titles).for_each(|record| {
            let Some(cells) = &mut first else { return self.read_row(&record) };
            let more = record.cells()?;
            _first_row.grow(record.text.len() + 96 * more.len())?;
            cells.extend(more);
            match first.take_if(|_| record.ends_row) {
                Some(cells) => self.read_first(cells, is_parquet, record.separator),
                None => Ok(()),
            }
        })
    }

    fn read_first(&mut self, cells: Cells, is_parquet: bool, separator: u8) -> Step {
        if self.builder.is_some() {
            let problem = "its columns differ from the first part's; give parts of one table";
            return if self.header == Some(cells) { Ok(()) } else { Err(problem.into()) };
        } else if is_parquet || self.options.header.unwrap_or_else(|| self.is_header(&cells)) {
            return self.begin(cells.len(), Some(cells));
        }
        self.begin(cells.len(), None)?;
        cells.iter().try_for_each(|cell| self.read_cell(cell, separator))?;
        self.end_row()
    }

    fn is_header(&self, cells: &Cells) -> bool {
        let mut chosen =
            [&self.options.id_column, &self.options.weight_column].into_iter().flatten();
        let names = &cells[usize::from(cells.first().is_some_and(Vec::is_empty))..];
        let is_counting = names.len() > 2
            && names.iter().zip(0..).all(|(name, at)| *name == at.to_string().as_bytes());
        if is_counting {
            self.context.progress.note(
                "took the row 0, 1, 2, ... for a header from pandas; use `header = false` if it is data",
            );
        }
        is_counting
            || chosen.any(|column| column.parse::<usize>().is_err())
            || !(cells.iter().any(|cell| header::is_decimal(cell))
                || cells.iter().all(|cell| is_missing(cell)))
    }

    pub fn begin(&mut self, columns: usize, header: Option<Cells>) -> Step {
        if columns > MAX_COLUMNS {
            return Err(format!(
                "there are more than {MAX_COLUMNS} columns, the limit; give a sparse matrix"
            )
            .into());
        }
        self.roles = vec![Role::Value; columns];
        if columns > 1 && header.as_ref().is_some_and(|names| header::is_row_index(&names[0])) {
            self.roles[0] = Role::Ignored;
        }
        for (parameter, wanted, role) in [
            ("`id_column`", &self.options.id_column, Role::Id),
            ("`weight_column`", &self.options.weight_column, Role::Weight),
        ] {
            let Some(wanted) = wanted else { continue };
            let column = header::column(wanted, header.as_ref())
                .map_err(|problem| problem.replace("`columns`", parameter))?;
            let slot = self.roles.get_mut(column).filter(|slot| **slot != Role::Id);
            *slot.ok_or_else(|| {
                format!("{parameter} is not a free one of the {columns} columns; choose another")
            })? = role;
        }
        if self.roles.first() == Some(&Role::Ignored) {
            self.context
                .progress
                .note("ignoring the first column, an index; `id_column = 1` makes it the ids");
        }
        match self.roles.iter().filter(|&&role| role == Role::Value).count() {
            0 => return Err("no column holds values; give a table of numbers".into()),
            values => self.builder = Some(MatrixBuilder::new(values, self.context)?),
        }
        self.header = header;
        Ok(())
    }

    fn read_row(&mut self, record: &Record<'_>) -> Step {
        record.fields().try_for_each(|field| self.read_cell(&field?.text(), record.separator))?;
        if record.ends_row { self.end_row() } else { Ok(()) }
    }

    fn read_cell(&mut self, cell: &[u8], separator: u8) -> Step {
        match self.roles.get(self.fields) {
            None if cell.is_empty() => return Ok(()),
            None | Some(Role::Ignored) => self.fields += 1,
            Some(Role::Id) => {
                check_id(cell)?;
                self.ids.push(cell)?;
                self.fields += 1;
            }
            Some(_) => {
                let with_comma =
                    || fast_float2::parse(with_decimal_point(cell, separator).ok()??).ok();
                let value = fast_float2::parse(cell)
                    .ok()
                    .or_else(with_comma)
                    .filter(|value: &f64| !value.is_nan());
                self.read_number(value.ok_or_else(|| self.no_number(cell))?)?;
            }
        }
        Ok(())
    }

    /// Takes a typed cell. Any but a double counts as its decimal, which keeps a long id exact.
    pub fn read_value(&mut self, value: Value<'_>) -> Step {
        match value {
            Value::F64(number) => self.read_number(number),
            Value::F32(number) => self.read_cell(number.to_string().as_bytes(), b','),
            Value::Unsigned(number) => self.read_cell(number.to_string().as_bytes(), b','),
            Value::Negative(number) => self.read_cell(number.to_string().as_bytes(), b','),
            Value::Text(text) => self.read_cell(text, b','),
        }
    }

    fn no_number(&self, cell: &[u8]) -> String {
        let name = self
            .header
            .as_ref()
            .map_or(String::new(), |names| format!(" ({})", quote(&names[self.fields])));
        let problem = match is_missing(cell) {
            true => "is missing; fill it in, or remove the row".to_owned(),
            false => format!(
                "holds {}, which is not a number; correct it, or use `id_column` if it names the rows",
                quote(cell)
            ),
        };
        format!("column {}{name} {problem}", self.fields + 1)
    }

    #[inline]
    pub fn read_number(&mut self, value: f64) -> Step {
        match self.roles[self.fields] {
            Role::Value => self.row.push(value),
            Role::Weight if is_row_weight(value) => self.weights.extend(&[value])?,
            Role::Weight => return Err(format!("the weight is {value}; give one above 0").into()),
            Role::Id => self.ids.push(value.to_string().as_bytes())?,
            Role::Ignored => {}
        }
        self.fields += 1;
        Ok(())
    }

    pub fn end_row(&mut self) -> Step {
        let (found, expected) = (std::mem::take(&mut self.fields), self.roles.len());
        if found != expected {
            let column = found.min(expected) + 1;
            let problem = if found < expected { "is missing" } else { "is one too many" };
            return Err(format!("column {column} {problem}: the first row has {expected} fields, and this one {found}; mend it").into());
        }
        self.builder.iter_mut().try_for_each(|builder| builder.push(&self.row))?;
        self.row.clear();
        Ok(())
    }

    pub fn finish(self) -> Step<Matrix> {
        let (budget, matrix) =
            (&self.context.budget, self.builder.map(MatrixBuilder::finish).transpose()?);
        let mut matrix = matrix
            .filter(|matrix| matrix.len() > 0)
            .ok_or("found no row of numbers; give one point a line")?;
        if self.options.id_column.is_some() {
            matrix.rows = self.ids.sorted(budget)?;
        }
        let mut columns = Names::numbered(0, 0, budget);
        for (name, _) in
            self.header.iter().flatten().zip(&self.roles).filter(|(_, role)| **role == Role::Value)
        {
            columns.push(name)?;
        }
        // Columns stay numbered unless their names can serve as ids.
        if self.header.iter().flatten().skip(1).all(|name| check_id(name).is_ok())
            && let Ok(columns) = columns.sorted(budget)
            && columns.count() > 0
        {
            matrix.columns = columns;
        }
        matrix.weights = self.weights;
        Ok(matrix)
    }
}
