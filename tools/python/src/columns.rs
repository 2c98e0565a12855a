//! Columns that Python holds, as the library takes them.

use numpy::PyReadonlyArray1;
use outcore::internal::{Column, Texts};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};

/// A column of text, end to end. Until `tolist`, it takes no Python object for each cell.
#[pyclass(frozen, module = "outcore._native")]
pub struct TextColumn(pub Texts);

impl TextColumn {
    fn cells(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.__len__()).map(|row| self.0.get(row))
    }
}

#[pymethods]
impl TextColumn {
    /// Takes strings, or their bytes in UTF-8.
    #[new]
    fn new(cells: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut texts = Texts::unbudgeted();
        for cell in cells.try_iter()? {
            let cell = cell?;
            let bytes = match cell.cast::<PyBytes>() {
                Ok(bytes) => bytes.as_bytes(),
                Err(_) => cell.cast::<PyString>()?.to_str()?.as_bytes(),
            };
            texts.push(bytes).map_err(|error| PyMemoryError::new_err(error.to_string()))?;
        }
        Ok(Self(texts))
    }

    fn __len__(&self) -> usize {
        Column::Text(&self.0).row_count()
    }

    /// The cells as strings.
    fn tolist<'py>(&self, python: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(python, self.cells().map(String::from_utf8_lossy))
    }

    /// For pickling.
    fn __getnewargs__<'py>(&self, python: Python<'py>) -> PyResult<(Bound<'py, PyList>,)> {
        let cells = self.cells().map(|cell| PyBytes::new(python, cell));
        Ok((PyList::new(python, cells)?,))
    }
}

/// A contiguous NumPy array, or text, which a job borrows without a copy.
#[derive(FromPyObject)]
pub enum ColumnArgument<'py> {
    I64(PyReadonlyArray1<'py, i64>),
    U64(PyReadonlyArray1<'py, u64>),
    F64(PyReadonlyArray1<'py, f64>),
    F32(PyReadonlyArray1<'py, f32>),
    Text(Bound<'py, TextColumn>),
}

impl ColumnArgument<'_> {
    /// The values, which can be read without the GIL.
    pub fn column(&self) -> PyResult<Column<'_>> {
        Ok(match self {
            Self::I64(array) => Column::I64(array.as_slice()?),
            Self::U64(array) => Column::U64(array.as_slice()?),
            Self::F64(array) => Column::F64(array.as_slice()?),
            Self::F32(array) => Column::F32(array.as_slice()?),
            Self::Text(texts) => Column::Text(&texts.get().0),
        })
    }
}

/// A column that a running job is sent. Its numbers are copied, since a borrow of an array cannot
/// leave the thread that holds the GIL.
#[derive(FromPyObject)]
pub enum OwnedColumn {
    I64(#[pyo3(from_py_with = copied)] Vec<i64>),
    U64(#[pyo3(from_py_with = copied)] Vec<u64>),
    F64(#[pyo3(from_py_with = copied)] Vec<f64>),
    Text(Py<TextColumn>),
}

impl OwnedColumn {
    /// The values.
    pub fn column(&self) -> Column<'_> {
        match self {
            Self::I64(values) => Column::I64(values),
            Self::U64(values) => Column::U64(values),
            Self::F64(values) => Column::F64(values),
            Self::Text(texts) => Column::Text(&texts.get().0),
        }
    }
}

/// The values of a contiguous NumPy array.
pub fn copied<T: numpy::Element + Copy>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    Ok(array.extract::<PyReadonlyArray1<'_, T>>()?.as_slice()?.to_vec())
}
