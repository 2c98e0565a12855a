//! Checking that the text parts of a data set are one table, and finding its header.
//!
//! The header may be in every part, in the first alone, or in a file of its own.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::header::{FirstRows, find_table_start};
use super::preamble::Preamble;
use super::shared_header::SharedHeader;
use crate::input::cell::is_number;
use crate::input::columns::{SAMPLE_ROWS, names};
use crate::input::files::DataSet;
use crate::input::folder::are_in_series;
use crate::input::format::Format;
use crate::input::options::ReadOptions;
use crate::text::archive::unpack;
use crate::text::fields::{Cells, is_row};
use crate::text::line_ends::split_lines;
use crate::text::lines::Lines;
use crate::text::message::quote;
use crate::text::problem::display_name;
use crate::{Context, Error, Result};

const NAME_THE_FILES: &str = "name the files to read, after unpacking any archive";

/// A text file to read.
pub struct TextFile {
    pub path: PathBuf,
    /// `None` if the file is judged on its own.
    pub header: Option<SharedHeader>,
}

/// What the start of a part shows.
struct Outline<'a> {
    path: &'a Path,
    first_row: Cells,
    /// The first row's width with the empty cells at its end, if no quotes hide a separator.
    separated_fields: usize,
    has_one_row: bool,
    /// Whether the first row would pass for a header if the file were read alone.
    has_header: bool,
    /// Likewise, by the rows alone: options that speak of a header speak of the data set's.
    has_own_header: bool,
    /// Whether the first row is words that do not come up again.
    starts_with_names: bool,
    /// Whether most rows start with two numbers.
    has_numeric_ends: bool,
}

/// The files of a data set in text, each with the header that it is read by.
pub fn text_files(
    data_set: &DataSet,
    options: &ReadOptions,
    context: &Context,
) -> Result<Vec<TextFile>> {
    let alone = |path: &PathBuf| TextFile { path: path.clone(), header: None };
    let root = &data_set.root;
    let is_partitioned = data_set.files.iter().any(|path| !partition_keys(path, root).is_empty());
    if data_set.files.len() == 1 && !is_partitioned {
        return Ok(data_set.files.iter().map(alone).collect());
    }

    // Parts that have no outline are left to the reader, which reports what is wrong with them.
    let mut outlines = Vec::new();
    for path in &data_set.files {
        outlines.extend(Outline::of(path, data_set.files.len(), options, context)?);
    }
    let header = find_header(&outlines, options, context);
    let names = header.map(|header| Arc::new(header.first_row.clone()));
    let first_with_edges = outlines.iter().find(|part| !part.has_one_row).or(outlines.first());

    let mut kept = Vec::new();
    let mut remaining = outlines.iter().peekable();
    for mut file in data_set.files.iter().map(alone) {
        let Some(part) = remaining.next_if(|part| part.path == file.path) else {
            check_partition_keys(&file.path, root, None, options)?;
            kept.push(file);
            continue;
        };
        if let Some((header, names)) = header.zip(names.as_ref()) {
            file.header = part.share(header, names, options)?;
        } else if let Some(first) = first_with_edges {
            part.check_like(first, options)?;
        }
        let own_names = part.has_header.then_some(&part.first_row);
        let read_names = file.header.as_ref().map(|shared| &*shared.names).or(own_names);
        check_partition_keys(part.path, root, read_names, options)?;

        // A header with nothing below it cannot show which column holds weights.
        let is_only_header = part.has_one_row && file.header.iter().any(|found| found.is_in_part);
        if !is_only_header {
            kept.push(file);
        }
    }
    check_one_order(&kept)?;
    if is_partitioned {
        let name = display_name(root);
        context.progress.note(&format!("{name}: ignoring the values in the folders' names"));
    }
    Ok(kept)
}

