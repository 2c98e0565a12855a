//! A sample: the rows of the factor that one step works on, each in a numbered slot.
//!
//! | model | slot 0 | 1 | 2 | 3 | 4 and 5 |
//! |---|---|---|---|---|---|
//! | PNMF | source | neighbour | non-neighbour | | |
//! | LNMF | source | neighbour | local non-neighbour | distant non-neighbour | |
//! | MD-NMF | source | acquaintance | stranger | | |
//! | HNMF | source | neighbour | non-neighbour | neighbour's output | negative samples' outputs |

pub const SOURCE: usize = 0;
pub const PREFERRED: usize = 1;
pub const OTHER: usize = 2;
/// The slot of HNMF's first output row.
pub const FIRST_OUTPUT: usize = 3;
/// HNMF's `h`.
pub const NEGATIVE_SAMPLES: usize = 2;
pub const SLOTS: usize = FIRST_OUTPUT + 1 + NEGATIVE_SAMPLES;

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Sample {
    rows: [usize; SLOTS],
    len: usize,
}

impl Sample {
    #[inline(always)]
    pub fn new(rows: impl IntoIterator<Item = usize>) -> Self {
        let mut sample = Self { rows: [0; SLOTS], len: 0 };
        for row in rows {
            sample.push(row);
        }
        sample
    }

    #[inline(always)]
    pub fn push(&mut self, row: usize) {
        self.rows[self.len] = row;
        self.len += 1;
    }

    #[inline(always)]
    pub fn rows(&self) -> &[usize] {
        &self.rows[..self.len]
    }
}
