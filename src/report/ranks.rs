//! The view of ranks.

use rayon::slice::ParallelSliceMut;
use serde_json::{Value, json};

use super::chart::{axis, plot};
use super::{LISTED, degrees, short_id};
use crate::graph::adjacency::Direction;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, Store};

pub fn describe(store: &Store, ranks: &[f64], context: &Context) -> Result<Value> {
    let (len, total) = (store.info().vertices as usize, ranks.iter().sum::<f64>());
    require!(ranks.len() == len, "the result has {} vertices, and the graph {len}", ranks.len());
    let _ranks = context.budget.reserve(size_of_val(ranks))?;
    let (mut order, inward) =
        (Buffer::counting(len, &context.budget)?, degrees(store, Direction::In, context)?);
    let sorted = &mut order[..];
    context.install(|| {
        sorted.par_sort_unstable_by(|&a, &b| {
            ranks[b as usize].total_cmp(&ranks[a as usize]).then(a.cmp(&b))
        })
    });

    let (mut held, mut concentration, mut next) = (0.0, Vec::new(), 1);
    for (place, &vertex) in (1..).zip(order.iter()) {
        held += ranks[vertex as usize];
        if place == next || place == len {
            concentration.push([place as f64, held]);
            next += 1 + next / 8;
        }
    }
    let top: f64 = order[..len.div_ceil(100)].iter().map(|&vertex| ranks[vertex as usize]).sum();
    // Places that grow by a factor show the few high ranks as well as the many low ones.
    let place =
        |at: usize| at.max((len as f64).powf(at as f64 / LISTED as f64) as usize).min(len - 1);
    let shown = (0..len.min(LISTED)).map(|at| order[place(at)] as usize);
    let degree = if store.info().directed { "incoming edges" } else { "neighbours" };
    let row = |(place, &vertex): (u32, &u32)| {
        Ok(json!([
            place,
            short_id(store, vertex)?,
            ranks[vertex as usize],
            inward[vertex as usize]
        ]))
    };
    let listed = order.iter().take(LISTED).take_while(|&&vertex| ranks[vertex as usize] > 0.0);
    Ok(json!({
        "figures": [
            ["Highest rank", order.first().map(|&vertex| ranks[vertex as usize])],
            ["Held by the top 1%", top, "share"],
            ["Sum of the ranks given", total],
        ],
        "charts": [
            plot(
                "Rank against degree",
                "A sample that favours high ranks. A vertex above the trend owes its rank to whom it knows.",
                [axis(degree, "log"), axis("rank", "log")],
                "dots",
                shown.map(|vertex| [inward[vertex], ranks[vertex]]),
            ),
            plot(
                "Concentration",
                "The rank that the highest vertices hold together.",
                [axis("highest vertices", "log"), axis("share of the rank", "share")],
                "line",
                concentration.into_iter(),
            ),
        ],
        "table": {
            "title": "Highest ranks",
            "of": len,
            "columns": [["Place", "id"], ["Vertex", "text"], ["Rank"], [if store.info().directed { "Incoming" } else { "Neighbours" }]],
            "rows": (1..).zip(listed).map(row).collect::<Result<Vec<_>>>()?,
        },
    }))
}
