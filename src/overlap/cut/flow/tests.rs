//! Push-relabel against Ford and Fulkerson's method on the explicit network.

use super::*;
use crate::overlap::cut::csr::Edge;

/// The residual capacity from each node to each. The source and the sink are the last two.
type Residuals = Vec<Vec<f64>>;

/// Sends up to `limit` along one path from `node` to the sink, and returns the amount.
fn augment(residuals: &mut Residuals, seen: &mut [bool], node: usize, limit: f64) -> Option<f64> {
    if node == seen.len() - 1 {
        return Some(limit);
    }
    seen[node] = true;
    for next in (0..seen.len()).rev() {
        let residual = residuals[node][next];
        if seen[next] || residual <= 1e-12 {
            continue;
        }
        if let Some(amount) = augment(residuals, seen, next, limit.min(residual)) {
            residuals[node][next] -= amount;
            residuals[next][node] += amount;
            return Some(amount);
        }
    }
    None
}

fn ford_fulkerson(mut residuals: Residuals) -> f64 {
    let nodes = residuals.len();
    let mut value = 0.0;
    while let Some(amount) = augment(&mut residuals, &mut vec![false; nodes], nodes - 2, f64::MAX) {
        value += amount;
    }
    value
}

/// A path, and a fifth of the other pairs.
fn random_graph(vertices: usize, random: &mut fastrand::Rng, context: &Context) -> CsrGraph {
    let mut edges = Vec::new();
    for target in 1..vertices as u32 {
        for source in 0..target {
            if source + 1 == target || random.u8(..5) == 0 {
                edges.push(Edge { source, target, weight: 0.0 });
            }
        }
    }
    for edge in &mut edges {
        edge.weight = 0.1 + random.f64();
    }
    let mut masses = Buffer::zeroed(vertices, &context.budget).unwrap();
    masses.fill_with(|| 0.5 + 3.0 * random.f64());
    CsrGraph::new(&edges, masses, context).unwrap()
}

/// The first `sources` vertices supply their `amounts` times `alpha`, and the rest demand theirs.
fn network(
    graph: &CsrGraph,
    lambda: f64,
    sources: usize,
    amounts: &[f64],
    alpha: f64,
) -> Residuals {
    let source = 2 * graph.vertex_count();
    let sink = source + 1;
    let mut residuals = vec![vec![0.0; sink + 1]; sink + 1];
    for (vertex, amount) in amounts.iter().enumerate() {
        residuals[2 * vertex][2 * vertex + 1] = lambda * graph.masses[vertex];
        if vertex < sources {
            residuals[source][2 * vertex] = alpha * amount;
        } else {
            residuals[2 * vertex + 1][sink] = alpha * amount;
        }
        for arc in graph.arcs_of(vertex) {
            residuals[2 * vertex + 1][2 * arc.target as usize] = arc.weight;
        }
    }
    residuals
}

#[test]
fn agrees_with_augmenting_paths_and_decomposes_into_its_supplies() {
    let context = Context::for_test(1, None);
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let vertices = random.usize(4..20);
        let lambda = 0.1 + random.f64();
        let graph = random_graph(vertices, &mut random, &context);
        let sources = vertices / 2;
        let source_mass: f64 = graph.masses[..sources].iter().sum();
        let sink_mass: f64 = graph.masses[sources..].iter().sum();
        let mut amounts = graph.masses.to_vec();
        for demand in &mut amounts[sources..] {
            *demand *= source_mass / sink_mass;
        }

        // The value is the whole supply, or the capacity of the minimum cut.
        let mut flow = Flow::new(&graph, lambda, |vertex| vertex < sources, &context).unwrap();
        let mut sides = vec![0; vertices];
        for alpha in [1.0, 0.3, 0.1, 0.001] {
            let expected = ford_fulkerson(network(&graph, lambda, sources, &amounts, alpha));
            let mut value = alpha * source_mass;
            let is_routed = flow.route(alpha).unwrap();
            if !is_routed {
                let separated_mass = flow.min_cut(&mut sides);
                let totals = graph.totals(&sides);
                value -= alpha * separated_mass;
                value += totals.cut_weight + lambda * totals.masses[BOTH];
            }
            assert!((value - expected).abs() < 1e-9, "{seed}: {value} against {expected}");
        }

        // Each vertex's degree in the matching is its supply or demand.
        let mut degrees = vec![0.0; vertices];
        for edge in flow.into_matching().unwrap().iter() {
            for end in edge.ends {
                degrees[end as usize] += f64::from(edge.weight) * (source_mass + sink_mass);
            }
        }
        for (degree, amount) in degrees.iter().zip(&amounts) {
            assert!((degree - amount).abs() < 1e-5, "{seed}");
        }
    }
}
