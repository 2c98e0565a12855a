//! A store being written: locking its directory, choosing a generation, and the atomic commit.
//!
//! Data files are synced first, and renaming the manifest commits. Until then the directory opens
//! as the store it was before, or as none.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::Path;

use super::data_file::{STAGED_MANIFEST, generation_of, path_of};
use super::generation::{Durability, GenerationWriter};
use super::manifest::{MANIFEST, Manifest};
use super::{Info, Store};
use crate::runtime::error::IoContext;
use crate::runtime::os::scratch::ScratchDir;
use crate::{Context, Error, Result};

const FIRST_GENERATION: u64 = 1;

/// Dropping a draft without committing it removes what it wrote.
pub struct Draft {
    pub generation: GenerationWriter,
    made_directory: bool,
    committed: bool,
    scratch: Option<ScratchDir>,
    _lock: Option<File>,
}

impl Draft {
    /// A store in scratch space, which is removed when it is dropped.
    pub fn scratch(context: &Context) -> Result<Self> {
        let scratch = ScratchDir::create(&context.tmp_dir(None))?;
        let generation = GenerationWriter::new(
            scratch.path(),
            FIRST_GENERATION,
            Durability::Unsynced,
            &context.disk,
        );
        Ok(Self {
            generation,
            made_directory: false,
            committed: false,
            scratch: Some(scratch),
            _lock: None,
        })
    }

    /// Claims `directory` for a new generation. A store that is there already is an error, unless
    /// `replace` is set.
    pub fn begin(directory: &Path, replace: bool, context: &Context) -> Result<Self> {
        let made_directory = match fs::create_dir(directory) {
            Ok(()) => true,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => false,
            Err(error) => return Err(error).during("create", directory),
        };
        let lock = lock_directory(directory)?;

        // Refuse to write among files that are not ours, or over a store unasked.
        let contents = Contents::of(directory)?;
        if !contents.is_store && contents.has_other_files {
            let problem = "holds files and is not a store, so even `replace = true` leaves it \
                           alone; choose another name";
            return Err(Error::unusable(directory, problem));
        }
        if contents.is_store && !replace {
            let problem = "a store exists here already; add `replace = true` to replace it, or \
                           choose another name";
            return Err(Error::unusable(directory, problem));
        }

        // Clear what a killed run left. An unreadable manifest does not tell which files those are.
        let current = match Manifest::load(directory) {
            Err(_) if contents.is_store => contents.last_generation,
            loaded => {
                let current = loaded.ok().map(|manifest| manifest.generation);
                remove_generations(directory, |generation| Some(generation) != current);
                current
            }
        };
        let number = current.map_or(FIRST_GENERATION, |current| current.wrapping_add(1));
        let generation =
            GenerationWriter::new(directory, number, Durability::Synced, &context.disk);
        Ok(Self { generation, made_directory, committed: false, scratch: None, _lock: Some(lock) })
    }

    /// Makes the finished files the directory's store, and opens it.
    pub fn commit(mut self, graph: Info, context: &Context) -> Result<Store> {
        let GenerationWriter { directory, number, disk, .. } = &self.generation;
        let is_durable = self.generation.is_durable();

        // Write the manifest under a name of its generation.
        let manifest = Manifest::new(*number, graph, self.generation.catalog().files);
        let staged = path_of(directory, *number, STAGED_MANIFEST);
        let file = disk.create(staged.clone())?;
        file.write_at(&manifest.to_bytes(), 0)?;
        if is_durable {
            file.sync()?;
            disk.sync_directory(directory)?;
            if self.made_directory {
                disk.sync_directory(&directory.join(".."))?;
            }
        }

        // Commit.
        context.check_cancelled()?;
        disk.rename(&staged, &directory.join(MANIFEST))?;
        self.committed = true;

        // Once the rename is on the disk, the older generation can go.
        if is_durable {
            if let Err(error) = disk.sync_directory(directory) {
                // A crash could still bring the old manifest back, so its files stay. A first
                // store has nothing to fall back on, and is withdrawn.
                if *number <= FIRST_GENERATION {
                    let withdrawal = fs::remove_file(directory.join(MANIFEST));
                    self.committed = withdrawal.is_err();
                }
                return Err(error);
            }
            remove_generations(directory, |other| other != *number);
        }
        Store::from_manifest(directory, manifest, self.scratch.take())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if self.committed {
            return;
        }
        let GenerationWriter { directory, number, .. } = &self.generation;
        remove_generations(directory, |generation| generation == *number);
        if self.made_directory {
            let _ = fs::remove_dir(directory);
        }
    }
}

/// Keeps other writers out of `directory` until the file is dropped.
fn lock_directory(directory: &Path) -> Result<File> {
    if !directory.is_dir() {
        let problem = "exists and is not a store, so even `replace = true` leaves it alone; \
                       choose another name";
        return Err(Error::unusable(directory, problem));
    }
    let lock = File::open(directory).during("open", directory)?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => {
            let problem = "another ingest is writing it; wait for that one to end";
            Err(Error::unusable(directory, problem))
        }
        Err(TryLockError::Error(error)) => Err(error).during("lock", directory),
    }
}

/// What a directory holds before anything is written to it.
struct Contents {
    /// Whether it is a store, intact or not.
    is_store: bool,
    /// Whether it has files that belong to no generation.
    has_other_files: bool,
    last_generation: Option<u64>,
}

impl Contents {
    fn of(directory: &Path) -> Result<Self> {
        let names = file_names(directory)?;
        let has_manifest = names.iter().any(|name| name == MANIFEST);
        let last_generation = names.iter().filter_map(|name| generation_of(name)).max();
        Ok(Self {
            is_store: has_manifest
                && (last_generation.is_some() || Manifest::claims_store(directory)),
            has_other_files: names.iter().any(|name| generation_of(name).is_none()),
            last_generation,
        })
    }
}

fn file_names(directory: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(directory).during("list", directory)? {
        let entry = entry.during("list", directory)?;
        names.push(entry.file_name().to_string_lossy().into_owned());
    }
    Ok(names)
}

/// Best effort: what stays is harmless, and the next ingest tries again.
fn remove_generations(directory: &Path, is_unwanted: impl Fn(u64) -> bool) {
    for name in file_names(directory).unwrap_or_default() {
        if generation_of(&name).is_some_and(&is_unwanted) {
            let _ = fs::remove_file(directory.join(name));
        }
    }
}
