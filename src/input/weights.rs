//! Reading a weight.

use crate::graph::{MAX_WEIGHT, MIN_WEIGHT, is_weight};
use crate::text::message::quote;

pub const IGNORE_OR_CHOOSE: &str =
    "use `unweighted = true` to ignore it, or `columns` to choose the columns";
pub const MISSING_WEIGHT: &str = "the weight is empty or null; fill it in, or use `unweighted = true` or \
     `skip_bad_lines = true`";

/// Text with a decimal point as a weight.
pub fn parse(text: &[u8]) -> Result<f64, String> {
    if text.is_empty() {
        return Err(MISSING_WEIGHT.to_owned());
    }
    let Ok(weight) = fast_float2::parse::<f64, _>(text) else {
        return Err(format!(
            "the weight column holds {}, which is not a number; {IGNORE_OR_CHOOSE}",
            quote(text)
        ));
    };
    let mut mantissa = text.iter().take_while(|byte| !byte.eq_ignore_ascii_case(&b'e'));
    let has_underflowed = weight == 0.0 && mantissa.any(|byte| (b'1'..=b'9').contains(byte));
    if is_weight(weight) && !has_underflowed {
        Ok(weight.abs())
    } else {
        Err(refusal(weight, text))
    }
}

/// Why a number, written as `text`, is no weight.
pub fn refusal(number: f64, text: &[u8]) -> String {
    let problem = if number.is_nan() {
        "is not a number".to_owned()
    } else if number.is_sign_negative() {
        "is negative".to_owned()
    } else {
        format!("is outside the range {MIN_WEIGHT:e} to {MAX_WEIGHT:e}")
    };
    format!(
        "the weight {} {problem}; correct it, or use `unweighted = true` to ignore all weights",
        quote(text)
    )
}

/// How a column of text writes its numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct NumberStyle {
    /// Some have a decimal comma, so a point in another may group thousands.
    pub has_decimal_commas: bool,
    /// The file separates its fields by semicolons, as is usual where commas mark decimals.
    pub has_semicolons: bool,
}

impl NumberStyle {
    pub fn parse_weight(self, text: &[u8]) -> Result<f64, String> {
        if self.has_decimal_commas && text.contains(&b'.') {
            return Err(format!(
                "the weight {} has a point, where others have a decimal comma; write all alike, \
                 without grouping",
                quote(text)
            ));
        }
        let with_point = self.with_decimal_point(text)?;
        parse(with_point.as_deref().unwrap_or(text))
    }

    /// A number with a decimal comma, rewritten with a point. `None` if it is no such number.
    ///
    /// Only semicolons between the fields rule out that `1,234` is a thousand and more.
    pub fn with_decimal_point(self, text: &[u8]) -> Result<Option<Vec<u8>>, String> {
        let Some(with_point) = comma_to_point(text) else { return Ok(None) };
        if !self.has_semicolons && may_group_thousands(text) {
            return Err(format!(
                "the comma in {} may mark decimals or thousands; write the number with a decimal \
                 point and no grouping",
                quote(text)
            ));
        }
        Ok(Some(with_point))
    }
}

/// Text with its first comma made a point, if that makes it a number.
pub fn comma_to_point(text: &[u8]) -> Option<Vec<u8>> {
    let comma = memchr::memchr(b',', text)?;
    let mut with_point = text.to_vec();
    with_point[comma] = b'.';
    fast_float2::parse::<f64, _>(&with_point).is_ok().then_some(with_point)
}

pub fn has_decimal_comma(text: &[u8]) -> bool {
    comma_to_point(text).is_some()
}

/// Whether one to three digits stand before the comma, and three behind it.
fn may_group_thousands(text: &[u8]) -> bool {
    let comma = memchr::memchr(b',', text);
    comma.is_some_and(|at| (1..=3).contains(&at) && text.len() == at + 4 && text[0] != b'0')
}

/// The weight in the attributes that NetworkX writes behind an edge, such as `{'weight': 2.5}`.
pub fn in_attributes(line: &[u8]) -> Option<&[u8]> {
    const KEYS: [&[u8]; 2] = [b"'weight':", b"\"weight\":"];
    let start = KEYS.iter().find_map(|key| Some(memchr::memmem::find(line, key)? + key.len()))?;
    let value = line[start..].split(|byte| b",}".contains(byte)).next()?.trim_ascii();
    // NumPy's numbers are written as `np.float64(2.5)`.
    let inner = value.strip_suffix(b")").and_then(|call| call.rsplit(|&byte| byte == b'(').next());
    Some(inner.unwrap_or(value))
}
