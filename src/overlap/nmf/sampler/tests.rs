//! Each model's draws, against its definitions.

use std::collections::BTreeSet;

use super::*;
use crate::MemoryGraph;
use crate::graph::Sealed;
use crate::graph::adjacency::{Direction, Paging};

/// The last two have no edge.
const VERTICES: usize = 24;
const EPOCHS: usize = 200;
const THRESHOLDS: DensityThresholds = DensityThresholds { acquaintance: 0.2, stranger: 0.1 };

type Pairs = BTreeSet<(usize, usize)>;

/// A random graph with loops and weights of 0, and all samples of many epochs on it.
struct Drawn {
    links: Vec<BTreeSet<usize>>,
    samples: Vec<Sample>,
}

impl Drawn {
    fn new(model: NmfModel, seed: u64) -> Self {
        let context = Context::for_test(1, None);
        let mut random = Rng::with_seed(seed);
        let mut edges = Vec::new();
        let mut links = vec![BTreeSet::new(); VERTICES];
        for _ in 0..20 + 5 * seed {
            let a = random.u32(..VERTICES as u32 - 2);
            let b = random.u32(..VERTICES as u32 - 2);
            let weight = f64::from(random.u8(..4));
            edges.push((a, b, weight));
            if a != b && weight > 0.0 {
                links[a as usize].insert(b as usize);
                links[b as usize].insert(a as usize);
            }
        }

        let graph = MemoryGraph::weighted(VERTICES as u32, false, edges).unwrap();
        let rows = graph.adjacency(Direction::Both, &context).unwrap();
        let mut sampler = Sampler::new(model, &*rows, 0, &context).unwrap();
        sampler.thresholds = THRESHOLDS;
        let mut neighbors = NeighborSet::new(VERTICES, &context).unwrap();
        let mut blocks = rows.source(Paging::Keep);
        let mut samples = Vec::new();
        for (vertex, row) in Vec::from_iter(blocks.read(0).unwrap().rows()).repeat(EPOCHS) {
            sampler.at_vertex(vertex, &row, random.fork(), &mut neighbors, |mut sampler| {
                for number in 0..SAMPLES_PER_VERTEX {
                    samples.extend(sampler.draw(number));
                }
            });
        }
        Self { links, samples }
    }

    /// The pairs of a source and the row in `slot`, in samples of at least `min_len` rows.
    fn pairs(&self, slot: usize, min_len: usize) -> Pairs {
        let long = self.samples.iter().map(Sample::rows).filter(|rows| rows.len() >= min_len);
        long.map(|rows| (rows[0], rows[slot])).collect()
    }

    /// The pairs of a vertex that has links and another vertex, for which `holds` holds.
    fn pairs_where(&self, holds: impl Fn(usize, usize) -> bool) -> Pairs {
        let pairs = (0..VERTICES).flat_map(|a| (0..VERTICES).map(move |b| (a, b)));
        pairs.filter(|&(a, b)| a != b && !self.links[a].is_empty() && holds(a, b)).collect()
    }

    fn neighbors(&self) -> Pairs {
        self.pairs_where(|a, b| self.links[a].contains(&b))
    }

    fn non_neighbors(&self) -> Pairs {
        self.pairs_where(|a, b| !self.links[a].contains(&b))
    }

    fn density(&self, a: usize, b: usize) -> f32 {
        let mutual = self.links[a].intersection(&self.links[b]).count();
        mutual as f32 / self.links[a].union(&self.links[b]).count() as f32
    }
}

fn drawn(model: NmfModel) -> impl Iterator<Item = Drawn> {
    (0..8).map(move |seed| Drawn::new(model, seed))
}

#[test]
fn pnmf_draws_exactly_the_neighbors_and_the_non_neighbors() {
    for drawn in drawn(NmfModel::Preference) {
        assert_eq!(drawn.pairs(1, 3), drawn.neighbors());
        assert_eq!(drawn.pairs(2, 3), drawn.non_neighbors());
    }
}

#[test]
fn lnmf_tells_local_from_distant_non_neighbors() {
    for drawn in drawn(NmfModel::Locality) {
        let non_neighbors = drawn.non_neighbors();
        let local = &non_neighbors & &drawn.pairs_where(|a, b| drawn.density(a, b) > 0.0);
        assert_eq!(drawn.pairs(1, 3), drawn.neighbors());
        assert_eq!(drawn.pairs(2, 4), local);
        assert!(drawn.pairs(3, 4).is_subset(&(&non_neighbors - &local)));
        assert!(drawn.pairs(2, 3).is_subset(&non_neighbors));
    }
}

#[test]
fn mdnmf_draws_acquaintances_and_strangers() {
    for drawn in drawn(NmfModel::MutualDensity) {
        let DensityThresholds { acquaintance, stranger } = THRESHOLDS;
        let acquaintances = drawn.pairs_where(|a, b| drawn.density(a, b) >= acquaintance);
        let strangers = drawn.pairs_where(|a, b| drawn.density(a, b) <= stranger);
        assert_eq!(drawn.pairs(1, 3), acquaintances);
        assert!(drawn.pairs(2, 3).is_subset(&strangers));
    }
}

#[test]
fn hnmf_adds_the_outputs_of_the_neighbor_and_of_non_neighbors() {
    for drawn in drawn(NmfModel::Homophily) {
        let neighbors = drawn.neighbors();
        let non_neighbors = drawn.non_neighbors();
        for rows in drawn.samples.iter().map(Sample::rows) {
            assert!(neighbors.contains(&(rows[0], rows[1])));
            assert!(non_neighbors.contains(&(rows[0], rows[2])));
            assert_eq!(rows[3], VERTICES + rows[1]);
            for negative in &rows[4..] {
                assert!(non_neighbors.contains(&(rows[0], negative - VERTICES)));
            }
        }
    }
}
