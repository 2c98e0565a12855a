//! Turning our own tab-separated text into CSV, JSON Lines or Parquet as it is written.

use std::io::{self, Write};

use crate::graph::ids::{Id, IdTable};
use crate::runtime::memory::budget::Budget;
use crate::runtime::text::needs_guard;
use crate::{Context, Error, Named, Result};

/// The largest id that every reader of JSON keeps exact as a number.
const LARGEST_JSON_ID: u64 = 1 << 53;

/// A format of tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// Comma-separated, with an apostrophe before an id that a spreadsheet would run as a formula.
    Csv,
    /// One JSON object on each line.
    JsonLines,
    /// Parquet.
    Parquet,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Text,
    Integer,
    Float,
}

pub(super) trait Encoder: Send {
    fn row(&mut self, cells: &[Vec<u8>]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

type Sink<'a> = &'a mut (dyn Write + Send);

/// Takes a result's text, and writes it in another format. It must be finished.
///
/// Ids become numbers if all of the graph's are, and text otherwise.
#[doc(hidden)]
pub struct Converter<'a> {
    format: TableFormat,
    ids: Kind,
    budget: Budget,
    directed: Option<bool>,
    /// Until the header has come.
    sink: Option<Sink<'a>>,
    encoder: Option<Box<dyn Encoder + 'a>>,
    cells: Vec<Vec<u8>>,
    cell: usize,
    is_quoted: bool,
    after_quote: bool,
}

impl<'a> Converter<'a> {
    /// A converter for results with the ids of `names`.
    pub fn new(
        format: TableFormat,
        names: &impl Named,
        sink: Sink<'a>,
        context: &Context,
    ) -> Result<Self> {
        let (mut table, count) = (IdTable::new(&context.budget), names.id_count());
        let last = names.order().map_or(count - 1, |order| order[order.len() - 1]);
        names.load_ids(last..last + 1, &mut table)?;
        let largest =
            if format == TableFormat::JsonLines { LARGEST_JSON_ID } else { i64::MAX as u64 };
        let ids = if table.get(last) <= Id::Number(largest) { Kind::Integer } else { Kind::Text };
        let (budget, cells) = (context.budget.clone(), vec![Vec::new()]);
        Ok(Self {
            format,
            ids,
            budget,
            directed: None,
            sink: Some(sink),
            encoder: None,
            cells,
            cell: 0,
            is_quoted: false,
            after_quote: false,
        })
    }

    /// Records the direction of edges, where the format has a place for it.
    pub(super) fn of_edges(self, directed: bool) -> Self {
        Self { directed: Some(directed), ..self }
    }

    /// Writes what is held back, and the end of the file.
    pub fn finish(self) -> Result<()> {
        self.encoder.map_or(Ok(()), Encoder::finish).map_err(Error::Output)
    }

    fn end_row(&mut self) -> io::Result<()> {
        if let Some(sink) = self.sink.take() {
            self.encoder = Some(self.encoder(sink)?);
        } else if let Some(encoder) = &mut self.encoder {
            encoder.row(&self.cells)?;
        }
        self.cells.iter_mut().for_each(Vec::clear);
        self.cell = 0;
        Ok(())
    }

    fn encoder(&self, sink: Sink<'a>) -> io::Result<Box<dyn Encoder + 'a>> {
        let column = |name: &Vec<u8>| {
            let kind = match &name[..] {
                b"vertex" | b"source" | b"target" => self.ids,
                b"rank" | b"weight" => Kind::Float,
                b"type" => Kind::Text,
                _ => Kind::Integer,
            };
            (String::from_utf8_lossy(name).into_owned(), kind)
        };
        let (columns, sink): (Vec<_>, _) =
            (self.cells.iter().map(column).collect(), io::BufWriter::new(sink));
        match self.format {
            TableFormat::Csv => {
                let mut csv = Csv(sink);
                csv.row(&self.cells)?;
                Ok(Box::new(csv))
            }
            TableFormat::JsonLines => Ok(Box::new(JsonLines { sink, columns })),
            #[cfg(feature = "parquet")]
            TableFormat::Parquet => Ok(Box::new(super::parquet::Parquet::new(
                sink,
                &columns,
                self.directed,
                &self.budget,
            )?)),
            #[cfg(not(feature = "parquet"))]
            TableFormat::Parquet => {
                let _ = (&self.budget, self.directed);
                Err(io::Error::other("outcore was built without its `parquet` feature"))
            }
        }
    }
}

impl Write for Converter<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        for &byte in text {
            let (cell, after_quote) =
                (&mut self.cells[self.cell], std::mem::take(&mut self.after_quote));
            match byte {
                b'"' if self.is_quoted => (self.is_quoted, self.after_quote) = (false, true),
                b'"' if after_quote || cell.is_empty() => {
                    self.is_quoted = true;
                    cell.extend(after_quote.then_some(b'"'));
                }
                b'\t' if !self.is_quoted => {
                    self.cell += 1;
                    self.cells.resize(self.cells.len().max(self.cell + 1), Vec::new());
                }
                b'\n' if !self.is_quoted => self.end_row()?,
                _ => cell.push(byte),
            }
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Csv<W>(W);

impl<W: Write + Send> Encoder for Csv<W> {
    fn row(&mut self, cells: &[Vec<u8>]) -> io::Result<()> {
        for (at, cell) in cells.iter().enumerate() {
            let guard: &[u8] = if needs_guard(cell) { b"'" } else { b"" };
            let is_plain =
                cell.iter().all(|byte| !byte.is_ascii_control() && !b",;|\" ".contains(byte))
                    && !matches!(cell.first(), Some(b'#' | b'%' | b'*' | 0xEF));
            if is_plain {
                self.0.write_all(guard).and_then(|()| self.0.write_all(cell))?;
            } else {
                let pieces: Vec<&[u8]> = cell.split(|&byte| byte == b'"').collect();
                self.0.write_all(&[b"\"", guard, &pieces.join(&b"\"\""[..]), b"\""].concat())?;
            }
            self.0.write_all(if at + 1 == cells.len() { b"\n" } else { b"," })?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.0.flush()
    }
}

struct JsonLines<W> {
    sink: W,
    columns: Vec<(String, Kind)>,
}

impl<W: Write + Send> Encoder for JsonLines<W> {
    fn row(&mut self, cells: &[Vec<u8>]) -> io::Result<()> {
        for (at, ((name, kind), cell)) in self.columns.iter().zip(cells).enumerate() {
            write!(self.sink, "{}\"{name}\":", if at == 0 { '{' } else { ',' })?;
            match kind {
                Kind::Text => {
                    serde_json::to_writer(&mut self.sink, &String::from_utf8_lossy(cell))?
                }
                _ => self.sink.write_all(cell)?,
            }
        }
        self.sink.write_all(b"}\n")
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.sink.flush()
    }
}
