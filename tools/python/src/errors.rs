//! Failures as the exceptions of `outcore.errors`, with parameters spelled as Python's keywords.

use outcore::Error;
use outcore_jobs::{Failure, Parameter, Speller};
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::prelude::*;

pyo3::import_exception!(outcore.errors, OutcoreError);
pyo3::import_exception!(outcore.errors, InputError);
pyo3::import_exception!(outcore.errors, StoreError);
pyo3::import_exception!(outcore.errors, BudgetError);
pyo3::import_exception!(outcore.errors, ArgumentError);
pyo3::import_exception!(outcore.errors, _EdgesError);

/// What errors and notes call edges that are in memory, as the library's `ingest_edges` does.
pub const EDGES_NAME: &str = "the edges";

/// The exception for a failure.
pub fn exception(failure: &Failure, speller: &Speller) -> PyErr {
    let message = speller.failure(failure);
    let error = match failure {
        Failure::Usage(_) => return ArgumentError::new_err(message),
        Failure::File(_) => return InputError::new_err(message),
        Failure::Engine(error) => error,
    };
    match error {
        // The number chooses the subclass, such as `FileNotFoundError`.
        Error::Io { source, .. } | Error::Output(source) => {
            PyOSError::new_err((source.raw_os_error(), message))
        }
        Error::Input { file, .. } if names_edges(file) => _EdgesError::new_err(message),
        Error::Input { .. } => InputError::new_err(message),
        Error::DamagedStore { .. } | Error::UnusableStore { .. } => StoreError::new_err(message),
        Error::Memory { .. } => BudgetError::new_err(message),
        Error::Invalid(_) => ArgumentError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        _ => OutcoreError::new_err(message),
    }
}

/// The name may go on with a place, as in "the edges, row 3".
fn names_edges(input_name: &str) -> bool {
    input_name.split(',').next() == Some(EDGES_NAME)
}

/// The keyword for a request's field. Python reserves two of their names.
pub fn keyword_of(field: &str) -> &str {
    match field {
        "from" => "from_",
        "lambda" => "lambda_",
        _ => field,
    }
}

/// Spells `max_size`, `unweighted=True`, `memory="12M"` or `method="neo" or "neo-sdp"`.
pub fn spell(parameter: &Parameter<'_>) -> String {
    let keyword = keyword_of(parameter.name);
    if parameter.values.is_empty() {
        return keyword.to_owned();
    }
    let literals: Vec<String> = parameter.values.iter().map(|value| literal(value)).collect();
    format!("{keyword}={}", literals.join(" or "))
}

fn literal(value: &str) -> String {
    match value {
        "true" => "True".to_owned(),
        "false" => "False".to_owned(),
        _ if value.parse::<f64>().is_ok() => value.to_owned(),
        _ if value.contains(',') => {
            let items: Vec<String> = value.split(',').map(literal).collect();
            format!("[{}]", items.join(", "))
        }
        _ => format!("\"{value}\""),
    }
}
