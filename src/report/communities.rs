//! The view of communities, disjoint or not.

use std::cmp::Reverse;

use serde_json::{Value, json};

use super::chart::{Axis, Chart, Mark, Scale, evenly_spaced, histogram};
use super::leading_members::leading_members;
use super::map::{LinkWeight, MAX_MAPPED, links};
use super::page::MAX_LISTED;
use super::vertices::short_id;
use crate::community::Cover;
use crate::graph::Sealed;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::score::extent::{Extent, extents, ratio};
use crate::{Context, Result, Store};

/// The most steps in the curve of coverage.
const MAX_COVERAGE_STEPS: usize = 200;

struct CommunityView<'a> {
    store: &'a Store,
    cover: &'a Cover,
    extents: Buffer<Extent>,
    /// The graph's.
    volume: f64,
    /// The communities, largest first.
    by_size: Buffer<u32>,
    /// The communities, lowest conductance first.
    by_conductance: Buffer<u32>,
    /// The number of vertices that are in a community.
    covered: u32,
    context: &'a Context,
}

pub fn describe(store: &Store, cover: &Cover, context: &Context) -> Result<Value> {
    require!(cover.community_count() > 0, "there is no community to report on");
    let view = CommunityView::new(store, cover, context)?;
    Ok(json!({
        "figures": view.figures(),
        "map": view.map()?,
        "charts": [
            view.conductance_against_size(),
            view.conductance_against_coverage()?,
            view.sizes(),
        ],
        "table": view.table()?,
    }))
}

impl<'a> CommunityView<'a> {
    fn new(store: &'a Store, cover: &'a Cover, context: &'a Context) -> Result<Self> {
        let extents = extents(store, cover, context)?;
        let volume = store.volume();
        let conductance = |community: u32| extents[community as usize].conductance(volume);

        let count = cover.community_count() as usize;
        let mut by_size = Buffer::identity(count, &context.budget)?;
        by_size.sort_unstable_by_key(|&index| (Reverse(cover.size(index as usize)), index));
        let mut by_conductance = Buffer::identity(count, &context.budget)?;
        by_conductance
            .sort_unstable_by(|&a, &b| conductance(a).total_cmp(&conductance(b)).then(a.cmp(&b)));

        let covered = cover.covered_count(context)?;
        Ok(Self { store, cover, extents, volume, by_size, by_conductance, covered, context })
    }

    fn size(&self, community: u32) -> usize {
        self.cover.size(community as usize)
    }

    fn conductance(&self, community: u32) -> f64 {
        self.extents[community as usize].conductance(self.volume)
    }

    fn is_disjoint(&self) -> bool {
        u64::from(self.covered) == self.cover.membership_count()
    }

    fn largest(&self, max_count: usize) -> &[u32] {
        &self.by_size[..max_count.min(self.by_size.len())]
    }

    fn modularity(&self) -> f64 {
        let term = |extent: &Extent| {
            ratio(extent.inside, self.volume) - ratio(extent.volume, self.volume).powi(2)
        };
        self.extents.iter().map(term).sum()
    }

    fn figures(&self) -> Value {
        let count = self.by_size.len();
        let vertices = f64::from(self.cover.vertex_count());
        let is_partition = self.is_disjoint() && self.covered == self.cover.vertex_count();
        let modularity_or_overlap = if is_partition {
            json!(["Modularity", self.modularity()])
        } else {
            json!(["Memberships a vertex", self.cover.membership_count() as f64 / vertices])
        };
        json!([
            ["Communities", count],
            modularity_or_overlap,
            ["Vertices covered", f64::from(self.covered) / vertices, "share"],
            ["Median size", self.size(self.by_size[count / 2])],
            ["Largest", self.size(self.by_size[0])],
            ["Median conductance", self.conductance(self.by_conductance[count / 2])],
        ])
    }

    fn map(&self) -> Result<Value> {
        let mapped = self.largest(MAX_MAPPED);
        let node = |&community: &u32| {
            json!([self.cover.label(community), self.size(community), self.conductance(community)])
        };
        let link_weight =
            if self.is_disjoint() { LinkWeight::Edges } else { LinkWeight::SharedMembers };
        let links = links(self.store, self.cover, mapped, link_weight, self.context)?;
        let links = links.iter().map(|link| json!([link.earlier, link.later, link.weight]));
        Ok(json!({
            "nodes": Vec::from_iter(mapped.iter().map(node)),
            "links": Vec::from_iter(links),
            "overlaps": !self.is_disjoint(),
        }))
    }

    fn conductance_against_size(&self) -> Value {
        let point = |place: usize| {
            let community = self.by_size[place];
            [self.size(community) as f64, self.conductance(community)]
        };
        let chart = Chart {
            title: "Conductance against size",
            note: "Conductance is the share of a community's edge ends that lead out. \
                   Lower is better.",
            x: Axis { label: "members", scale: Scale::Log },
            y: Axis { label: "conductance", scale: Scale::Unit },
            mark: Mark::Dots,
        };
        chart.with_points(evenly_spaced(self.by_size.len(), MAX_LISTED).map(point))
    }

    fn conductance_against_coverage(&self) -> Result<Value> {
        let chart = Chart {
            title: "Conductance against coverage",
            note: "The best communities first: \
                   the worst conductance that it takes to cover a share of the graph.",
            x: Axis { label: "vertices covered", scale: Scale::Share },
            y: Axis { label: "conductance", scale: Scale::Unit },
            mark: Mark::Line,
        };
        Ok(chart.with_points(self.coverage_curve()?))
    }

    /// The corners of a staircase, as the communities cover the graph in order of conductance.
    fn coverage_curve(&self) -> Result<Vec<[f64; 2]>> {
        let vertices = self.cover.vertex_count() as usize;
        let mut is_covered = Buffer::<bool>::zeroed(vertices, &self.context.budget)?;
        let mut staging = Buffer::new(&self.context.budget);
        let mut points = Vec::new();
        let mut covered = 0;
        let mut drawn = 0;
        for (place, &community) in (1..).zip(self.by_conductance.iter()) {
            self.context.check_cancelled()?;
            for &vertex in self.cover.read(community as usize, &mut staging)? {
                covered += usize::from(!is_covered[vertex as usize]);
                is_covered[vertex as usize] = true;
            }
            let is_last = place == self.by_conductance.len();
            let min_step = if is_last { 0 } else { vertices / MAX_COVERAGE_STEPS };
            if covered > drawn + min_step {
                let conductance = self.conductance(community);
                points.push([drawn as f64 / vertices as f64, conductance]);
                points.push([covered as f64 / vertices as f64, conductance]);
                drawn = covered;
            }
        }
        Ok(points)
    }

    fn sizes(&self) -> Value {
        let sizes = self.by_size.iter().map(|&community| self.size(community) as u64);
        histogram("Sizes", "members", "communities", sizes)
    }

    fn table(&self) -> Result<Value> {
        let listed = self.largest(MAX_LISTED);
        let leading = leading_members(self.store, self.cover, listed, self.context)?;
        let mut rows = Vec::new();
        for (&community, members) in listed.iter().zip(leading) {
            let ids = members.into_iter().map(|vertex| short_id(self.store, vertex));
            let ids = ids.collect::<Result<Vec<_>>>()?;
            let label = self.cover.label(community);
            rows.push(json!([label, self.size(community), self.conductance(community), ids]));
        }
        Ok(json!({
            "title": "Largest communities",
            "of": self.by_size.len(),
            "columns": [["No.", "id"], ["Size"], ["Conductance"], ["Leading members", "text"]],
            "rows": rows,
        }))
    }
}
