//! The view of communities, disjoint or not.

use std::cmp::Reverse;

use parking_lot::Mutex;
use serde_json::{Value, json};

use super::chart::{axis, histogram, plot, spaced};
use super::{LISTED, short_id};
use crate::community::Cover;
use crate::community::index::Index;
use crate::graph::Sealed;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::score::cover_structure::{extents, ratio};
use crate::{Context, Result, Store, VertexId};

/// The communities on the map, which are bits of a word.
const MAPPED: usize = 32;
const LEADERS: usize = 6;
const CURVE_POINTS: usize = 200;

/// The bits of a member's weight inside its community, and the member.
type Leader = (Reverse<u64>, VertexId);

struct Survey<'a> {
    store: &'a Store,
    cover: &'a Cover,
    /// The communities, largest first.
    by_size: Buffer<u32>,
    context: &'a Context,
}

pub fn describe(store: &Store, cover: &Cover, context: &Context) -> Result<Value> {
    require!(cover.community_count() > 0, "there is no community to report on");
    let (extents, total, count) =
        (extents(store, cover, context)?, store.volume(), cover.places.len());
    let conductance = |at: u32| extents[at as usize].conductance(total);
    let (mut by_size, mut by_conductance) =
        (Buffer::counting(count, &context.budget)?, Buffer::counting(count, &context.budget)?);
    by_size.sort_unstable_by_key(|&at| (Reverse(cover.size(at as usize)), at));
    by_conductance
        .sort_unstable_by(|&a, &b| conductance(a).total_cmp(&conductance(b)).then(a.cmp(&b)));
    let survey = Survey { store, cover, by_size, context };

    let (covered, size) = (cover.covered_count(context)?, |at: u32| cover.size(at as usize));
    let is_disjoint = u64::from(covered) == cover.membership_count();
    let modularity: f64 = extents
        .iter()
        .map(|extent| ratio(extent.inside, total) - ratio(extent.volume, total).powi(2))
        .sum();
    let vertices = f64::from(cover.vertex_count());
    let row = |(&at, leaders): (&u32, Vec<VertexId>)| {
        let names = leaders
            .into_iter()
            .map(|vertex| short_id(store, vertex))
            .collect::<Result<Vec<_>>>()?;
        Ok(json!([cover.label(at), size(at), conductance(at), names]))
    };
    let nodes: Vec<_> = survey
        .by_size
        .iter()
        .take(MAPPED)
        .map(|&at| json!([cover.label(at), size(at), conductance(at)]))
        .collect();
    Ok(json!({
        "figures": [
            ["Communities", count],
            match is_disjoint && covered == cover.vertex_count() {
                true => json!(["Modularity", modularity]),
                false => json!(["Memberships a vertex", cover.membership_count() as f64 / vertices]),
            },
            ["Vertices covered", f64::from(covered) / vertices, "share"],
            ["Median size", size(survey.by_size[count / 2])],
            ["Largest", size(survey.by_size[0])],
            ["Median conductance", conductance(by_conductance[count / 2])],
        ],
        "map": {"nodes": nodes, "links": survey.links(is_disjoint)?, "overlaps": !is_disjoint},
        "charts": [
            plot(
                "Conductance against size",
                "Conductance is the share of a community's edge ends that lead out. Lower is better.",
                [axis("members", "log"), axis("conductance", "unit")],
                "dots",
                spaced(count, LISTED).map(|at| survey.by_size[at]).map(|at| [size(at) as f64, conductance(at)]),
            ),
            plot(
                "Conductance against coverage",
                "The best communities first: the worst conductance that it takes to cover a share of the graph.",
                [axis("vertices covered", "share"), axis("conductance", "unit")],
                "line",
                survey.coverage(&by_conductance)?.into_iter().map(|(share, at)| [share, conductance(at)]),
            ),
            histogram("Sizes", ["members", "communities"], survey.by_size.iter().map(|&at| size(at) as u64)),
        ],
        "table": {
            "title": "Largest communities",
            "of": count,
            "columns": [["No.", "id"], ["Size"], ["Conductance"], ["Leading members", "text"]],
            "rows": survey.by_size.iter().zip(survey.leaders()?).map(row).collect::<Result<Vec<_>>>()?,
        },
    }))
}

