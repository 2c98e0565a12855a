//! The definitions, written as plainly as possible.

use std::collections::HashMap;

use crate::graphs::Edges;

/// Power iteration, until nothing changes but rounding.
pub fn pagerank(edges: &Edges, damping: f64, sources: &[u32]) -> Vec<f64> {
    let vertices = edges.vertices as usize;
    let arcs = Vec::from_iter(edges.arcs());
    let mut jump = vec![if sources.is_empty() { 1.0 / vertices as f64 } else { 0.0 }; vertices];
    sources.iter().for_each(|&source| jump[source as usize] = 1.0 / sources.len() as f64);
    let mut strengths = vec![0.0; vertices];
    arcs.iter().for_each(|&((source, _), weight)| strengths[source] += weight);
    let mut ranks = jump.clone();
    for _ in 0..(-36.0 / damping.ln()) as usize + 1 {
        let mut next = vec![0.0; vertices];
        for &((source, target), weight) in arcs.iter().filter(|arc| arc.1 > 0.0) {
            next[target] += damping * ranks[source] * (weight / strengths[source]);
        }
        let jumping = 1.0 - next.iter().sum::<f64>();
        ranks = next.iter().zip(&jump).map(|(rank, share)| rank + jumping * share).collect();
    }
    ranks
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

pub fn modularity(edges: &Edges, labels: &[u32], resolution: f64) -> f64 {
    let total: f64 = edges.list.iter().map(|edge| edge.2).sum();
    let mut inside = 0.0;
    let mut volumes = HashMap::<u32, f64>::new();
    for &(a, b, weight) in edges.list.iter().filter(|edge| edge.2 > 0.0) {
        let ends = [labels[a as usize], labels[b as usize]];
        ends.iter().for_each(|&label| *volumes.entry(label).or_default() += weight / (2.0 * total));
        inside += if ends[0] == ends[1] { weight / total } else { 0.0 };
    }
    inside - resolution * volumes.values().map(|share| share * share).sum::<f64>()
}

/// The highest score of any partition, by trying them all.
pub fn best(vertices: u32, score: impl Fn(&[u32]) -> f64 + Copy) -> f64 {
    fn extend(labels: &mut Vec<u32>, left: u32, score: impl Fn(&[u32]) -> f64 + Copy) -> f64 {
        if left == 0 {
            return score(labels);
        }
        let fresh = labels.iter().max().map_or(0, |most| most + 1);
        (0..=fresh).fold(f64::MIN, |best, label| {
            labels.push(label);
            let found = extend(labels, left - 1, score);
            labels.pop();
            best.max(found)
        })
    }
    extend(&mut Vec::new(), vertices, score)
}

/// The constant Potts model's score, without loops.
pub fn potts(edges: &Edges, labels: &[u32], resolution: f64) -> f64 {
    let together = |a: u32, b: u32| a != b && labels[a as usize] == labels[b as usize];
    let pairs = (0..edges.vertices).flat_map(|a| (0..a).filter(move |&b| together(a, b))).count();
    edges.list.iter().filter(|edge| together(edge.0, edge.1)).map(|edge| edge.2).sum::<f64>()
        - resolution * pairs as f64
}

/// For each vertex, the first that a search within its community reaches; and how many there are.
pub fn pieces(edges: &Edges, labels: &[u32]) -> (Vec<usize>, u32) {
    let mut neighbors = vec![Vec::new(); labels.len()];
    for &(a, b, _) in
        edges.list.iter().filter(|edge| labels[edge.0 as usize] == labels[edge.1 as usize])
    {
        neighbors[a as usize].push(b as usize);
        neighbors[b as usize].push(a as usize);
    }
    let mut firsts = vec![usize::MAX; labels.len()];
    let mut count = 0;
    for first in 0..labels.len() {
        count += u32::from(firsts[first] == usize::MAX);
        let mut stack = vec![first];
        while let Some(vertex) = stack.pop() {
            if firsts[vertex] == usize::MAX {
                firsts[vertex] = first;
                stack.extend(&neighbors[vertex]);
            }
        }
    }
    (firsts, count)
}

/// A set's volume, and the weight that leaves it.
pub fn volume_and_cut(edges: &Edges, set: &[u32]) -> (f64, f64) {
    edges.list.iter().fold((0.0, 0.0), |(volume, cut), &(a, b, weight)| {
        let ends = u8::from(set.contains(&a)) + u8::from(set.contains(&b));
        (volume + weight * f64::from(ends), cut + if ends == 1 { weight } else { 0.0 })
    })
}

pub fn conductance(edges: &Edges, set: &[u32]) -> f64 {
    let total: f64 = edges.list.iter().map(|edge| 2.0 * edge.2).sum();
    let (volume, cut) = volume_and_cut(edges, set);
    if cut > 0.0 { cut / volume.min(total - volume) } else { 0.0 }
}

/// The mean over `own` of the F1 of the best match among `others`.
pub fn mean_f1(own: &[Vec<u32>], others: &[Vec<u32>]) -> f64 {
    let best = |set: &Vec<u32>| {
        let shared = |other: &Vec<u32>| {
            set.iter().filter(|vertex| other.binary_search(vertex).is_ok()).count()
        };
        others
            .iter()
            .map(|other| 2.0 * shared(other) as f64 / (set.len() + other.len()) as f64)
            .fold(0.0, f64::max)
    };
    own.iter().map(best).sum::<f64>() / own.len() as f64
}
