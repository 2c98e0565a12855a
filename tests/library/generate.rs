use outcore::generate::{Dcsbm, Generator, Lfr, Model, Osbm, Rmat};

use crate::graphs::context;

const VERTICES: u32 = 20_000;

fn pairs(text: &[u8]) -> Vec<(usize, usize)> {
    let pair =
        |line: &str| line.split_once('\t').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
    str::from_utf8(text).unwrap().lines().filter_map(pair).collect()
}

fn edges(model: &Model, threads: usize, seed: u64) -> Vec<(usize, usize)> {
    let mut text = Vec::new();
    Generator::new(model, &context(threads, seed)).unwrap().write_edges(&mut text).unwrap();
    pairs(&text)
}

#[derive(Debug)]
struct Statistics {
    degree: f64,
    /// The share of edges between communities.
    mixing: f64,
    /// The share of vertices in two communities.
    overlap: f64,
}

fn measure(model: &Model) -> Statistics {
    let mut text = Vec::new();
    Generator::new(model, &context(2, 1)).unwrap().write_truth(&mut text).unwrap();
    let mut truth = vec![Vec::new(); VERTICES as usize];
    for (vertex, community) in pairs(&text) {
        truth[vertex].push(community);
    }
    let edges = edges(model, 2, 1);
    let between =
        edges.iter().filter(|&&(a, b)| !truth[a].iter().any(|own| truth[b].contains(own)));
    let overlapping = truth.iter().filter(|communities| communities.len() == 2).count();
    Statistics {
        degree: 2.0 * edges.len() as f64 / f64::from(VERTICES),
        mixing: between.count() as f64 / edges.len() as f64,
        overlap: overlapping as f64 / f64::from(VERTICES),
    }
}

/// Each planted model, with what it should give.
fn models() -> [(Model, Statistics); 3] {
    let mut lfr = Lfr::default();
    lfr.vertices = VERTICES;
    lfr.degree = 16.0;
    lfr.mixing = 0.3;
    lfr.overlap = 0.1;

    let mut dcsbm = Dcsbm::default();
    dcsbm.vertices = VERTICES;
    dcsbm.degree = 12.0;
    dcsbm.mixing = 0.2;
    dcsbm.communities = 10;
    dcsbm.shape = Some(2.5);

    let mut osbm = Osbm::default();
    osbm.vertices = VERTICES;
    osbm.communities = 100;
    osbm.overlap = 0.2;
    osbm.inside = Some(0.05);
    osbm.outside = 0.0001;
    // A vertex is in 1.2 communities of 240, and meets the other 20,000 at the outside rate.
    let outside_degree = 2.0;
    let degree = 1.2 * 240.0 * 0.05 + outside_degree;

    [
        (Model::Lfr(lfr), Statistics { degree: 16.0, mixing: 0.3, overlap: 0.1 }),
        (Model::Dcsbm(dcsbm), Statistics { degree: 12.0, mixing: 0.2, overlap: 0.0 }),
        (Model::Osbm(osbm), Statistics { degree, mixing: outside_degree / degree, overlap: 0.2 }),
    ]
}

#[test]
fn planted_models_have_the_degree_mixing_and_overlap_asked_for() {
    let is_close = |found: f64, wanted: f64| (found - wanted).abs() <= 0.06 * wanted;
    for (model, wanted) in models() {
        let found = measure(&model);
        assert!(is_close(found.degree, wanted.degree), "{model:?}: {found:?}");
        assert!(is_close(found.mixing, wanted.mixing), "{model:?}: {found:?}");
        assert!(is_close(found.overlap, wanted.overlap), "{model:?}: {found:?}");
    }
}

#[test]
fn rmat_has_the_hub_that_its_probabilities_give() {
    let mut rmat = Rmat::default();
    rmat.scale = 12;
    let edges = edges(&Model::Rmat(rmat), 2, 0);
    let mut degrees = vec![0u32; 1 << 12];
    for &(source, _) in &edges {
        degrees[source] += 1;
    }
    let expected = edges.len() as f64 * (0.57f64 + 0.19).powi(12);
    assert_eq!(edges.len(), 16 << 12);
    assert!((f64::from(*degrees.iter().max().unwrap()) / expected - 1.0).abs() < 0.1);
}

#[test]
fn the_seed_alone_decides_the_graph() {
    for (model, _) in models() {
        let first = edges(&model, 1, 5);
        assert!(first == edges(&model, 7, 5) && first != edges(&model, 1, 6));
    }
}
