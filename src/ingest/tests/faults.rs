//! Failures, interrupts and crashes at every step that changes the disk.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::{fs, io};

use parking_lot::Mutex;

use super::*;
use crate::testing::{contents, exported};
use crate::{Error, Settings};

/// What happens before a step. It is given the context's `cancel` flag.
type Fault = fn(&AtomicBool) -> io::Result<()>;

/// What is at the target before the ingest.
#[derive(Clone, Copy, PartialEq)]
enum Before {
    Nothing,
    OldStore,
}

/// A context whose `step`th change of the disk first does `fault`, and its count of changes.
fn failing_at(step: usize, fault: Fault) -> (Context, Arc<AtomicUsize>) {
    let settings = Settings { threads: Some(2), ..Settings::default() };
    let cancel = settings.cancel.clone();
    let steps = Arc::new(AtomicUsize::new(0));
    let counter = steps.clone();
    let mut context = Context::new(settings).unwrap();
    context.disk.before_step = Some(Arc::new(move || {
        let current = counter.fetch_add(1, SeqCst);
        if current == step { fault(&cancel) } else { Ok(()) }
    }));
    (context, steps)
}

/// Builds the store that is to be replaced, and returns its edges.
fn build_old(target: &Path) -> String {
    let _ = fs::remove_dir_all(target);
    let texts = ["a b\n".to_owned()];
    let context = Context::for_test(1, None);
    let old = ingest_texts(&texts, target, &IngestOptions::default(), tiny_shards(), &context);
    exported(&old.unwrap()).unwrap()
}

fn verified_edges(target: &Path) -> Result<String> {
    let store = Store::open(target)?;
    store.verify(&Context::for_test(1, None))?;
    exported(&store)
}

fn try_each_step(before: Before, fault: Fault, is_expected: fn(&Error) -> bool) {
    let replacing = before == Before::OldStore;
    let directory = tempfile::tempdir().unwrap();
    let target = directory.path().join("store");
    for step in 0.. {
        let _ = fs::remove_dir_all(&target);
        if replacing {
            build_old(&target);
        }
        let old_files = contents(&target);
        let (context, steps) = failing_at(step, fault);
        let outcome =
            ingest_texts(&sample_texts(), &target, &sample_options(), tiny_runs(8), &context);
        let is_committed = contents(&target).get("manifest.json") != old_files.get("manifest.json");
        match outcome {
            // Every step has been tried.
            Ok(_) if steps.load(SeqCst) <= step => {
                assert!(step > 50);
                return;
            }
            // An interrupt during the commit itself comes too late.
            Ok(_) => assert!(is_expected(&Error::Cancelled) && steps.load(SeqCst) <= step + 2),
            Err(error) => assert!(is_expected(&error), "step {step}: {error}"),
        }
        if is_committed {
            assert!(verified_edges(&target).unwrap().contains("hub"), "step {step}");
        } else {
            assert!(contents(&target) == old_files, "step {step}");
            assert_eq!(target.exists(), replacing, "step {step}");
        }
    }
}

fn asks_for_space(error: &Error) -> bool {
    error.to_string().contains("free some space")
}

fn full_disk(_: &AtomicBool) -> io::Result<()> {
    Err(io::ErrorKind::StorageFull.into())
}

#[test]
fn a_full_disk_leaves_no_new_store() {
    try_each_step(Before::Nothing, full_disk, asks_for_space);
}

#[test]
fn a_full_disk_spares_the_store_being_replaced() {
    try_each_step(Before::OldStore, full_disk, asks_for_space);
}

#[test]
fn an_interrupt_spares_the_store_being_replaced() {
    let interrupt = |cancel: &AtomicBool| {
        cancel.store(true, SeqCst);
        Ok(())
    };
    try_each_step(Before::OldStore, interrupt, |error| matches!(error, Error::Cancelled));
}

#[test]
fn a_kill_leaves_the_old_store_or_the_new_and_the_next_run_clears_up() {
    for replacing in [false, true] {
        let directory = tempfile::tempdir().unwrap();
        let target = directory.path().join("store");
        let texts = sample_texts();
        let old_edges = if replacing { Some(build_old(&target)) } else { None };

        // Copy the files before each step: they are what a kill at that moment leaves.
        let snapshots = Arc::new(Mutex::new(Vec::new()));
        let log = snapshots.clone();
        let watched = target.clone();
        let mut context = Context::for_test(1, None);
        context.disk.before_step = Some(Arc::new(move || {
            log.lock().push(contents(&watched));
            Ok(())
        }));
        let new = ingest_texts(&texts, &target, &sample_options(), tiny_runs(8), &context);
        let new_edges = exported(&new.unwrap()).unwrap();
        let file_count = contents(&target).len();
        let mut snapshots = snapshots.lock();
        snapshots.dedup();

        for (index, files) in snapshots.iter().enumerate() {
            let killed = directory.path().join(index.to_string());
            fs::create_dir(&killed).unwrap();
            for (name, bytes) in files {
                fs::write(killed.join(name), bytes).unwrap();
            }
            let is_committed = index + 1 == snapshots.len();
            if is_committed {
                assert_eq!(verified_edges(&killed).unwrap(), new_edges);
                continue;
            }
            assert_eq!(verified_edges(&killed).ok(), old_edges);

            let options = IngestOptions { replace: replacing, ..sample_options() };
            let context = Context::for_test(1, None);
            ingest_texts(&texts, &killed, &options, tiny_shards(), &context).unwrap();
            let is_old = |name: &&String| replacing && name.starts_with("g1.");
            assert_eq!(contents(&killed).keys().filter(|name| !is_old(name)).count(), file_count);
        }
    }
}
