//! The links on the map of the largest communities.

use crate::community::Cover;
use crate::graph::Sealed;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, Store};

/// The communities on the map. Those of a vertex are the bits of one word.
pub const MAX_MAPPED: usize = u32::BITS as usize;

/// What a link's weight measures.
#[derive(Clone, Copy)]
pub enum LinkWeight {
    /// The weight of the edges between two disjoint communities.
    Edges,
    SharedMembers,
}

/// Two communities, by their positions on the map.
pub struct Link {
    pub earlier: usize,
    pub later: usize,
    pub weight: f64,
}

/// The links of positive weight between the `mapped` communities.
pub fn links(
    store: &Store,
    cover: &Cover,
    mapped: &[u32],
    link_weight: LinkWeight,
    context: &Context,
) -> Result<Vec<Link>> {
    let masks = membership_masks(cover, mapped, context)?;

    // The last column takes the edges to vertices that are not on the map.
    let new_matrix = || Ok(vec![[0.0; MAX_MAPPED + 1]; MAX_MAPPED]);
    let rows = store.adjacency(Direction::Both, context)?;
    let mut matrices = PerThread::new(context.threads(), new_matrix)?;
    let reader = Reader::new(&*rows, Reuse::Once, context)?;
    sweep(&reader, None, "mapping", &mut matrices, context, |matrix, block| {
        for (vertex, row) in block.rows() {
            let mask = masks[vertex as usize];
            for own in set_bits(mask) {
                match link_weight {
                    LinkWeight::Edges => row.for_each(|neighbor, weight| {
                        let other = masks[neighbor as usize].trailing_zeros() as usize;
                        matrix[own][other] += weight;
                    }),
                    LinkWeight::SharedMembers => {
                        for other in set_bits(mask) {
                            matrix[own][other] += 1.0;
                        }
                    }
                }
            }
        }
        Ok(())
    })?;

    let mut links = Vec::new();
    for later in 0..MAX_MAPPED {
        for earlier in 0..later {
            let weight: f64 = matrices.iter_mut().map(|matrix| matrix[earlier][later]).sum();
            if weight > 0.0 {
                links.push(Link { earlier, later, weight });
            }
        }
    }
    Ok(links)
}

/// For each vertex, a bit for each of the `mapped` communities that it is in.
fn membership_masks(cover: &Cover, mapped: &[u32], context: &Context) -> Result<Buffer<u32>> {
    let mut masks = Buffer::<u32>::zeroed(cover.vertex_count() as usize, &context.budget)?;
    let mut staging = Buffer::new(&context.budget);
    for (bit, &community) in mapped.iter().enumerate() {
        for &vertex in cover.read(community as usize, &mut staging)? {
            masks[vertex as usize] |= 1 << bit;
        }
    }
    Ok(masks)
}

#[inline]
fn set_bits(mask: u32) -> impl Iterator<Item = usize> {
    (mask.trailing_zeros() as usize..MAX_MAPPED).filter(move |bit| mask >> bit & 1 == 1)
}
