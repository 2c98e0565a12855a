//! The NEO family: graphs, tables and co-clustering.

use fastrand::Rng;
use outcore::community::Cover;
use outcore::overlap::{
    CoClusterOptions, CutObjective, KMeansOptions, KMeansStart, NeoOptions, OutlierRule,
    OverlapRule, SdpRounding, cocluster, cocluster_from, kmeans, kmeans_from, neo, neo_from,
    neo_sdp,
};
use outcore::table::Matrix;
use outcore::{Context, Settings};

use crate::graphs::{Edges, context, lists};
use crate::reference;

#[derive(Clone, Copy)]
struct Constraints {
    k: u32,
    overlap: f64,
    outliers: f64,
}

impl Constraints {
    fn disjoint(k: u32) -> Self {
        Self { k, overlap: 0.0, outliers: 0.0 }
    }

    /// Often at the limits of what is allowed.
    fn random(random: &mut Rng) -> Self {
        let k = random.u32(1..7);
        let outliers = [0.0, 0.1, 0.3][random.usize(..3)];
        let max_overlap = f64::from(k - 1);
        let overlaps = [0.0, -outliers, random.f64() * max_overlap, max_overlap];
        Self { k, overlap: overlaps[random.usize(..4)], outliers }
    }

    #[track_caller]
    fn check(self, cover: &Cover) {
        let n = f64::from(cover.vertex_count());
        let covered = cover.covered_count(&context(1, 0)).unwrap();
        assert_eq!(cover.community_count(), self.k);
        assert_eq!(cover.membership_count(), ((1.0 + self.overlap) * n).round() as u64);
        assert!(n - f64::from(covered) <= self.outliers * n + 1e-9);
    }

    fn graph_options(self) -> NeoOptions {
        let mut options = NeoOptions::default();
        options.communities = Some(self.k);
        options.overlap = self.overlap;
        options.outliers = self.outliers;
        options
    }

    fn table_options(self) -> KMeansOptions {
        let mut options = KMeansOptions::default();
        options.clusters = self.k;
        options.overlap = OverlapRule::Given(self.overlap);
        options.outliers = OutlierRule::Given(self.outliers);
        options
    }
}

fn never_rises(history: &[f64]) -> bool {
    history.is_sorted_by(|a, b| *b <= a + 1e-9 * a.abs())
}

/// A set's inner volume over its mass.
fn association(edges: &Edges, set: &[u32], objective: CutObjective) -> f64 {
    let (volume, cut) = reference::volume_and_cut(edges, set);
    let mass = match objective {
        CutObjective::NormalizedCut => volume.max(1e-300),
        _ => set.len() as f64,
    };
    (volume - cut) / mass
}

#[test]
fn a_graph_meets_its_constraints_and_never_gets_worse() {
    for seed in 0..60 {
        let context = context(2, seed);
        let edges = Edges::random(60, 40 + 4 * seed as usize, false, seed);
        let graph = edges.in_memory();
        let constraints = Constraints::random(&mut Rng::with_seed(seed));
        let mut options = constraints.graph_options();
        options.objective =
            [CutObjective::NormalizedCut, CutObjective::RatioAssociation][seed as usize % 2];
        let found = match seed % 5 {
            0 => {
                let rounding = [SdpRounding::Top, SdpRounding::Counts][seed as usize / 10 % 2];
                neo_sdp(&graph, &options, rounding, &context)
            }
            1 => {
                let sets = (0..constraints.k).map(|first| first..first + 40);
                let start = Cover::new(60, sets, &context).unwrap();
                neo_from(&graph, &start, &options, &context)
            }
            _ => neo(&graph, &options, &context),
        };
        let found = found.unwrap();

        constraints.check(&found.cover);
        let sets = lists(&found.cover);
        let terms = sets.iter().map(|set| association(&edges, set, options.objective));
        assert!((terms.sum::<f64>() - found.objective).abs() < 1e-9, "{seed}");
        assert!(found.history.is_sorted());
        assert_eq!(found.history.last(), Some(&found.objective));
    }
}

#[test]
fn two_cliques_share_their_vertex() {
    let clique = |first: u32| (first..first + 6).flat_map(move |a| (first..a).map(move |b| (a, b)));
    let graph = Edges::undirected(11, clique(0).chain(clique(5))).in_memory();
    let options = Constraints { k: 2, overlap: 0.09, outliers: 0.0 }.graph_options();
    for seed in 0..5 {
        let found = neo(&graph, &options, &context(2, seed)).unwrap();
        assert_eq!(lists(&found.cover), [Vec::from_iter(0..6), Vec::from_iter(5..11)]);
    }
}

