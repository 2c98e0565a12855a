//! Labels such as `NA`, which put a vertex in no community.

use crate::Context;
use crate::graph::ids::Id;
use crate::input::sample::says_missing;
use crate::text::message::quote;

/// Recognises and counts them.
#[derive(Default)]
pub(super) struct MissingLabels {
    /// Among codes such as `EU` and `US`, `NA` is North America or Namibia.
    is_na_a_code: bool,
    count: u64,
    example: Vec<u8>,
}

impl MissingLabels {
    /// Takes the first labels of the source.
    pub fn among<'a>(labels: impl Iterator<Item = &'a [u8]>) -> Self {
        let is_code = |label: &[u8]| label.len() == 2 && label.iter().all(u8::is_ascii_uppercase);
        let mut others = labels.filter(|label| !says_missing(label)).peekable();
        let is_na_a_code = others.peek().is_some() && others.all(is_code);
        Self { is_na_a_code, ..Self::default() }
    }

    /// Whether `label` is no community. A word that says so is counted for the note.
    #[inline]
    pub fn skips(&mut self, label: Id<'_>) -> bool {
        let Id::Text(text) = label else { return false };
        if !says_missing(text) || (self.is_na_a_code && text == b"NA") {
            return false;
        }
        if self.example.is_empty() {
            self.example = text.to_vec();
        }
        self.count += u64::from(!text.is_empty());
        true
    }

    pub fn note(&self, source: &str, context: &Context) {
        if self.count > 0 {
            context.progress.note(&format!(
                "{source}: took {} labels such as {} for no community; rename them if they are one",
                self.count,
                quote(&self.example)
            ));
        }
    }
}
