//! The header that the text parts of a data set share.

use std::sync::Arc;

use crate::input::columns::Roles;
use crate::text::fields::Cells;

/// How one part's columns relate to its data set's header.
#[derive(Clone)]
pub struct SharedHeader {
    /// In the data set's order, by which columns are chosen and counted.
    pub names: Arc<Cells>,
    /// Where the part has each of those columns.
    pub positions: Vec<usize>,
    /// Whether the part starts with the names, rather than with an edge.
    pub is_in_part: bool,
}

impl SharedHeader {
    /// For a part that has no header of its own.
    pub fn inherited(names: &Arc<Cells>) -> Self {
        Self { names: names.clone(), positions: (0..names.len()).collect(), is_in_part: false }
    }

    /// For a part whose first row has the same names, in any order and case.
    pub fn matching(names: &Arc<Cells>, first_row: &Cells) -> Option<Self> {
        if first_row.len() != names.len() {
            return None;
        }
        let mut is_taken = vec![false; names.len()];
        let mut positions = Vec::new();
        for (column, name) in names.iter().enumerate() {
            // The search starts where the name usually is.
            let position = (column..names.len())
                .chain(0..column)
                .find(|&at| !is_taken[at] && first_row[at].eq_ignore_ascii_case(name))?;
            is_taken[position] = true;
            positions.push(position);
        }
        Some(Self { names: names.clone(), positions, is_in_part: true })
    }

    /// Where the part has a column of the data set.
    pub fn position(&self, column: usize) -> usize {
        self.positions.get(column).copied().unwrap_or(column)
    }

    /// Turns roles among the data set's columns into roles among the part's.
    pub fn place(&self, roles: &mut Roles) {
        roles.source = self.position(roles.source);
        roles.target = self.position(roles.target);
        roles.weight = roles.weight.map(|column| self.position(column));
        roles.edge_type = roles.edge_type.map(|column| self.position(column));
    }
}
