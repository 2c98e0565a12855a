//! Parameters in messages, spelled as the user of a front end writes them.
//!
//! A message names a parameter in backticks: `` `max_size` ``, or `` `header = false` `` with a
//! value. The library names its options' fields, which the running request first maps to its own.
//! Users' text is left alone: what is in double quotes, and the names of the job's files.

use std::path::Path;
use std::sync::Arc;

use outcore::Error;
use parking_lot::Mutex;

use crate::failure::Failure;

/// A request's parameter, as a message names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter<'a> {
    /// The request's field, such as `max_size`.
    pub name: &'a str,
    /// None, the value that it is given, or alternatives as in `method = neo or neo-sdp`.
    pub values: Vec<&'a str>,
}

impl<'a> Parameter<'a> {
    /// Parses what stands between two backticks. Anything but `name` or `name = value` is prose.
    fn parse(text: &'a str) -> Option<Self> {
        let (name, values) = match text.split_once(" = ") {
            Some((name, values)) => (name, values.split(" or ").collect()),
            None => (text, Vec::new()),
        };
        // The second of a pair of fields is written `clusters[1]`.
        let field = name.strip_suffix("[1]").unwrap_or(name);
        let is_field = field.starts_with(|letter: char| letter.is_ascii_lowercase())
            && field.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
        is_field.then_some(Self { name, values })
    }
}

/// How a front end writes a parameter.
pub type Spelling = fn(&Parameter<'_>) -> String;

/// Pairs of a field of the library's options, and the request's field that sets it.
pub type Renames = &'static [(&'static str, &'static str)];

/// What every request renames.
const COMMON_RENAMES: Renames = &[("replace", "force")];

/// Words that the library puts in backticks, and that look like fields but are none: the first
/// word of a DIMACS file, and a feature of the crate.
const NOT_FIELDS: [&str; 2] = ["p", "parquet"];

/// Who wrote a message, and so whose names it uses.
#[derive(Clone, Copy, PartialEq)]
enum Author {
    Library,
    Request,
}

/// Spells the parameters in one job's errors and notes. Its clones share what they know.
#[derive(Clone)]
pub struct Speller {
    spelling: Spelling,
    known: Arc<Mutex<Known>>,
}

#[derive(Default)]
struct Known {
    renames: Renames,
    /// Names of files that hold a backtick or a quote, which messages show without quoting them.
    file_names: Vec<String>,
}

impl Speller {
    /// A speller for one job.
    pub fn new(spelling: Spelling) -> Self {
        Self { spelling, known: Arc::default() }
    }

    /// Maps the library's names by `renames` from now on. A request does so when it runs.
    pub fn set_renames(&self, renames: Renames) {
        self.known.lock().renames = renames;
    }

    /// Leaves this path alone wherever a message shows it.
    pub(crate) fn keep_verbatim(&self, path: &Path) {
        let name = path.display().to_string();
        if name.contains(['`', '"']) {
            self.known.lock().file_names.push(name);
        }
    }

    /// A failure's message.
    pub fn failure(&self, failure: &Failure) -> String {
        let error = match failure {
            Failure::Usage(message) | Failure::File(message) => return self.message(message),
            Failure::Engine(error) => error,
        };
        // The library may name a file that the job does not know, such as one in a folder.
        match error {
            Error::Input { file, .. } => self.keep_verbatim(Path::new(file)),
            Error::Io { path, .. }
            | Error::DamagedStore { path, .. }
            | Error::UnusableStore { path, .. } => self.keep_verbatim(path),
            _ => {}
        }
        self.library_message(&error.to_string())
    }

    /// Spells a message that names a request's fields.
    pub fn message(&self, message: &str) -> String {
        self.spell(message, Author::Request)
    }

    /// Spells a message that names the fields of the library's options.
    pub fn library_message(&self, message: &str) -> String {
        self.spell(message, Author::Library)
    }

    fn spell(&self, message: &str, author: Author) -> String {
        let known = self.known.lock();
        let mut spelled = String::new();
        let mut rest = message;
        while let Some(letter) = rest.chars().next() {
            let verbatim_len = known.file_name_len(rest).or_else(|| quoted_len(rest));
            if verbatim_len.is_none()
                && let Some((parameter, behind)) = known.leading_parameter(rest, author)
            {
                spelled.push_str(&(self.spelling)(&parameter));
                rest = behind;
                continue;
            }
            let (copied, behind) = rest.split_at(verbatim_len.unwrap_or(letter.len_utf8()));
            spelled.push_str(copied);
            rest = behind;
        }
        spelled
    }
}

impl Known {
    /// The length of the file name that `text` starts with.
    fn file_name_len(&self, text: &str) -> Option<usize> {
        self.file_names.iter().filter(|name| text.starts_with(*name)).map(String::len).max()
    }

    /// The parameter that `text` starts with, by the request's name, and the text behind it.
    fn leading_parameter<'a>(
        &self,
        text: &'a str,
        author: Author,
    ) -> Option<(Parameter<'a>, &'a str)> {
        let (inside, behind) = text.strip_prefix('`')?.split_once('`')?;
        let mut parameter = Parameter::parse(inside)?;
        if author == Author::Library {
            if NOT_FIELDS.contains(&parameter.name) {
                return None;
            }
            let mut renames = self.renames.iter().chain(COMMON_RENAMES);
            if let Some((_, name)) = renames.find(|(field, _)| *field == parameter.name) {
                parameter.name = name;
            }
        }
        Some((parameter, behind))
    }
}

/// The length of the quotation that `text` starts with. In it, a backslash escapes a character.
fn quoted_len(text: &str) -> Option<usize> {
    let mut bytes = text.strip_prefix('"')?.bytes();
    loop {
        match bytes.next()? {
            b'"' => return Some(text.len() - bytes.len()),
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn speller() -> Speller {
        Speller::new(|parameter| format!("<{}:{}>", parameter.name, parameter.values.join("|")))
    }

    #[test]
    fn only_the_librarys_names_are_renamed() {
        let speller = speller();
        speller.set_renames(&[("seeds", "k"), ("clusters[1]", "column_k")]);
        let message = "`seeds`, `clusters[1]`, `replace = true`";
        assert_eq!(speller.library_message(message), "<k:>, <column_k:>, <force:true>");
        let message = "`seeds` or `p` needs `method = a or b`";
        assert_eq!(speller.message(message), "<seeds:> or <p:> needs <method:a|b>");
    }

    #[test]
    fn prose_in_backticks_stays() {
        let message = "give `source target`, `*Vertices` or `p`, and one ` more";
        assert_eq!(speller().library_message(message), message);
    }

    #[test]
    fn users_text_stays() {
        let speller = speller();
        speller.keep_verbatim(Path::new("a `memory` 5\".txt"));
        assert_eq!(
            speller.library_message(r#"a `memory` 5".txt: `pin`, "é\"`pin`\\" and `pin`"#),
            r#"a `memory` 5".txt: <pin:>, "é\"`pin`\\" and <pin:>"#
        );
    }
}
