//! Bytes as text: archives, encodings, lines and fields.

pub(crate) mod archive;
mod decoding;
pub(crate) mod digits;
pub(crate) mod fields;
mod gzip;
pub(crate) mod line_ends;
pub(crate) mod lines;
pub(crate) mod message;
pub(crate) mod problem;
pub(crate) mod raw;
pub(crate) mod separator;
pub(crate) mod tar;
mod zip;
