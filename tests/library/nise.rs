//! Seed expansion, local queries, and the scores of covers.

use outcore::community::Cover;
use outcore::overlap::{LocalOptions, NiseOptions, Seeding, local, nise, nise_from};
use outcore::score::{cover_agreement, score_cover};

use crate::graphs::{Edges, context, lists};
use crate::reference;

const SEEDINGS: [Seeding; 4] = [Seeding::Hubs, Seeding::Centers, Seeding::Random, Seeding::Egonet];

fn options(k: u32, seeding: Seeding) -> NiseOptions {
    let mut options = NiseOptions::default();
    options.seeds = Some(k);
    options.seeding = seeding;
    options
}

#[test]
fn threads_and_compression_change_nothing() {
    let edges = Edges::random(3000, 9000, false, 1);
    let plain = edges.stored(false);
    let compressed = edges.stored(true);
    for seeding in SEEDINGS {
        let run = |store, threads| {
            lists(&nise(store, &options(20, seeding), &context(threads, 0)).unwrap().cover)
        };
        assert_eq!(run(&plain, 1), run(&compressed, 5), "{seeding:?}");
    }
}

#[test]
fn a_whisker_follows_its_anchor_and_other_components_are_kept() {
    let mut edges = Edges::ring_of_cliques(2, 6);
    edges.vertices = 17;
    edges.list.extend([(3, 12, 1.0), (12, 13, 1.0), (14, 15, 1.0), (15, 16, 1.0)]);
    let found = nise(&edges.in_memory(), &options(2, Seeding::Hubs), &context(2, 0)).unwrap();
    assert_eq!((found.core_vertices, found.core_edges), (12, 32));
    assert_eq!(
        lists(&found.cover),
        [vec![0, 1, 2, 3, 4, 5, 12, 13], (6..12).collect(), vec![14, 15, 16]]
    );
}

#[test]
fn sizes_and_similarities_are_bounded() {
    let graph = Edges::planted(1200, 12, 12, 2).in_memory();
    let context = context(2, 0);
    let mut options = options(60, Seeding::Random);
    options.max_size = Some(130);
    options.max_similarity = 0.3;
    let found = lists(&nise(&graph, &options, &context).unwrap().cover);
    for (at, set) in found.iter().enumerate() {
        assert!(set.len() <= 130);
        for other in &found[..at] {
            let shared = set.iter().filter(|vertex| other.contains(vertex)).count();
            assert!(shared as f64 <= 0.3 * (set.len() + other.len() - shared) as f64);
        }
    }
}

#[test]
fn given_seeds_and_queries_stay_in_their_answers() {
    let edges = Edges::random(400, 1500, false, 3);
    let context = context(3, 0);
    let graph = edges.in_memory();
    let sets = [vec![5], vec![70, 200], vec![399]];
    let seeds = Cover::new(400, sets.clone(), &context).unwrap();
    let grown = lists(&nise_from(&graph, &seeds, &NiseOptions::default(), &context).unwrap().cover);
    let answers = local(&graph, &seeds, &LocalOptions::default(), &context).unwrap();
    for ((set, answer), conductance) in
        sets.iter().zip(lists(&answers.cover)).zip(answers.conductances)
    {
        let holds = |community: &Vec<u32>| set.iter().all(|vertex| community.contains(vertex));
        assert!(holds(&answer) && grown.iter().any(holds));
        assert!((conductance - reference::conductance(&edges, &answer)).abs() < 1e-9);
    }
}

#[test]
fn a_local_query_finds_its_clique() {
    let graph = Edges::ring_of_cliques(300, 8).in_memory();
    let context = context(1, 0);
    let queries = Cover::new(2400, [[83]], &context).unwrap();
    let found = local(&graph, &queries, &LocalOptions::default(), &context).unwrap();
    assert_eq!(lists(&found.cover), [Vec::from_iter(80..88)]);
    assert_eq!(found.conductances, [2.0 / 58.0]);
}

