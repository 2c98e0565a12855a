//! Reading XML events within limits, with problems in our own words.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::markup::{CountingReader, MAX_DEPTH, MAX_TOKEN_BYTES};
use crate::Result;
use crate::graph::ids::MAX_ID_BYTES;
use crate::graph::is_weight;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::text::lines::TextSize;
use crate::text::message::quote;
use crate::text::problem::{ReadError, ReadResult, explain};

/// A tag or text may take the available budget divided by this.
const BUDGET_DIVISOR: usize = 16;
/// However small the budget, a tag with a few ids fits.
const MIN_EVENT_BYTES: usize = 4 * MAX_ID_BYTES;
/// As written, where one character can take a reference of several bytes.
const MAX_ATTRIBUTE_BYTES: usize = 8 * MAX_ID_BYTES;
const MAX_ELEMENT_NAME_BYTES: usize = 1024;

/// What a format makes of a document's events. An empty element gives a start and an end.
pub trait XmlDocument {
    fn start(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult;

    /// Any event between tags.
    fn content(&mut self, content: Event<'_>) -> ReadResult;

    /// A problem here counts as a bad line, which may be skipped.
    fn end(&mut self, sink: &EdgeSink<'_>) -> ReadResult;

    fn has_open_element(&self) -> bool;

    fn has_graph(&self) -> bool;
}

pub struct XmlReader<R> {
    parser: quick_xml::Reader<LimitedStream<R>>,
    _event_memory: Reservation,
}

impl<R: Read> XmlReader<R> {
    pub fn new(stream: R, budget: &Budget) -> Result<Self> {
        let max_event_bytes =
            (budget.available() / BUDGET_DIVISOR).clamp(MIN_EVENT_BYTES, MAX_TOKEN_BYTES);
        // An event's vector grows by doubling.
        let event_memory = budget.reserve(2 * max_event_bytes)?;
        let mut parser = quick_xml::Reader::from_reader(LimitedStream {
            stream: CountingReader::new(stream),
            event_start: 0,
            max_event_bytes: max_event_bytes as u64,
        });
        parser.config_mut().expand_empty_elements = true;
        Ok(Self { parser, _event_memory: event_memory })
    }

    /// Reads to the end of the file, and gives a problem its line.
    pub fn read_document(
        &mut self,
        document: &mut impl XmlDocument,
        sink: &mut EdgeSink<'_>,
    ) -> Result<TextSize> {
        let outcome = self.read_events(document, sink);
        sink.context.check_cancelled()?;
        outcome.map_err(|error| sink.origin.locate(Some(self.stream().line()), error))?;
        Ok(self.stream().consumed)
    }

    fn read_events(
        &mut self,
        document: &mut impl XmlDocument,
        sink: &mut EdgeSink<'_>,
    ) -> ReadResult {
        let mut buffer = Vec::new();
        loop {
            match self.next_event(&mut buffer)? {
                Event::Start(tag) => document.start(&tag, sink)?,
                Event::End(_) => {
                    let outcome = document.end(sink);
                    sink.skip_if_allowed(self.stream().line(), outcome)?;
                }
                Event::Eof => break,
                content => document.content(content)?,
            }
        }
        if document.has_open_element() {
            return Err("the file ends inside an element; check that it is whole".into());
        }
        if !document.has_graph() {
            return Err("there is no <graph>; name another `format`".into());
        }
        Ok(())
    }

    fn stream(&self) -> &CountingReader<R> {
        &self.parser.get_ref().stream
    }

    fn next_event<'b>(&mut self, buffer: &'b mut Vec<u8>) -> ReadResult<Event<'b>> {
        buffer.clear();
        self.parser.get_mut().event_start = self.stream().consumed.bytes;
        self.parser.read_event_into(buffer).map_err(malformed)
    }
}

/// Keeps the parser from collecting an endless tag or text.
struct LimitedStream<R> {
    stream: CountingReader<R>,
    /// The bytes before the current event.
    event_start: u64,
    max_event_bytes: u64,
}

impl<R: Read> Read for LimitedStream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> BufRead for LimitedStream<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let limit = self.max_event_bytes;
        if self.stream.consumed.bytes - self.event_start > limit {
            let problem = format!("a tag or text is longer than {limit} bytes, the limit");
            return Err(io::Error::other(problem));
        }
        self.stream.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.stream.consume(len);
    }
}

/// Bounds the names that the parser keeps for the `depth` elements that are open.
pub fn check_element(tag: &BytesStart<'_>, depth: usize) -> ReadResult {
    if depth == MAX_DEPTH || tag.name().into_inner().len() > MAX_ELEMENT_NAME_BYTES {
        return Err(format!(
            "elements nest deeper than {MAX_DEPTH} or have names over {MAX_ELEMENT_NAME_BYTES} \
             bytes, the limits"
        )
        .into());
    }
    Ok(())
}

/// A weight in decimal, or in the hexadecimal of C's `%a` and Java's `toHexString`.
pub fn parse_weight(text: &str) -> ReadResult<f64> {
    let text = text.trim();
    match parse_hexadecimal(text) {
        Some(weight) if is_weight(weight) => Ok(weight),
        Some(number) => Err(weights::refusal(number, text.as_bytes()).into()),
        None => Ok(weights::parse(text.as_bytes())?),
    }
}

/// Such as `0x1.8p+1`, which is 3. `None` also if it is too small for an `f64`.
fn parse_hexadecimal(text: &str) -> Option<f64> {
    const BITS_PER_DIGIT: i32 = 4;
    let text = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))?;
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&[whole, fraction].concat(), 16).ok()?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?);
    let scale = 2f64.powi(exponent - BITS_PER_DIGIT * fraction.len() as i32);
    (scale > 0.0).then_some(mantissa as f64 * scale)
}

pub fn attribute(tag: &BytesStart<'_>, name: &str) -> ReadResult<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(malformed)? else { return Ok(None) };
    if found.value.len() > MAX_ATTRIBUTE_BYTES {
        let problem =
            format!("the attribute {name} is longer than {MAX_ID_BYTES} bytes; shorten it");
        return Err(problem.into());
    }
    let value = found.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
    Ok(Some(value.into_owned()))
}

fn malformed(error: impl Into<quick_xml::Error>) -> ReadError {
    match error.into() {
        quick_xml::Error::Io(error) => explain(&error).into(),
        error => {
            let reason = quote(error.to_string().as_bytes());
            format!("the XML is malformed ({reason}); mend it here").into()
        }
    }
}
