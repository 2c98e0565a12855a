//! The one column chooser, for text, Parquet and data frames alike.
//!
//! It takes a schema and a sample, and returns roles and notes. What the user asked for comes
//! first, then what the names say, then the columns' positions. A guess is noted, and two equally
//! good readings are refused. Cells are judged by their values, not by their types, so a table
//! gives the same graph in every format.

pub(crate) mod names;
mod roles;
#[cfg(test)]
mod tests;

pub use roles::Roles;
use roles::says_directed;

use super::cell::Cell;
use super::options::ReadOptions;
use super::weights::{IGNORE_OR_CHOOSE, has_decimal_comma};
use crate::Result;
use crate::batch::{DataType, Field};
use crate::runtime::error::require;
use crate::text::fields::Cells;
use crate::text::message::quote;
use crate::text::problem::ReadResult;

/// The first rows of a source, by which its columns are judged.
pub const SAMPLE_ROWS: usize = 100;

/// The start of a table.
pub struct Sample<'a> {
    /// All of its columns.
    pub schema: &'a [Field],
    /// Whether the schema's names are the table's own.
    pub has_names: bool,
    /// A column's first [`SAMPLE_ROWS`] cells. It is called only for columns that are in doubt.
    pub cells: &'a dyn Fn(usize) -> Result<Vec<Cell<'static>>>,
}

/// What a file's format says of columns that have no names.
#[derive(Clone, Copy, Default)]
pub struct Convention {
    /// A third column is the weight, whatever it looks like.
    pub third_is_weight: bool,
    /// Further columns are usual, and need no note.
    pub has_further_columns: bool,
}

/// How a table's rows are read as edges.
#[derive(Debug)]
pub struct ColumnChoice {
    /// The columns that are read.
    pub roles: Roles,
    /// Whether the table says that its edges have a direction.
    pub directed: Option<bool>,
    /// Guesses that the user should hear of.
    pub notes: Vec<String>,
}

pub fn check_options(options: &ReadOptions) -> Result<()> {
    require!(
        matches!(options.columns.len(), 0 | 2 | 3),
        "`columns` takes SOURCE,TARGET or SOURCE,TARGET,WEIGHT"
    );
    Ok(())
}

/// Chooses the columns of a table whose rows all have the whole schema. `name` is for errors.
pub fn choose_table_columns(
    name: &str,
    sample: &Sample<'_>,
    options: &ReadOptions,
) -> Result<ColumnChoice> {
    check_options(options)?;
    let choose = || -> ReadResult<ColumnChoice> {
        let width = sample.schema.len();
        if width < 2 {
            return Err("edges need a source and a target column; add the missing one".into());
        }
        let choice = choose_columns(sample, Convention::default(), options)?;
        let last = choice.roles.columns().into_iter().flatten().max().unwrap_or(0) + 1;
        if last > width {
            let problem =
                format!("there are {width} columns, but column {last} is read; check `columns`");
            return Err(problem.into());
        }
        Ok(choice)
    };
    choose().map_err(|error| error.in_file(name))
}

/// The roles may lie beyond the schema, since later lines of a text may be longer than its first.
pub fn choose_columns(
    sample: &Sample<'_>,
    convention: Convention,
    options: &ReadOptions,
) -> ReadResult<ColumnChoice> {
    let named_fields = if sample.has_names { sample.schema } else { &[] };
    let header = named_fields.iter().map(|field| field.name.as_bytes().to_vec()).collect();
    let mut chooser = Chooser { sample, header, options, notes: Vec::new() };

    let mut roles = if !options.columns.is_empty() {
        chooser.as_asked()?
    } else if sample.has_names {
        chooser.by_names()?
    } else {
        chooser.by_position(convention)?
    };
    if options.unweighted {
        roles.weight = None;
    }
    if let Some(column) = roles.weight {
        roles.number_style.has_decimal_commas = chooser.has_decimal_commas(column)?;
    }
    let directed = chooser.find_edge_type(&mut roles)?;
    Ok(ColumnChoice { roles, directed, notes: chooser.notes })
}

struct Chooser<'a> {
    sample: &'a Sample<'a>,
    /// Empty if the columns have no names.
    header: Cells,
    options: &'a ReadOptions,
    notes: Vec<String>,
}

