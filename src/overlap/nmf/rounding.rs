//! From weights to a cover: the threshold, and merging and dropping communities.
//!
//! A threshold is judged by a block model of its cover. Each community has a rate of edges of its
//! own, and all other pairs have one, each in proportion to the degrees at both ends.

use crate::community::gather::Gatherer;
use crate::community::index::{Index, Tally};
use crate::community::{Cover, Membership, Memberships, NO_COMMUNITY};
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, VertexId};

/// The thresholds that are tried are the multiples of one over this.
const LEVELS: usize = 20;
pub const BYTES_PER_COMMUNITY: usize = size_of::<[Counts; LEVELS]>() + 32;
const MIN_SIZE: usize = 3;
/// Communities with a higher Jaccard similarity are one.
const DUPLICATE: f64 = 0.5;

/// What a community gains when the threshold falls to a level.
#[derive(bytemuck::Zeroable)]
struct Counts {
    members: AtomicF64,
    volume: AtomicF64,
    /// The weight of edges that were learnt from, and of those held out.
    edges: [AtomicF64; 2],
}

pub struct Evidence {
    counts: Buffer<[Counts; LEVELS]>,
    /// As in [`Counts`], for the whole graph.
    edges: [f64; 2],
    mean_weight: f64,
}

/// A vertex's communities, each with the highest level at which it is a member.
fn levels(memberships: &Memberships, vertex: VertexId) -> impl Iterator<Item = (u32, usize)> {
    let largest = memberships.of(vertex).next().map_or(1.0, |(_, weight)| weight);
    let level = move |(community, weight): (u32, f32)| {
        Some((community, ((weight / largest * LEVELS as f32) as usize).checked_sub(1)?))
    };
    memberships.of(vertex).map_while(level)
}

impl Evidence {
    pub fn gather(
        rows: &dyn Adjacency,
        memberships: &Memberships,
        k: usize,
        is_held: impl Fn(VertexId, VertexId) -> bool + Sync,
        context: &Context,
    ) -> Result<Self> {
        let counts = Buffer::<[Counts; LEVELS]>::zeroed(k, &context.budget)?;
        let mut totals = PerThread::new(context.threads(), || Ok(([0.0; 2], 0.0, Vec::new())))?;
        let reader = Reader::new(rows, Reuse::Once, context)?;
        sweep(
            &reader,
            None,
            "choosing a threshold",
            &mut totals,
            context,
            |(edges, links, own), block| {
                for (vertex, row) in block.rows() {
                    let mut volume = 0.0;
                    own.clear();
                    own.extend(levels(memberships, vertex));
                    super::excerpts::for_each_link(vertex, &row, |neighbor, weight| {
                        let kind = usize::from(is_held(vertex, neighbor));
                        volume += if kind == 0 { weight } else { 0.0 };
                        if neighbor < vertex {
                            (edges[kind], *links) = (edges[kind] + weight, *links + 1.0);
                            let shared =
                                levels(memberships, neighbor).filter_map(|(community, level)| {
                                    own.iter()
                                        .find(|entry| entry.0 == community)
                                        .map(|entry| (level.min(entry.1), community))
                                });
                            shared.max().into_iter().for_each(|(level, community)| {
                                _ = counts[community as usize][level].edges[kind].add(weight)
                            });
                        }
                    });
                    for &(community, level) in own.iter() {
                        counts[community as usize][level].members.add(1.0);
                        counts[community as usize][level].volume.add(volume);
                    }
                }
                Ok(())
            },
        )?;
        let (edges, links) =
            totals.iter_mut().fold(([0.0; 2], 0.0), |(sums, count), (edges, links, _)| {
                ([sums[0] + edges[0], sums[1] + edges[1]], count + *links)
            });
        Ok(Self {
            counts,
            edges,
            mean_weight: if links > 0.0 { (edges[0] + edges[1]) / links } else { 1.0 },
        })
    }

    /// At a level: the log-likelihood over chance of both kinds of edges, and the memberships.
    fn fit(&self, level: usize) -> ([f64; 2], f64) {
        let whole = self.edges.map(|weight| weight / self.mean_weight);
        let (mut likelihoods, mut rest, mut open_pairs, mut members) = ([0.0; 2], whole, 1.0, 0.0);
        // Half an edge more, both seen and expected, keeps empty blocks finite.
        let mut add = |edges: [f64; 2], pairs: f64| {
            let gain = ((edges[0].max(0.0) + 0.5) / (pairs * whole[0] + 0.5)).ln();
            likelihoods = [0, 1].map(|kind| likelihoods[kind] + edges[kind] * gain);
        };
        for counts in self.counts.iter() {
            let sum = |figure: &dyn Fn(&Counts) -> &AtomicF64| {
                counts[level..].iter().map(|counts| figure(counts).get()).sum::<f64>()
            };
            let edges = [0, 1].map(|kind| sum(&|counts| &counts.edges[kind]) / self.mean_weight);
            let pairs = (sum(&|counts| &counts.volume)
                / (2.0 * self.edges[0]).max(f64::MIN_POSITIVE))
            .powi(2);
            add(edges, pairs);
            (rest, open_pairs) =
                ([rest[0] - edges[0], rest[1] - edges[1]], open_pairs * (1.0 - pairs));
            members += sum(&|counts| &counts.members);
        }
        add(rest, open_pairs);
        (likelihoods, members)
    }