impl Survey<'_> {
    /// Steps of the share of vertices that communities cover, taken in this order.
    fn coverage(&self, order: &[u32]) -> Result<Vec<(f64, u32)>> {
        let (vertices, budget) = (self.cover.vertex_count() as usize, &self.context.budget);
        let (mut is_covered, mut staging) =
            (Buffer::<bool>::zeroed(vertices, budget)?, Buffer::new(budget));
        let (mut steps, mut covered, mut shown) = (Vec::new(), 0, 0);
        for (place, &at) in (1..).zip(order) {
            self.context.check_cancelled()?;
            let members = self.cover.read(at as usize, &mut staging)?;
            covered += members
                .iter()
                .filter(|&&vertex| !std::mem::replace(&mut is_covered[vertex as usize], true))
                .count();
            if covered > shown + vertices / CURVE_POINTS
                || (place == order.len() && covered > shown)
            {
                steps.extend([shown, covered].map(|count| (count as f64 / vertices as f64, at)));
                shown = covered;
            }
        }
        Ok(steps)
    }

    /// For pairs of the largest communities: the weight between them, or their shared members.
    fn links(&self, is_disjoint: bool) -> Result<Vec<(usize, usize, f64)>> {
        let Self { store, cover, context, .. } = *self;
        let (mut masks, mut staging) = (
            Buffer::<u32>::zeroed(cover.vertex_count() as usize, &context.budget)?,
            Buffer::new(&context.budget),
        );
        for (bit, &at) in self.by_size.iter().take(MAPPED).enumerate() {
            cover
                .read(at as usize, &mut staging)?
                .iter()
                .for_each(|&vertex| masks[vertex as usize] |= 1 << bit);
        }
        let (rows, bits) = (store.adjacency(Direction::Both, context)?, |mask: u32| {
            (mask.trailing_zeros() as usize..MAPPED).filter(move |bit| mask >> bit & 1 == 1)
        });
        let mut sums = PerThread::new(context.threads(), || Ok(vec![[0.0; MAPPED + 1]; MAPPED]))?;
        sweep(
            &Reader::new(&*rows, Reuse::Once, context)?,
            None,
            "mapping",
            &mut sums,
            context,
            |sums, block| {
                for (vertex, row) in block.rows() {
                    let mask = masks[vertex as usize];
                    for own in bits(mask) {
                        match is_disjoint {
                            true => row.for_each(|neighbor, weight| {
                                sums[own][masks[neighbor as usize].trailing_zeros() as usize] +=
                                    weight
                            }),
                            false => bits(mask).for_each(|other| sums[own][other] += 1.0),
                        }
                    }
                }
                Ok(())
            },
        )?;
        let pairs = (0..MAPPED).flat_map(|one| (0..one).map(move |other| (other, one)));
        Ok(pairs
            .map(|(one, other)| (one, other, sums.iter_mut().map(|sums| sums[one][other]).sum()))
            .filter(|link| link.2 > 0.0)
            .collect())
    }

    /// For each listed community, the members with the most weight inside it.
    fn leaders(&self) -> Result<Vec<Vec<VertexId>>> {
        let Self { store, cover, context, .. } = *self;
        let mut places = Buffer::<u16>::zeroed(cover.places.len(), &context.budget)?;
        places.fill(u16::MAX);
        self.by_size
            .iter()
            .take(LISTED)
            .zip(0..)
            .for_each(|(&at, place)| places[at as usize] = place);
        let leaders: Vec<Mutex<Vec<Leader>>> =
            self.by_size.iter().take(LISTED).map(|_| Mutex::default()).collect();
        let rows = store.adjacency(Direction::Both, context)?;
        let reader = Reader::leaving(usize::MAX, &*rows, Reuse::Once, context)?;
        let mut sums = PerThread::new(context.threads(), || Ok(vec![0.0f64; LISTED]))?;
        Index::for_each_batch(cover, 0, context, |index| {
            let listed = |vertex| {
                index
                    .of(vertex)
                    .iter()
                    .map(|&at| usize::from(places[index.communities.start + at as usize]))
                    .filter(|&place| place < LISTED)
            };
            sweep(&reader, None, "finding leading members", &mut sums, context, |sums, block| {
                for (vertex, row) in
                    block.rows().filter(|(vertex, _)| listed(*vertex).next().is_some())
                {
                    listed(vertex).for_each(|place| sums[place] = 0.0);
                    row.for_each(|neighbor, weight| {
                        listed(neighbor).for_each(|place| sums[place] += weight)
                    });
                    for place in listed(vertex) {
                        let (entry, mut best) =
                            ((Reverse(sums[place].to_bits()), vertex), leaders[place].lock());
                        let at = best.partition_point(|&other| other < entry);
                        best.insert(at, entry);
                        best.truncate(LEADERS);
                    }
                }
                Ok(())
            })
        })?;
        Ok(leaders
            .into_iter()
            .map(|best| best.into_inner().iter().map(|entry| entry.1).collect())
            .collect())
    }
}
