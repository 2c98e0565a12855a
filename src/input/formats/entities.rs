//! The character references that GML, GraphML and Pajek use for what ASCII lacks.

/// The names of the characters from U+00A0 to U+00FF.
const LATIN_1_NAMES: &str = "\
    nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn \
    sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave \
    Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc \
    Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute \
    THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml \
    igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave \
    uacute ucirc uuml yacute thorn yuml";
const FIRST_LATIN_1_CODE: u32 = 0xA0;
/// How far behind an ampersand its semicolon is looked for.
const MAX_REFERENCE_BYTES: usize = 12;

/// The character that `&name;` stands for.
pub fn resolve(name: &str) -> Option<char> {
    if let Some(number) = name.strip_prefix('#') {
        return resolve_number(number);
    }
    if let Some(text) = quick_xml::escape::resolve_xml_entity(name) {
        return text.chars().next();
    }
    let position = LATIN_1_NAMES.split_whitespace().position(|known| known == name)?;
    char::from_u32(FIRST_LATIN_1_CODE + position as u32)
}

/// The character of `&#233;` or `&#xE9;`.
fn resolve_number(number: &str) -> Option<char> {
    let code = match number.strip_prefix(['x', 'X']) {
        Some(hex) => u32::from_str_radix(hex, 16).ok()?,
        None => number.parse().ok()?,
    };
    char::from_u32(code).filter(|&character| character != '\0')
}

/// An ampersand that starts no known reference stays as it is.
pub fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(text.len());
    while let Some(ampersand) = memchr::memchr(b'&', text) {
        plain.extend_from_slice(&text[..ampersand]);
        text = &text[ampersand + 1..];
        match split_reference(text) {
            Some((character, rest)) => {
                plain.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                text = rest;
            }
            None => plain.push(b'&'),
        }
    }
    plain.extend_from_slice(text);
    plain
}

/// The character of the `name;` that `text` starts with, and the text behind it.
fn split_reference(text: &[u8]) -> Option<(char, &[u8])> {
    let semicolon = text.iter().take(MAX_REFERENCE_BYTES).position(|&byte| byte == b';')?;
    let name = str::from_utf8(&text[..semicolon]).ok()?;
    Some((resolve(name)?, &text[semicolon + 1..]))
}
