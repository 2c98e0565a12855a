//! Opening an input, and undoing its compression, which is told by its first bytes.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::os::fd::AsFd;
use std::path::Path;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::source::display_name;
use crate::runtime::error::IoContext;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::{KIB, MIB};
use crate::{Context, Error, Result};

const DECODER_BYTES: usize = 512 * KIB;
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];

pub type Stream<'c> = Box<dyn Read + Send + 'c>;

/// A file or pipe whose reads notice cancellation while they wait.
struct Interruptible<'c> {
    file: File,
    is_regular: bool,
    context: &'c Context,
}

impl Read for Interruptible<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let patience = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
        let would_wait = |file| {
            matches!(
                poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&patience)),
                Ok(0) | Err(rustix::io::Errno::INTR)
            )
        };
        loop {
            self.context.check_cancelled().map_err(io::Error::other)?;
            if self.is_regular || !would_wait(&self.file) {
                return self.file.read(buffer);
            }
        }
    }
}

/// An input's bytes.
pub struct Unpacked<'c> {
    pub stream: Stream<'c>,
    /// The name of the file, or of the one inside it, in lower case and without `.gz` and the like.
    pub inner_name: String,
    /// The file itself, if it is Parquet, which is read from its end.
    pub parquet: Option<File>,
    pub memory: Reservation,
}

pub fn unpack<'c>(path: &Path, context: &'c Context) -> Result<Unpacked<'c>> {
    let refuse = |problem: &str| Error::input(&display_name(path), None, problem);
    let file = match path == Path::new("-") {
        true => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        false => File::open(path),
    };
    let file = file.during("open", path)?;
    let kind = file.metadata().during("read", path)?;
    if kind.is_dir() {
        return Err(refuse("this is a directory; name the files in it"));
    }
    let handle = file.try_clone().during("open", path)?;
    let mut raw = Interruptible { file, is_regular: kind.is_file(), context };
    let mut start = Vec::new();
    let sniffed = raw.by_ref().take(18).read_to_end(&mut start);
    context.check_cancelled()?;
    sniffed.during("read", path)?;

    let whole = io::Cursor::new(start.clone()).chain(raw);
    let buffered = |whole| BufReader::with_capacity(64 * KIB, whole);
    let mut name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let is_parquet =
        start.starts_with(b"PAR1") && start.iter().any(|byte| matches!(byte, 0..=8 | 0x15));
    let (stream, bytes): (Stream<'c>, _) = match start[..] {
        [0x1F, 0x8B, ..] => {
            (named("gzip", flate2::bufread::MultiGzDecoder::new(buffered(whole))), DECODER_BYTES)
        }
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            // Later frames may want a larger window than the first, up to a share of the budget.
            let share = (context.budget.available() / 16).clamp(2 << 20, 1 << 27);
            let window_log =
                zstd_window(&start).next_power_of_two().ilog2().clamp(share.ilog2(), 31);
            let mut decoder = zstd::Decoder::new(whole).during("read", path)?;
            decoder.window_log_max(window_log).during("read", path)?;
            (named("zstd", decoder), (1 << window_log) + DECODER_BYTES)
        }
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => {
            (named("bzip2", bzip2::bufread::MultiBzDecoder::new(buffered(whole))), 4 * MIB)
        }
        [0xFD, b'7', b'z', b'X', b'Z', ..] => {
            use liblzma::stream;
            let most = (context.budget.available() / 4).clamp(9 * MIB, 66 * MIB);
            let state = stream::Stream::new_stream_decoder(most as u64, stream::CONCATENATED);
            let state = state.map_err(io::Error::other).during("read", path)?;
            (named("xz", liblzma::bufread::XzDecoder::new_stream(buffered(whole), state)), most)
        }
        _ if !kind.is_file() && (is_parquet || start.starts_with(b"PK\x03\x04")) => {
            return Err(refuse(
                "zip and Parquet are read from their end, which a pipe does not allow; name the file",
            ));
        }
        [b'P', b'K', 3, 4, ..] => {
            let (stream, inner) =
                only_member(whole.into_inner().1).map_err(|problem| refuse(&problem))?;
            name = inner;
            (stream, DECODER_BYTES)
        }
        _ => (Box::new(whole), 0),
    };
    let name = name.to_lowercase();
    let suffix =
        [".gz", ".zst", ".zstd", ".bz2", ".xz"].into_iter().find(|suffix| name.ends_with(suffix));
    let inner_name = name[..name.len() - suffix.map_or(0, str::len)].to_owned();
    Ok(Unpacked {
        stream,
        inner_name,
        parquet: is_parquet.then_some(handle),
        memory: context.budget.reserve(bytes)?,
    })
}

