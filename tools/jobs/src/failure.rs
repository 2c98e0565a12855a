//! Why a job did not succeed.

use outcore::Error;

/// Why a job did not succeed. [`Speller::failure`](crate::Speller::failure) gives its message.
#[derive(Debug)]
pub enum Failure {
    /// A parameter is out of range, or the parameters do not go together.
    Usage(String),
    /// An input or an output is at fault, as found outside the library.
    File(String),
    /// The library refused or failed.
    Engine(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

/// The result of every fallible call in this crate.
pub type Outcome<T = ()> = Result<T, Failure>;
