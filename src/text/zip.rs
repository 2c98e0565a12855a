//! Reading the one file of a zip archive.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek};

use zip::{CompressionMethod, ZipArchive};

use super::raw::{Interruptible, Stream};

/// Where a file lies in its archive.
struct Member {
    name: String,
    start: u64,
    compressed_bytes: u64,
    checksum: u32,
    is_deflated: bool,
}

/// The contents of the one file in a zip archive, and its name.
pub fn open_only_member(mut raw: Interruptible<'_>) -> Result<(Stream<'_>, String), String> {
    let member = find_only_member(&raw.file)?;
    raw.file.seek(io::SeekFrom::Start(member.start)).map_err(corrupt)?;
    let stored = raw.take(member.compressed_bytes);
    let contents: Stream<'_> = if member.is_deflated {
        Box::new(flate2::read::DeflateDecoder::new(stored))
    } else {
        Box::new(stored)
    };
    let checked = Checked { contents: flate2::CrcReader::new(contents), checksum: member.checksum };
    Ok((Box::new(checked), member.name))
}

fn find_only_member(file: &File) -> Result<Member, String> {
    let mut archive = ZipArchive::new(file).map_err(corrupt)?;
    let mut found = None;
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(corrupt)?;
        let name = entry.name().map_err(corrupt)?.into_owned();
        let is_from_macos = name.starts_with("__MACOSX/") || name.ends_with(".DS_Store");
        if entry.is_dir() || is_from_macos {
            continue;
        }
        if found.is_some() {
            return Err("this zip archive or workbook holds several files; unpack the one to \
                        read, or save it as CSV"
                .into());
        }
        let is_deflated = entry.compression() == CompressionMethod::DEFLATE;
        let is_stored = entry.compression() == CompressionMethod::STORE;
        if entry.encrypted() || !(is_stored || is_deflated) {
            return Err("this zip archive is encrypted or uses a method other than deflate; \
                        unpack it first"
                .into());
        }
        found = entry.data_start().map(|start| Member {
            name,
            start,
            compressed_bytes: entry.compressed_size(),
            checksum: entry.crc32(),
            is_deflated,
        });
    }
    found.ok_or_else(|| "this zip archive holds no file".to_owned())
}

fn corrupt(error: impl Display) -> String {
    format!("the zip archive is truncated or corrupt ({error}); copy it again")
}

/// Fails at its end unless the bytes had this checksum.
struct Checked<R> {
    contents: flate2::CrcReader<R>,
    checksum: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.contents.read(buffer)?;
        let is_at_end = len == 0 && !buffer.is_empty();
        if is_at_end && self.contents.crc().sum() != self.checksum {
            return Err(io::Error::other("wrong checksum"));
        }
        Ok(len)
    }
}