/// A decoder whose errors say what to do.
struct Named<R>(&'static str, R);

fn named<'c>(format: &'static str, decoder: impl Read + Send + 'c) -> Stream<'c> {
    Box::new(Named(format, decoder))
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = self.0;
        self.1.read(buffer).map_err(|error| match error {
            _ if error.raw_os_error().is_some() => error,
            _ if error.to_string().contains("memory") => io::Error::other(format!(
                "its {format} window is too large for the budget; raise `memory`, or pipe it through `{format} -dc`"
            )),
            _ => io::Error::other(format!(
                "the {format} data is truncated or corrupt ({error}); copy or compress the file again"
            )),
        })
    }
}

/// The one file in a zip archive, and its name.
fn only_member(mut raw: Interruptible<'_>) -> std::result::Result<(Stream<'_>, String), String> {
    let corrupt = |error: &dyn std::fmt::Display| {
        format!("the zip archive is truncated or corrupt ({error}); copy it again")
    };
    let mut archive = zip::ZipArchive::new(&raw.file).map_err(|error| corrupt(&error))?;
    let mut found = None;
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(|error| corrupt(&error))?;
        let name = member.name().map_err(|error| corrupt(&error))?.into_owned();
        if member.is_dir() || name.starts_with("__MACOSX/") || name.ends_with(".DS_Store") {
            continue;
        }
        let is_stored = member.compression() == zip::CompressionMethod::STORE;
        if found.is_some() {
            return Err("this zip archive or workbook holds several files; unpack the one to read, or save it as CSV".into());
        } else if member.encrypted()
            || !(is_stored || member.compression() == zip::CompressionMethod::DEFLATE)
        {
            return Err("this zip archive is encrypted or uses a method other than deflate; unpack it first".into());
        }
        found = member
            .data_start()
            .map(|start| (name, start, member.compressed_size(), member.crc32(), is_stored));
    }
    let (name, start, len, crc, is_stored) = found.ok_or("this zip archive holds no file")?;
    raw.file.seek(io::SeekFrom::Start(start)).map_err(|error| corrupt(&error))?;
    let stored = raw.take(len);
    let contents: Stream<'_> = if is_stored {
        Box::new(stored)
    } else {
        Box::new(flate2::read::DeflateDecoder::new(stored))
    };
    Ok((named("zip", Checked(flate2::CrcReader::new(contents), crc)), name))
}

/// Fails at its end unless the bytes had this checksum.
struct Checked<R>(flate2::CrcReader<R>, u32);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() && self.0.crc().sum() != self.1 => {
                Err(io::Error::other("wrong checksum"))
            }
            len => Ok(len),
        }
    }
}

/// The window that a zstd frame's header asks for (RFC 8878, section 3.1.1.1), or 0.
fn zstd_window(start: &[u8]) -> u64 {
    const SINGLE_SEGMENT: u8 = 0x20;
    match start.strip_prefix(&ZSTD_MAGIC) {
        Some([flags, ..]) if flags & SINGLE_SEGMENT != 0 => {
            zstd::zstd_safe::get_frame_content_size(start).ok().flatten().unwrap_or(0).min(1 << 31)
        }
        Some([_, window, ..]) => (8 + u64::from(window & 7)) << (7 + (window >> 3)),
        _ => 0,
    }
}
