//! The view of ranks.

use rayon::slice::ParallelSliceMut;
use serde_json::{Value, json};

use super::chart::{Axis, Chart, Mark, Scale};
use super::page::MAX_LISTED;
use super::vertices::{degrees, short_id};
use crate::graph::adjacency::Direction;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, Store, VertexId};

struct RankView<'a> {
    store: &'a Store,
    ranks: &'a [f64],
    /// The vertices, highest rank first.
    by_rank: Buffer<VertexId>,
    in_degrees: Buffer<f64>,
}

pub fn describe(store: &Store, ranks: &[f64], context: &Context) -> Result<Value> {
    let len = store.info().vertices as usize;
    require!(ranks.len() == len, "the result has {} vertices, and the graph {len}", ranks.len());
    let _ranks_reservation = context.budget.reserve(size_of_val(ranks))?;
    let view = RankView::new(store, ranks, context)?;
    Ok(json!({
        "figures": view.figures(),
        "charts": [view.rank_against_degree(), view.concentration()],
        "table": view.table()?,
    }))
}

impl<'a> RankView<'a> {
    fn new(store: &'a Store, ranks: &'a [f64], context: &Context) -> Result<Self> {
        let mut by_rank = Buffer::identity(ranks.len(), &context.budget)?;
        let in_degrees = degrees(store, Direction::In, context)?;
        let highest_first = |a: &VertexId, b: &VertexId| {
            ranks[*b as usize].total_cmp(&ranks[*a as usize]).then(a.cmp(b))
        };
        context.install(|| by_rank.par_sort_unstable_by(highest_first));
        Ok(Self { store, ranks, by_rank, in_degrees })
    }

    fn sorted_ranks(&self) -> impl Iterator<Item = f64> {
        self.by_rank.iter().map(|&vertex| self.ranks[vertex as usize])
    }

    fn figures(&self) -> Value {
        let top_percent: f64 = self.sorted_ranks().take(self.ranks.len().div_ceil(100)).sum();
        let total: f64 = self.ranks.iter().sum();
        json!([
            ["Highest rank", self.sorted_ranks().next()],
            ["Held by the top 1%", top_percent, "share"],
            ["Sum of the ranks given", total],
        ])
    }

    fn rank_against_degree(&self) -> Value {
        let len = self.ranks.len();
        // Places that grow by a factor show the few high ranks as well as the many low ones.
        let point = |index: usize| {
            let geometric_place = (len as f64).powf(index as f64 / MAX_LISTED as f64) as usize;
            let vertex = self.by_rank[geometric_place.max(index).min(len - 1)] as usize;
            [self.in_degrees[vertex], self.ranks[vertex]]
        };
        let degree = if self.store.info().directed { "incoming edges" } else { "neighbours" };
        let chart = Chart {
            title: "Rank against degree",
            note: "A sample that favours high ranks. \
                   A vertex above the trend owes its rank to whom it knows.",
            x: Axis { label: degree, scale: Scale::Log },
            y: Axis { label: "rank", scale: Scale::Log },
            mark: Mark::Dots,
        };
        chart.with_points((0..len.min(MAX_LISTED)).map(point))
    }

    fn concentration(&self) -> Value {
        let mut points = Vec::new();
        let mut held = 0.0;
        let mut next_place = 1;
        for (place, rank) in (1..).zip(self.sorted_ranks()) {
            held += rank;
            if place == next_place || place == self.ranks.len() {
                points.push([place as f64, held]);
                // An eighth further each time, which is even on the logarithmic axis.
                next_place += 1 + next_place / 8;
            }
        }
        let chart = Chart {
            title: "Concentration",
            note: "The rank that the highest vertices hold together.",
            x: Axis { label: "highest vertices", scale: Scale::Log },
            y: Axis { label: "share of the rank", scale: Scale::Share },
            mark: Mark::Line,
        };
        chart.with_points(points)
    }

    fn table(&self) -> Result<Value> {
        let is_ranked = |&&vertex: &&VertexId| self.ranks[vertex as usize] > 0.0;
        let listed = self.by_rank.iter().take(MAX_LISTED).take_while(is_ranked);
        let mut rows = Vec::new();
        for (place, &vertex) in (1u32..).zip(listed) {
            let id = short_id(self.store, vertex)?;
            let index = vertex as usize;
            rows.push(json!([place, id, self.ranks[index], self.in_degrees[index]]));
        }
        let degree = if self.store.info().directed { "Incoming" } else { "Neighbours" };
        Ok(json!({
            "title": "Highest ranks",
            "of": self.ranks.len(),
            "columns": [["Place", "id"], ["Vertex", "text"], ["Rank"], [degree]],
            "rows": rows,
        }))
    }
}
