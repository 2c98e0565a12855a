//! Each quality function's gains, against its definition summed over all pairs of vertices.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{CommunityTotals, Cpm, Modularity, Move, QualityFunction};
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::network::{Network, Volumes};
use crate::testing::cases;
use crate::{Context, Graph, MemoryGraph};

const VERTICES: u32 = 9;

/// Whole-number weights between all pairs. A loop counts twice.
struct Matrix([[f64; VERTICES as usize]; VERTICES as usize]);

impl Matrix {
    fn of(network: Network<'_>) -> Self {
        let mut matrix = Self(Default::default());
        let mut cursor = network.reader.cursor();
        for block in 0..network.reader.layout().block_count() {
            for (vertex, row) in cursor.enter(block).unwrap().rows() {
                row.for_each(|neighbor, weight| {
                    let ends = if neighbor == vertex { 2.0 } else { 1.0 };
                    matrix.0[vertex as usize][neighbor as usize] +=
                        ends * network.scale.apply(weight);
                });
            }
        }
        matrix
    }

    fn degree(&self, vertex: usize) -> f64 {
        self.0[vertex].iter().sum()
    }

    fn weight_to(&self, vertex: usize, community: u32, labels: &[u32]) -> f64 {
        let others = (0..labels.len()).filter(|&other| other != vertex);
        others.filter(|&other| labels[other] == community).map(|other| self.0[vertex][other]).sum()
    }

    /// The weight less the `expected` weight, over the ordered pairs that share a community.
    fn quality(&self, labels: &[u32], expected: impl Fn(usize, usize) -> f64) -> f64 {
        let pairs = (0..labels.len()).flat_map(|a| (0..labels.len()).map(move |b| (a, b)));
        let inside = pairs.filter(|&(a, b)| labels[a] == labels[b]);
        inside.map(|(a, b)| self.0[a][b] - expected(a, b)).sum()
    }
}

/// A starting partition, and the (vertex, target) of each move to make from it.
struct Walk {
    start: Vec<u32>,
    moves: Vec<(u32, u32)>,
}

fn check_gains<Q: QualityFunction<Mass = f64>>(
    function: Q,
    network: Network<'_>,
    expected_weight: impl Fn(usize, usize) -> f64,
    walk: &Walk,
    context: &Context,
) {
    let matrix = Matrix::of(network);
    let quality = |labels: &[u32]| matrix.quality(labels, &expected_weight);
    let volume: f64 = matrix.0.iter().flatten().sum();
    let tolerance = 1e-11 * (volume + quality(&[0; VERTICES as usize]).abs());
    let assert_close = |found: f64, recomputed: f64| {
        assert!((found - recomputed).abs() <= tolerance, "{found} is not {recomputed}");
    };

    let singletons: Vec<u32> = (0..VERTICES).collect();
    let loops = (0..VERTICES as usize).map(|vertex| matrix.0[vertex][vertex]).sum();
    assert_close(function.singleton_quality(network, loops), quality(&singletons));

    // Later moves also check the totals that earlier ones left.
    let mut labels = walk.start.clone();
    let totals = function.totals(network, &labels, context).unwrap();
    for &(vertex, target) in &walk.moves {
        let source = labels[vertex as usize];
        if source == target {
            continue;
        }
        let planned = Move {
            target,
            weight_to_source: matrix.weight_to(vertex as usize, source, &labels),
            weight_to_target: matrix.weight_to(vertex as usize, target, &labels),
        };
        let before = quality(&labels);
        labels[vertex as usize] = target;
        let change = quality(&labels) - before;

        let terms = totals.vertex(vertex);
        let staying = totals.gain_of_staying(terms, source, planned.weight_to_source).net();
        let joining = totals.gain_of_joining(terms, target, planned.weight_to_target).net();
        assert_close(2.0 * (joining - staying), change);
        assert_close(2.0 * totals.gain_of_move(vertex, source, planned), change);
        assert!(joining <= totals.max_gain(terms, planned.weight_to_target));
        totals.apply_move(vertex, source, planned);
    }
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_gain_of_a_move_is_the_recomputed_change_in_quality(
        edges in vec((0..VERTICES, 0..VERTICES, 0..40u8), 0..30),
        directed: bool,
        resolution in 0.0..3.0,
        start in vec(0..4u32, VERTICES as usize),
        moves in vec((0..VERTICES, 0..VERTICES), 1..20),
    ) {
        let context = &Context::for_test(1, None);
        let edges = edges.into_iter().map(|(a, b, tenths)| (a, b, f64::from(tenths) / 10.0));
        let graph = MemoryGraph::weighted(VERTICES, directed, edges).unwrap();
        let graph: &dyn Graph = &graph;
        let rows = graph.adjacency(Direction::Both, context).unwrap();
        let volumes = Volumes::of(&*rows, context).unwrap();
        let reader = &Reader::new(&*rows, Reuse::Once, context).unwrap();
        let scale = volumes.scale;
        let walk = Walk { start, moves };

        let network = Network { reader, scale, masses: &volumes.values, total_mass: volumes.total };
        let matrix = Matrix::of(network);
        let by_degrees =
            |a, b| resolution * matrix.degree(a) * matrix.degree(b) / volumes.total.max(1.0);
        check_gains(Modularity::new(resolution, &volumes), network, by_degrees, &walk, context);

        let network =
            Network { masses: &[1.0; VERTICES as usize], total_mass: VERTICES.into(), ..network };
        let constant = |_, _| f64::min(resolution * scale.0, 2.0 * volumes.total);
        check_gains(Cpm::new(resolution, &volumes), network, constant, &walk, context);
    }
}
