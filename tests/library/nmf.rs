//! Matrix factorisation, against planted covers.

use outcore::overlap::{Nmf, NmfModel, NmfOptions, NmfStart, nmf};

use crate::graphs::{Edges, context, lists};
use crate::reference::mean_f1;

const MODELS: [NmfModel; 4] =
    [NmfModel::Preference, NmfModel::Locality, NmfModel::MutualDensity, NmfModel::Homophily];
/// The chance of an edge between vertices that share no group.
const CHANCE_OUTSIDE: f64 = 0.002;

/// A graph and its groups. A fifth of the vertices are in a second group.
fn planted(vertices: u32, groups: u32, chance_inside: f64) -> (Edges, Vec<Vec<u32>>) {
    let mut random = fastrand::Rng::with_seed(groups.into());
    let mut groups_of = Vec::new();
    for vertex in 0..vertices {
        let has_second = random.u8(..5) == 0;
        let offset = if has_second { random.u32(1..groups) } else { 0 };
        groups_of.push([vertex % groups, (vertex + offset) % groups]);
    }
    let is_in = |vertex: u32, group: u32| groups_of[vertex as usize].contains(&group);

    let mut edges = Vec::new();
    for a in 0..vertices {
        for b in 0..a {
            let is_inside = groups_of[a as usize].iter().any(|&group| is_in(b, group));
            let chance = if is_inside { chance_inside } else { CHANCE_OUTSIDE };
            if random.f64() < chance {
                edges.push((a, b));
            }
        }
    }
    let members = |group| (0..vertices).filter(|&vertex| is_in(vertex, group)).collect();
    (Edges::undirected(vertices, edges), (0..groups).map(members).collect())
}

fn options(model: NmfModel, k: Option<u32>) -> NmfOptions {
    let mut options = NmfOptions::default();
    options.model = model;
    options.communities = k;
    options
}

fn run(edges: &Edges, options: &NmfOptions) -> Nmf {
    nmf(&edges.in_memory(), options, &context(1, 0)).unwrap()
}

/// The lower of the two directions.
fn lower_f1(found: &Nmf, truth: &[Vec<u32>]) -> f64 {
    let found = lists(&found.cover);
    mean_f1(&found, truth).min(mean_f1(truth, &found))
}

#[test]
fn every_model_recovers_a_planted_cover_from_either_start() {
    let (edges, truth) = planted(2000, 20, 0.12);
    for model in MODELS {
        for (start, min_f1) in [(NmfStart::Clusters, 0.97), (NmfStart::Random, 0.8)] {
            let mut options = options(model, Some(20));
            options.start = start;
            let found = run(&edges, &options);
            assert!(found.training.has_converged, "{model:?}, {start:?}");
            assert!(lower_f1(&found, &truth) >= min_f1, "{model:?}, {start:?}");
        }
    }
}

#[test]
fn sparse_rows_and_any_unit_of_weight_do_as_well() {
    let (edges, truth) = planted(2400, 80, 0.4);
    let edges = edges.scaled(1e-150);
    for model in MODELS {
        let found = run(&edges, &options(model, Some(80)));
        assert!(lower_f1(&found, &truth) >= 0.95, "{model:?}");
    }
}

#[test]
fn the_number_of_communities_is_found() {
    let (edges, _) = planted(2000, 24, 0.15);
    let found = run(&edges, &options(NmfModel::Preference, None));
    assert!((18..=30).contains(&found.communities), "{found:?}");
    assert!(found.validation.len() > 3, "{found:?}");
}

#[test]
fn weights_are_unit_rows_whose_threshold_gives_the_cover() {
    let (edges, _) = planted(600, 6, 0.2);
    let found = run(&edges, &options(NmfModel::Homophily, Some(9)));
    let mut communities = vec![Vec::new(); found.cover.community_count() as usize];
    for vertex in 0..600 {
        let row = Vec::from_iter(found.memberships.of(vertex));
        let squared_length: f32 = row.iter().map(|(_, weight)| weight * weight).sum();
        assert!((squared_length - 1.0).abs() < 1e-5);
        let (_, largest) = row[0];
        for (community, weight) in row {
            if weight >= found.threshold as f32 * largest {
                communities[community as usize].push(vertex);
            }
        }
    }
    assert_eq!(communities, lists(&found.cover));
}

#[test]
fn a_failed_descent_says_so() {
    let (edges, _) = planted(600, 6, 0.2);

    let mut high_rate = options(NmfModel::Preference, Some(6));
    high_rate.rate = Some(1000.0);
    assert!(run(&edges, &high_rate).training.has_diverged);

    let mut few_epochs = options(NmfModel::Preference, Some(6));
    few_epochs.epochs = 2;
    let training = run(&edges, &few_epochs).training;
    assert!(!training.has_converged && !training.has_diverged);
    assert_eq!(training.losses.len(), 3);
}

#[test]
fn degenerate_graphs_have_at_most_one_community() {
    for edges in &Edges::degenerate()[1..] {
        for model in MODELS {
            for k in [None, Some(edges.vertices)] {
                let found = run(edges, &options(model, k));
                assert!(found.cover.community_count() <= 1, "{model:?}, {k:?}");
            }
        }
    }
}
