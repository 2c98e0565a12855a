//! Communities from a file or from columns, matched to a graph's vertices by their original ids.

use std::path::Path;

use super::cover_file::{FileOptions, read_cover_file};
use super::lookup::Lookup;
use super::matcher::{Matcher, id_of, key_of};
use super::missing::MissingLabels;
use crate::batch::{Column, Value};
use crate::community::{Cover, Labelling};
use crate::input::columns::SAMPLE_ROWS;
use crate::input::ids::check_id;
use crate::runtime::MIB;
use crate::runtime::error::require;
use crate::text::problem::display_name;
use crate::{Context, Error, Named, Result};

/// The least memory that communities are loaded in.
const MIN_LOADING_BYTES: usize = 4 * MIB;

/// Where communities come from. Columns give what a file with the same cells would.
#[derive(Clone, Copy, Debug)]
pub enum CommunitySource<'a> {
    /// A file.
    File {
        /// Its path, or `-` for standard input.
        path: &'a Path,
        /// How to read it.
        options: &'a FileOptions,
    },
    /// A vertex and its label in each row. A label that is empty, `NA` or the like is none.
    Rows {
        /// What errors call the source.
        name: &'a str,
        /// Each row's vertex.
        ids: Column<'a>,
        /// Each row's community.
        labels: Column<'a>,
    },
    /// The members of one community after another. Empty lists are passed over.
    Lists {
        /// What errors call the source.
        name: &'a str,
        /// The members of all lists, end to end.
        ids: Column<'a>,
        /// Where each list ends among `ids`.
        ends: &'a [usize],
    },
}

impl CommunitySource<'_> {
    /// What errors call the source.
    pub fn name(&self) -> String {
        match *self {
            Self::File { path, .. } => display_name(path),
            Self::Rows { name, .. } | Self::Lists { name, .. } => name.to_owned(),
        }
    }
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
    load_cover(CommunitySource::File { path: path.as_ref(), options }, names, context)
}

/// As [`read_cover`], where a vertex in two communities is an error.
pub fn read_labelling(
    path: impl AsRef<Path>,
    options: &FileOptions,
    names: &impl Named,
    context: &Context,
) -> Result<Labelling> {
    load_labelling(CommunitySource::File { path: path.as_ref(), options }, names, context)
}

/// As [`load_covers`], from two files.
pub fn read_covers(
    paths: [impl AsRef<Path>; 2],
    options: &FileOptions,
    context: &Context,
) -> Result<[Cover; 2]> {
    let files = paths.each_ref().map(|path| CommunitySource::File { path: path.as_ref(), options });
    load_covers(files, context)
}

/// As [`read_cover`], from any source.
pub fn load_cover(
    source: CommunitySource<'_>,
    names: &dyn Named,
    context: &Context,
) -> Result<Cover> {
    load(source, &mut Lookup::named(names, context), context)
}

/// As [`read_labelling`], from any source.
pub fn load_labelling(
    source: CommunitySource<'_>,
    names: &dyn Named,
    context: &Context,
) -> Result<Labelling> {
    let cover = load_cover(source, names, context)?;
    Labelling::of_cover(&cover, context)?.ok_or_else(|| {
        let problem = "a vertex is in a second community; give disjoint ones here";
        Error::input(&source.name(), None, problem)
    })
}

/// Loads two covers without a graph. The vertices are the ids that either names.
pub fn load_covers(sources: [CommunitySource<'_>; 2], context: &Context) -> Result<[Cover; 2]> {
    let mut lookup = Lookup::growing(context);
    let first = load(sources[0], &mut lookup, context)?;
    let second = load(sources[1], &mut lookup, context)?;
    let mut covers = [first, second];
    for cover in &mut covers {
        cover.vertices = lookup.vertex_count();
    }
    Ok(covers)
}

fn load(source: CommunitySource<'_>, lookup: &mut Lookup<'_>, context: &Context) -> Result<Cover> {
    context.budget.require(MIN_LOADING_BYTES, "reading communities")?;
    let cover = match source {
        CommunitySource::File { path, options } => read_cover_file(path, options, lookup, context)?,
        CommunitySource::Rows { name, ids, labels } => {
            match_rows(name, ids, labels, lookup, context)?
        }
        CommunitySource::Lists { name, ids, ends } => {
            match_lists(name, ids, ends, lookup, context)?
        }
    };
    if cover.community_count() == 0 {
        let problem =
            "it names no vertex of the graph; write ids exactly as the graph's input does";
        return Err(Error::input(&source.name(), None, problem));
    }
    Ok(cover)
}

fn match_rows(
    name: &str,
    ids: Column<'_>,
    labels: Column<'_>,
    lookup: &mut Lookup<'_>,
    context: &Context,
) -> Result<Cover> {
    require!(ids.row_count() == labels.row_count(), "the ids and the labels differ in length");
    let mut matcher = Matcher::new(lookup, context);
    let mut spelling = String::new();
    let first_labels = (0..labels.row_count().min(SAMPLE_ROWS)).map(|row| labels.value(row));
    let mut missing = MissingLabels::among(first_labels.filter_map(|label| match label {
        Value::Text(text) => Some(text),
        _ => None,
    }));
    for row in 0..ids.row_count() {
        context.check_cancelled()?;
        let label = id_of(labels.value(row), &mut spelling);
        if missing.skips(label) {
            continue;
        }
        let key = key_of(label);
        matcher.add(id_of(ids.value(row), &mut spelling), key)?;
    }
    missing.note(name, context);
    matcher.finish()
}

fn match_lists(
    name: &str,
    ids: Column<'_>,
    ends: &[usize],
    lookup: &mut Lookup<'_>,
    context: &Context,
) -> Result<Cover> {
    require!(
        ends.is_sorted() && ends.last().copied().unwrap_or(0) == ids.row_count(),
        "the ends of the lists must ascend to the number of ids"
    );
    let mut matcher = Matcher::new(lookup, context);
    let mut spelling = String::new();
    let mut start = 0;
    let mut key = 0;
    for &end in ends {
        context.check_cancelled()?;
        for row in start..end {
            let member = ids.value(row);
            if let Value::Text(text) = member {
                check_id(text).map_err(|problem| Error::input(name, None, problem))?;
            }
            matcher.add(id_of(member, &mut spelling), key)?;
        }
        key += u64::from(end > start);
        start = end;
    }
    matcher.finish()
}
