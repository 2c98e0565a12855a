//! Turning any text into UTF-8. ASCII passes straight through.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::archive::Stream;
use crate::runtime::KIB;
use crate::runtime::error::require;
use crate::{Context, Result};

const CHUNK: usize = 32 * KIB;

/// Looks up the value of `encoding`.
pub fn by_label(label: Option<&str>) -> Result<Option<&'static Encoding>> {
    let found = label.and_then(|label| {
        [label.to_owned(), label.replace('-', ""), label.replace('_', "-").replace("-sig", "")]
            .iter()
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
    });
    require!(
        found.is_some() || label.is_none(),
        "`encoding` is not known; give one such as utf-8, utf-16le or windows-1252"
    );
    Ok(found)
}

pub struct Decoded<'c> {
    stream: Stream<'c>,
    name: String,
    context: &'c Context,
    /// `None` while there has been nothing but ASCII.
    decoder: Option<Decoder>,
    input: Vec<u8>,
    output: io::Cursor<Vec<u8>>,
    at_end: bool,
    is_done: bool,
    is_malformed: bool,
}

impl<'c> Decoded<'c> {
    pub fn new(
        mut stream: Stream<'c>,
        encoding: Option<&'static Encoding>,
        name: &str,
        context: &'c Context,
    ) -> io::Result<Self> {
        let mut input = Vec::new();
        stream.by_ref().take(512).read_to_end(&mut input)?;
        let zeros =
            |parity: usize| input.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        let mostly = |parity| {
            2 * zeros(parity) > input.len() / 2 && zeros(1 - parity) == 0 && input.len() >= 4
        };
        let encoding = match Encoding::for_bom(&input) {
            _ if input.starts_with(b"\xFF\xFE\0\0") || input.starts_with(b"\0\0\xFE\xFF") => {
                return Err(io::Error::other("this is UTF-32 text; save it as UTF-8"));
            }
            _ if input.get(257..262) == Some(b"ustar") && input.contains(&0) => {
                return Err(io::Error::other("this is a tar archive; unpack it first"));
            }
            Some((marked, _)) => Some(marked),
            None => encoding.or(mostly(1).then_some(UTF_16LE)).or(mostly(0).then_some(UTF_16BE)),
        };
        Ok(Self {
            stream: Box::new(io::Cursor::new(input).chain(stream)),
            name: name.to_owned(),
            context,
            decoder: encoding.map(Encoding::new_decoder_with_bom_removal),
            input: Vec::new(),
            output: io::Cursor::default(),
            at_end: false,
            is_done: false,
            is_malformed: false,
        })
    }

    fn fill_input(&mut self) -> io::Result<()> {
        self.at_end = self.at_end
            || self.stream.by_ref().take(CHUNK as u64).read_to_end(&mut self.input)? < CHUNK;
        Ok(())
    }

    /// The first bytes beyond ASCII decide. Other text is rarely valid UTF-8 by chance.
    fn choose(&mut self) -> Decoder {
        let (valid, stray) = self.input.utf8_chunks().fold((0, 0), |(valid, stray), chunk| {
            let letters = chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
            (valid + letters, stray + usize::from(!chunk.invalid().is_empty()))
        });
        if valid < stray {
            self.context.progress.note(&format!(
                "{} is not UTF-8, so it is read as Windows-1252; `encoding` names another",
                self.name
            ));
            return WINDOWS_1252.new_decoder_without_bom_handling();
        }
        UTF_8.new_decoder_without_bom_handling()
    }
}

impl Read for Decoded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(mut decoder) = self.decoder.take() else {
            let len = self.stream.read(buffer)?;
            if buffer[..len].is_ascii() {
                return Ok(len);
            }
            // No more than a chunk is held, whatever the caller's buffer.
            let rest = std::mem::replace(&mut self.stream, Box::new(io::empty()));
            let plain = Encoding::ascii_valid_up_to(&buffer[..len]);
            self.stream = Box::new(io::Cursor::new(buffer[plain..len].to_vec()).chain(rest));
            self.fill_input()?;
            self.decoder = Some(self.choose());
            return if plain > 0 { Ok(plain) } else { self.read(buffer) };
        };
        let outcome = loop {
            match self.output.read(buffer)? {
                0 if self.is_malformed => {
                    let name = decoder.encoding().name();
                    break Err(io::Error::other(format!(
                        "the text is not valid {name} here; save it as UTF-8, or name its encoding with `encoding`"
                    )));
                }
                0 if !self.is_done && !buffer.is_empty() => {}
                len => break Ok(len),
            }
            if let Err(error) = self.fill_input() {
                break Err(error);
            }
            let output = self.output.get_mut();
            output.resize(3 * self.input.len() + 16, 0);
            let (result, _, len) =
                decoder.decode_to_utf8_without_replacement(&self.input, output, self.at_end);
            output.truncate(len);
            self.output.set_position(0);
            self.input.clear();
            (self.is_done, self.is_malformed) = (self.at_end, result != DecoderResult::InputEmpty);
        };
        self.decoder = Some(decoder);
        outcome
    }
}
