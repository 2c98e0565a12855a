use outcore::Graph;
use outcore::ingest::Extraction;
use outcore::output::{GraphFormat, write_graph};
use outcore::partition::components;

use crate::graphs::{Edges, context};
use crate::reference;

#[test]
fn agree_with_a_traversal_around_the_threshold_of_a_giant_component() {
    let random =
        (0..24).map(|seed| Edges::random(20_000, 2000 * (1 + seed), seed % 2 == 0, seed as u64));
    for (index, edges) in random.chain(Edges::degenerate()).enumerate() {
        let found = components(&edges.in_memory(), &context(1 + index % 8, 0)).unwrap();
        let (firsts, count) = reference::pieces(&edges, &vec![0; edges.vertices as usize]);
        assert_eq!(found.community_count(), count);
        assert!(
            firsts
                .iter()
                .zip(found.labels())
                .all(|(&first, &label)| found.labels()[first] == label)
        );
    }
}

#[test]
fn an_extracted_store_has_the_edges_among_the_kept_vertices() {
    for (directed, compress) in [(false, false), (true, true), (true, false)] {
        let store = Edges::random(9000, 40_000, directed, 1).stored(compress);
        let context = context(3, 0);
        let directory = tempfile::tempdir().unwrap();
        let keep = |vertex: u32| vertex % 3 != 1 && vertex < 7000;
        let kept = Extraction::new(directory.path(), false, &context)
            .unwrap()
            .fill(&store, keep, &context)
            .unwrap();
        kept.verify(&context).unwrap();
        let [all, some] = [&store, &kept].map(|store| {
            let mut text = Vec::new();
            write_graph(store, GraphFormat::EdgeList, &mut text, &context).unwrap();
            String::from_utf8(text).unwrap()
        });
        let is_kept =
            |line: &&str| line.split('\t').take(2).all(|id| id.parse().map_or(true, keep));
        assert!(all.lines().filter(is_kept).eq(some.lines()));
        assert_eq!(kept.vertex_count() as usize, (0..9000).filter(|&vertex| keep(vertex)).count());
    }
}
