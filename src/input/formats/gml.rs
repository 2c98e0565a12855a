//! GML: nested lists of keys and values. The weight is an edge's `weight`, else its `value`.

use std::io::{BufRead, BufReader, Read};

use super::deferred::{Defaults, Deferred};
use super::entities::unescape;
use super::{DEEPEST, LONGEST_TOKEN, chosen_weight};
use crate::Result;
use crate::input::cell::is_number;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::text::quote;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::{ReadResult, explain};

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Open,
    Close,
    Word,
    String,
    End,
}

struct Lexer<R> {
    stream: BufReader<R>,
    /// The last word or string.
    text: Buffer<u8>,
    newlines: u64,
    bytes: u64,
}

impl<R: Read> Lexer<R> {
    fn peek(&mut self) -> ReadResult<Option<u8>> {
        Ok(self.stream.fill_buf().map_err(|error| explain(&error))?.first().copied())
    }

    fn advance(&mut self, len: usize) {
        self.newlines += memchr::memchr_iter(b'\n', &self.stream.buffer()[..len]).count() as u64;
        self.bytes += len as u64;
        self.stream.consume(len);
    }

    fn take_while(&mut self, is_taken: impl Fn(u8) -> bool) -> ReadResult {
        self.text.clear();
        while self.peek()?.is_some_and(&is_taken) {
            let len = self.stream.buffer().iter().take_while(|&&byte| is_taken(byte)).count();
            if self.text.len() + len > LONGEST_TOKEN {
                return Err(format!("a word or string is longer than {LONGEST_TOKEN} bytes, the limit; check its quotes").into());
            }
            self.text.extend(&self.stream.buffer()[..len])?;
            self.advance(len);
        }
        Ok(())
    }

    fn next(&mut self) -> ReadResult<Token> {
        loop {
            match self.peek()? {
                None => return Ok(Token::End),
                Some(byte) if byte.is_ascii_whitespace() => self.advance(1),
                Some(b'#') => self.take_while(|byte| byte != b'\n' && byte != b'\r')?,
                Some(bracket @ (b'[' | b']')) => {
                    self.advance(1);
                    return Ok(if bracket == b'[' { Token::Open } else { Token::Close });
                }
                Some(b'"') => {
                    self.advance(1);
                    self.take_while(|byte| byte != b'"')?;
                    self.peek()?
                        .ok_or("a string's quotes do not close; check that the file is whole")?;
                    self.advance(1);
                    return Ok(Token::String);
                }
                Some(_) => {
                    self.take_while(|byte| {
                        !byte.is_ascii_whitespace() && !b"[]\"".contains(&byte)
                    })?;
                    return Ok(Token::Word);
                }
            }
        }
    }

    /// The next key of a list, in lower case, and the first token of its value.
    fn pair(&mut self, closer: Token, key: &mut Vec<u8>) -> ReadResult<Option<Token>> {
        match self.next()? {
            token if token == closer => return Ok(None),
            Token::End => return Err(UNCLOSED.into()),
            Token::Word if self.text[0].is_ascii_alphabetic() || self.text[0] == b'_' => {}
            _ => {
                return Err(
                    "expected a key here; mend the brackets and quotes, or name another `format`"
                        .into(),
                );
            }
        }
        key.clear();
        key.extend(self.text.iter().take(256).map(u8::to_ascii_lowercase));
        match self.next()? {
            Token::Close | Token::End => {
                Err(format!("the key {} has no value; add one", quote(key)).into())
            }
            value => Ok(Some(value)),
        }
    }

    fn skip_list(&mut self) -> ReadResult {
        let mut depth = 1;
        while depth > 0 {
            match self.next()? {
                Token::Open if depth == DEEPEST => {
                    return Err(format!("lists nest deeper than {DEEPEST}, the limit").into());
                }
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                Token::End => return Err(UNCLOSED.into()),
                _ => {}
            }
        }
        Ok(())
    }

