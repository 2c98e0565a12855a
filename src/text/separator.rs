//! Finding out what separates a file's fields.

use super::fields::{BLANKS, Fields, words};

/// The separator that a line such as `sep=;` declares.
pub fn declared_separator(line: &[u8]) -> Option<u8> {
    let unquoted = line.strip_prefix(b"\"").and_then(|line| line.strip_suffix(b"\""));
    let line = unquoted.unwrap_or(line).to_ascii_lowercase();
    let declared = line.strip_prefix(b"sep=")?;
    if declared == b"\\t" {
        return Some(b'\t');
    }
    // A spreadsheet that saves the file again pads this line with empty cells.
    let (&separator, padding) = declared.split_first()?;
    let is_padded = padding.iter().all(|&byte| byte == separator || byte == b' ');
    (b",;\t| :".contains(&separator) && is_padded).then_some(separator)
}

/// Picks the separator from a file's first rows.
pub fn detect_separator(rows: &[&[u8]]) -> u8 {
    let first = rows[0].trim_ascii();
    let mut outside_quotes = first.split(|&byte| byte == b'"').step_by(2);
    if outside_quotes.any(|text| text.contains(&b'\t')) {
        return b'\t';
    }
    let words: Vec<&[u8]> = words(first).collect();
    if is_split_by_blanks(&words) {
        return BLANKS;
    }
    for separator in [b';', b',', b'|'] {
        let split_rows = rows.iter().filter(|row| splits(row, separator)).count();
        if splits(first, separator) && 2 * split_rows > rows.len() {
            return separator;
        }
    }
    if words.len() == 1 && splits(first, b',') { b',' } else { BLANKS }
}

fn splits(row: &[u8], separator: u8) -> bool {
    Fields::new(row, separator).nth(1).is_some_and(|field| field.is_ok())
}

/// Two numbers, or a last word such as 0,5, show that a comma is not what separates.
fn is_split_by_blanks(words: &[&[u8]]) -> bool {
    let is_digits = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    let has_mark = |word: &[u8]| word.iter().any(|byte| b",;".contains(byte));
    match *words {
        [source, target, ..] if is_digits(source) && is_digits(target) => true,
        [source, target, last] => {
            let is_decimal = last.iter().all(|&byte| byte.is_ascii_digit() || byte == b',');
            is_decimal && !has_mark(source) && !has_mark(target)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(line: &str) -> Vec<String> {
        let fields = Fields::new(line.as_bytes(), detect_separator(&[line.as_bytes()]));
        fields.map(|field| String::from_utf8(field.unwrap().text().into_owned()).unwrap()).collect()
    }

    #[test]
    fn separators_padding_and_quotes() {
        assert_eq!(split("  a   b 1 "), ["a", "b", "1"]);
        assert_eq!(split("New York\tSan Jose, CA"), ["New York", "San Jose, CA"]);
        assert_eq!(split("1 2\t0.5"), ["1", "2", "0.5"]);
        assert_eq!(split("1\t\t0.5"), ["1", "", "0.5"]);
        assert_eq!(split(r#""Acme, Inc." , "say ""hi""",,"#), ["Acme, Inc.", r#"say "hi""#]);
        assert_eq!(split("\"Weird_Al\"_Yankovic\tx"), ["\"Weird_Al\"_Yankovic", "x"]);
        assert_eq!(split("a b 0,5"), ["a", "b", "0,5"]);
        assert_eq!(split("a;b;0,5"), ["a", "b", "0,5"]);
    }
}
