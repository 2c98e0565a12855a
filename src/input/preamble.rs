//! What the comments above an edge list's first row declare.

use crate::text::fields::words;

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
        let text = String::from_utf8_lossy(&comment[..comment.len().min(80)]).to_lowercase();
        let terms: Vec<&str> = text
            .split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        match (text.trim_start().chars().next(), &terms[..]) {
            (Some('%'), [kind @ ("sym" | "asym" | "bip"), rest @ ..]) => {
                (self.is_konect, self.is_two_mode) = (true, *kind == "bip");
                (self.directed, self.is_unweighted) =
                    (Some(*kind == "asym"), rest == ["unweighted"]);
            }
            (Some('%'), [edges, ..])
                if self.is_konect && matches!(words(comment).count(), 2 | 4) =>
            {
                self.declared_edges = self.declared_edges.or(edges.parse().ok());
            }
            (Some('#'), [kind @ ("directed" | "undirected"), "graph", ..]) => {
                self.directed = Some(*kind == "directed")
            }
            (Some('#'), ["nodes", _, "edges", edges]) => self.declared_edges = edges.parse().ok(),
            (Some('#'), ["source", "target"] | ["source", "target", "weight"]) => {
                self.names_columns = true
            }
            _ => {}
        }
    }
}
