//! Ingests an edge list, finds its communities, and names each by its highest-ranked vertices.
//!
//! Run it with `cargo run --release --example rank_and_cluster [EDGE_LIST]`.

use outcore::ingest::{IngestOptions, ingest_to_scratch};
use outcore::partition::{LeidenOptions, leiden};
use outcore::rank::{PageRankOptions, pagerank};
use outcore::{Context, Result, Settings};

fn main() -> Result<()> {
    let path = std::env::args().nth(1).unwrap_or("examples/recipes.tsv".to_owned());
    let mut settings = Settings::default();
    settings.memory = Some(1 << 30);
    let context = Context::new(settings)?;

    let store = ingest_to_scratch(&[path], &IngestOptions::default(), &context)?.store;
    let ranks = pagerank(&store, &PageRankOptions::default(), &context)?;
    let found = leiden(&store, &LeidenOptions::default(), &context)?;

    println!("modularity {:.4}", found.modularity);
    let labels = found.partition.labels();
    let ranked = ranks.top(usize::MAX);
    for community in 0..found.partition.community_count().min(10) {
        let members = ranked.iter().filter(|&&vertex| labels[vertex as usize] == community);
        let leaders =
            members.take(3).map(|&vertex| store.id(vertex)).collect::<Result<Vec<_>>>()?;
        println!("community {community}: {leaders:?}");
    }
    Ok(())
}
