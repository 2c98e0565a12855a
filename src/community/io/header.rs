//! Whether a table of communities has a header, and which columns are the vertex and the label.

use std::cmp::Reverse;

use super::lookup::Lookup;
use crate::Result;
use crate::graph::ids::Id;
use crate::input::columns::names;
use crate::input::sample::{Sample, column_of, counts_rows, has_repeats, is_number_or_missing};
use crate::text::fields::Cells;
use crate::text::message::quote;
use crate::text::problem::ReadResult;

/// What a header may call the column of vertices, and that of labels, in order of preference.
pub(super) const VERTEX_NAMES: [&str; 10] =
    ["vertex", "node", "id", "nodeid", "vertexid", "name", "row", "member", "seed", "seeds"];
const LABEL_NAMES: [&str; 11] = [
    "community",
    "cluster",
    "modularityclass",
    "communityid",
    "clusterid",
    "membership",
    "partition",
    "class",
    "group",
    "truth",
    "label",
];
/// Parts of longer names, such as `seurat_clusters`, that suggest labels.
const LABEL_STEMS: [&str; 12] = [
    "communit",
    "cluster",
    "module",
    "membership",
    "partition",
    "component",
    "class",
    "group",
    "truth",
    "label",
    "leiden",
    "louvain",
];
/// The columns that a message lists.
const MAX_LISTED_COLUMNS: usize = 8;

fn suggests_label(name: &[u8]) -> bool {
    let name = names::simplified(name);
    LABEL_STEMS.iter().any(|stem| memchr::memmem::find(&name, stem.as_bytes()).is_some())
}

fn suggests_vertex(name: &[u8]) -> bool {
    let simple = names::simplified(name);
    let has_ending = VERTEX_NAMES.iter().any(|ending| simple.ends_with(ending.as_bytes()));
    has_ending && !suggests_label(name)
}

fn names_ranks(header: &Cells) -> bool {
    names::find(header, &["rank"]).is_some()
}

/// Whether these are the columns of a hierarchy: `vertex`, `level_0`, `level_1` and so on.
fn names_levels(header: &Cells) -> bool {
    let [vertex, levels @ ..] = &header[..] else { return false };
    let is_level = |(level, name): (usize, &Vec<u8>)| *name == format!("level_{level}").as_bytes();
    vertex == b"vertex" && !levels.is_empty() && levels.iter().enumerate().all(is_level)
}

/// Where a row has its vertex and its label.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Columns {
    pub vertex: usize,
    pub label: usize,
}

impl Columns {
    pub const FIRST_TWO: Self = Self { vertex: 0, label: 1 };

    /// The columns, if a row has well-known names for both.
    pub fn named_in(row: &Cells) -> Option<Self> {
        if names_levels(row) {
            return Some(Self { vertex: 0, label: row.len() - 1 });
        }
        let vertex = names::find(row, &VERTEX_NAMES)?;
        let label = names::find(row, &LABEL_NAMES)?;
        Some(Self { vertex, label })
    }

    /// The columns of a table without a header, if anything tells them.
    pub fn without_header(
        sample: &Sample,
        width: usize,
        label_column: Option<&str>,
    ) -> ReadResult<Option<Self>> {
        let comment = &sample.comment;
        let comment_fits = sample.rows.iter().all(|row| row.len() == comment.len());
        let header: &[Vec<u8>] = if comment_fits { comment } else { &[] };
        let label = match label_column {
            Some(wanted) => wanted_label(wanted, header, width)?,
            None => None,
        };
        if let Some(label) = label {
            return Ok(Some(Self { vertex: usize::from(label == 0), label }));
        }

        // Infomap names its columns in a comment: `# node_id module flow`.
        let vertex = names::find(header, &VERTEX_NAMES);
        let label = header.iter().position(|name| suggests_label(name));
        let named = vertex.zip(label).map(|(vertex, label)| Self { vertex, label });
        let columns = named.or(sample.has_extension("clu").then_some(Self::FIRST_TWO));
        // Plain pairs stay under the stricter rule that every row has two fields.
        Ok(columns.filter(|&columns| width > 2 || columns != Self::FIRST_TWO))
    }
}

/// The column that `label_column` asks for. One value serves a result and its truth, so a file
/// that leaves no choice need not have it.
fn wanted_label(wanted: &str, header: &[Vec<u8>], width: usize) -> ReadResult<Option<usize>> {
    let is_own_result = matches!(header, [vertex, label, ..]
        if vertex == b"vertex" && (label == b"community" || label == b"level_0"));
    let is_number = wanted.parse::<usize>().is_ok();
    if is_own_result && is_number && header[1] == b"community" {
        return Ok(None);
    }
    match names::resolve("`label_column`", wanted, header) {
        Ok(column) if column < width => Ok(Some(column)),
        _ if width <= 2 || is_own_result => Ok(None),
        Err(problem) if !header.is_empty() => Err(problem.into()),
        _ => Err(format!("`label_column` is none of the columns; give a number from 1 to {width}")
            .into()),
    }
}

