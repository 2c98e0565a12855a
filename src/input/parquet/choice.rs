//! Which of a Parquet file's columns the column chooser gets to see.
//!
//! It sees the data. An index, a partition or a list joins them only if its name gives it a role,
//! or if the data alone are too few for an edge. `columns` can choose any of them.

use super::file::ParquetFile;
use super::schema::{Kind, TableColumn};
use crate::batch::{DataType, Field};
use crate::input::columns::{ColumnChoice, Roles, Sample, choose_table_columns, names};
use crate::input::options::ReadOptions;
use crate::text::fields::Cells;
use crate::text::message::quote;
use crate::text::problem::ReadResult;
use crate::{Context, Result};

/// The roles in the result are positions in [`ParquetFile::columns`].
///
/// `first` is the first part of the same table, if `file` is a later one.
pub fn choose(
    file: &ParquetFile,
    first: Option<&FirstPart>,
    options: &ReadOptions,
    context: &Context,
) -> Result<ColumnChoice> {
    let chooser = Chooser { file, options, context };
    let choose = || -> ReadResult<ColumnChoice> {
        let choice = match first {
            Some(first) => chooser.like(first)?,
            None => chooser.unaided()?,
        };
        chooser.check_lists(&choice.roles)?;
        Ok(choice)
    };
    choose().map_err(|error| file.origin.locate(None, error))
}

/// The names by which a later part's columns are matched.
pub struct FirstPart {
    /// All, sorted.
    names: Vec<String>,
    /// The source, the target and any weight.
    chosen: Vec<String>,
}

impl FirstPart {
    pub fn new(file: &ParquetFile, roles: &Roles) -> Self {
        let chosen = [Some(roles.source), Some(roles.target), roles.weight].into_iter().flatten();
        let chosen = chosen.map(|column| file.columns[column].name.clone()).collect();
        Self { names: sorted_names(file), chosen }
    }

    /// Whether `file` has the same columns in any order, and its names tell them apart.
    pub fn has_columns_of(&self, file: &ParquetFile) -> bool {
        self.names == sorted_names(file) && !self.repeats_a_name()
    }

    fn repeats_a_name(&self) -> bool {
        self.names.windows(2).any(|pair| pair[0] == pair[1])
    }
}

/// Without an unnamed index, which pandas stores for some parts of a table and not for others.
fn sorted_names(file: &ParquetFile) -> Vec<String> {
    let columns = file.columns.iter().filter(|column| column.kind != Kind::UnnamedIndex);
    let mut names: Vec<String> = columns.map(|column| column.name.clone()).collect();
    names.sort();
    names
}

struct Chooser<'a> {
    file: &'a ParquetFile,
    options: &'a ReadOptions,
    context: &'a Context,
}

