//! What the comments above an edge list's first row declare.

use crate::text::fields::words;

/// A declaration is no longer than this.
const MAX_DECLARATION_BYTES: usize = 80;

#[derive(Default)]
pub struct Preamble {
    pub directed: Option<bool>,
    /// A comment named the columns, so the first row does not.
    pub names_columns: bool,
    pub is_konect: bool,
    /// KONECT numbers the two sides of a bipartite graph apart, each from 1.
    pub is_two_mode: bool,
    pub is_unweighted: bool,
    pub declared_edges: Option<u64>,
}

impl Preamble {
    pub fn read(&mut self, comment: &[u8]) {
        let start = &comment[..comment.len().min(MAX_DECLARATION_BYTES)];
        let text = String::from_utf8_lossy(start).to_lowercase();
        let terms: Vec<&str> = text
            .split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        match text.trim_start().chars().next() {
            Some('%') => self.read_konect(&terms, words(comment).count()),
            Some('#') => self.read_snap(&terms),
            _ => {}
        }
    }

    /// `% sym unweighted`, then `% EDGES` or `% EDGES ROWS COLUMNS`.
    fn read_konect(&mut self, terms: &[&str], word_count: usize) {
        match terms {
            [kind @ ("sym" | "asym" | "bip"), rest @ ..] => {
                self.is_konect = true;
                self.is_two_mode = *kind == "bip";
                self.directed = Some(*kind == "asym");
                self.is_unweighted = rest == ["unweighted"];
            }
            [edges, ..] if self.is_konect && matches!(word_count, 2 | 4) => {
                self.declared_edges = self.declared_edges.or(edges.parse().ok());
            }
            _ => {}
        }
    }

    /// SNAP's comments, which our own edge lists have too.
    fn read_snap(&mut self, terms: &[&str]) {
        match terms {
            [kind @ ("directed" | "undirected"), "graph", ..] => {
                self.directed = Some(*kind == "directed");
            }
            ["nodes", _, "edges", edges] => self.declared_edges = edges.parse().ok(),
            ["source", "target"] | ["source", "target", "weight"] => self.names_columns = true,
            _ => {}
        }
    }
}