/// Whether a file's first row names its columns.
pub(super) fn is_header(
    row: &Cells,
    sample: &Sample,
    label_column: Option<&str>,
    lookup: &mut Lookup<'_>,
) -> Result<bool> {
    if row.len() < 2 {
        return Ok(false);
    }
    let is_asked_for = |name: &Vec<u8>| {
        let by_name = label_column.filter(|wanted| wanted.parse::<usize>().is_err());
        by_name.is_some_and(|wanted| name.eq_ignore_ascii_case(wanted.as_bytes()))
    };
    let has_known_names = Columns::named_in(row).is_some() || names_ranks(row);
    if sample.has_schema || has_known_names || row.iter().any(is_asked_for) {
        return Ok(true);
    }

    // pandas and R write their index first, under an empty name.
    let has_index = row[0].is_empty();
    let names = &row[usize::from(has_index && row.len() > 2)..];
    if let [vertex, label] = names
        && lookup.has_graph()
    {
        return Ok(!lookup.accepts(vertex)? && matches!(Id::parse(label), Id::Text(_)));
    }
    if has_index {
        return Ok(true);
    }
    let body = sample.body();
    let is_table = body.iter().all(|below| below.len() <= row.len() + 1)
        && body.iter().any(|below| below.len() >= row.len());
    if !is_table || names.iter().any(|name| is_number_or_missing(name)) {
        return Ok(false);
    }

    // Words above a table may still be the members of a community, or a vertex and its label.
    if !lookup.has_graph() {
        return Ok(stands_out(row, body, label_column.is_some()));
    }
    for name in names {
        if lookup.accepts(name)? {
            return Ok(false);
        }
    }
    let is_rectangular = body.windows(2).all(|pair| pair[0].len() == pair[1].len());
    let repeats = (0..row.len()).any(|column| has_repeats(body, column));
    Ok(names.iter().any(|name| suggests_label(name)) || (is_rectangular && repeats))
}

/// Whether a row of words is unlike the rows below, where no graph says which words are ids.
fn stands_out(row: &Cells, body: &[Cells], has_label_column: bool) -> bool {
    if body.iter().flatten().any(|cell| row.contains(cell)) {
        return false;
    }
    let heads_numbers = |column| column_of(body, column).all(is_number_or_missing);
    let heads_labels = |column| has_repeats(body, column);
    let is_label_name = |column: usize| {
        suggests_label(&row[column]) && !column_of(body, column).any(suggests_label)
    };
    let columns = || 0..row.len();
    if columns().any(is_label_name) {
        return true;
    }
    if row.len() == 2 {
        return columns().any(|column| heads_numbers(column) && heads_labels(column));
    }
    (has_label_column || columns().any(heads_numbers)) && columns().any(heads_labels)
}

/// A header, and the first rows below it.
pub(super) struct Header<'a> {
    names: Cells,
    body: &'a [Cells],
}

impl<'a> Header<'a> {
    pub fn new(mut names: Cells, body: &'a [Cells]) -> Self {
        // R's `write.table` has no name for its row names. If the header names the vertices, the
        // extra field could also be a last one, unless the second column looks like vertices.
        let is_short = !body.is_empty() && body.iter().all(|row| row.len() == names.len() + 1);
        let names_vertex = names.iter().any(|name| suggests_vertex(name));
        let has_row_numbers = counts_rows(body, 0) && !has_repeats(body, 1);
        let is_first_unnamed = names.len() > 2 && !names_vertex;
        if is_short && (is_first_unnamed || has_row_numbers) {
            names.insert(0, Vec::new());
        }
        Self { names, body }
    }

    pub fn choose(
        &self,
        label_column: Option<&str>,
        lookup: &mut Lookup<'_>,
    ) -> ReadResult<Columns> {
        let wanted = match label_column {
            Some(wanted) => wanted_label(wanted, &self.names, self.names.len())?,
            None => None,
        };
        if let Some(label) = wanted {
            return Ok(Columns { vertex: self.vertex_column(wanted, lookup)?, label });
        }
        let named = Columns::named_in(&self.names);
        if let Some(columns) = named.filter(|&columns| !self.has_better_label(columns)) {
            return Ok(columns);
        }

        let vertex = self.vertex_column(None, lookup)?;
        let has_index = self.has_index();
        let caption = named.map(|columns| columns.label);
        let others: Vec<usize> = (0..self.names.len())
            .filter(|&column| {
                column != vertex && Some(column) != caption && !(column == 0 && has_index)
            })
            .collect();
        let suggested: Vec<usize> =
            others.iter().copied().filter(|&column| suggests_label(&self.names[column])).collect();
        if suggested.is_empty() && names_ranks(&self.names) {
            return Err("these are ranks; give communities".into());
        }
        let candidates = if suggested.is_empty() { others } else { suggested };
        match candidates[..] {
            [label] => Ok(Columns { vertex, label }),
            _ => Err(format!(
                "several columns could hold the communities: {}; choose one with `label_column`",
                self.listed(&candidates)
            )
            .into()),
        }
    }

