//! Every graph format, and the choice between them.
#![no_main]

use outcore::input::ReadOptions;
use outcore::internal::scan;
use outcore_fuzz::{CONTEXT, file};

const NAMES: [&str; 8] = ["g", "g.adj", "g.mtx", "g.graph", "g.gr", "g.pajek", "g.gml", "g.graphml"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let choice = data.len();
    let mut options = ReadOptions::default();
    options.skip_bad_lines = choice & 8 != 0;
    options.unweighted = choice & 48 == 0;
    if let Ok(report) = scan(&[file(NAMES[choice % 8], data)], &options, &CONTEXT) {
        assert!(report.edges + report.declared_vertices > 0);
    }
});