#[test]
fn a_relaxation_beyond_the_budget_is_solved_in_two_levels() {
    let mut settings = Settings::default();
    settings.threads = Some(2);
    settings.memory = Some(9 << 20);
    let tight = Context::new(settings).unwrap();
    let graph = Edges::ring_of_cliques(100, 8).in_memory();
    let constraints = Constraints { k: 100, overlap: 0.05, outliers: 0.0 };
    let found = neo_sdp(&graph, &constraints.graph_options(), SdpRounding::Top, &tight).unwrap();
    constraints.check(&found.cover);
    let relaxation = found.relaxation.unwrap();
    assert_eq!(relaxation.clusters, 10);
    assert!(found.objective >= relaxation.start_objective);
}

#[test]
fn degenerate_graphs_are_clustered() {
    let context = context(2, 0);
    for edges in &Edges::degenerate()[1..] {
        let constraints = Constraints::disjoint(edges.vertices.min(2));
        let options = constraints.graph_options();
        let found = neo_sdp(&edges.in_memory(), &options, SdpRounding::Top, &context).unwrap();
        constraints.check(&found.cover);
    }
}

#[test]
fn impossible_constraints_are_refused() {
    let context = context(2, 0);
    let graph = Edges::ring_of_cliques(3, 4).in_memory();
    let two = Constraints::disjoint(2);
    for constraints in [
        Constraints::disjoint(13),
        Constraints { overlap: 1.1, ..two },
        Constraints { outliers: 1.0, ..two },
        Constraints { overlap: -0.1, ..two },
        Constraints { overlap: f64::NAN, ..two },
    ] {
        assert!(neo(&graph, &constraints.graph_options(), &context).is_err());
    }
}

