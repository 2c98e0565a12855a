//! The members that name a community in the table: those with the most weight inside it.

use std::cmp::Reverse;

use parking_lot::Mutex;

use crate::community::Cover;
use crate::community::index::Index;
use crate::graph::Sealed;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, Store, VertexId};

const MAX_LEADING_MEMBERS: usize = 6;
/// The place of a community that is not in the table.
const UNLISTED: u16 = u16::MAX;

/// Ordered by falling weight, and then by vertex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of its weight inside the community, which order as the weights do.
    weight_bits: Reverse<u64>,
    vertex: VertexId,
}

/// The leading members of each of the `listed` communities, best first.
pub fn leading_members(
    store: &Store,
    cover: &Cover,
    listed: &[u32],
    context: &Context,
) -> Result<Vec<Vec<VertexId>>> {
    // Each community's place in the table.
    let mut places = Buffer::<u16>::zeroed(cover.community_count() as usize, &context.budget)?;
    places.fill(UNLISTED);
    for (&community, place) in listed.iter().zip(0..) {
        places[community as usize] = place;
    }

    // Sum each member's weight inside each of its listed communities.
    let best: Vec<Mutex<Vec<Candidate>>> = listed.iter().map(|_| Mutex::default()).collect();
    let rows = store.adjacency(Direction::Both, context)?;
    let reader = Reader::with_spare(usize::MAX, &*rows, Reuse::Once, context)?;
    let mut weights = PerThread::new(context.threads(), || Ok(vec![0.0f64; listed.len()]))?;
    Index::for_each_batch(cover, 0, context, |index| {
        let place_of = |&offset: &u32| places[index.communities.start + offset as usize];
        let listed_places = |vertex| {
            index
                .of(vertex)
                .iter()
                .map(place_of)
                .filter(|&place| place != UNLISTED)
                .map(usize::from)
        };
        let phase = "finding leading members";
        sweep(&reader, None, phase, &mut weights, context, |weights, block| {
            for (vertex, row) in block.rows() {
                if listed_places(vertex).next().is_none() {
                    continue;
                }
                // Other places collect sums too, which are cleared before they are ever read.
                for place in listed_places(vertex) {
                    weights[place] = 0.0;
                }
                row.for_each(|neighbor, weight| {
                    for place in listed_places(neighbor) {
                        weights[place] += weight;
                    }
                });
                for place in listed_places(vertex) {
                    let weight_bits = Reverse(weights[place].to_bits());
                    keep_best(&mut best[place].lock(), Candidate { weight_bits, vertex });
                }
            }
            Ok(())
        })
    })?;

    let vertices = |best: Mutex<Vec<Candidate>>| {
        best.into_inner().iter().map(|candidate| candidate.vertex).collect()
    };
    Ok(best.into_iter().map(vertices).collect())
}

fn keep_best(best: &mut Vec<Candidate>, candidate: Candidate) {
    let position = best.partition_point(|&other| other < candidate);
    best.insert(position, candidate);
    best.truncate(MAX_LEADING_MEMBERS);
}