    /// What to tell the user about a choice that was not the only one possible.
    pub fn remark(&self, columns: Columns) -> Option<String> {
        let may_be_swapped =
            has_repeats(self.body, columns.vertex) && !has_repeats(self.body, columns.label);
        let is_plain = self.names.len() == 2 && columns == Columns::FIRST_TWO && !may_be_swapped;
        let is_named = Columns::named_in(&self.names) == Some(columns);
        let has_rival = names_levels(&self.names) || self.rivals(columns).next().is_some();
        (!is_plain && (has_rival || !is_named)).then(|| {
            format!(
                "took column {} for the vertices, and column {} for their communities; \
                 `label_column` chooses the latter",
                self.listed(&[columns.vertex]),
                self.listed(&[columns.label])
            )
        })
    }

    fn has_index(&self) -> bool {
        self.names.len() > 2 && names::is_row_index(&self.names[0])
    }

    /// The other columns whose names suggest labels, and whose values repeat as labels do.
    fn rivals(&self, columns: Columns) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(move |&column| {
            let is_free = column != columns.vertex && column != columns.label;
            is_free && suggests_label(&self.names[column]) && has_repeats(self.body, column)
        })
    }

    /// A column called `label` often has a caption for each vertex, as in Gephi.
    fn has_better_label(&self, columns: Columns) -> bool {
        let is_caption = names::simplified(&self.names[columns.label]) == b"label"
            && !has_repeats(self.body, columns.label);
        is_caption && self.rivals(columns).next().is_some()
    }

    /// The column with a well-known name, else the one that looks most like vertices.
    fn vertex_column(&self, label: Option<usize>, lookup: &mut Lookup<'_>) -> Result<usize> {
        let named = names::find(&self.names, &VERTEX_NAMES);
        let has_index = self.has_index();
        let mut best = (VertexEvidence::default(), Reverse(usize::MAX));
        for (column, name) in self.names.iter().enumerate() {
            if Some(column) == label {
                continue;
            }
            let holds_ids = lookup.accepts_any(column_of(self.body, column))?;
            if Some(column) == named && (holds_ids || column == 0) {
                return Ok(column);
            }
            let is_counter = column == 0 && has_index && counts_rows(self.body, 0);
            // A counter beside just two columns is the index that pandas adds to any pairs.
            let is_spare = is_counter && self.names.len() == 3;
            let is_distinct = !is_spare && !has_repeats(self.body, column);
            let is_first_and_distinct = is_distinct && column == 0 && !is_counter;
            let is_leading = !is_counter && column <= usize::from(has_index);
            // In pairs that overlap, the vertices repeat and the first labels may not.
            let is_pair = self.names.len() == 2 + usize::from(has_index);
            let may_be_labels = is_pair && !is_leading && column > 0 && !suggests_vertex(name);
            let evidence = VertexEvidence {
                is_plausible: (holds_ids || is_first_and_distinct) && !suggests_label(name),
                holds_distinct_ids: holds_ids && is_distinct && !may_be_labels,
                is_first_and_distinct,
                holds_ids,
                is_named_as_vertex: suggests_vertex(name),
                is_leading,
            };
            best = best.max((evidence, Reverse(column)));
        }
        let (_, Reverse(column)) = best;
        Ok(column)
    }

    /// Columns by number and name, for a message.
    fn listed(&self, columns: &[usize]) -> String {
        let described =
            |&column: &usize| format!("{} ({})", column + 1, quote(&self.names[column]));
        let mut shown: Vec<_> = columns.iter().take(MAX_LISTED_COLUMNS).map(described).collect();
        if columns.len() > MAX_LISTED_COLUMNS {
            shown.push("...".to_owned());
        }
        shown.join(", ")
    }
}

/// What speaks for a column being the vertices. An earlier field outweighs all later ones.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct VertexEvidence {
    /// Its values could be vertices, and its name does not suggest labels.
    is_plausible: bool,
    holds_distinct_ids: bool,
    /// The first ids of a result may all be missing from the graph.
    is_first_and_distinct: bool,
    holds_ids: bool,
    is_named_as_vertex: bool,
    /// It is the first, an index that only counts the rows aside.
    is_leading: bool,
}
