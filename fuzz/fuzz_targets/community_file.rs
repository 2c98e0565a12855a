//! Results, truth files and ranks.
#![no_main]

use std::sync::LazyLock;

use outcore::Store;
use outcore::community::{FileOptions, read_cover, read_ranks};
use outcore_fuzz::{CONTEXT, file, golden};

static STORE: LazyLock<Store> = LazyLock::new(|| Store::open(golden("v1-compressed")).unwrap());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let path = file("result", data);
    let options = FileOptions::default();
    let _ = read_ranks(&path, &options, &*STORE, &CONTEXT);
    if let Ok(cover) = read_cover(&path, &options, &*STORE, &CONTEXT) {
        assert!(cover.members(0).unwrap().is_sorted());
    }
});
