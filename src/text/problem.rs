//! What is wrong with an input, until its name and line are added to make an [`Error`].

use std::io;
use std::path::Path;

use crate::Error;
use crate::runtime::os::scratch::path_in_scratch;

/// Why reading ended early.
pub enum ReadError {
    /// Something is wrong with the current line or row.
    Problem(String),
    /// A failure that is not the input's fault, such as a spent budget.
    Failed(Error),
}

pub type ReadResult<T = ()> = Result<T, ReadError>;

impl ReadError {
    /// For a problem that has no line.
    pub fn in_file(self, name: &str) -> Error {
        Origin::text(name).locate(None, self)
    }
}

impl From<String> for ReadError {
    fn from(problem: String) -> Self {
        Self::Problem(problem)
    }
}

impl From<&str> for ReadError {
    fn from(problem: &str) -> Self {
        Self::Problem(problem.to_owned())
    }
}

impl From<Error> for ReadError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A problem with one line or row of a part of an input.
pub struct LineProblem {
    /// From 0, within the part.
    pub line: u64,
    pub problem: String,
}

/// An input's name, for errors and notes.
#[derive(Clone)]
pub struct Origin {
    pub name: String,
    /// It has rows rather than lines.
    is_table: bool,
}

impl Origin {
    pub fn text(name: impl Into<String>) -> Self {
        Self { name: name.into(), is_table: false }
    }

    pub fn table(name: impl Into<String>) -> Self {
        Self { name: name.into(), is_table: true }
    }

    /// `line` is the line or row, from 1.
    pub fn error(&self, line: Option<u64>, problem: impl Into<String>) -> Error {
        match line {
            Some(row) if self.is_table => {
                Error::input(&format!("{}, row {row}", self.name), None, problem)
            }
            _ => Error::input(&self.name, line, problem),
        }
    }

    /// Gives a problem its place.
    pub fn locate(&self, line: Option<u64>, error: ReadError) -> Error {
        match error {
            ReadError::Problem(problem) => self.error(line, problem),
            ReadError::Failed(error) => error,
        }
    }
}

/// A file that was unpacked to scratch space is shown as `archive.tar/member`.
pub fn display_name(path: &Path) -> String {
    if path == Path::new("-") {
        return "standard input".to_owned();
    }
    path_in_scratch(path).unwrap_or(path).display().to_string()
}

/// A failed read as a problem. The decoders' own errors say what to do already.
pub fn explain(error: &io::Error) -> String {
    match error.raw_os_error() {
        Some(_) => format!("cannot read on ({error}); check the file and its disk"),
        None => error.to_string(),
    }
}
