//! Turning any text into UTF-8. ASCII passes straight through.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::raw::{Stream, TAR_HEADER_BYTES, starts_as_parquet, starts_as_tar};
use crate::runtime::KIB;
use crate::runtime::error::require;
use crate::{Context, Result};

const CHUNK_BYTES: usize = 32 * KIB;

/// Looks up the value of `encoding`. Python's spellings, such as `utf_8_sig`, are known too.
pub fn by_label(label: Option<&str>) -> Result<Option<&'static Encoding>> {
    let Some(label) = label else { return Ok(None) };
    let spellings =
        [label.to_owned(), label.replace('-', ""), label.replace('_', "-").replace("-sig", "")];
    let found =
        spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    require!(
        found.is_some(),
        "`encoding` is not known; give one such as utf-8, utf-16le or windows-1252"
    );
    Ok(found)
}

/// UTF-16 without a byte-order mark: ASCII letters in it have a zero in every other byte.
fn detect_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let has_zeros_at = |parity: usize| {
        start.len() >= 4 && 2 * zeros(parity) > start.len() / 2 && zeros(1 - parity) == 0
    };
    if has_zeros_at(1) { Some(UTF_16LE) } else { has_zeros_at(0).then_some(UTF_16BE) }
}

/// The encoding in `<?xml ... encoding="NAME"?>`. Programs declare Unicode or ASCII whatever they
/// write, so such text is judged by its bytes, as is text whose encoding is unknown.
fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(start);
    let (declaration, _) = text.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, value) = declaration.split_once("encoding")?;
    let label = value.split(['"', '\'']).nth(1)?;
    let encoding = by_label(Some(label)).ok()??;
    let is_unicode = [UTF_8, UTF_16LE, UTF_16BE].contains(&encoding);
    let is_ascii = label.to_lowercase().ends_with("ascii");
    (!is_unicode && !is_ascii).then_some(encoding)
}

/// Whether text has at least as many UTF-8 letters beyond ASCII as invalid sequences. Text in
/// another encoding is rarely valid UTF-8 by chance.
fn is_mostly_utf8(text: &[u8]) -> bool {
    let mut valid = 0;
    let mut invalid = 0;
    for chunk in text.utf8_chunks() {
        valid += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= invalid
}

pub struct Decoded<'c> {
    stream: Stream<'c>,
    /// For the note on a guessed encoding. `None`: there is no note.
    name: Option<String>,
    context: &'c Context,
    /// `None` while there has been nothing but ASCII.
    decoder: Option<Decoder>,
    input: Vec<u8>,
    output: io::Cursor<Vec<u8>>,
    input_has_ended: bool,
    is_all_decoded: bool,
    /// What follows `output` is not valid in the encoding.
    is_malformed: bool,
}

impl<'c> Decoded<'c> {
    pub fn new(
        mut stream: Stream<'c>,
        encoding: Option<&'static Encoding>,
        name: Option<&str>,
        context: &'c Context,
    ) -> io::Result<Self> {
        let mut start = Vec::new();
        stream.by_ref().take(TAR_HEADER_BYTES).read_to_end(&mut start)?;
        if start.starts_with(b"\xFF\xFE\0\0") || start.starts_with(b"\0\0\xFE\xFF") {
            return Err(io::Error::other("this is UTF-32 text; save it as UTF-8"));
        }
        if starts_as_tar(&start) {
            return Err(io::Error::other("this is a tar archive; unpack it first"));
        }
        if starts_as_parquet(&start) && start.contains(&0) {
            return Err(io::Error::other(
                "this is compressed Parquet, which cannot come from a pipe; name the file",
            ));
        }
        let marked = Encoding::for_bom(&start).map(|(marked, _)| marked);
        let encoding = marked.or(encoding).or_else(|| detect_utf16(&start));
        let encoding = encoding.or_else(|| declared_in_xml(&start));
        Ok(Self {
            stream: Box::new(io::Cursor::new(start).chain(stream)),
            name: name.map(str::to_owned),
            context,
            decoder: encoding.map(Encoding::new_decoder_with_bom_removal),
            input: Vec::new(),
            output: io::Cursor::default(),
            input_has_ended: false,
            is_all_decoded: false,
            is_malformed: false,
        })
    }

    fn fill_input(&mut self) -> io::Result<()> {
        if !self.input_has_ended {
            let len = self.stream.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.input)?;
            self.input_has_ended = len < CHUNK_BYTES;
        }
        Ok(())
    }

    /// Passes ASCII on. The first bytes beyond it choose the decoder.
    fn read_ascii(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(buffer)?;
        if buffer[..len].is_ascii() {
            return Ok(len);
        }
        // Put the rest back, so that no more than a chunk is decoded at a time.
        let ascii_len = Encoding::ascii_valid_up_to(&buffer[..len]);
        let unread = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = Box::new(io::Cursor::new(buffer[ascii_len..len].to_vec()).chain(unread));
        self.fill_input()?;
        self.decoder = Some(self.guess_encoding().new_decoder_without_bom_handling());
        if ascii_len > 0 { Ok(ascii_len) } else { self.read(buffer) }
    }

    fn guess_encoding(&self) -> &'static Encoding {
        if is_mostly_utf8(&self.input) {
            return UTF_8;
        }
        if let Some(name) = &self.name {
            self.context.progress.note(&format!(
                "{name} is not UTF-8, so it is read as Windows-1252; `encoding` names another"
            ));
        }
        WINDOWS_1252
    }

    fn read_decoded(&mut self, decoder: &mut Decoder, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.output.read(buffer)?;
            if len == 0 && self.is_malformed {
                return Err(io::Error::other(format!(
                    "the text is not valid {} here; save it as UTF-8, or name its encoding with \
                     `encoding`",
                    decoder.encoding().name()
                )));
            }
            if len > 0 || self.is_all_decoded || buffer.is_empty() {
                return Ok(len);
            }
            self.decode_chunk(decoder)?;
        }
    }

    fn decode_chunk(&mut self, decoder: &mut Decoder) -> io::Result<()> {
        self.fill_input()?;
        let output = self.output.get_mut();
        // A byte becomes at most three, and the decoder may hold part of a letter.
        output.resize(3 * self.input.len() + 16, 0);
        let (result, _, len) =
            decoder.decode_to_utf8_without_replacement(&self.input, output, self.input_has_ended);
        output.truncate(len);
        self.output.set_position(0);
        self.input.clear();
        self.is_all_decoded = self.input_has_ended;
        self.is_malformed = result != DecoderResult::InputEmpty;
        Ok(())
    }
}

impl Read for Decoded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(mut decoder) = self.decoder.take() else { return self.read_ascii(buffer) };
        let outcome = self.read_decoded(&mut decoder, buffer);
        self.decoder = Some(decoder);
        outcome
    }
}
