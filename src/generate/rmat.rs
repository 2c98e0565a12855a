//! The recursive matrix model, R-MAT.

use super::sampler::{EdgeWriter, Sampler, task_count, task_range};
use crate::Result;
use crate::runtime::error::require;

/// The running sums of the probabilities of the quadrants a, b and c, in 16 bits.
const QUADRANT_BOUNDS: [u16; 3] = [37_356, 49_807, 62_259];
const DRAWS_PER_WORD: usize = (u64::BITS / u16::BITS) as usize;

/// R-MAT's parameters. Start from `Rmat::default()` and set fields.
///
/// The model is that of Chakrabarti, Zhan and Faloutsos (2004), with the quadrant probabilities of
/// Graph 500: 0.57, 0.19, 0.19 and 0.05.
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

pub struct RmatSampler {
    scale: u32,
    edge_count: u64,
}

impl RmatSampler {
    pub fn new(model: &Rmat) -> Result<Self> {
        let Rmat { scale, edge_factor } = *model;
        require!((1..=31).contains(&scale), "`scale` must be from 1 to 31, not {scale}");
        Ok(Self { scale, edge_count: u64::from(edge_factor) << scale })
    }
}

impl Sampler for RmatSampler {
    fn vertex_count(&self) -> u32 {
        1 << self.scale
    }

    fn task_count(&self) -> usize {
        task_count(self.edge_count)
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut EdgeWriter<'_, '_, '_>,
    ) -> Result<()> {
        for _ in task_range(self.edge_count, task) {
            // Each draw picks a quadrant, which is one more bit of each end.
            let mut source = 0u32;
            let mut target = 0u32;
            for _ in 0..self.scale.div_ceil(DRAWS_PER_WORD as u32) {
                let draws: [u16; DRAWS_PER_WORD] = bytemuck::cast(random.u64(..));
                for draw in draws {
                    let [past_a, past_b, past_c] =
                        QUADRANT_BOUNDS.map(|bound| u32::from(draw >= bound));
                    // Quadrants c and d are the lower half, and b and d the right one.
                    source = source << 1 | past_b;
                    target = target << 1 | (past_a ^ past_b ^ past_c);
                }
            }
            // The last word may have given more bits than the scale.
            edges.add(source % self.vertex_count(), target % self.vertex_count())?;
        }
        Ok(())
    }
}
