//! Damage is an error that names the file, never a wrong answer.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;

use super::*;
use crate::testing::{contents, exported};

#[test]
fn any_flipped_byte_or_shortened_file_is_named() {
    for compress in [false, true] {
        let directory = tempfile::tempdir().unwrap();
        let context = Context::for_test(1, None);
        let target = directory.path().join("store");
        let options = IngestOptions { compress, ..sample_options() };
        let intact = ingest_texts(&sample_texts(), &target, &options, tiny_shards(), &context);
        let edges = exported(&intact.unwrap()).unwrap();
        for (name, bytes) in contents(&target) {
            let check = |damage: String| {
                let outcome = Store::open(&target).and_then(|store| {
                    if let Ok(found) = exported(&store) {
                        assert!(found == edges, "{name}, {damage}");
                    }
                    store.verify(&context)
                });
                let names_the_file = outcome.is_err_and(|error| error.to_string().contains(&name));
                assert!(names_the_file, "{name}, {damage}");
            };
            let file = File::options().write(true).open(target.join(&name)).unwrap();
            for (at, byte) in bytes.iter().enumerate() {
                file.write_all_at(&[byte ^ (1 << (at % 8))], at as u64).unwrap();
                check(format!("byte {at}"));
                file.write_all_at(&[*byte], at as u64).unwrap();
            }
            for len in [bytes.len() + 8, bytes.len() - 1, bytes.len() / 2, 0] {
                file.set_len(len as u64).unwrap();
                check(format!("length {len}"));
            }
            fs::remove_file(target.join(&name)).unwrap();
            check("missing".to_owned());
            fs::write(target.join(&name), bytes).unwrap();
        }
        Store::open(&target).unwrap().verify(&context).unwrap();
    }
}

#[test]
fn a_newer_version_or_feature_asks_for_an_upgrade() {
    let directory = tempfile::tempdir().unwrap();
    let options = IngestOptions { compress: true, ..sample_options() };
    let context = Context::for_test(1, None);
    ingest_texts(&sample_texts(), directory.path(), &options, tiny_shards(), &context).unwrap();
    let path = directory.path().join("manifest.json");
    let manifest = fs::read_to_string(&path).unwrap();
    for (old, new) in [("\"version\": 1", "\"version\": 2"), ("gap-coding", "reordering")] {
        fs::write(&path, manifest.replace(old, new)).unwrap();
        assert!(Store::open(directory.path()).unwrap_err().to_string().contains("upgrade outcore"));
    }
}
