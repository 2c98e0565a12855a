//! What GML and the XML formats share: they nest, name their attributes, and give lines no meaning.

use std::io::{self, BufRead, BufReader, Read};

use crate::input::sink::EdgeSink;
use crate::runtime::MIB;
use crate::text::lines::TextSize;
use crate::text::message::quote;

/// How deep lists or elements may nest.
pub const MAX_DEPTH: usize = 256;
/// The longest string or tag.
pub const MAX_TOKEN_BYTES: usize = 16 * MIB;

pub const SECOND_GRAPH: &str = "this is a second graph; keep one in each file";
pub const INCOMPLETE_EDGE: &str = "this edge lacks its source or target; complete it";

/// The attribute that `columns` names as the weight, behind the source and the target.
pub fn chosen_weight<'a>(sink: &EdgeSink<'a>) -> Option<&'a str> {
    sink.options.columns.get(2).map(String::as_str)
}

/// Points to an attribute that might have been meant as the weight of a graph that has none.
pub fn note_unused_numbers(name: &str, sink: &EdgeSink<'_>) {
    if !sink.options.unweighted && chosen_weight(sink).is_none() {
        let name = quote(name.as_bytes());
        sink.note(&format!(
            "the edges have no weight, but have numbers such as {name}; to weigh by one, give \
             source,target,NAME as `columns`"
        ));
    }
}

/// A buffered stream that counts what is consumed, so that an error can name its line.
pub struct CountingReader<R> {
    stream: BufReader<R>,
    pub consumed: TextSize,
}

impl<R: Read> CountingReader<R> {
    pub fn new(stream: R) -> Self {
        Self { stream: BufReader::new(stream), consumed: TextSize::default() }
    }

    /// The line of the next byte, from 1.
    pub fn line(&self) -> u64 {
        self.consumed.lines + 1
    }

    /// What has been read ahead and not consumed.
    pub fn buffer(&self) -> &[u8] {
        self.stream.buffer()
    }

    pub fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.stream.fill_buf()
    }

    pub fn consume(&mut self, len: usize) {
        let newlines = memchr::memchr_iter(b'\n', &self.buffer()[..len]).count();
        self.consumed.lines += newlines as u64;
        self.consumed.bytes += len as u64;
        self.stream.consume(len);
    }
}
