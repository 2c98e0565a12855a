//! Reading a weight.

use crate::graph::{MAX_WEIGHT, MIN_WEIGHT, is_weight};
use crate::runtime::text::quote;
use crate::text::fields::NULL;

pub const IGNORE_OR_CHOOSE: &str =
    "use `unweighted = true` to ignore it, or `columns` to choose the columns";

pub fn parse(text: &[u8]) -> Result<f64, String> {
    if text.is_empty() || text == [NULL] {
        return Err(
            "the weight is empty or null; fill it in, or use `unweighted = true` or `skip_bad_lines = true`"
                .to_owned(),
        );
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
        return Ok(weight.abs());
    }
    let problem = match weight {
        _ if weight.is_nan() => "is not a number".to_owned(),
        _ if weight.is_sign_negative() => "is negative".to_owned(),
        _ => format!("is outside the range {MIN_WEIGHT:e} to {MAX_WEIGHT:e}"),
    };
    Err(format!(
        "the weight {} {problem}; correct it, or use `unweighted = true` to ignore all weights",
        quote(text)
    ))
}

/// A number with a decimal comma, rewritten with a point. `None` if it has no comma.
///
/// Only a semicolon between the fields rules out that `1,234` is a thousand and more.
pub fn with_decimal_point(text: &[u8], separator: u8) -> Result<Option<Vec<u8>>, String> {
    let Some(comma) = memchr::memchr(b',', text) else { return Ok(None) };
    let mut plain = text.to_vec();
    plain[comma] = b'.';
    let may_be_grouped =
        separator != b';' && text.len() == comma + 4 && (1..=3).contains(&comma) && text[0] != b'0';
    if fast_float2::parse::<f64, _>(&plain).is_err() {
        return Ok(None);
    } else if may_be_grouped {
        return Err(format!(
            "the comma in {} may mark decimals or thousands; write the number with a decimal point and no grouping",
            quote(text)
        ));
    }
    Ok(Some(plain))
}

/// The weight in the attributes that NetworkX writes behind an edge, such as `{'weight': 2.5}`.
pub fn in_attributes(line: &[u8]) -> Option<&[u8]> {
    let start = [&b"'weight':"[..], b"\"weight\":"]
        .into_iter()
        .find_map(|key| memchr::memmem::find(line, key))?;
    let value = line[start + 9..].split(|byte| b",}".contains(byte)).next()?.trim_ascii();
    // NumPy's numbers are written as `np.float64(2.5)`.
    let inner = value.strip_suffix(b")").and_then(|call| call.rsplit(|&byte| byte == b'(').next());
    Some(inner.unwrap_or(value))
}
