//! Which columns hold an edge's parts.

use crate::input::weights::NumberStyle;

/// The columns that are read, each by its position from 0.
#[derive(Clone, Copy, Debug)]
pub struct Roles {
    /// The first end.
    pub source: usize,
    /// The second end.
    pub target: usize,
    /// The weight, if there is one.
    pub weight: Option<usize>,
    /// Gephi's `Type` column, which says of each edge whether it is directed.
    pub edge_type: Option<usize>,
    /// Whether the graph is read as directed. It matters only beside `edge_type`.
    pub(crate) is_directed: bool,
    pub(crate) number_style: NumberStyle,
}

impl Roles {
    /// The first two columns, and a third if the edges have weights.
    pub fn positional(has_weight: bool) -> Self {
        Self {
            source: 0,
            target: 1,
            weight: has_weight.then_some(2),
            edge_type: None,
            is_directed: false,
            number_style: NumberStyle::default(),
        }
    }

    /// The source, target, weight and type, in that order.
    #[inline]
    pub(crate) fn columns(&self) -> [Option<usize>; 4] {
        [Some(self.source), Some(self.target), self.weight, self.edge_type]
    }

    /// Whether a row with this cell in the type column is an undirected edge among arcs.
    #[inline]
    pub(crate) fn goes_both_ways(&self, edge_type: &[u8]) -> Result<bool, String> {
        match says_directed(edge_type) {
            Some(true) if !self.is_directed => {
                Err("this edge is directed, and the first ones are not; use `directed = true` or \
                     `directed = false`"
                    .into())
            }
            Some(false) => Ok(self.is_directed),
            _ => Ok(false),
        }
    }
}

/// What a cell of Gephi's `Type` column says.
pub fn says_directed(cell: &[u8]) -> Option<bool> {
    let is = |word: &str| cell.eq_ignore_ascii_case(word.as_bytes());
    if is("directed") { Some(true) } else { (is("undirected") || is("mutual")).then_some(false) }
}
