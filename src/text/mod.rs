//! Bytes as text: archives, encodings, lines and fields.

pub(crate) mod archive;
pub(crate) mod decoding;
pub(crate) mod digits;
pub(crate) mod fields;
pub(crate) mod line_ends;
pub(crate) mod source;