#[test]
fn degenerate_graphs() {
    for edges in Edges::degenerate() {
        for seeding in SEEDINGS {
            let found = nise(&edges.in_memory(), &options(3, seeding), &context(2, 0)).unwrap();
            assert!(found.cover.community_count() <= edges.vertices, "{edges:?}");
        }
    }
}

/// Five sets of 60 vertices, from sparse to dense. None is empty.
fn random_sets(random: &mut fastrand::Rng) -> Vec<Vec<u32>> {
    let mut sets = vec![Vec::new(); 5];
    for (number, set) in (0..).zip(&mut sets) {
        for vertex in 0..60 {
            if vertex == number || random.u32(..7) <= number {
                set.push(vertex);
            }
        }
    }
    sets
}

#[test]
fn scores_follow_their_definitions() {
    for seed in 0..20 {
        let edges = Edges::random(60, 300, false, seed);
        let context = context(2, 0);
        let mut random = fastrand::Rng::with_seed(seed);
        let sets = random_sets(&mut random);
        let truth = random_sets(&mut random);
        let cover = Cover::new(60, sets.clone(), &context).unwrap();
        let true_cover = Cover::new(60, truth.clone(), &context).unwrap();
        let scores = score_cover(&edges.in_memory(), &cover, &context).unwrap();
        let agreed = cover_agreement(&cover, &true_cover, &context).unwrap();

        // A set of over half the vertices stands for its complement.
        let best = |vertex: u32| {
            let holders = sets.iter().filter(|set| set.contains(&vertex) != (set.len() > 30));
            holders.map(|set| 1.0 - reference::conductance(&edges, set)).fold(0.0, f64::max)
        };
        let cuts = sets
            .iter()
            .map(|set| reference::volume_and_cut(&edges, set))
            .map(|(volume, cut)| cut / volume);
        for (found, expected) in [
            (scores.one_minus_conductance_auc, (0..60).map(best).sum::<f64>() / 60.0),
            (scores.average_normalized_cut, cuts.sum::<f64>() / 5.0),
            (agreed.f1_over_truth, reference::mean_f1(&truth, &sets)),
            (agreed.f1_over_found, reference::mean_f1(&sets, &truth)),
            (agreed.overlapping_nmi, overlapping_nmi(&sets, &truth)),
        ] {
            assert!((found - expected).abs() < 1e-9, "{seed}: {found} against {expected}");
        }
    }
}

/// McDaid, Greene and Hurley's definition, over 60 vertices.
fn overlapping_nmi(first: &[Vec<u32>], second: &[Vec<u32>]) -> f64 {
    let term = |count: usize| {
        if count == 0 { 0.0 } else { -(count as f64) * (count as f64 / 60.0).log2() }
    };
    let entropy = |set: &Vec<u32>| term(set.len()) + term(60 - set.len());
    let conditional_entropy = |set: &Vec<u32>, given: &Vec<u32>| {
        let shared = set.iter().filter(|vertex| given.contains(vertex)).count();
        let agreeing = term(60 + shared - set.len() - given.len()) + term(shared);
        let differing = term(given.len() - shared) + term(set.len() - shared);
        if agreeing >= differing { agreeing + differing - entropy(given) } else { entropy(set) }
    };
    let mutual_information = |sets: &[Vec<u32>], others: &[Vec<u32>]| -> f64 {
        let lowest = |set: &Vec<u32>| {
            others.iter().map(|other| conditional_entropy(set, other)).fold(f64::MAX, f64::min)
        };
        sets.iter().map(|set| entropy(set) - lowest(set)).sum()
    };
    let total_entropy = |sets: &[Vec<u32>]| sets.iter().map(entropy).sum::<f64>();
    let mutual = mutual_information(first, second).midpoint(mutual_information(second, first));
    mutual / total_entropy(first).max(total_entropy(second))
}
