//! Opening an input, and undoing its compression, which is told by its first bytes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use super::gzip::GzipMembers;
use super::problem::{display_name, explain};
use super::raw::{
    self, Interruptible, MAGIC_BYTES, Stream, TAR_HEADER_BYTES, starts_as_parquet, starts_as_tar,
};
use super::zip::open_only_member;
use crate::runtime::error::IoContext;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::{KIB, MIB};
use crate::{Context, Error, Result};

/// A decoder's tables and buffers, without its window.
const DECODER_BYTES: usize = 512 * KIB;
const BZIP2_BYTES: usize = 4 * MIB;
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const COMPRESSION_SUFFIXES: [&str; 5] = [".gz", ".zst", ".zstd", ".bz2", ".xz"];

/// An input's bytes.
pub struct Unpacked<'c> {
    pub stream: Stream<'c>,
    /// The name of the file, or of the one inside it, in lower case and without `.gz` and the like.
    pub inner_name: String,
    pub memory: Reservation,
}

pub fn unpack<'c>(path: &Path, context: &'c Context) -> Result<Unpacked<'c>> {
    let refuse = |problem: &str| Error::input(&display_name(path), None, problem);

    // Read the first bytes.
    let file = raw::open(path)?;
    let metadata = file.metadata().during("read", path)?;
    if metadata.is_dir() {
        return Err(refuse("this is a directory; name the files in it"));
    }
    let mut raw = Interruptible { file, is_regular: metadata.is_file(), context };
    let mut start = Vec::new();
    let sniffed = raw.by_ref().take(MAGIC_BYTES as u64).read_to_end(&mut start);
    context.check_cancelled()?;
    sniffed.during("read", path)?;

    // Choose the decoder.
    let is_zip = start.starts_with(ZIP_MAGIC);
    if !raw.is_regular && (is_zip || starts_as_parquet(&start)) {
        return Err(refuse(
            "zip and Parquet are read from their end, which a pipe does not allow; name the file",
        ));
    }
    let mut name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let decoder = if is_zip {
        let (contents, member_name) = open_only_member(raw).map_err(|problem| refuse(&problem))?;
        name = member_name;
        Decoder::new("zip", contents, DECODER_BYTES)
    } else {
        let whole = io::Cursor::new(start.clone()).chain(raw);
        choose_decoder(&start, whole, context.budget.available()).during("read", path)?
    };

    Ok(Unpacked {
        stream: decoder.stream,
        inner_name: without_compression_suffix(&name.to_lowercase()).to_owned(),
        memory: context.budget.reserve(decoder.footprint)?,
    })
}

pub fn without_compression_suffix(name: &str) -> &str {
    COMPRESSION_SUFFIXES.iter().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(name)
}

/// What is under any compression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Parquet,
    Tar,
    Other,
}

/// Looks at the first bytes, and leaves them in the stream.
pub fn peek(input: &mut Unpacked<'_>, path: &Path) -> Result<Contents> {
    let mut start = Vec::new();
    let read = input.stream.by_ref().take(TAR_HEADER_BYTES).read_to_end(&mut start);
    read.map_err(|error| Error::input(&display_name(path), None, explain(&error)))?;
    let contents = if starts_as_tar(&start) {
        Contents::Tar
    } else if starts_as_parquet(&start[..start.len().min(MAGIC_BYTES)]) {
        Contents::Parquet
    } else {
        Contents::Other
    };
    let rest = std::mem::replace(&mut input.stream, Box::new(io::empty()));
    input.stream = Box::new(io::Cursor::new(start).chain(rest));
    Ok(contents)
}

/// Takes nothing from standard input or a pipe, and leaves any error to the file's reader.
pub fn contents_of(path: &Path, context: &Context) -> Contents {
    if path == Path::new("-") || !path.is_file() {
        return Contents::Other;
    }
    unpack(path, context).and_then(|mut input| peek(&mut input, path)).unwrap_or(Contents::Other)
}

/// Undoes a file's compression into scratch space, for a reader that cannot go in order.
#[cfg(feature = "parquet")]
pub fn unpack_to_scratch(path: &Path, context: &Context) -> Result<File> {
    let mut input = unpack(path, context)?;
    let directory = context.tmp_dir(None);
    let mut file =
        tempfile::tempfile_in(&directory).during("create a scratch file in", &directory)?;
    let unreadable = |error| match context.check_cancelled() {
        Err(cancelled) => cancelled,
        Ok(()) => Error::input(&display_name(path), None, explain(&error)),
    };
    copy_out(&mut input.stream, &mut file, &directory, unreadable)?;
    Ok(file)
}