    /// The level whose cover and edges together have the shortest description.
    fn best_level(&self) -> usize {
        let worth = |level| {
            Some(self.fit(level))
                .map_or(0.0, |(fits, members)| fits[0] - members * (self.counts.len() as f64).ln())
        };
        let worths: [f64; LEVELS] = std::array::from_fn(worth);
        let best = (0..LEVELS).max_by(|&a, &b| worths[a].total_cmp(&worths[b])).unwrap_or(0);
        (best + (0..best).find(|&level| worths[level] == worths[best]).unwrap_or(best)) / 2
    }

    pub fn threshold(&self) -> f64 {
        (self.best_level() + 1) as f64 / LEVELS as f64
    }

    /// The mean log-likelihood over chance of a held-out edge.
    pub fn held_out_fit(&self) -> f64 {
        self.fit(self.best_level()).0[1] / (self.edges[1] / self.mean_weight).max(1.0)
    }
}

/// The cover, largest first, whose keys are the columns.
fn cover_at(memberships: &Memberships, threshold: f32, context: &Context) -> Result<Cover> {
    let mut gatherer = Gatherer::new(memberships.vertex_count() as u32, context);
    for vertex in 0..memberships.vertex_count() as u32 {
        let least = memberships.of(vertex).next().map_or(0.0, |(_, largest)| threshold * largest);
        memberships
            .of(vertex)
            .take_while(|entry| entry.1 >= least)
            .try_for_each(|(column, _)| gatherer.add(column.into(), vertex))?;
    }
    let mut cover = gatherer.finish()?;
    cover.sort_by_size();
    Ok(cover)
}

/// Each column's new name: its own, that of a larger duplicate, or none.
fn survivors(cover: &Cover, k: usize, context: &Context) -> Result<Buffer<u32>> {
    let (mut names, column) =
        (Buffer::<u32>::zeroed(k, &context.budget)?, |at: usize| cover.places[at].key as usize);
    names.fill(NO_COMMUNITY);
    let count = cover.places.partition_point(|place| place.len as usize >= MIN_SIZE);
    (0..count).for_each(|at| names[column(at)] = column(at) as u32);
    Index::for_each_batch(cover, 8, context, |index| {
        let mut tally = Tally::new(index, context)?;
        (index.communities.start..count).try_for_each(|own| {
            context.check_cancelled()?;
            tally.overlaps(cover, own, index, [].into_iter(), |other, shared| {
                let union = (cover.size(own) + cover.size(other)) as f64 - f64::from(shared);
                let is_kept = |at: usize| names[column(at)] as usize == column(at);
                if other < own
                    && f64::from(shared) > DUPLICATE * union
                    && is_kept(own)
                    && is_kept(other)
                {
                    names[column(own)] = column(other) as u32;
                }
            })
        })
    })?;
    Ok(names)
}

/// Weights that get one name add up in their squares. Rows come out sorted, and of unit length.
fn rename(memberships: &mut Memberships, names: &[u32]) {
    use rayon::prelude::*;
    memberships.words.par_chunks_mut(memberships.width).with_min_len(4096).for_each_init(
        Vec::<Membership>::new,
        |merged, row| {
            merged.clear();
            for Membership { community, weight } in row.iter().map(|&word| Membership::unpack(word))
            {
                let Some(&community) =
                    names.get(community as usize).filter(|&&name| name != NO_COMMUNITY)
                else {
                    continue;
                };
                match merged.iter_mut().find(|entry| entry.community == community) {
                    Some(entry) => entry.weight = entry.weight.hypot(weight),
                    None => merged.push(Membership { community, weight }),
                }
            }
            let length = merged.iter().map(|entry| entry.weight * entry.weight).sum::<f32>().sqrt();
            row.fill(Membership::NONE.pack());
            row.iter_mut().zip(merged.iter()).for_each(|(word, entry)| {
                *word = Membership { weight: entry.weight / length, ..*entry }.pack()
            });
            row[..merged.len()].sort_unstable_by(|a, b| b.cmp(a));
        },
    );
}

/// Merges duplicates, drops trivial communities, and numbers the weights as the cover is.
pub fn tidy_cover(
    memberships: &mut Memberships,
    k: usize,
    threshold: f32,
    context: &Context,
) -> Result<Cover> {
    let mut names = survivors(&cover_at(memberships, threshold, context)?, k, context)?;
    rename(memberships, &names);
    let mut cover = cover_at(memberships, threshold, context)?;
    cover.places.retain(|place| place.len as usize >= MIN_SIZE);
    names.fill(NO_COMMUNITY);
    cover.places.iter().zip(0..).for_each(|(place, number)| names[place.key as usize] = number);
    rename(memberships, &names);
    Ok(cover)
}
