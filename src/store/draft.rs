//! A store being written: locking its directory, choosing a generation, and the atomic commit.
//!
//! Data files are synced first, and renaming the manifest commits. Until then the directory opens
//! as the store it was before, or as none.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::Path;

use super::data_file::{Workshop, generation_of, path_of};
use super::manifest::{MANIFEST, Manifest};
use super::{Info, Store};
use crate::runtime::error::IoContext;
use crate::runtime::os::scratch::ScratchDir;
use crate::{Context, Error, Result};

/// Dropping a draft without committing it removes what it wrote.
pub struct Draft {
    pub workshop: Workshop,
    made_directory: bool,
    committed: bool,
    scratch: Option<ScratchDir>,
    _lock: Option<File>,
}

impl Draft {
    /// A store in scratch space, which is removed when it is dropped.
    pub fn scratch(context: &Context) -> Result<Self> {
        let scratch = ScratchDir::create(&context.tmp_dir(None))?;
        let workshop = Workshop::new(scratch.path(), 1, false, &context.disk);
        Ok(Self {
            workshop,
            made_directory: false,
            committed: false,
            scratch: Some(scratch),
            _lock: None,
        })
    }

    pub fn begin(directory: &Path, replace: bool, context: &Context) -> Result<Self> {
        let refuse = |problem| Err(Error::unusable(directory, problem));
        let made_directory = match fs::create_dir(directory) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => false,
            made => made.during("create", directory).map(|()| true)?,
        };
        if !directory.is_dir() {
            return refuse(
                "exists and is not a store, so even `replace = true` leaves it alone; choose another name",
            );
        }
        let lock = File::open(directory).during("open", directory)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                return refuse("another ingest is writing it; wait for that one to end");
            }
            Err(TryLockError::Error(error)) => return Err(error).during("lock", directory),
            Ok(()) => {}
        }
        let names = file_names(directory)?;
        let has_manifest = names.iter().any(|name| name == MANIFEST);
        let generations: Vec<u64> = names.iter().filter_map(|name| generation_of(name)).collect();
        let is_store =
            has_manifest && (!generations.is_empty() || Manifest::claims_store(directory));
        if !is_store && generations.len() < names.len() {
            return refuse(
                "holds files and is not a store, so even `replace = true` leaves it alone; choose another name",
            );
        }
        if is_store && !replace {
            return refuse(
                "a store exists here already; add `replace = true` to replace it, or choose another name",
            );
        }
        // What a killed run left is cleared now. Behind an unreadable manifest, nothing is.
        let current = match Manifest::load(directory) {
            Err(_) if is_store => generations.into_iter().max().unwrap_or(0),
            manifest => {
                let current = manifest.ok().map(|manifest| manifest.generation);
                remove_generations(directory, |generation| Some(generation) != current);
                current.unwrap_or(0)
            }
        };
        let workshop = Workshop::new(directory, current.wrapping_add(1), true, &context.disk);
        Ok(Self { workshop, made_directory, committed: false, scratch: None, _lock: Some(lock) })
    }

    pub fn commit(mut self, graph: Info, context: &Context) -> Result<Store> {
        let Workshop { directory, generation, durable, disk, finished } = &self.workshop;
        let manifest = Manifest::new(*generation, graph, finished.lock().clone());
        let staged = path_of(directory, *generation, "manifest");
        let file = disk.create(staged.clone())?;
        file.write_at(&manifest.to_bytes(), 0)?;
        if *durable {
            file.sync()?;
            disk.sync_directory(directory)?;
            if self.made_directory {
                disk.sync_directory(&directory.join(".."))?;
            }
        }
        context.check_cancelled()?;
        disk.rename(&staged, &directory.join(MANIFEST))?;
        self.committed = true;
        if *durable {
            if let Err(error) = disk.sync_directory(directory) {
                // A crash could still bring the old manifest back, so its files stay. A first
                // store has nothing to fall back on, and is withdrawn.
                self.committed =
                    *generation > 1 || fs::remove_file(directory.join(MANIFEST)).is_err();
                return Err(error);
            }
            remove_generations(directory, |other| other != *generation);
        }
        Store::from_manifest(directory, manifest, self.scratch.take())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.committed {
            remove_generations(&self.workshop.directory, |generation| {
                generation == self.workshop.generation
            });
            if self.made_directory {
                let _ = fs::remove_dir(&self.workshop.directory);
            }
        }
    }
}

fn file_names(directory: &Path) -> Result<Vec<String>> {
    let name = |entry: std::io::Result<fs::DirEntry>| {
        Ok(entry?.file_name().to_string_lossy().into_owned())
    };
    fs::read_dir(directory)
        .and_then(|entries| entries.map(name).collect())
        .during("list", directory)
}

/// Best effort: what stays is harmless, and the next ingest tries again.
fn remove_generations(directory: &Path, is_unwanted: impl Fn(u64) -> bool) {
    for name in file_names(directory).unwrap_or_default() {
        if generation_of(&name).is_some_and(&is_unwanted) {
            let _ = fs::remove_file(directory.join(name));
        }
    }
}