/// Copies a stream to the file at `target`, and returns its length. Unlike [`io::copy`], this
/// tells a damaged input from a full disk.
pub(super) fn copy_out(
    stream: &mut impl Read,
    file: &mut File,
    target: &Path,
    unreadable: impl Fn(io::Error) -> Error,
) -> Result<u64> {
    let mut buffer = vec![0; 64 * KIB];
    let mut total = 0;
    loop {
        let len = stream.read(&mut buffer).map_err(&unreadable)?;
        if len == 0 {
            return Ok(total);
        }
        file.write_all(&buffer[..len]).during("write", target)?;
        total += len as u64;
    }
}

struct Decoder<'c> {
    stream: Stream<'c>,
    footprint: usize,
}

impl<'c> Decoder<'c> {
    fn new(format: &'static str, decoder: impl Read + Send + 'c, footprint: usize) -> Self {
        Self { stream: Box::new(Explained { format, decoder }), footprint }
    }
}

/// `available` is what is left of the budget.
fn choose_decoder<'c>(
    start: &[u8],
    whole: impl Read + Send + 'c,
    available: usize,
) -> io::Result<Decoder<'c>> {
    match start {
        [0x1F, 0x8B, ..] => {
            let decoder = GzipMembers::new(buffered(whole));
            Ok(Decoder::new("gzip", decoder, DECODER_BYTES))
        }
        // A frame, or a skippable one.
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            // Later frames may want a larger window than the first, up to a share of the budget.
            let share = (available / 16).clamp(2 * MIB, 128 * MIB);
            let first_window = zstd_window(start).next_power_of_two();
            let window_log = first_window.ilog2().clamp(share.ilog2(), 31);
            let mut decoder = zstd::Decoder::new(whole)?;
            decoder.window_log_max(window_log)?;
            Ok(Decoder::new("zstd", decoder, (1 << window_log) + DECODER_BYTES))
        }
        // A block, or the end of an empty stream.
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => {
            let decoder = bzip2::bufread::MultiBzDecoder::new(buffered(whole));
            Ok(Decoder::new("bzip2", decoder, BZIP2_BYTES))
        }
        [0xFD, b'7', b'z', b'X', b'Z', ..] => {
            use liblzma::stream::{CONCATENATED, Stream};
            // From what `xz -6`, the default, needs to what `xz -9` does.
            let limit = (available / 4).clamp(9 * MIB, 66 * MIB);
            let state =
                Stream::new_stream_decoder(limit as u64, CONCATENATED).map_err(io::Error::other)?;
            let decoder = liblzma::bufread::XzDecoder::new_stream(buffered(whole), state);
            Ok(Decoder::new("xz", decoder, limit))
        }
        _ => Ok(Decoder { stream: Box::new(whole), footprint: 0 }),
    }
}

fn buffered(reader: impl Read + Send) -> impl BufRead + Send {
    BufReader::with_capacity(64 * KIB, reader)
}

/// A decoder whose errors say what to do.
struct Explained<R> {
    format: &'static str,
    decoder: R,
}

impl<R: Read> Read for Explained<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = self.format;
        self.decoder.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() {
                error
            } else if error.to_string().contains("memory") {
                io::Error::other(format!(
                    "its {format} window is too large for the budget; raise `memory`, or pipe it \
                     through `{format} -dc`"
                ))
            } else {
                io::Error::other(format!(
                    "the {format} data is truncated or corrupt ({error}); copy or compress the \
                     file again"
                ))
            }
        })
    }
}

/// The window that a zstd frame's header asks for (RFC 8878, section 3.1.1.1), or 0.
fn zstd_window(start: &[u8]) -> u64 {
    const SINGLE_SEGMENT: u8 = 0x20;
    match start.strip_prefix(&ZSTD_MAGIC) {
        Some([flags, ..]) if flags & SINGLE_SEGMENT != 0 => {
            let content_size = zstd::zstd_safe::get_frame_content_size(start).ok().flatten();
            content_size.unwrap_or(0).min(1 << 31)
        }
        Some([_, descriptor, ..]) => {
            let mantissa = u64::from(descriptor & 7);
            let exponent = descriptor >> 3;
            (8 + mantissa) << (7 + exponent)
        }
        _ => 0,
    }
}
