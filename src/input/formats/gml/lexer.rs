//! GML's syntax: tokens, and lists of keys and values.

use std::io::Read;

use crate::input::formats::markup::{CountingReader, MAX_DEPTH, MAX_TOKEN_BYTES};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::text::message::quote;
use crate::text::problem::{ReadResult, explain};

/// A longer key is cut off.
const MAX_KEY_BYTES: usize = 256;
const UNCLOSED_LIST: &str = "the file ends inside a list; check that it is whole";

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    OpenList,
    CloseList,
    Word,
    String,
    EndOfFile,
}

pub struct Lexer<R> {
    pub stream: CountingReader<R>,
    /// The last word or string.
    pub text: Buffer<u8>,
}

impl<R: Read> Lexer<R> {
    pub fn new(stream: R, budget: &Budget) -> Self {
        Self { stream: CountingReader::new(stream), text: Buffer::new(budget) }
    }

    fn peek(&mut self) -> ReadResult<Option<u8>> {
        let buffer = self.stream.fill_buf().map_err(|error| explain(&error))?;
        Ok(buffer.first().copied())
    }

    /// Moves the next bytes to `text`.
    fn take_while(&mut self, is_taken: impl Fn(u8) -> bool) -> ReadResult {
        self.text.clear();
        while self.peek()?.is_some_and(&is_taken) {
            let buffer = self.stream.buffer();
            let len = buffer.iter().take_while(|&&byte| is_taken(byte)).count();
            if self.text.len() + len > MAX_TOKEN_BYTES {
                return Err(format!(
                    "a word or string is longer than {MAX_TOKEN_BYTES} bytes, the limit; check its \
                     quotes"
                )
                .into());
            }
            self.text.extend(&buffer[..len])?;
            self.stream.consume(len);
        }
        Ok(())
    }

    fn next_token(&mut self) -> ReadResult<Token> {
        while let Some(byte) = self.peek()? {
            match byte {
                _ if byte.is_ascii_whitespace() => self.stream.consume(1),
                b'#' => self.take_while(|byte| byte != b'\n' && byte != b'\r')?,
                b'[' => {
                    self.stream.consume(1);
                    return Ok(Token::OpenList);
                }
                b']' => {
                    self.stream.consume(1);
                    return Ok(Token::CloseList);
                }
                b'"' => {
                    self.take_string()?;
                    return Ok(Token::String);
                }
                _ => {
                    self.take_while(is_in_word)?;
                    return Ok(Token::Word);
                }
            }
        }
        Ok(Token::EndOfFile)
    }

    /// Moves what is between the next two quotes to `text`.
    fn take_string(&mut self) -> ReadResult {
        self.stream.consume(1);
        self.take_while(|byte| byte != b'"')?;
        if self.peek()?.is_none() {
            return Err("a string's quotes do not close; check that the file is whole".into());
        }
        self.stream.consume(1);
        Ok(())
    }

    /// Puts a list's next key in `key`, and returns the first token of its value.
    /// `None` once the token `end` has ended the list.
    pub fn next_pair(&mut self, end: Token, key: &mut Vec<u8>) -> ReadResult<Option<Token>> {
        match self.next_token()? {
            token if token == end => return Ok(None),
            Token::EndOfFile => return Err(UNCLOSED_LIST.into()),
            Token::Word if self.text[0].is_ascii_alphabetic() || self.text[0] == b'_' => {}
            _ => {
                let problem =
                    "expected a key here; mend the brackets and quotes, or name another `format`";
                return Err(problem.into());
            }
        }
        key.clear();
        key.extend(self.text.iter().take(MAX_KEY_BYTES));
        match self.next_token()? {
            Token::CloseList | Token::EndOfFile => {
                Err(format!("the key {} has no value; add one", quote(key)).into())
            }
            value => Ok(Some(value)),
        }
    }

    /// Skips to the end of the list that has just been opened.
    pub fn skip_list(&mut self) -> ReadResult {
        let mut depth = 1;
        while depth > 0 {
            match self.next_token()? {
                Token::OpenList if depth == MAX_DEPTH => {
                    return Err(format!("lists nest deeper than {MAX_DEPTH}, the limit").into());
                }
                Token::OpenList => depth += 1,
                Token::CloseList => depth -= 1,
                Token::EndOfFile => return Err(UNCLOSED_LIST.into()),
                Token::Word | Token::String => {}
            }
        }
        Ok(())
    }
}

#[inline]
fn is_in_word(byte: u8) -> bool {
    !byte.is_ascii_whitespace() && !b"[]\"".contains(&byte)
}
