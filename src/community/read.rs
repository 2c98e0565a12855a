//! Reading communities from a file, matched to a graph's vertices by their original ids.

use std::borrow::Cow;
use std::path::Path;

use super::gather::Gatherer;
use super::labelling::NO_KEY;
use super::lookup::Lookup;
use super::{Cover, Labelling};
use crate::graph::ids::Id;
use crate::input::header::{self, Cells};
use crate::input::records::{Record, Records};
use crate::runtime::MIB;
use crate::runtime::text::quote;
use crate::text::fields::{Fields, NULL};
use crate::text::source::{Step, Stop, display_name};
use crate::{Context, Error, Named, Result};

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

/// How a file lists communities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileLayout {
    /// Rows if a header names the columns or every line has two fields, else lines. Standard input
    /// is taken for rows.
    #[default]
    Detect,
    /// A vertex and its label on each line, under an optional header.
    Rows,
    /// One community's members on each line.
    Lines,
}

/// How to read a result. Start from `FileOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// How it lists communities.
    pub layout: FileLayout,
    /// Its encoding, as in [`ReadOptions`](crate::input::ReadOptions).
    pub encoding: Option<String>,
}

/// Reads communities that may overlap. Ids that the graph lacks are counted and passed over.
///
/// Communities keep the order of their lines, or of their labels where those are numbers. All the
/// graph's ids are held while it reads, unless the file is short.
pub fn read_cover(
    path: impl AsRef<Path>,
    options: &FileOptions,
    names: &impl Named,
    context: &Context,
) -> Result<Cover> {
    read(path.as_ref(), options, &mut Lookup::among(names, context), context)
}

/// Reads two files of communities without a graph. The vertices are the ids that either names.
#[doc(hidden)]
pub fn read_covers(
    paths: [impl AsRef<Path>; 2],
    options: &FileOptions,
    context: &Context,
) -> Result<[Cover; 2]> {
    let mut lookup = Lookup::open(context);
    let [first, second] = paths.map(|path| read(path.as_ref(), options, &mut lookup, context));
    let mut covers = [first?, second?];
    covers.iter_mut().for_each(|cover| cover.vertices = lookup.count());
    Ok(covers)
}

/// As [`read_cover`], where a vertex in two communities is an error.
pub fn read_labelling(
    path: impl AsRef<Path>,
    options: &FileOptions,
    names: &impl Named,
    context: &Context,
) -> Result<Labelling> {
    let cover = read_cover(&path, options, names, context)?;
    Labelling::of_cover(&cover, context)?.ok_or_else(|| {
        let problem = "a vertex is in a second community; give disjoint ones here";
        Error::input(&display_name(path.as_ref()), None, problem)
    })
}

fn read(
    path: &Path,
    options: &FileOptions,
    lookup: &mut Lookup<'_>,
    context: &Context,
) -> Result<Cover> {
    context.budget.require(4 * MIB, "reading communities")?;
    let layout = options.layout;
    let is_header = |rows: &[&[u8]], separator| {
        Fields::new(rows[0], separator).cells().is_ok_and(|cells| named_columns(&cells).is_some())
    };
    let mut attempt = |as_rows: bool| {
        let before = lookup.count();
        let mut matcher = Matcher {
            gatherer: Gatherer::new(before, context),
            lookup,
            columns: None,
            shape: Shape { labels_are_ids: true, ..Shape::default() },
            unknown_ids: 0,
        };
        let outcome = Records::open(path, options.encoding.as_deref(), is_header, context)
            .and_then(|records| {
                records.for_each(
                    |record| if as_rows { matcher.row(record) } else { matcher.line(record) },
                )
            });
        let Matcher { gatherer, shape, unknown_ids, .. } = matcher;
        let cover = outcome.and_then(|()| gatherer.finish()).map(|mut cover| {
            cover.unknown_ids = unknown_ids;
            cover.has_labels = cover.places.last().is_some_and(|last| last.key < 1 << 62);
            cover
        });
        if cover.is_err() {
            lookup.forget_from(before);
        }
        (cover, shape)
    };
    let cover = match attempt(layout != FileLayout::Lines) {
        (Err(as_rows), Shape { is_ragged: true, labels_are_ids: true, .. })
            if layout == FileLayout::Detect && path.is_file() =>
        {
            let (cover, Shape { lines, pairs, .. }) = attempt(false);
            // A file that is nearly all pairs is more likely rows with a broken line.
            if 4 * pairs >= 3 * lines { Err(as_rows) } else { cover }?
        }
        (cover, _) => cover?,
    };
    if cover.community_count() == 0 {
        let problem =
            "it names no vertex of the graph; write ids exactly as the graph's input does";
        return Err(Error::input(&display_name(path), None, problem));
    }
    Ok(cover)
}