fn weighted_mean(points: &[&[f64]], weights: &[f64], members: &[u32]) -> Vec<f64> {
    let members = || members.iter().map(|&row| row as usize);
    let weight: f64 = members().map(|row| weights[row]).sum();
    let sum = |column: usize| members().map(|row| weights[row] * points[row][column]).sum::<f64>();
    (0..points[0].len()).map(|column| sum(column) / weight).collect()
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

#[test]
fn a_table_meets_its_constraints_and_never_gets_worse() {
    const ROWS: usize = 70;
    for seed in 0..60 {
        let context = context(2, seed);
        let mut random = Rng::with_seed(seed);
        let constraints = Constraints::random(&mut random);
        let width = random.usize(1..20);
        // Few distinct values make ties, and clusters that empty.
        let distinct = random.u32(1..40);
        let mut values = vec![0.0; ROWS * width];
        values.fill_with(|| 1e3 + f64::from(random.u32(..distinct)));
        let mut table = Matrix::new(width, &values, &context).unwrap();
        let mut weights = [1.0; ROWS];
        if seed % 2 == 1 {
            weights.fill_with(|| 0.1 + random.f64());
            table = table.with_weights(&weights, &context).unwrap();
        }
        let mut options = constraints.table_options();
        if seed % 7 == 0 {
            options.start = KMeansStart::Sdp(SdpRounding::Counts);
        }
        let found = kmeans(&table, &options, &context).unwrap();

        constraints.check(&found.cover);
        let points = Vec::from_iter(values.chunks(width));
        let mut objective = 0.0;
        for (members, center) in lists(&found.cover).iter().zip(found.centers.chunks(width)) {
            assert!(squared_distance(center, &weighted_mean(&points, &weights, members)) < 1e-12);
            for &row in members {
                objective += weights[row as usize] * squared_distance(points[row as usize], center);
            }
        }
        assert!((objective - found.objective).abs() < 1e-6, "{seed}");
        let mut history = found.history;
        history.push(objective);
        assert!(objective < 1e-6 || never_rises(&history), "{seed}");
    }
}

/// A hundred iterations of Lloyd's algorithm, by brute force.
fn lloyd(points: &[&[f64]], mut clusters: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
    let weights = vec![1.0; points.len()];
    for _ in 0..100 {
        let centers: Vec<_> =
            clusters.iter().map(|members| weighted_mean(points, &weights, members)).collect();
        clusters.fill(Vec::new());
        for (row, point) in (0..).zip(points) {
            let distance = |&cluster: &usize| squared_distance(point, &centers[cluster]).to_bits();
            let nearest = (0..centers.len()).min_by_key(distance).unwrap();
            clusters[nearest].push(row);
        }
    }
    clusters
}

#[test]
fn without_overlap_it_is_lloyds_algorithm() {
    const ROWS: usize = 900;
    const CLUSTERS: u32 = 20;
    for seed in 0..8 {
        let context = context(3, 0);
        let mut random = Rng::with_seed(seed);
        let width = 2 + seed as usize;
        // Two far groups leave single precision nothing to tell near centres apart by.
        let gap = if seed % 2 == 1 { 1e6 } else { 0.0 };
        let mut values = vec![0.0; ROWS * width];
        for (row, point) in values.chunks_mut(width).enumerate() {
            point.fill_with(|| random.f64() + (row % 2) as f64 * gap);
        }
        let table = Matrix::new(width, &values, &context).unwrap();
        let singletons: Vec<Vec<u32>> = (0..CLUSTERS).map(|row| vec![row]).collect();
        let start = Cover::new(ROWS as u32, singletons.clone(), &context).unwrap();
        let found = kmeans_from(&table, &start, &KMeansOptions::default(), &context).unwrap();
        let points = Vec::from_iter(values.chunks(width));
        assert_eq!(lists(&found.cover), lloyd(&points, singletons));
    }
}

#[test]
fn estimates_count_the_rows_between_and_the_rows_beyond() {
    let context = context(1, 0);
    // Groups around 1 and 11, then a row between them and a row far beyond.
    let mut values: Vec<f64> = (0..198).map(|row| f64::from(row % 2 * 10 + row % 3)).collect();
    values.extend([6.0, 25.0]);
    let table = Matrix::new(1, &values, &context).unwrap();
    let mut options = Constraints::disjoint(2).table_options();
    options.overlap = OverlapRule::Spread(1.0);
    options.outliers = OutlierRule::Spread(6.0);
    let found = kmeans(&table, &options, &context).unwrap();
    assert_eq!(found.outliers, 1.0 / 200.0);
    assert!(found.overlap <= 1.0 / 200.0);
    assert!(lists(&found.cover).iter().all(|members| !members.contains(&199)));
}

#[test]
fn co_clustering_meets_its_constraints_and_never_gets_worse() {
    for seed in 0..40 {
        let context = context(2, seed);
        let mut random = Rng::with_seed(seed);
        let rows = Constraints::random(&mut random);
        let columns = Constraints::random(&mut random);
        let mut values = [0.0; 30 * 20];
        values.fill_with(|| (random.f64() - 0.6).max(0.0));
        let table = Matrix::new(20, &values, &context).unwrap();
        let mut options = CoClusterOptions::default();
        options.clusters = [rows.k, columns.k];
        options.overlap = [rows.overlap, columns.overlap];
        options.outliers = [rows.outliers, columns.outliers];
        let found = cocluster(&table, &options, &context).unwrap();
        rows.check(&found.rows);
        columns.check(&found.columns);
        assert!(never_rises(&found.history), "{seed}");
    }
}

#[test]
fn the_objectives_of_figure_5_2() {
    let hundredths = [
        [5, 5, 5, 0, 0, 0],
        [5, 5, 5, 0, 0, 0],
        [4, 4, 4, 0, 4, 4],
        [4, 4, 0, 4, 4, 4],
        [0, 0, 0, 5, 5, 5],
        [0, 0, 0, 5, 5, 5],
        [0, 0, 30, 0, 0, 0],
    ];
    let context = context(1, 0);
    let values: Vec<f64> =
        hundredths.as_flattened().iter().map(|&value| f64::from(value) / 100.0).collect();
    let table = Matrix::new(6, &values, &context).unwrap();
    let mut options = CoClusterOptions::default();
    options.iterations = 0;

    let check = |rows: &[&[u32]], columns: [std::ops::Range<u32>; 2], expected: f64| {
        let rows = Cover::new(7, rows.iter().map(|set| set.to_vec()), &context).unwrap();
        let columns = Cover::new(6, columns, &context).unwrap();
        let found = cocluster_from(&table, [&rows, &columns], &options, &context).unwrap();
        assert!((found.objective - expected).abs() < 1e-6, "{expected}");
    };
    check(&[&[0, 1, 2, 6], &[3, 4, 5]], [0..3, 3..6], 0.071956);
    check(&[&[0, 1, 6], &[2, 3], &[4, 5]], [0..3, 3..6], 0.067667);
    check(&[&[0, 1, 2, 3], &[2, 3, 4, 5]], [0..3, 3..6], 0.013667);
    check(&[&[0, 1, 2, 3], &[2, 3, 4, 5]], [0..2, 3..6], 0.010233);
}
