//! Finding the values of known keys in a list.
//!
//! GML's keys are case-sensitive, so `ID` beside `id` is another attribute. Yet some programs write
//! only `ID` or `Weight`, so such a variant stands in until a list has had both spellings.

use std::io::Read;

use super::lexer::{Lexer, Token};
use crate::input::formats::entities::unescape;
use crate::text::message::quote;
use crate::text::problem::ReadResult;

/// What one list has under a key. Doubt is an error only for a caller that needs the value.
pub type Value = Result<Option<Vec<u8>>, String>;

/// A key that is looked for in every node, or in every edge.
pub struct Key<'a> {
    name: &'a [u8],
    /// Some list had both the key and a variant.
    differs_from_variants: bool,
    /// In some list a variant stood in.
    has_used_variant: bool,
}

/// The last values of a key and of its variants in one list.
#[derive(Default)]
struct Found {
    exact: Option<Vec<u8>>,
    variant: Option<Vec<u8>>,
    variants_disagree: bool,
}

impl<'a> Key<'a> {
    pub fn new(name: &'a str) -> Self {
        Self { name: name.as_bytes(), differs_from_variants: false, has_used_variant: false }
    }

    fn choose(&mut self, found: Found) -> Value {
        if found.exact.is_some() && found.variant.is_some() {
            self.differs_from_variants = true;
            if self.has_used_variant {
                return Err(self.doubt());
            }
        }
        if found.exact.is_some() || self.differs_from_variants {
            return Ok(found.exact);
        }
        if found.variants_disagree {
            return Err(self.doubt());
        }
        self.has_used_variant |= found.variant.is_some();
        Ok(found.variant)
    }

    fn doubt(&self) -> String {
        let name = quote(self.name);
        format!("two keys that differ only in case could both be {name}; rename one of them")
    }
}

/// Reads a list to its end, and returns the word or string that each of `keys` has.
pub fn read_values<const N: usize>(
    lexer: &mut Lexer<impl Read>,
    keys: &mut [Key<'_>; N],
) -> ReadResult<[Value; N]> {
    let mut all_found: [Found; N] = std::array::from_fn(|_| Found::default());
    let mut name = Vec::new();
    while let Some(token) = lexer.next_pair(Token::CloseList, &mut name)? {
        if token == Token::OpenList {
            lexer.skip_list()?;
            continue;
        }
        for (key, found) in keys.iter().zip(&mut all_found) {
            if key.name == name {
                found.exact = Some(unescape(&lexer.text));
            } else if key.name.eq_ignore_ascii_case(&name) {
                let value = unescape(&lexer.text);
                found.variants_disagree |= found.variant.as_ref().is_some_and(|old| *old != value);
                found.variant = Some(value);
            }
        }
    }
    Ok(std::array::from_fn(|at| keys[at].choose(std::mem::take(&mut all_found[at]))))
}

/// The first value, else the second.
pub fn first_of(first: Value, second: Value) -> Value {
    if matches!(first, Ok(None)) { second } else { first }
}
