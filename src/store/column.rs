//! Columns: flat arrays in checksummed pages, for the indices and the block directories.
//!
//! They are read with plain reads, so that any part can be checked alone and none stays resident.

use std::os::unix::fs::FileExt;

use bytemuck::Pod;

use super::checksum::{CHECKSUM_BYTES, Digest, checksum};
use super::data_file::{Catalog, DataFile, HEADER_BYTES};
use super::generation::{DataWriter, GenerationWriter};
use crate::runtime::error::IoContext;
use crate::{Error, Result};

/// The bytes of values in a page.
const PAGE_DATA: usize = 8192;
/// The bytes of a page with its checksum.
const PAGE: usize = PAGE_DATA + CHECKSUM_BYTES;
const PAGES_PER_WRITE: usize = 8;

fn file_name(name: &str) -> String {
    format!("{name}.column")
}

pub struct ColumnWriter<'w> {
    file: DataWriter<'w>,
    /// Sealed pages, then the data of the open one.
    pending: Vec<u8>,
    pages: u64,
}

impl<'w> ColumnWriter<'w> {
    pub fn create(generation: &'w GenerationWriter, name: &str) -> Result<Self> {
        Ok(Self {
            file: generation.create(file_name(name))?,
            pending: Vec::with_capacity(PAGES_PER_WRITE * PAGE),
            pages: 0,
        })
    }

    #[inline]
    pub fn extend<T: Pod>(&mut self, values: &[T]) -> Result<()> {
        let mut bytes: &[u8] = bytemuck::cast_slice(values);
        while bytes.len() >= self.room_in_page() {
            let (fitting, rest) = bytes.split_at(self.room_in_page());
            self.pending.extend_from_slice(fitting);
            self.seal_page();
            if self.pending.len() == PAGES_PER_WRITE * PAGE {
                self.file.append(&self.pending)?;
                self.pending.clear();
            }
            bytes = rest;
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn room_in_page(&self) -> usize {
        PAGE_DATA - self.pending.len() % PAGE
    }

    /// Ends the open page with its checksum.
    fn seal_page(&mut self) {
        let page_start = self.pending.len() / PAGE * PAGE;
        let sum = checksum(self.pages, &self.pending[page_start..]);
        self.pending.extend_from_slice(&sum.to_le_bytes());
        self.file.digest.add(sum);
        self.pages += 1;
    }

    pub fn finish(mut self) -> Result<()> {
        if !self.pending.len().is_multiple_of(PAGE) {
            self.seal_page();
        }
        self.file.append(&self.pending)?;
        self.file.finish()
    }
}

pub struct Column {
    data: DataFile,
    /// The bytes of the values, without header and checksums.
    bytes: usize,
}

impl Column {
    pub fn exists(catalog: &Catalog, name: &str) -> bool {
        catalog.has(&file_name(name))
    }

    pub fn open(catalog: &Catalog, name: &str) -> Result<Self> {
        let data = catalog.open(&file_name(name))?;
        let body = (data.record.bytes - HEADER_BYTES) as usize;
        if (1..=CHECKSUM_BYTES).contains(&(body % PAGE)) {
            return Err(Error::damaged(&data.path, "its last page is cut short"));
        }
        Ok(Self { data, bytes: body - CHECKSUM_BYTES * body.div_ceil(PAGE) })
    }

    /// Opens a column that must hold `count` values.
    pub fn open_exact<T>(catalog: &Catalog, name: &str, count: usize) -> Result<Self> {
        let column = Self::open(catalog, name)?;
        if column.bytes != count * size_of::<T>() {
            return Err(column.damaged(format!("it does not hold {count} values")));
        }
        Ok(column)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn damaged(&self, problem: impl Into<String>) -> Error {
        Error::damaged(&self.data.path, problem)
    }

    /// Fills `values` with those from index `first`.
    pub fn read<T: Pod>(&self, first: usize, values: &mut [T]) -> Result<()> {
        let mut wanted: &mut [u8] = bytemuck::cast_slice_mut(values);
        let mut position = first.saturating_mul(size_of::<T>());
        if position.saturating_add(wanted.len()) > self.bytes {
            return Err(self.damaged("it is shorter than the rest of the store implies"));
        }
        let mut page = [0; PAGE];
        while !wanted.is_empty() {
            let (data, _) = self.read_page(position / PAGE_DATA, &mut page)?;
            let data = &data[position % PAGE_DATA..];
            let (filled, rest) = wanted.split_at_mut(data.len().min(wanted.len()));
            filled.copy_from_slice(&data[..filled.len()]);
            position += filled.len();
            wanted = rest;
        }
        Ok(())
    }

    /// A page's data and its checksum, which is checked.
    fn read_page<'p>(&self, index: usize, page: &'p mut [u8; PAGE]) -> Result<(&'p [u8], u64)> {
        let len = PAGE_DATA.min(self.bytes - index * PAGE_DATA);
        let offset = HEADER_BYTES + (index * PAGE) as u64;
        let page = &mut page[..len + CHECKSUM_BYTES];
        self.data.file.read_exact_at(page, offset).during("read", &self.data.path)?;
        let (data, stored_sum) = page.split_at(len);
        let sum = checksum(index as u64, data);
        if stored_sum != sum.to_le_bytes() {
            return Err(self.damaged(format!("the page at byte {offset} fails its checksum")));
        }
        Ok((data, sum))
    }

    /// Checks every page, and the file's digest.
    pub fn verify(&self) -> Result<()> {
        let mut digest = Digest::default();
        let mut page = [0; PAGE];
        for index in 0..self.bytes.div_ceil(PAGE_DATA) {
            let (_, sum) = self.read_page(index, &mut page)?;
            digest.add(sum);
        }
        if digest.hex() != self.data.record.digest {
            return Err(self.damaged("its digest does not match"));
        }
        Ok(())
    }
}