/// The columns of the vertex and its label, if a row names both.
fn named_columns(row: &Cells) -> Option<[usize; 2]> {
    Some([header::find(row, &VERTEX_NAMES)?, header::find(row, &LABEL_NAMES)?])
}

/// Names are hashed into the upper half of the keys, which numbers below 2^62 leave free.
fn key_of(label: &[u8]) -> u64 {
    match Id::parse(label) {
        Id::Number(number) if number < 1 << 62 => number,
        _ => (twox_hash::XxHash3_64::oneshot(label) | 1 << 63).min(NO_KEY - 1),
    }
}

/// What a file has shown of its layout.
#[derive(Clone, Copy, Default)]
struct Shape {
    lines: u64,
    pairs: u64,
    /// A line had other than two fields.
    is_ragged: bool,
    /// The first rows' labels are all ids, so those rows may be communities of two.
    labels_are_ids: bool,
}

struct Matcher<'a, 'n> {
    lookup: &'a mut Lookup<'n>,
    gatherer: Gatherer<'a>,
    /// Those of the vertex and its label, if a header named them.
    columns: Option<[usize; 2]>,
    shape: Shape,
    unknown_ids: u64,
}

impl Matcher<'_, '_> {
    fn row(&mut self, record: Record<'_>) -> Step {
        if self.shape.lines == 0 && self.read_heading(&record)? {
            return Ok(());
        }
        self.shape.lines += 1;
        let (mut cells, mut count) = ([None, None], 0);
        let columns = self.columns.unwrap_or([0, 1]);
        for field in record.fields() {
            if let Some(role) = columns.iter().position(|&column| column == count) {
                cells[role] = Some(field?.text());
            }
            count += 1;
        }
        match cells {
            // Under a header, an empty cell is a vertex without a community.
            [Some(_), None] if self.columns.is_some() && record.ends_in_separator() => Ok(()),
            [Some(_), Some(label)]
                if self.columns.is_some() && matches!(label[..], [] | [NULL]) =>
            {
                Ok(())
            }
            [Some(vertex), Some(label)] if self.columns.is_some() || count == 2 => {
                if self.shape.labels_are_ids && self.shape.lines <= 100 {
                    self.shape.labels_are_ids = self.lookup.allows(&label)?;
                }
                self.assign(&vertex, key_of(&label))
            }
            _ => {
                self.shape.is_ragged = self.columns.is_none();
                Err(Stop::Problem(format!(
                    "{} is not a vertex and a label; mend it, or use `layout = lines` if each line is a community",
                    quote(record.text)
                )))
            }
        }
    }

    /// Whether a line above the first row is a header.
    fn read_heading(&mut self, record: &Record<'_>) -> Step<bool> {
        let cells = record.cells()?;
        let first = usize::from(cells.len() > 2 && cells[0].is_empty());
        if cells.is_empty() {
            return Ok(false);
        }
        if named_columns(&cells).is_none() && header::find(&cells, &["rank"]).is_some() {
            return Err("these are ranks; give communities".into());
        }
        let is_unknown = !self.lookup.allows(&cells[first])?;
        self.columns = match named_columns(&cells) {
            Some(named) => Some(named),
            _ if cells.len() == first + 2
                && is_unknown
                && matches!(Id::parse(&cells[first + 1]), Id::Text(_)) =>
            {
                Some([first, first + 1])
            }
            _ => return Ok(false),
        };
        self.shape.lines = 1;
        Ok(true)
    }

    fn line(&mut self, record: Record<'_>) -> Step {
        if self.shape.lines == 0
            && record.starts_row
            && let [name] = &record.cells()?[..]
            && header::find(&vec![name.clone()], &VERTEX_NAMES).is_some()
            && !self.lookup.allows(name)?
        {
            return Ok(());
        }
        let mut count = 0;
        for member in record.fields() {
            let member: Cow<'_, [u8]> = member?.id()?;
            self.assign(&member, self.shape.lines)?;
            count += 1;
        }
        self.shape.lines += u64::from(record.ends_row);
        self.shape.pairs += u64::from(count == 2 && record.starts_row);
        Ok(())
    }

    fn assign(&mut self, id: &[u8], key: u64) -> Step {
        match self.lookup.vertex(id)? {
            Some(vertex) => self.gatherer.add(key, vertex)?,
            None => self.unknown_ids += 1,
        }
        Ok(())
    }
}