    /// Reads a list to its end, and returns the plain values of some keys.
    fn values<const N: usize>(&mut self, keys: [&[u8]; N]) -> ReadResult<[Option<Vec<u8>>; N]> {
        let (mut values, mut key) = ([const { None }; N], Vec::new());
        while let Some(token) = self.pair(Token::Close, &mut key)? {
            match keys.iter().position(|&known| known == key) {
                _ if token == Token::Open => self.skip_list()?,
                Some(at) => values[at] = Some(unescape(&self.text)),
                None => {}
            }
        }
        Ok(values)
    }
}

const UNCLOSED: &str = "the file ends inside a list; check that it is whole";

pub fn read(text: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (stream, _memory) = text.into_stream();
    let mut lexer = Lexer {
        stream: BufReader::new(stream),
        text: Buffer::new(&sink.context.budget),
        newlines: 0,
        bytes: 0,
    };
    let mut graph = Deferred::new(sink.context);
    let outcome = read_file(&mut lexer, &mut graph, sink);
    sink.context.check_cancelled()?;
    let directed = outcome.map_err(|error| sink.origin.locate(Some(lexer.newlines + 1), error))?;
    graph.finish(Defaults { directed, ..Defaults::default() }, sink)?;
    Ok(TextSize { lines: lexer.newlines, bytes: lexer.bytes })
}

/// Returns whether the graph is directed.
fn read_file(
    lexer: &mut Lexer<impl Read>,
    graph: &mut Deferred,
    sink: &mut EdgeSink<'_>,
) -> ReadResult<bool> {
    let (mut key, mut directed) = (Vec::new(), None);
    while let Some(token) = lexer.pair(Token::End, &mut key)? {
        match token {
            Token::Open if key == b"graph" && directed.is_none() => {
                directed = Some(read_graph(lexer, graph, sink)?)
            }
            Token::Open if key == b"graph" => {
                return Err("this is a second graph; keep one in each file".into());
            }
            Token::Open => lexer.skip_list()?,
            _ => {}
        }
    }
    Ok(directed.ok_or("there is no `graph [ ... ]`; name another `format`")?)
}

fn read_graph(
    lexer: &mut Lexer<impl Read>,
    graph: &mut Deferred,
    sink: &mut EdgeSink<'_>,
) -> ReadResult<bool> {
    let (mut key, mut directed, chosen) =
        (Vec::new(), false, chosen_weight(sink).map(str::to_lowercase));
    let is_true = |value: &[u8]| value == b"1" || value.eq_ignore_ascii_case(b"true");
    while let Some(token) = lexer.pair(Token::Close, &mut key)? {
        match (&key[..], token) {
            (b"node", Token::Open) => {
                let [id, label] = lexer.values([b"id", b"label"])?;
                graph.node(&id.ok_or("this node has no id; give it one")?, label.as_deref())?;
            }
            (b"edge", Token::Open) => {
                let named = chosen.as_ref().map_or(&b"weight"[..], String::as_bytes);
                let [source, target, own, weight, value] =
                    lexer.values([b"source", b"target", b"directed", named, b"value"])?;
                let weight = weight
                    .or(value.filter(|value| chosen.is_none() && is_number(value)))
                    .filter(|_| !sink.options.unweighted);
                let mut add = || -> ReadResult {
                    let ends = source
                        .as_deref()
                        .zip(target.as_deref())
                        .ok_or("this edge lacks its source or target; complete it")?;
                    graph.edge(
                        ends.into(),
                        weight.as_deref().map(weights::parse).transpose()?,
                        own.as_deref().map(is_true),
                    )
                };
                sink.skip_if_allowed(lexer.newlines + 1, add())?;
            }
            (_, Token::Open) => lexer.skip_list()?,
            (b"directed", _) => directed = is_true(&lexer.text),
            _ => {}
        }
    }
    Ok(directed)
}
