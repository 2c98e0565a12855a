//! R-MAT (Chakrabarti, Zhan and Faloutsos 2004), with the Graph 500 quadrant probabilities.

use super::{Edges, Sampler, TASK_EDGES, share_of};
use crate::Result;
use crate::runtime::error::require;

/// The running sums of 0.57, 0.19 and 0.19, in 16 bits.
const QUADRANTS: [u16; 3] = [37_356, 49_807, 62_259];

/// R-MAT's parameters. Start from `Rmat::default()` and set fields.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Rmat {
    /// There are `2^scale` ids. From 1 to 31; default 16.
    pub scale: u32,
    /// Lines for each id. Default 16.
    pub edge_factor: u32,
}

impl Default for Rmat {
    fn default() -> Self {
        Self { scale: 16, edge_factor: 16 }
    }
}

impl Rmat {
    pub(super) fn sampler(&self) -> Result<Self> {
        require!(
            (1..=31).contains(&self.scale),
            "`scale` must be from 1 to 31, not {}",
            self.scale
        );
        Ok(self.clone())
    }

    fn edges(&self) -> u64 {
        u64::from(self.edge_factor) << self.scale
    }
}

impl Sampler for Rmat {
    fn vertices(&self) -> u32 {
        1 << self.scale
    }

    fn tasks(&self) -> usize {
        self.edges().div_ceil(TASK_EDGES) as usize
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        share_of(self.edges(), task).try_for_each(|_| {
            let (mut source, mut target) = (0u32, 0u32);
            for _ in 0..self.scale.div_ceil(4) {
                for draw in bytemuck::cast::<u64, [u16; 4]>(random.u64(..)) {
                    let [past_a, past_b, past_c] = QUADRANTS.map(|bound| u32::from(draw >= bound));
                    (source, target) =
                        (source << 1 | past_b, target << 1 | (past_a ^ past_b ^ past_c));
                }
            }
            edges.add(source % self.vertices(), target % self.vertices())
        })
    }
}
