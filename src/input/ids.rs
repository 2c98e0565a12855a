//! What may be a vertex's id.

use std::borrow::Cow;

use super::cell::Cell;
use crate::graph::ids::{Id, MAX_ID_BYTES};
use crate::text::fields::Field;
use crate::text::message::quote;

#[inline]
pub fn check_id(id: &[u8]) -> Result<(), String> {
    let is_plain_ascii = id.iter().all(|byte| (1..0x80).contains(byte));
    if is_plain_ascii && (1..=MAX_ID_BYTES).contains(&id.len()) {
        Ok(())
    } else {
        check_other_id(id)
    }
}

fn check_other_id(id: &[u8]) -> Result<(), String> {
    if id.is_empty() {
        Err("an id is empty; fill it in, or remove the line".to_owned())
    } else if id.len() > MAX_ID_BYTES {
        Err(format!("the id {} is longer than {MAX_ID_BYTES} bytes; shorten it", quote(id)))
    } else if id.contains(&0) || str::from_utf8(id).is_err() {
        Err(format!("the id {} is not text; mend it", quote(id)))
    } else {
        Ok(())
    }
}

/// A field of a line as an id.
#[inline(always)]
pub fn field_id(field: Field<'_>) -> Result<Cow<'_, [u8]>, String> {
    let text = field.text();
    check_id(&text)?;
    Ok(text)
}

/// A cell of a table as the text of an id.
#[inline]
pub fn cell_id(cell: Cell<'_>) -> Result<Cow<'_, [u8]>, String> {
    if cell == Cell::Null {
        return Err("an id is null; remove such rows, or use `skip_bad_lines = true`".to_owned());
    }
    let text = cell.into_text();
    check_id(&text)?;
    Ok(text)
}

/// A cell as an id. An integer is never spelled out.
pub enum CellId<'a> {
    Number(u64),
    Text(Cow<'a, [u8]>),
}

impl<'a> From<Cell<'a>> for CellId<'a> {
    #[inline]
    fn from(cell: Cell<'a>) -> Self {
        cell.as_u64().map_or_else(|| Self::Text(cell.into_text()), Self::Number)
    }
}

impl<'a> CellId<'a> {
    /// Refuses what cannot be a new vertex's id.
    #[inline]
    pub fn checked(cell: Cell<'a>) -> Result<Self, String> {
        match cell.as_u64() {
            Some(number) => Ok(Self::Number(number)),
            None => cell_id(cell).map(Self::Text),
        }
    }

    #[inline]
    pub fn id(&self) -> Id<'_> {
        match self {
            Self::Number(number) => Id::Number(*number),
            Self::Text(text) => Id::Text(text),
        }
    }
}
