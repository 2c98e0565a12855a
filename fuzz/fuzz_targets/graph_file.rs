//! Every graph format, and the choice between them.
#![no_main]

use outcore::input::ReadOptions;
use outcore::internal::scan;
use outcore_fuzz::{CONTEXT, file};

const NAMES: [&str; 13] = [
    "g", "g.adj", "g.mtx", "g.graph", "g.gr", "g.pajek", "g.gml", "g.graphml", "g.gexf", "g.sif",
    "g.lgl", "g.tgf", "g.csv",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let choice = data.len();
    let mut options = ReadOptions::default();
    options.skip_bad_lines = choice & 8 != 0;
    options.unweighted = choice & 48 == 0;
    if let Ok(report) = scan(&[file(NAMES[choice % NAMES.len()], data)], &options, &CONTEXT) {
        assert!(report.edges + report.declared_vertices > 0);
    }
});