impl Chooser<'_> {
    fn data_type(&self, column: usize) -> Option<DataType> {
        self.sample.schema.get(column).map(|field| field.data_type)
    }

    fn as_asked(&self) -> ReadResult<Roles> {
        let resolve = |wanted: &String| names::resolve("`columns`", wanted, &self.header);
        let asked = &self.options.columns;
        Ok(Roles {
            source: resolve(&asked[0])?,
            target: resolve(&asked[1])?,
            weight: asked.get(2).map(resolve).transpose()?,
            ..Roles::positional(false)
        })
    }

    fn by_position(&mut self, convention: Convention) -> ReadResult<Roles> {
        let width = self.sample.schema.len();
        if width <= 2 || self.options.unweighted {
            return Ok(Roles::positional(false));
        }
        if !convention.third_is_weight && (self.sample.cells)(2)?.iter().all(Cell::is_unix_time) {
            return Err(
                "the third column looks like times; use `unweighted = true` to ignore it, \
                        or `columns = 1,2,3` if it holds weights"
                    .into(),
            );
        }
        if width > 3 && !convention.has_further_columns {
            let note =
                "reading the first three columns, and ignoring the others; `columns` chooses";
            self.notes.push(note.to_owned());
        }
        Ok(Roles::positional(true))
    }

    fn by_names(&mut self) -> ReadResult<Roles> {
        // The ends are those that are named so, or else the first two behind any index.
        let width = self.header.len();
        let may_be_index = &self.header[..width.saturating_sub(2)];
        let first = may_be_index.iter().take_while(|name| names::is_row_index(name)).count();
        let (source, target) = names::named_ends(&self.header).unwrap_or((first, first + 1));
        let is_end = |column: usize| column == source || column == target;
        if names::find(&self.header, &["weight"]).is_some_and(is_end) {
            return Err("the header has a weight where an end of the edge should be; add the \
                        missing column, or choose with `columns`"
                .into());
        }
        let mut roles = Roles { source, target, ..Roles::positional(false) };
        if self.options.unweighted {
            return Ok(roles);
        }

        // The weight is one of the others.
        let others: Vec<usize> = (first..width).filter(|&column| !is_end(column)).collect();
        roles.weight = match names::named_weight(&self.header) {
            Some(named) if others.contains(&named) => Some(named),
            _ => self.guess_weight(&others)?,
        };

        // Say that the rest is not read.
        let is_read = |column: usize| {
            Some(column) == roles.weight || names::simplified(&self.header[column]) == b"type"
        };
        if let Some(&unread) = others.iter().find(|&&column| !is_read(column)) {
            self.notes.push(format!(
                "ignoring the column {} and any like it; `columns` chooses",
                quote(&self.header[unread])
            ));
        }
        Ok(roles)
    }

    /// The one column of `candidates` that may be the weight. Two are refused.
    fn guess_weight(&mut self, candidates: &[usize]) -> ReadResult<Option<usize>> {
        let mut found: Option<usize> = None;
        for &column in candidates {
            if !self.may_be_weight(column)? {
                continue;
            }
            if let Some(earlier) = found {
                return Err(format!(
                    "either of the columns {} and {} may be the weight; {IGNORE_OR_CHOOSE}",
                    quote(&self.header[earlier]),
                    quote(&self.header[column])
                )
                .into());
            }
            found = Some(column);
        }
        if let Some(column) = found {
            self.notes.push(format!(
                "took the column {} for weights; use `unweighted = true` if it is not",
                quote(&self.header[column])
            ));
        }
        Ok(found)
    }

    /// Whether most of a column is numbers that are not times.
    fn may_be_weight(&self, column: usize) -> Result<bool> {
        if names::is_never_a_weight(&self.header[column])
            || self.data_type(column) == Some(DataType::Other)
        {
            return Ok(false);
        }
        let cells = (self.sample.cells)(column)?;
        let numbers = cells.iter().filter(|cell| cell.is_numeric() && !cell.is_unix_time());
        Ok(2 * numbers.count() > cells.len())
    }

    fn has_decimal_commas(&self, column: usize) -> Result<bool> {
        if self.data_type(column) != Some(DataType::Text) {
            return Ok(false);
        }
        let cells = (self.sample.cells)(column)?;
        Ok(cells.into_iter().any(|cell| has_decimal_comma(&cell.into_text())))
    }

    /// Looks for Gephi's `Type` column, and returns whether it has a directed edge.
    fn find_edge_type(&self, roles: &mut Roles) -> Result<Option<bool>> {
        let Some(column) = names::find(&self.header, &["type"]) else { return Ok(None) };
        if self.data_type(column) != Some(DataType::Text) {
            return Ok(None);
        }
        let filled = (self.sample.cells)(column)?.into_iter().filter(|cell| !cell.is_missing());
        let types: Option<Vec<bool>> =
            filled.map(|cell| says_directed(&cell.into_text())).collect();
        let Some(types) = types.filter(|types| !types.is_empty()) else { return Ok(None) };
        let has_arcs = types.contains(&true);
        if self.options.directed != Some(false) {
            roles.edge_type = Some(column);
            roles.is_directed = self.options.directed.unwrap_or(has_arcs);
        }
        Ok(Some(has_arcs))
    }
}
