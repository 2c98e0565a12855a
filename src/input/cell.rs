//! One value of any source, and what it could be.

use std::borrow::Cow;
use std::ops::Range;

use super::weights::has_decimal_comma;
use crate::batch::Value;
use crate::graph::ids::Id;

/// From 1990 to 2040, in seconds.
const UNIX_TIMES: Range<u64> = 631_152_000..2_208_988_800;
/// From here on, a float is written with an exponent, and so is no integer id.
const MAX_WHOLE_FLOAT: f64 = 1e16;

/// A value of a table. Those of a text file are all text.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    /// A missing value.
    Null,
    /// A whole number of 0 or more.
    Unsigned(u64),
    /// A whole number below 0.
    Negative(i64),
    /// A floating-point number. NaN counts as missing.
    Float(f64),
    /// Text, which may spell a number.
    Text(Cow<'a, [u8]>),
}

impl<'a> From<Value<'a>> for Cell<'a> {
    #[inline]
    fn from(value: Value<'a>) -> Self {
        // Data frames keep a missing number as NaN.
        let float = |value: f64| if value.is_nan() { Self::Null } else { Self::Float(value) };
        match value {
            Value::Unsigned(number) => Self::Unsigned(number),
            Value::Negative(number) => Self::Negative(number),
            Value::F32(number) => float(number.into()),
            Value::F64(number) => float(number),
            Value::Text(text) => Self::Text(Cow::Borrowed(text)),
        }
    }
}

impl<'a> Cell<'a> {
    /// A copy that borrows nothing.
    pub fn into_owned(self) -> Cell<'static> {
        match self {
            Self::Null => Cell::Null,
            Self::Unsigned(number) => Cell::Unsigned(number),
            Self::Negative(number) => Cell::Negative(number),
            Self::Float(number) => Cell::Float(number),
            Self::Text(text) => Cell::Text(Cow::Owned(text.into_owned())),
        }
    }

    /// The cell as a text file would have it. A missing one is empty.
    #[inline]
    pub(crate) fn into_text(self) -> Cow<'a, [u8]> {
        match self {
            Self::Text(text) => text,
            Self::Null => Cow::Borrowed(b""),
            Self::Unsigned(number) => number.to_string().into_bytes().into(),
            Self::Negative(number) => number.to_string().into_bytes().into(),
            Self::Float(number) => {
                let mut digits = ryu::Buffer::new();
                let text = digits.format(number);
                text.strip_suffix(".0").unwrap_or(text).as_bytes().to_vec().into()
            }
        }
    }

    /// Whether the cell is null or empty.
    #[inline]
    pub(crate) fn is_missing(&self) -> bool {
        match self {
            Self::Null => true,
            Self::Float(number) => number.is_nan(),
            Self::Text(text) => text.is_empty(),
            Self::Unsigned(_) | Self::Negative(_) => false,
        }
    }

    /// The value of a cell whose type is a number.
    #[inline]
    pub(crate) fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Unsigned(number) => Some(number as f64),
            Self::Negative(number) => Some(number as f64),
            Self::Float(number) if !number.is_nan() => Some(number),
            _ => None,
        }
    }

    /// The whole number of 0 or more that the cell is or spells. Floats count, since a data frame
    /// turns a column of integers into floats when one is missing.
    #[inline]
    pub(crate) fn as_u64(&self) -> Option<u64> {
        match self {
            Self::Unsigned(number) => Some(*number),
            Self::Float(number) => {
                let whole = *number as u64;
                let is_exact = number.is_sign_positive() && whole as f64 == *number;
                (is_exact && *number < MAX_WHOLE_FLOAT).then_some(whole)
            }
            Self::Text(text) => match Id::parse(text) {
                Id::Number(number) => Some(number),
                Id::Text(_) => None,
            },
            Self::Null | Self::Negative(_) => None,
        }
    }

    /// Whether the cell is or spells a number, with a decimal point or comma.
    pub(crate) fn is_numeric(&self) -> bool {
        match self {
            Self::Text(text) => is_decimal(text),
            _ => self.as_f64().is_some(),
        }
    }

    /// Whether the cell could be a time in seconds or milliseconds.
    pub(crate) fn is_unix_time(&self) -> bool {
        self.as_u64()
            .is_some_and(|time| UNIX_TIMES.contains(&time) || UNIX_TIMES.contains(&(time / 1000)))
    }
}

/// Whether text is a number with a decimal point.
pub fn is_number(text: &[u8]) -> bool {
    fast_float2::parse::<f64, _>(text).is_ok()
}

/// Whether text is a number with a decimal point or comma.
pub fn is_decimal(text: &[u8]) -> bool {
    is_number(text) || has_decimal_comma(text)
}
