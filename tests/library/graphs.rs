//! Graphs to test on, as plain lists of edges.

use std::collections::BTreeMap;

use outcore::community::Cover;
use outcore::ingest::{IngestOptions, ingest_to_scratch};
use outcore::{Context, MemoryGraph, Settings, Store};

pub fn context(threads: usize, seed: u64) -> Context {
    let mut settings = Settings::default();
    settings.threads = Some(threads);
    settings.seed = seed;
    Context::new(settings).unwrap()
}

pub fn lists(cover: &Cover) -> Vec<Vec<u32>> {
    (0..cover.community_count()).map(|community| cover.members(community).unwrap()).collect()
}

#[derive(Clone, Debug)]
pub struct Edges {
    pub vertices: u32,
    pub directed: bool,
    /// Repeats add up.
    pub list: Vec<(u32, u32, f64)>,
}

impl Edges {
    pub fn undirected(vertices: u32, pairs: impl IntoIterator<Item = (u32, u32)>) -> Self {
        Self {
            vertices,
            directed: false,
            list: pairs.into_iter().map(|(a, b)| (a, b, 1.0)).collect(),
        }
    }

    /// With loops, repeats, zero weights, a hub, and vertices without edges.
    pub fn random(vertices: u32, edges: usize, directed: bool, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let edge = |_| {
            let source = (random.f64().powi(3) * f64::from(vertices) * 0.9) as u32;
            let target = if random.u8(..20) == 0 { source } else { random.u32(..vertices) };
            (source, target, [0.0, 0.1, 1.0, 1.0, 2.5, 7.0][random.usize(..6)])
        };
        Self { vertices, directed, list: (0..edges).map(edge).collect() }
    }

    /// Vertex `v` is in group `v % groups`, which holds three quarters of its edges.
    pub fn planted(vertices: u32, groups: u32, degree: u32, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let edge = |index: u32| {
            let source = index % vertices;
            let other = random.u32(..vertices);
            (
                source,
                if random.u8(..4) == 0 { other } else { other / groups * groups + source % groups },
            )
        };
        Self::undirected(vertices, (0..vertices * degree / 2).map(edge))
    }

    pub fn ring_of_cliques(cliques: u32, size: u32) -> Self {
        let vertices = cliques * size;
        let inside = (0..vertices).flat_map(|a| (a / size * size..a).map(move |b| (a, b)));
        let links =
            (0..cliques).map(|clique| (clique * size, (clique * size + size + 1) % vertices));
        Self::undirected(vertices, inside.chain(links))
    }

    /// Empty, edgeless, weightless, looped, isolated and directed.
    pub fn degenerate() -> [Self; 6] {
        [
            Self::undirected(0, []),
            Self::undirected(3, []),
            Self::undirected(3, [(0, 1), (1, 2)]).scaled(0.0),
            Self::undirected(1, [(0, 0)]),
            Self::undirected(5, [(0, 1), (3, 3)]),
            Self { directed: true, ..Self::undirected(4, [(0, 1), (1, 0), (1, 2)]) },
        ]
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.list.iter_mut().for_each(|edge| edge.2 *= factor);
        self
    }

    /// Each direction that can be walked, a loop once.
    pub fn arcs(&self) -> BTreeMap<(usize, usize), f64> {
        let mut arcs = BTreeMap::new();
        for &(a, b, weight) in &self.list {
            *arcs.entry((a as usize, b as usize)).or_default() += weight;
            if !self.directed && a != b {
                *arcs.entry((b as usize, a as usize)).or_default() += weight;
            }
        }
        arcs
    }

    pub fn in_memory(&self) -> MemoryGraph {
        MemoryGraph::weighted(self.vertices, self.directed, self.list.iter().copied()).unwrap()
    }

    /// A weightless loop on every vertex keeps the numbering.
    pub fn stored(&self, compress: bool) -> Store {
        let file = tempfile::NamedTempFile::new().unwrap();
        let edges =
            self.list.iter().copied().chain((0..self.vertices).map(|vertex| (vertex, vertex, 0.0)));
        std::fs::write(
            &file,
            edges.map(|(a, b, weight)| format!("{a} {b} {weight:e}\n")).collect::<String>(),
        )
        .unwrap();
        let mut options = IngestOptions::default();
        options.read.directed = Some(self.directed);
        options.compress = compress;
        ingest_to_scratch(&[file.path()], &options, &context(2, 0)).unwrap().store
    }
}