impl<'a> Outline<'a> {
    /// `None` unless the file starts as a table does.
    fn of(
        path: &'a Path,
        part_count: usize,
        options: &ReadOptions,
        context: &Context,
    ) -> Result<Option<Self>> {
        let encoding = options.encoding.as_deref();
        let text = Lines::preview(unpack(path, context)?, display_name(path), encoding, context)?;
        match options.format.unwrap_or_else(|| Format::detect(&text)) {
            Format::EdgeList => {}
            Format::AdjacencyList => return Ok(None),
            _ if part_count == 1 => return Ok(None),
            _ => {
                let problem = format!("this is a whole graph among other data; {NAME_THE_FILES}");
                return Err(text.origin.error(None, problem));
            }
        }

        let mut preamble = Preamble::default();
        for comment in split_lines(&text.sample).take_while(|line| !is_row(line)) {
            preamble.read(comment);
        }
        let rows: Vec<&[u8]> =
            split_lines(&text.sample).filter(|line| is_row(line)).take(SAMPLE_ROWS).collect();
        if rows.is_empty() || text.sample.contains(&0) {
            return Ok(None);
        }
        let Ok(start) = find_table_start(&rows, &preamble, options) else { return Ok(None) };
        let Ok(table) = FirstRows::split(&rows[start.row..], start.separator) else {
            return Ok(None);
        };
        let is_numeric = |row: &&Cells| row.len() > 1 && row[..2].iter().all(|id| is_number(id));
        let numeric_rows = table.below.iter().chain([&table.first]).filter(is_numeric).count();
        Ok(Some(Self {
            path,
            separated_fields: rows[start.row].split(|&byte| byte == start.separator).count(),
            has_one_row: text.is_short && rows.len() == start.row + 1,
            has_header: start.follows_title(&rows)
                || table.has_header(&preamble, options, &mut Vec::new()),
            has_own_header: table.looks_like_header(),
            starts_with_names: table.is_made_of_names(),
            has_numeric_ends: 2 * numeric_rows > table.below.len(),
            first_row: table.first,
        }))
    }

    /// Relates this part to the one that has the data set's header.
    fn share(
        &self,
        header: &Self,
        names: &Arc<Cells>,
        options: &ReadOptions,
    ) -> Result<Option<SharedHeader>> {
        if let Some(shared) = SharedHeader::matching(names, &self.first_row) {
            return Ok(Some(shared));
        }
        // Other names will do if they leave no doubt about the ends.
        if names_ends(&self.first_row, options) && names_ends(names, options) {
            return Ok(None);
        }
        // Unless the header has a file of its own, `header = true` gives every part one.
        let has_other_header = self.has_own_header
            || names::named_ends(&self.first_row).is_some()
            || (options.header == Some(true) && !header.has_one_row);
        let is_continuation = header.has_one_row
            || are_in_series(self.path, header.path)
            || (self.has_numeric_ends && header.has_numeric_ends);
        let fits = [self.first_row.len(), self.separated_fields].contains(&names.len());
        if has_other_header || !is_continuation || !fits {
            return Err(self.differs_from(header));
        }
        Ok(Some(SharedHeader::inherited(names)))
    }

    /// Without a header, parts that are not named alike must at least look alike.
    fn check_like(&self, first: &Self, options: &ReadOptions) -> Result<()> {
        let reads_all_columns = options.columns.is_empty() && !options.unweighted;
        let looks_alike = self.has_numeric_ends == first.has_numeric_ends
            && (self.first_row.len() == first.first_row.len() || !reads_all_columns);
        if looks_alike || are_in_series(self.path, first.path) {
            return Ok(());
        }
        Err(self.differs_from(first))
    }

    fn differs_from(&self, other: &Self) -> Error {
        let problem = format!(
            "this starts with {}, and {} with {}, so they may not be parts of one table; \
             {NAME_THE_FILES}",
            quote(&self.first_row.join(&b',')),
            display_name(other.path),
            quote(&other.first_row.join(&b','))
        );
        Error::input(&display_name(self.path), None, problem)
    }
}

/// Whether a row has the names that the user asked for, or else known names of the ends.
fn names_ends(row: &Cells, options: &ReadOptions) -> bool {
    if options.columns.is_empty() {
        return names::named_ends(row).is_some();
    }
    let has = |asked: &String| row.iter().any(|name| name.eq_ignore_ascii_case(asked.as_bytes()));
    options.columns.iter().all(|asked| asked.parse::<usize>().is_err() && has(asked))
}

