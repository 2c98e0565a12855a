//! Choosing the parts among a folder's files, by their first bytes.
//!
//! Parquet files are the parts if there are any, and otherwise the text files that hold rows. A
//! file that is named as those are is a part whatever it holds, so that damage is an error.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::listing::Listing;
use super::names::{extension, says_delimited, says_parquet, series};
use crate::input::cell::is_number;
use crate::input::columns::SAMPLE_ROWS;
use crate::input::format::Format;
use crate::runtime::error::IoContext;
use crate::text::archive::{Contents, peek, unpack};
use crate::text::fields::{BLANKS, Cells, Fields, is_row};
use crate::text::line_ends::split_lines;
use crate::text::lines::Lines;
use crate::text::message::quote;
use crate::text::problem::display_name;
use crate::text::separator::detect_separator;
use crate::{Context, Error, Result};

/// The most names that a note lists.
const SHOWN_NAMES: usize = 5;

pub struct Parts {
    pub files: Vec<PathBuf>,
    pub are_parquet: bool,
}

enum Kind {
    Parquet,
    /// A table in text, or a graph in one of the known formats.
    Rows,
    /// Nothing but comments and blank lines, if that.
    Empty,
    OtherText,
    Binary,
    Unreadable(Box<Error>),
}

struct Candidate {
    path: PathBuf,
    kind: Kind,
}

pub fn find_parts(root: &Path, encoding: Option<&str>, context: &Context) -> Result<Parts> {
    let Listing { candidates: paths, mut passed_over, .. } = Listing::of(root, context)?;
    let mut candidates = Vec::new();
    for path in paths {
        let kind = kind_of(&path, encoding, context);
        context.check_cancelled()?;
        let kind = kind.unwrap_or_else(|error| Kind::Unreadable(Box::new(error)));
        candidates.push(Candidate { path, kind });
    }

    let sure = SureParts::among(&candidates);
    let mut files = Vec::new();
    for candidate in candidates {
        let is_part = sure.include(&candidate);
        let Candidate { path, kind } = candidate;
        match kind {
            Kind::Empty => {}
            _ if !is_part => passed_over.push(path),
            Kind::Unreadable(error) => return Err(*error),
            Kind::Parquet => files.push(path),
            _ if sure.are_parquet => {
                let problem = "this is named as the Parquet parts beside it are, but does not \
                               start as Parquet; copy it again, or move it away";
                return Err(Error::input(&display_name(&path), None, problem));
            }
            _ => files.push(path),
        }
    }

    // Say what is left out, and what is joined on no other ground than lying in one folder.
    let name = display_name(root);
    if !passed_over.is_empty() {
        let names = list_names(&passed_over, root);
        context.progress.note(&format!("{name}: passing over what is taken for no part: {names}"));
    }
    if files.is_empty() {
        let problem = "it is not a store, and holds no part with rows; check the path";
        return Err(Error::input(&name, None, problem));
    }
    let naming_styles = if sure.are_parquet { sure.extensions.len() } else { sure.series.len() };
    if naming_styles > 1 {
        let names = list_names(&files, root);
        context.progress.note(&format!("{name}: reading as the parts of one data set: {names}"));
    }
    Ok(Parts { files, are_parquet: sure.are_parquet })
}

/// How the files are named whose contents show them to be parts.
struct SureParts {
    are_parquet: bool,
    series: HashSet<String>,
    extensions: HashSet<String>,
}

impl SureParts {
    fn among(candidates: &[Candidate]) -> Self {
        let are_parquet = candidates.iter().any(|file| matches!(file.kind, Kind::Parquet));
        let is_sure = |file: &&Candidate| match file.kind {
            Kind::Parquet => true,
            Kind::Rows => !are_parquet,
            _ => false,
        };
        let paths = candidates.iter().filter(is_sure).map(|file| &*file.path);
        Self {
            are_parquet,
            series: paths.clone().map(series).collect(),
            extensions: paths.map(extension).collect(),
        }
    }

    fn include(&self, Candidate { path, kind }: &Candidate) -> bool {
        // With no sure part to go by, the reader judges every file.
        if self.series.is_empty() || self.series.contains(&series(path)) || says_parquet(path) {
            return true;
        }
        let shares_extension = self.extensions.contains(&extension(path));
        match kind {
            Kind::Parquet => true,
            Kind::Rows => !self.are_parquet,
            Kind::Binary => shares_extension,
            Kind::Unreadable(_) => shares_extension || !self.are_parquet,
            Kind::Empty | Kind::OtherText => false,
        }
    }
}

fn kind_of(path: &Path, encoding: Option<&str>, context: &Context) -> Result<Kind> {
    // Opening a pipe would wait for its writer.
    if !fs::metadata(path).during("open", path)?.is_file() {
        let problem = "this is a pipe or a device, not a part; move it out of the folder";
        return Err(Error::input(&display_name(path), None, problem));
    }
    let mut unpacked = unpack(path, context)?;
    match peek(&mut unpacked, path)? {
        Contents::Parquet => return Ok(Kind::Parquet),
        Contents::Tar => return Ok(Kind::Binary),
        Contents::Other => {}
    }
    let text = Lines::preview(unpacked, display_name(path), encoding, context)?;
    let rows: Vec<&[u8]> =
        split_lines(&text.sample).filter(|line| is_row(line)).take(SAMPLE_ROWS).collect();
    let is_known = says_delimited(path) || Format::detect(&text) != Format::EdgeList;
    Ok(if text.sample.contains(&0) {
        if says_delimited(path) { Kind::Rows } else { Kind::Binary }
    } else if rows.is_empty() && text.is_short {
        Kind::Empty
    } else if is_known || rows.is_empty() || is_table(&rows) {
        Kind::Rows
    } else {
        Kind::OtherText
    })
}

/// Whether most rows start with two numbers, or have one width and are not prose or `key: value`.
fn is_table(rows: &[&[u8]]) -> bool {
    let separator = detect_separator(rows);
    let cells = |row: &&[u8]| Fields::new(row, separator).cells().unwrap_or_default();
    let rows: Vec<Cells> = rows.iter().map(cells).collect();
    let holds_mostly = |test: &dyn Fn(&Cells) -> bool| {
        2 * rows.iter().filter(|row| row.len() >= 2 && test(row)).count() > rows.len()
    };
    let usual_width = rows[rows.len() / 2].len();
    let is_prose = |row: &Cells| {
        let has_third_word =
            row.get(2).is_some_and(|cell| !is_number(cell) && !cell.starts_with(b"{"));
        separator == BLANKS && (has_third_word || row[0].ends_with(b":"))
    };
    holds_mostly(&|row| is_number(&row[0]) && is_number(&row[1]))
        || holds_mostly(&|row| row.len() == usual_width && !is_prose(row))
}

fn list_names(paths: &[PathBuf], root: &Path) -> String {
    let name = |path: &PathBuf| {
        quote(path.strip_prefix(root).unwrap_or(path).as_os_str().as_encoded_bytes())
    };
    let shown = paths.iter().take(SHOWN_NAMES).map(name).collect::<Vec<_>>().join(", ");
    match paths.len().saturating_sub(SHOWN_NAMES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
