//! The one error type. Every message says what was found and what to do about it.
//!
//! A message or a note names a parameter by its field in the options, between backticks:
//! `` `max_size` ``, or `` `header = false` `` with a value. Each front end spells those in its
//! own way.

use std::io;
use std::path::{Path, PathBuf};

/// The result of every fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a job failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a file operation.
    #[error("cannot {action} {}: {source}{}", path.display(), io_remedy(source))]
    #[non_exhaustive]
    Io {
        /// What was attempted, such as `read`.
        action: &'static str,
        /// The file or directory.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// The writer given for a result refused it.
    #[error("cannot write the result: {0}{remedy}", remedy = io_remedy(.0))]
    Output(#[source] io::Error),
    /// An input file is malformed or ambiguous.
    #[error("{file}{}: {problem}", line.map_or(String::new(), |line| format!(", line {line}")))]
    #[non_exhaustive]
    Input {
        /// The file's name.
        file: String,
        /// The line, from 1, if the problem has one.
        line: Option<u64>,
        /// What was found and what to do.
        problem: String,
    },
    /// A store's file fails its checks.
    #[error(
        "{} is damaged: {problem}; restore the store from a copy, \
         or ingest it again with `replace = true`",
        path.display()
    )]
    #[non_exhaustive]
    DamagedStore {
        /// The damaged file.
        path: PathBuf,
        /// The check that failed.
        problem: String,
    },
    /// A path cannot be used as a store: it is none, is too new, exists already or is in use.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    UnusableStore {
        /// The store or its manifest.
        path: PathBuf,
        /// What was found and what to do.
        problem: String,
    },
    /// The memory budget is too small for the job.
    #[error(
        "{task} needs {want} MiB of memory, but the budget is {have} MiB; \
         run with `memory = {want}M` or more",
        want = needed.div_ceil(1 << 20),
        have = budget >> 20
    )]
    #[non_exhaustive]
    Memory {
        /// The work that does not fit.
        task: &'static str,
        /// The budget it needs, in bytes.
        needed: u64,
        /// The budget it has, in bytes.
        budget: u64,
    },
    /// An argument is out of range, or does not suit the graph.
    #[error("{0}")]
    Invalid(String),
    /// The job was cancelled through its [`Settings::cancel`](crate::Settings::cancel) flag.
    #[error("interrupted")]
    Cancelled,
}

/// What to do about an I/O error, as the end of its message.
fn io_remedy(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "; free some space, or choose another place for the output, or another `tmp_dir`"
        }
        io::ErrorKind::NotFound => "; check the path",
        io::ErrorKind::PermissionDenied => "; check its permissions",
        _ => "",
    }
}

impl Error {
    pub(crate) fn input(file: &str, line: Option<u64>, problem: impl Into<String>) -> Self {
        Self::Input { file: file.to_owned(), line, problem: problem.into() }
    }

    pub(crate) fn damaged(path: &Path, problem: impl Into<String>) -> Self {
        Self::DamagedStore { path: path.to_owned(), problem: problem.into() }
    }

    pub(crate) fn unusable(path: &Path, problem: impl Into<String>) -> Self {
        Self::UnusableStore { path: path.to_owned(), problem: problem.into() }
    }
}

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// Names the file in an I/O error.
pub(crate) trait IoContext<T> {
    fn during(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn during(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { action, path: path.to_owned(), source })
    }
}
