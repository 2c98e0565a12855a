//! Results as Python's values: tables as named arrays, and summaries as dictionaries.

use std::convert::Infallible;

use numpy::IntoPyArray;
use outcore::internal::{IdType, ResultTable, Texts, Values, collect_columns};
use outcore::{Context, Store};
use outcore_jobs::Summary;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde_json::{Map, Value};

use crate::columns::TextColumn;

/// A summary, or other figures by name.
pub struct Figures(pub Summary);

impl<'py> IntoPyObject<'py> for Figures {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, python: Python<'py>) -> PyResult<Self::Output> {
        dictionary(python, &self.0.0)
    }
}

fn dictionary<'py>(
    python: Python<'py>,
    entries: &Map<String, Value>,
) -> PyResult<Bound<'py, PyDict>> {
    let dictionary = PyDict::new(python);
    for (name, value) in entries {
        dictionary.set_item(name, object(python, value)?)?;
    }
    Ok(dictionary)
}

fn object<'py>(python: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(python.None().into_bound(python)),
        Value::Bool(flag) => flag.into_bound_py_any(python),
        Value::Number(number) => match number.as_i128() {
            Some(integer) => integer.into_bound_py_any(python),
            None => number.as_f64().into_bound_py_any(python),
        },
        Value::String(text) => text.into_bound_py_any(python),
        Value::Array(items) => {
            let items = items.iter().map(|item| object(python, item));
            Ok(PyList::new(python, items.collect::<PyResult<Vec<_>>>()?)?.into_any())
        }
        Value::Object(entries) => Ok(dictionary(python, entries)?.into_any()),
    }
}

/// A vector that NumPy takes over without a copy.
pub struct Array<T>(pub Vec<T>);

impl<'py, T: numpy::Element> IntoPyObject<'py> for Array<T> {
    type Target = numpy::PyArray1<T>;
    type Output = Bound<'py, Self::Target>;
    type Error = Infallible;

    fn into_pyobject(self, python: Python<'py>) -> Result<Self::Output, Infallible> {
        Ok(self.0.into_pyarray(python))
    }
}

/// A column of a result.
#[derive(IntoPyObject)]
pub enum ResultColumn {
    Integers(Array<u64>),
    Floats(Array<f64>),
    Texts(TextColumn),
}

/// A result's columns, each with its name.
#[derive(IntoPyObject)]
pub struct Table(Vec<(String, ResultColumn)>);

impl Table {
    /// Collects all rows.
    pub fn collect(
        table: ResultTable<'_>,
        id_type: IdType,
        context: &Context,
    ) -> outcore::Result<Self> {
        let mut columns = Vec::new();
        for (name, values) in collect_columns(&table, id_type, context)? {
            let column = match values {
                Values::Integers(integers) => ResultColumn::Integers(Array(integers)),
                Values::Floats(floats) => ResultColumn::Floats(Array(floats)),
                Values::Texts(cells) => {
                    let mut texts = Texts::unbudgeted();
                    for cell in cells.iter() {
                        texts.push(cell)?;
                    }
                    ResultColumn::Texts(TextColumn(texts))
                }
            };
            columns.push((name, column));
        }
        Ok(Self(columns))
    }

    /// Collects a result on `store`, whose ids have one type whichever of them are in the rows.
    pub fn on_store(
        table: ResultTable<'_>,
        store: &Store,
        context: &Context,
    ) -> outcore::Result<Self> {
        let id_type = if store.info().text_ids > 0 { IdType::Text } else { IdType::Inferred };
        Self::collect(table, id_type, context)
    }
}

/// The tables of a job that finds communities in a graph.
#[derive(IntoPyObject)]
pub struct CommunityTables {
    pub rows: Table,
    pub soft: Option<Table>,
    pub levels: Option<Table>,
}

impl From<Table> for CommunityTables {
    fn from(rows: Table) -> Self {
        Self { rows, soft: None, levels: None }
    }
}
