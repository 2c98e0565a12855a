//! Building a store from edges that Python holds: choosing columns, then taking their batches.

use std::borrow::Cow;
use std::cell::RefCell;
use std::path::PathBuf;

use outcore::Error;
use outcore::ingest::{EdgeWriter, Label, ingest_edges};
use outcore::input::ReadOptions;
use outcore::internal::{
    Cell, Column, DataType, EdgeColumns, Field, Roles, Sample, Value, choose_table_columns,
    write_edge_columns,
};
use outcore_jobs::Speller;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator};

use crate::columns::OwnedColumn;
use crate::errors::{EDGES_NAME, exception, spell};
use crate::session::{Finished, Session};
use crate::stores::ingest_request;

/// Which columns of a table are read, each by its position from 0.
#[pyclass(frozen, module = "outcore._native", name = "ColumnChoice")]
pub struct Choice {
    roles: Roles,
    /// Whether the table says that its edges have a direction.
    #[pyo3(get)]
    directed: Option<bool>,
    /// Guesses that the user should hear of.
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pymethods]
impl Choice {
    /// The first two columns, and any weight in the third.
    #[staticmethod]
    #[pyo3(signature = (*, has_weight))]
    fn positional(has_weight: bool) -> Self {
        Self { roles: Roles::positional(has_weight), directed: None, notes: Vec::new() }
    }

    #[getter]
    fn source(&self) -> usize {
        self.roles.source
    }

    #[getter]
    fn target(&self) -> usize {
        self.roles.target
    }

    #[getter]
    fn weight(&self) -> Option<usize> {
        self.roles.weight
    }

    #[getter]
    fn edge_type(&self) -> Option<usize> {
        self.roles.edge_type
    }
}

/// A value of a sample, unless it is `None`.
#[derive(FromPyObject)]
enum SampleCell {
    Unsigned(u64),
    Negative(i64),
    Text(String),
    Float(f64),
}

fn cell_of(value: Option<SampleCell>) -> Cell<'static> {
    match value {
        None => Cell::Null,
        Some(SampleCell::Unsigned(number)) => Cell::Unsigned(number),
        Some(SampleCell::Negative(number)) => Cell::Negative(number),
        Some(SampleCell::Float(number)) => Value::F64(number).into(),
        Some(SampleCell::Text(text)) => Cell::Text(Cow::Owned(text.into_bytes())),
    }
}

/// The type of a column, by the `kind` of its NumPy dtype.
fn data_type(kind: char) -> DataType {
    match kind {
        'i' | 'u' => DataType::Integer,
        'f' => DataType::Float,
        'O' | 'S' | 'T' | 'U' => DataType::Text,
        _ => DataType::Other,
    }
}

/// Chooses columns as for a file. `cells` gives the first values of the column at a position.
#[pyfunction]
#[pyo3(signature = (names, kinds, cells, *, columns, unweighted, directed))]
pub fn choose_columns(
    names: Option<Vec<String>>,
    kinds: Vec<char>,
    cells: &Bound<'_, PyAny>,
    columns: Vec<String>,
    unweighted: bool,
    directed: Option<bool>,
) -> PyResult<Choice> {
    let has_names = names.is_some();
    let names = names.unwrap_or_else(|| vec![String::new(); kinds.len()]);
    let fields = names.into_iter().zip(kinds);
    let schema: Vec<Field> = fields.map(|(name, kind)| Field::new(name, data_type(kind))).collect();
    let mut options = ReadOptions::default();
    options.columns = columns;
    options.unweighted = unweighted;
    options.directed = directed;

    // The library knows only its own errors, so an exception goes around it.
    let raised = RefCell::new(None);
    let sample_cells = |column: usize| {
        // `columns` may name a position beyond the table, which the chooser then refuses.
        if column >= schema.len() {
            return Ok(Vec::new());
        }
        match cells.call1((column,)).and_then(|list| list.extract::<Vec<_>>()) {
            Ok(values) => Ok(values.into_iter().map(cell_of).collect()),
            Err(error) => {
                raised.replace(Some(error));
                Err(Error::Cancelled)
            }
        }
    };
    let sample = Sample { schema: &schema, has_names, cells: &sample_cells };
    let speller = Speller::new(spell);
    let choice = choose_table_columns(EDGES_NAME, &sample, &options)
        .map_err(|error| raised.take().unwrap_or_else(|| exception(&error.into(), &speller)))?;
    let notes = choice.notes.iter().map(|note| speller.library_message(note)).collect();
    Ok(Choice { roles: choice.roles, directed: choice.directed, notes })
}

/// An `EdgeBatch` or a `VertexBatch` of `outcore._batches`.
#[derive(FromPyObject)]
enum Batch {
    Edges {
        choice: Py<Choice>,
        source: OwnedColumn,
        target: OwnedColumn,
        weight: Option<OwnedColumn>,
        edge_type: Option<OwnedColumn>,
    },
    Vertices {
        ids: OwnedColumn,
    },
}

impl Batch {
    fn write(&self, writer: &mut EdgeWriter<'_, '_>) -> outcore::Result<()> {
        match self {
            Self::Edges { choice, source, target, weight, edge_type } => {
                let columns = EdgeColumns {
                    source: source.column().into(),
                    target: target.column().into(),
                    weight: weight.as_ref().map(|weight| weight.column().into()),
                    edge_type: edge_type.as_ref().map(|edge_type| edge_type.column().into()),
                };
                write_edge_columns(writer, &choice.get().roles, &columns)
            }
            Self::Vertices { ids } => write_vertices(writer, ids.column()),
        }
    }
}

fn write_vertices(writer: &mut EdgeWriter<'_, '_>, ids: Column<'_>) -> outcore::Result<()> {
    for row in 0..ids.row_count() {
        match ids.value(row) {
            Value::Unsigned(number) => writer.vertex(Label::Number(number))?,
            Value::Negative(number) => writer.vertex(Label::Text(&number.to_string()))?,
            Value::Text(text) => writer.vertex(Label::Text(&String::from_utf8_lossy(text)))?,
            Value::F32(_) | Value::F64(_) => unreachable!("the package passes no float as an id"),
        }
    }
    Ok(())
}

/// Builds a store from an iterator of batches.
#[pyfunction]
#[pyo3(signature = (session, batches, store, **keywords))]
pub fn ingest_batches<'py>(
    session: Session<'py>,
    batches: Py<PyIterator>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<()> {
    let keywords = session.keywords("ingest", keywords)?;
    let request = ingest_request(&keywords)?;
    keywords.finish()?;
    let next_batch = |python: Python<'_>| {
        let Some(batch) = batches.bind(python).clone().next() else { return Ok(None) };
        Ok(Some(batch?.extract::<Batch>()?))
    };
    session.run_with_caller(|job, caller| {
        let write_all = |writer: &mut EdgeWriter<'_, '_>| {
            while let Some(batch) = caller.call(next_batch)? {
                batch.write(writer)?;
            }
            Ok(())
        };
        request.run_with(job, |options, context| {
            ingest_edges(Some(&store), options, context, write_all)
        })?;
        Ok(())
    })
}