/// The part whose first row names the data set's columns.
fn find_header<'o, 'a>(
    parts: &'o [Outline<'a>],
    options: &ReadOptions,
    context: &Context,
) -> Option<&'o Outline<'a>> {
    if options.header == Some(false) {
        return None;
    }
    let is_words = |part: &Outline<'_>| !part.first_row.iter().all(|cell| is_number(cell));
    let is_lone_words = |part: &&Outline<'_>| part.has_one_row && is_words(part);
    let is_called_header = |part: &&Outline<'_>| {
        let name = part.path.file_name().unwrap_or_default().to_string_lossy();
        name.to_lowercase().contains("header")
    };
    let known = parts.iter().find(|part| part.has_header && names_ends(&part.first_row, options));
    let found = known
        .or_else(|| parts.iter().filter(is_lone_words).find(is_called_header))
        .or_else(|| parts.iter().find(|part| part.has_header && is_words(part)))
        .or_else(|| parts.first().filter(|_| options.header == Some(true)))
        .or_else(|| guess_header(parts))?;
    if known.is_none() && names::named_ends(&found.first_row).is_none() && options.header.is_none()
    {
        context.progress.note(&format!(
            "{}: took {} for the header of all parts; use `header = false` if it is an edge",
            display_name(found.path),
            quote(&found.first_row.join(&b','))
        ));
    }
    Some(found)
}

/// A row of words that is alone among parts of numbers, or that every part starts with.
fn guess_header<'o, 'a>(parts: &'o [Outline<'a>]) -> Option<&'o Outline<'a>> {
    let has_no_number = |part: &&Outline<'_>| !part.first_row.iter().any(|cell| is_number(cell));
    let words = parts.iter().find(has_no_number).filter(|_| parts.len() > 1)?;
    let names = Arc::new(words.first_row.clone());
    let repeats = |part: &Outline<'_>| SharedHeader::matching(&names, &part.first_row).is_some();
    let is_above_numbers =
        words.has_one_row && parts.iter().all(|part| repeats(part) || part.has_numeric_ends);
    let starts_all = parts.iter().all(repeats) && parts.iter().any(|part| part.starts_with_names);
    let has_edges = parts.iter().any(|part| !part.has_one_row || !repeats(part));
    (has_edges && (is_above_numbers || starts_all)).then_some(words)
}

/// A part without a header has no known order of columns if the others disagree on it.
fn check_one_order(files: &[TextFile]) -> Result<()> {
    let is_reordered = |file: &TextFile| file.header.iter().any(|own| !own.positions.is_sorted());
    let lacks_header = |file: &&TextFile| file.header.iter().any(|shared| !shared.is_in_part);
    match files.iter().find(lacks_header) {
        Some(file) if files.iter().any(is_reordered) => {
            let problem = "this has no header, and the other parts differ in their order of \
                           columns; add one";
            Err(Error::input(&display_name(&file.path), None, problem))
        }
        _ => Ok(()),
    }
}

/// The keys of the Hive folders, `key=value`, between a data set's root and one of its parts.
fn partition_keys(path: &Path, root: &Path) -> Cells {
    let folders = path.strip_prefix(root).ok().and_then(Path::parent).into_iter().flatten();
    let key = |folder: &std::ffi::OsStr| {
        Some(folder.to_string_lossy().split_once('=')?.0.as_bytes().to_vec())
    };
    folders.filter_map(key).collect()
}

/// Hive takes a partition's column out of its files, so their first columns may not be the ends.
fn check_partition_keys(
    path: &Path,
    root: &Path,
    header: Option<&Cells>,
    options: &ReadOptions,
) -> Result<()> {
    let keys = partition_keys(path, root);
    if keys.is_empty() || !options.columns.is_empty() {
        return Ok(());
    }
    let problem = if header.is_none_or(|header| names::named_ends(header).is_none()) {
        format!(
            "the partition key {} may be an end of the edges, and keys are not read beside text; \
             write the data set as Parquet, or use `columns` if both ends are in the files",
            quote(&keys.join(&b','))
        )
    } else if names::named_weight(&keys).is_some() && !options.unweighted {
        "the weight is a partition key, and keys are not read beside text; write the data set as \
         Parquet, or use `unweighted = true`"
            .to_owned()
    } else {
        return Ok(());
    };
    Err(Error::input(&display_name(path), None, problem))
}
