//! Gathering a task's rows into batches of columns.

use crate::Result;
use crate::batch::{Column, DataType, Field, Texts};
use crate::graph::ids::Id;
use crate::runtime::KIB;
use crate::runtime::memory::budget::Budget;

/// Small batches stay in the cache between being built and being encoded.
pub(super) const MAX_BATCH_ROWS: usize = 1024;
pub(super) const MAX_BATCH_TEXT_BYTES: usize = 32 * KIB;

/// Takes a batch: a column for each field of the schema, all of one length.
pub type Emit<'a> = &'a mut dyn FnMut(&[Column<'_>]) -> Result<()>;

/// The cells of one column. Only the store that suits its type is used.
pub(super) struct ColumnBuilder {
    data_type: DataType,
    integers: Vec<u64>,
    singles: Vec<f32>,
    doubles: Vec<f64>,
    texts: Texts,
}

impl ColumnBuilder {
    pub fn new(field: &Field, budget: &Budget) -> Self {
        Self {
            data_type: field.data_type,
            integers: Vec::new(),
            singles: Vec::new(),
            doubles: Vec::new(),
            texts: Texts::new(budget),
        }
    }

    fn column(&self) -> Column<'_> {
        match self.data_type {
            DataType::Integer => Column::U64(&self.integers),
            DataType::Float if self.singles.is_empty() => Column::F64(&self.doubles),
            DataType::Float => Column::F32(&self.singles),
            DataType::Text | DataType::Other => Column::Text(&self.texts),
        }
    }

    fn clear(&mut self) {
        self.integers.clear();
        self.singles.clear();
        self.doubles.clear();
        self.texts.clear();
    }
}

/// Takes each row's cells from left to right, and emits a batch whenever one is full.
pub struct BatchBuilder<'a> {
    columns: &'a mut [ColumnBuilder],
    emit: Emit<'a>,
    next_column: usize,
    row_count: usize,
    text_bytes: usize,
}

impl<'a> BatchBuilder<'a> {
    pub(super) fn new(columns: &'a mut [ColumnBuilder], emit: Emit<'a>) -> Self {
        Self { columns, emit, next_column: 0, row_count: 0, text_bytes: 0 }
    }

    #[inline]
    fn advance(&mut self) -> &mut ColumnBuilder {
        self.next_column += 1;
        &mut self.columns[self.next_column - 1]
    }

    #[inline]
    pub fn integer(&mut self, value: u64) {
        self.advance().integers.push(value);
    }

    #[inline]
    pub fn f32(&mut self, value: f32) {
        self.advance().singles.push(value);
    }

    #[inline]
    pub fn f64(&mut self, value: f64) {
        self.advance().doubles.push(value);
    }

    #[inline]
    pub fn text(&mut self, text: &[u8]) -> Result<()> {
        self.text_bytes += text.len();
        self.advance().texts.push(text)
    }

    /// Adds an id. In a graph that also has text ids, a number becomes its digits.
    #[inline(always)]
    pub fn id(&mut self, id: Id<'_>) -> Result<()> {
        match id {
            Id::Number(number) if self.columns[self.next_column].data_type == DataType::Integer => {
                self.integer(number);
                Ok(())
            }
            _ => self.id_as_text(id),
        }
    }

    #[inline(never)]
    fn id_as_text(&mut self, id: Id<'_>) -> Result<()> {
        match id {
            Id::Number(number) => self.text(itoa::Buffer::new().format(number).as_bytes()),
            Id::Text(text) => self.text(text),
        }
    }

    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        debug_assert_eq!(self.next_column, self.columns.len());
        self.next_column = 0;
        self.row_count += 1;
        if self.row_count < MAX_BATCH_ROWS && self.text_bytes < MAX_BATCH_TEXT_BYTES {
            return Ok(());
        }
        self.flush()
    }

    /// Emits a batch that is in columns already, behind the rows so far.
    pub(super) fn emit(&mut self, batch: &[Column<'_>]) -> Result<()> {
        self.flush()?;
        (self.emit)(batch)
    }

    /// Emits the rows so far.
    pub(super) fn flush(&mut self) -> Result<()> {
        if self.row_count == 0 {
            return Ok(());
        }
        let batch: Vec<Column<'_>> = self.columns.iter().map(ColumnBuilder::column).collect();
        (self.emit)(&batch)?;
        for column in self.columns.iter_mut() {
            column.clear();
        }
        self.row_count = 0;
        self.text_bytes = 0;
        Ok(())
    }
}
