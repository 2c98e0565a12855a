//! Listing the files below a folder that may be parts, by their names alone.

use std::collections::HashSet;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::names::{is_bookkeeping, is_document, is_hidden};
use super::table_formats::{refuse_part_of_table, refuse_table};
use crate::runtime::error::IoContext;
use crate::store::recognition::is_store;
use crate::text::problem::display_name;
use crate::{Context, Error, Result};

const MAX_DEPTH: usize = 32;
const MAX_FILES: usize = 1_000_000;

#[derive(Default)]
pub struct Listing {
    /// In the order of their paths.
    pub candidates: Vec<PathBuf>,
    /// What is not read, though it is neither empty nor mere bookkeeping.
    pub passed_over: Vec<PathBuf>,
    /// The device and inode of each folder so far, since links may lead to one again.
    visited: HashSet<(u64, u64)>,
}

impl Listing {
    pub fn of(root: &Path, context: &Context) -> Result<Self> {
        refuse_part_of_table(root)?;
        let mut listing = Self::default();
        listing.add_folder(root, 0, context)?;
        Ok(listing)
    }

    fn add_folder(&mut self, folder: &Path, depth: usize, context: &Context) -> Result<()> {
        let refuse = |problem: String| Err(Error::input(&display_name(folder), None, problem));
        context.check_cancelled()?;
        refuse_table(folder)?;
        let paths = sorted_paths(folder)?;
        if paths.is_empty() {
            return Ok(());
        }
        let metadata = fs::metadata(folder).during("open", folder)?;
        let is_new = self.visited.insert((metadata.dev(), metadata.ino()));
        if !is_new || is_store(folder) {
            if depth == 0 {
                return refuse(
                    "this is a store already; name the files that it was built from".to_owned(),
                );
            }
            self.passed_over.push(folder.to_owned());
            return Ok(());
        }
        if depth > MAX_DEPTH || self.candidates.len() + paths.len() > MAX_FILES {
            return refuse(format!(
                "a data set has at most {MAX_FILES} files, {MAX_DEPTH} folders deep; name the \
                 folder of its parts"
            ));
        }

        for path in paths {
            if is_hidden(&path) {
                if !is_bookkeeping(&path) && !is_empty(&path) {
                    self.passed_over.push(path);
                }
            } else if path.is_dir() {
                self.add_folder(&path, depth + 1, context)?;
            } else if is_document(&path) {
                self.passed_over.push(path);
            } else {
                self.candidates.push(path);
            }
        }
        Ok(())
    }
}

fn sorted_paths(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).during("list", folder)? {
        paths.push(entry.during("list", folder)?.path());
    }
    paths.sort();
    Ok(paths)
}

fn is_empty(path: &Path) -> bool {
    match fs::read_dir(path) {
        Ok(mut entries) => entries.next().is_none(),
        Err(_) => fs::metadata(path).is_ok_and(|found| found.len() == 0),
    }
}
