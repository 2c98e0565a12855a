//! Hive's partitions: folders called `key=value`, which stand for a column that their parts lack.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::Result;
use crate::batch::{Column, DataType, Texts};
use crate::graph::ids::Id;
use crate::input::edge_columns::NullableColumn;
use crate::runtime::memory::budget::Budget;

const NULL_VALUE: &[u8] = b"__HIVE_DEFAULT_PARTITION__";

pub struct Partition {
    pub key: String,
    /// `None` is null.
    pub value: Option<Vec<u8>>,
}

impl Partition {
    /// The partitions between `folder` and a part below it.
    pub fn between(folder: &Path, part: &Path) -> Vec<Self> {
        let inner = part.strip_prefix(folder).ok().and_then(Path::parent);
        inner.into_iter().flatten().filter_map(Self::parse).collect()
    }

    fn parse(name: &OsStr) -> Option<Self> {
        let name = name.as_bytes();
        let equals = memchr::memchr(b'=', name).filter(|&at| at > 0)?;
        let key = String::from_utf8_lossy(&unescape(&name[..equals])).into_owned();
        let value = &name[equals + 1..];
        Some(Self { key, value: (value != NULL_VALUE).then(|| unescape(value)) })
    }

    pub fn data_type(&self) -> DataType {
        if self.number().is_some() { DataType::Integer } else { DataType::Text }
    }

    fn number(&self) -> Option<u64> {
        match Id::parse(self.value.as_deref()?) {
            Id::Number(number) => Some(number),
            Id::Text(_) => None,
        }
    }
}

/// Replaces each `%2F` and the like by its byte.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let mut bytes = Vec::new();
    while let Some(&first) = text.first() {
        if let [b'%', high, low, ..] = *text
            && let Some(high) = digit(high)
            && let Some(low) = digit(low)
        {
            bytes.push((16 * high + low) as u8);
            text = &text[3..];
        } else {
            bytes.push(first);
            text = &text[1..];
        }
    }
    bytes
}

/// A partition's value, once for each row of a row group.
pub struct PartitionDecoder<'a> {
    partition: &'a Partition,
    rows_left: u64,
    numbers: Vec<u64>,
    texts: Texts,
    present: Vec<bool>,
}

impl<'a> PartitionDecoder<'a> {
    pub fn new(partition: &'a Partition, rows: u64, budget: &Budget) -> Self {
        let texts = Texts::new(budget);
        Self { partition, rows_left: rows, numbers: Vec::new(), texts, present: Vec::new() }
    }

    /// The next rows: `max_rows` of them, or all that are left.
    pub fn decode(&mut self, max_rows: usize) -> Result<NullableColumn<'_>> {
        let rows = self.rows_left.min(max_rows as u64) as usize;
        self.rows_left -= rows as u64;
        if let Some(number) = self.partition.number() {
            self.numbers.resize(rows, number);
            return Ok(Column::U64(&self.numbers).into());
        }
        let value = self.partition.value.as_deref();
        self.texts.clear();
        for _ in 0..rows {
            self.texts.push(value.unwrap_or_default())?;
        }
        self.present.resize(rows, value.is_some());
        Ok(NullableColumn { values: Column::Text(&self.texts), present: Some(&self.present) })
    }
}