impl Chooser<'_> {
    fn column(&self, column: usize) -> &TableColumn {
        &self.file.columns[column]
    }

    fn select(&self, is_wanted: impl Fn(&TableColumn) -> bool) -> Vec<usize> {
        (0..self.file.columns.len()).filter(|&column| is_wanted(self.column(column))).collect()
    }

    fn header(&self, columns: &[usize]) -> Cells {
        columns.iter().map(|&column| self.column(column).name.as_bytes().to_vec()).collect()
    }

    fn quoted(&self, column: usize) -> String {
        quote(self.column(column).name.as_bytes())
    }

    /// The source and target among `columns`, if their names tell.
    fn named_ends(&self, columns: &[usize]) -> Option<[usize; 2]> {
        let (source, target) = names::named_ends(&self.header(columns))?;
        Some([columns[source], columns[target]])
    }

    /// Chooses for a later part.
    fn like(&self, first: &FirstPart) -> ReadResult<ColumnChoice> {
        if first.repeats_a_name() {
            return self.unaided();
        }
        let find = |name: &String| self.file.columns.iter().position(|found| found.name == *name);
        let found: Vec<usize> = first.chosen.iter().map_while(find).collect();

        // With all that was read of the first part, and no weight that the first lacked.
        let all = self.select(|_| true);
        let new = self.select(|column| {
            column.kind != Kind::UnnamedIndex && first.names.binary_search(&column.name).is_err()
        });
        let guesses_weight = self.options.columns.is_empty() && !self.options.unweighted;
        let has_new_weight = new.iter().any(|&column| self.is_weight_by_name(column));
        let gains_weight = guesses_weight && found.len() == 2 && has_new_weight;
        if found.len() == first.chosen.len() && !gains_weight {
            let mut options = self.options.clone();
            options.columns = found.iter().map(|column| (column + 1).to_string()).collect();
            let mut choice = self.among(&all, &options)?;
            for column in new.into_iter().filter(|_| self.options.columns.is_empty()) {
                let name = self.quoted(column);
                choice
                    .notes
                    .push(format!("ignoring the column {name}, which the first part lacks"));
            }
            return Ok(choice);
        }

        // A part with names of its own is judged alone, unless that gives a known name a new role.
        let choice = self.unaided()?;
        let ends = [choice.roles.source, choice.roles.target];
        let is_moved = |side: usize| find(&first.chosen[side]).is_some_and(|at| at != ends[side]);
        let is_replaced = |side: usize| {
            let name = &self.column(ends[side]).name;
            *name != first.chosen[side] && first.names.binary_search(name).is_ok()
        };
        if (0..2).any(|side| is_moved(side) || is_replaced(side)) {
            let wanted = quote(first.chosen.join(",").as_bytes());
            return Err(format!(
                "its columns differ from the first part's, where {wanted} are read; give parts of \
                 one table, or name in `columns` those that all parts have"
            )
            .into());
        }
        Ok(choice)
    }

    /// Chooses by the options and this file alone.
    fn unaided(&self) -> ReadResult<ColumnChoice> {
        let all = self.select(|_| true);
        if !self.options.columns.is_empty() {
            return self.among(&all, self.options);
        }

        let mut offered = self.select(TableColumn::is_data);
        match self.named_ends(&offered).or_else(|| self.named_ends(&all)) {
            Some(ends) => {
                let added = ends.into_iter().filter(|&end| !self.column(end).is_data());
                offered.splice(0..0, added);
            }
            None if offered.len() < 2 => offered = self.complete_ends(&offered)?,
            None => self.check_no_rival_ends(&offered)?,
        }
        offered.extend(self.weight_outside(&offered));

        let mut choice = self.among(&offered, self.options)?;
        self.check_structs(&choice.roles)?;
        for column in all.into_iter().filter(|column| !offered.contains(column)) {
            let what = match self.column(column).kind {
                Kind::NamedIndex => "index",
                Kind::Partition => "partition",
                Kind::List => "list column",
                Kind::Nested => "nested column",
                _ => continue,
            };
            let note = format!("ignoring the {what} {}; `columns` chooses", self.quoted(column));
            choice.notes.push(note);
        }
        Ok(choice)
    }

    /// Runs the column chooser on some of the columns.
    fn among(&self, offered: &[usize], options: &ReadOptions) -> ReadResult<ColumnChoice> {
        // A number beside a list of targets, such as a degree, describes the vertex. So it is
        // not guessed to be the weight.
        let guesses_beside_list = options.columns.is_empty() && self.has_list(offered);
        let field = |&column: &usize| {
            let column = self.column(column);
            let is_edge_type = names::simplified(column.name.as_bytes()) == b"type";
            let is_opaque = column.is_repeated() || (guesses_beside_list && !is_edge_type);
            Field::new(&column.name, if is_opaque { DataType::Other } else { column.data_type })
        };
        let schema: Vec<Field> = offered.iter().map(field).collect();
        let cells = |column: usize| self.file.sample(offered[column], self.context);
        let sample = Sample { schema: &schema, has_names: true, cells: &cells };
        let mut choice = choose_table_columns(&self.file.origin.name, &sample, options)?;

        let roles = &mut choice.roles;
        roles.source = offered[roles.source];
        roles.target = offered[roles.target];
        roles.weight = roles.weight.map(|column| offered[column]);
        roles.edge_type = roles.edge_type.map(|column| offered[column]);
        Ok(choice)
    }

    fn has_list(&self, columns: &[usize]) -> bool {
        columns.iter().any(|&column| self.column(column).kind == Kind::List)
    }

    /// An index, partition or list that is called the weight, if no offered column is.
    fn weight_outside(&self, offered: &[usize]) -> Option<usize> {
        if names::named_weight(&self.header(offered)).is_some() {
            return None;
        }
        let takes_list = self.has_list(offered);
        let others = self.select(|column| takes_list || !column.is_repeated());
        names::find(&self.header(&others), &["weight", "weights"]).map(|found| others[found])
    }

    /// The columns to offer where `data` has fewer than two, with the ends in front.
    fn complete_ends(&self, data: &[usize]) -> ReadResult<Vec<usize>> {
        let lists = self.select(|column| column.kind == Kind::List);
        let mut lists = lists.into_iter().filter(|&list| !self.is_weight_by_name(list));
        let list = lists.next();
        let index =
            self.select(|column| matches!(column.kind, Kind::NamedIndex | Kind::UnnamedIndex));
        let labels =
            self.select(|column| matches!(column.kind, Kind::NamedIndex | Kind::Partition));
        let ends = match (data, list, &index[..], &labels[..]) {
            // An adjacency list.
            (&[vertex], Some(list), ..) | (&[], Some(list), _, &[vertex])
                if lists.next().is_none() && self.are_alike(vertex, list) =>
            {
                vec![vertex, list]
            }
            // What grouping by both ends gives.
            (_, None, &[source, target], _) if self.are_alike(source, target) => {
                [&[source, target], data].concat()
            }
            (&[target], None, _, &[source]) => vec![source, target],
            _ if self.file.columns.iter().all(|column| column.is_data()) => data.to_vec(),
            _ => return Err(self.unclear_ends().into()),
        };
        Ok(ends)
    }

    fn is_weight_by_name(&self, column: usize) -> bool {
        names::named_weight(&self.header(&[column])).is_some()
    }

    /// Whether two columns could hold the same ids.
    fn are_alike(&self, first: usize, second: usize) -> bool {
        self.column(first).data_type == self.column(second).data_type
    }

    fn unclear_ends(&self) -> String {
        let describe = |column: usize| match self.column(column).kind {
            Kind::NamedIndex | Kind::UnnamedIndex => format!("the index {}", self.quoted(column)),
            Kind::Partition => format!("the partition {}", self.quoted(column)),
            Kind::List => format!("the list {}", self.quoted(column)),
            Kind::Nested => format!("the nested column {}", self.quoted(column)),
            Kind::Plain | Kind::StructField { .. } => self.quoted(column),
        };
        const SHOWN: usize = 8;
        let shown: Vec<String> = (0..self.file.columns.len().min(SHOWN)).map(describe).collect();
        format!(
            "edges need a source and a target column, and it is unclear which they are among {}; \
             name them in `columns`",
            shown.join(", ")
        )
    }

    /// Refuses to take the first two of `data` for the ends if a list or an index fits as well.
    fn check_no_rival_ends(&self, data: &[usize]) -> ReadResult {
        let first = data[0];
        let second = data[1];
        let lists = self.select(|column| column.kind == Kind::List);
        let mut rival = lists
            .into_iter()
            .find(|&list| {
                self.column(list).position < self.column(second).position
                    && self.are_alike(first, list)
            })
            .map(|list| [first, list]);

        // An index of one level that repeats no value is only a label.
        let index = self.select(|column| {
            column.kind == Kind::NamedIndex
                && column.data_type != DataType::Other
                && !names::is_never_a_weight(column.name.as_bytes())
                && !names::is_row_index(column.name.as_bytes())
        });
        match index[..] {
            [source, target] if self.are_alike(source, target) => rival = Some([source, target]),
            [source] if self.are_alike(source, first) && self.repeats_a_value(source)? => {
                rival = Some([source, first]);
            }
            _ => {}
        }

        let Some(rival) = rival else { return Ok(()) };
        let what = if self.has_list(&rival) { "a list" } else { "the index" };
        Err(format!(
            "the ends may be {} and {}, or with {what} {} and {}; name them in `columns`",
            self.quoted(first),
            self.quoted(second),
            self.quoted(rival[0]),
            self.quoted(rival[1])
        )
        .into())
    }

    fn repeats_a_value(&self, column: usize) -> Result<bool> {
        let cells = self.file.sample(column, self.context)?;
        Ok((0..cells.len()).any(|row| cells[..row].contains(&cells[row])))
    }

    /// Refuses a guess that takes one field of a struct for the whole id.
    fn check_structs(&self, roles: &Roles) -> ReadResult {
        let ends = [roles.source, roles.target];
        let fields = self.select(|column| matches!(column.kind, Kind::StructField { .. }));
        let Some(&field) = ends.iter().find(|end| fields.contains(end)) else { return Ok(()) };

        // One struct may hold the whole edge.
        let is_sibling = |&other: &usize| self.column(other).kind == self.column(field).kind;
        let is_clear = fields.iter().all(is_sibling) || self.named_ends(&ends).is_some();
        if ends.iter().all(is_sibling) && is_clear {
            return Ok(());
        }
        Err(format!(
            "{} is one of several fields of a struct, and may be only a part of an id; name the \
             fields that are the ends in `columns`, or join each struct's fields into one column",
            self.quoted(field)
        )
        .into())
    }

    /// One end may be a list, and then the weight too.
    fn check_lists(&self, roles: &Roles) -> ReadResult {
        let mut read = roles.columns().into_iter().flatten();
        if let Some(nested) = read.find(|&column| self.column(column).kind == Kind::Nested) {
            return Err(format!(
                "the column {} is nested deeper than a list of plain values; write one row for \
                 each edge, or choose others with `columns`",
                self.quoted(nested)
            )
            .into());
        }
        if self.has_list(&[roles.source]) && self.has_list(&[roles.target]) {
            return Err(format!(
                "both {} and {} are lists, and only one end may be; write one row for each edge",
                self.quoted(roles.source),
                self.quoted(roles.target)
            )
            .into());
        }
        if let Some(weight) = roles.weight
            && self.has_list(&[weight])
            && !self.has_list(&[roles.source, roles.target])
        {
            return Err(format!(
                "the weight {} is a list, and neither end is; choose another with `columns`",
                self.quoted(weight)
            )
            .into());
        }
        Ok(())
    }
}
