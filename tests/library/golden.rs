//! Stores written by earlier releases still open, whole. These files are never rewritten.

use std::path::Path;

use outcore::Store;
use outcore::output::{GraphFormat, write_graph};

use crate::graphs::context;

#[test]
fn every_golden_store_verifies_and_exports_its_edges() {
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("formats/golden");
    let context = context(2, 0);
    for name in ["v1-plain", "v1-compressed", "v1-text-ids", "v1-directed-compressed"] {
        let store = Store::open(golden.join(name)).unwrap();
        let mut edges = Vec::new();
        store.verify(&context).unwrap();
        write_graph(&store, GraphFormat::EdgeList, &mut edges, &context).unwrap();
        assert_eq!(
            edges,
            std::fs::read(golden.join(name).with_extension("tsv")).unwrap(),
            "{name}"
        );
    }
}
