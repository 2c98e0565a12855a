//! What every reader makes of its input: the ends and weights of consecutive edges.

use crate::Result;
use crate::graph::ids::Id;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// The bytes before each text id, which hold its length.
pub const LENGTH_BYTES: usize = size_of::<u16>();

/// Consecutive edges of the input.
pub struct EdgeBatch {
    pub edges: usize,
    /// The ends only declare vertices, and are no edges.
    pub declares: bool,
    /// The ends of the edges before the first that has an id which is not a number.
    pub numbers: Buffer<[u64; 2]>,
    /// The ends of the rest, each as its length and its text.
    pub tokens: Buffer<u8>,
    /// One for each edge, or none.
    pub weights: Buffer<f64>,
}

impl EdgeBatch {
    pub fn new(budget: &Budget) -> Self {
        Self {
            edges: 0,
            declares: false,
            numbers: Buffer::new(budget),
            tokens: Buffer::new(budget),
            weights: Buffer::new(budget),
        }
    }

    /// The ids in a batch's `tokens`.
    pub fn token_ids(mut tokens: &[u8]) -> impl Iterator<Item = Id<'_>> {
        std::iter::from_fn(move || {
            let (len, rest) = tokens.split_first_chunk()?;
            let (token, rest) = rest.split_at(u16::from_le_bytes(*len).into());
            tokens = rest;
            Some(Id::parse(token))
        })
    }

    /// The size of the edges, without the room for more.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.numbers[..]) + self.tokens.len() + size_of_val(&self.weights[..])
    }

    pub fn clear(&mut self) {
        self.edges = 0;
        self.numbers.clear();
        self.weights.clear();
        self.tokens.clear();
    }

    /// Adds an edge, making room for it.
    #[inline]
    pub fn push(&mut self, ends: [Id<'_>; 2], weight: Option<f64>) -> Result<()> {
        self.edges += 1;
        if let Some(weight) = weight {
            self.weights.extend(&[weight])?;
        }
        if let [Id::Number(source), Id::Number(target)] = ends
            && self.tokens.is_empty()
        {
            return self.numbers.extend(&[[source, target]]);
        }
        for end in ends {
            let mut digits = itoa::Buffer::new();
            let text = match end {
                Id::Number(number) => digits.format(number).as_bytes(),
                Id::Text(text) => text,
            };
            self.tokens.extend(&(text.len() as u16).to_le_bytes())?;
            self.tokens.extend(text)?;
        }
        Ok(())
    }
}
