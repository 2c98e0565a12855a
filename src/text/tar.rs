//! Unpacking a tar archive into a folder.
//!
//! Only files and folders are made, never links, so nothing is written outside that folder.

use std::cell::Cell;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use tar::{Archive, EntryType};

use super::archive::{copy_out, unpack};
use super::message::quote;
use super::problem::{display_name, explain};
use crate::runtime::MIB;
use crate::runtime::error::IoContext;
use crate::{Context, Error, Result};

/// The most bytes of names, attributes and padding between two members. The library holds names
/// and attributes in memory, whatever length they claim.
const MAX_HEADER_BYTES: u64 = 2 * MIB as u64;
const MAX_MEMBERS: usize = 1_000_000;
/// An archive ends with blocks of zeros. The padding of its last member is shorter than one.
const BLOCK_BYTES: u64 = 512;

/// Writes the archive's files into `folder`, and fails on a link or a device if `is_needed`
/// accepts its path.
pub fn unpack_tar(
    path: &Path,
    folder: &Path,
    is_needed: impl Fn(&Path) -> bool,
    context: &Context,
) -> Result<()> {
    let refuse = |problem: String| Error::input(&display_name(path), None, problem);
    let corrupt = |problem: &str| {
        refuse(format!("the tar archive is truncated or corrupt ({problem}); copy it again"))
    };
    let unreadable = |error: io::Error| match context.check_cancelled() {
        Err(cancelled) => cancelled,
        // The library's own messages may hold any bytes of the archive.
        Ok(()) => match error.downcast::<StreamError>() {
            Ok(StreamError(error)) => refuse(explain(&error)),
            Err(_) => corrupt("a header is not valid"),
        },
    };

    let unpacked = unpack(path, context)?;
    let allowance = Cell::new(MAX_HEADER_BYTES);
    let mut archive = Archive::new(Limited { stream: unpacked.stream, allowance: &allowance });
    // This reads joined archives, and reaches the checksum at the end of a compressed one.
    archive.set_ignore_zeros(true);
    for (index, member) in archive.entries().map_err(unreadable)?.enumerate() {
        let mut member = member.map_err(unreadable)?;
        if index == MAX_MEMBERS {
            return Err(refuse(format!("it has over {MAX_MEMBERS} members, the limit")));
        }
        let shown = quote(&member.path_bytes());
        let Some(name) = inside(&member.path().map_err(unreadable)?) else {
            return Err(refuse(format!("its member {shown} lies outside it; pack it again")));
        };
        let target = folder.join(&name);
        match member.header().entry_type() {
            EntryType::Regular | EntryType::Continuous => {
                allowance.set(u64::MAX);
                let parent = target.parent().unwrap_or(folder);
                fs::create_dir_all(parent).during("create", parent)?;
                let mut file = File::create(&target).during("create", &target)?;
                if copy_out(&mut member, &mut file, &target, unreadable)? < member.size() {
                    return Err(corrupt(&format!("{shown} is cut short")));
                }
            }
            EntryType::Directory => fs::create_dir_all(&target).during("create", &target)?,
            EntryType::XGlobalHeader => {}
            _ if is_needed(&name) => {
                return Err(refuse(format!(
                    "its member {shown} is a link or another special file; unpack the archive, \
                     and name its folder"
                )));
            }
            _ => {}
        }
        allowance.set(MAX_HEADER_BYTES);
    }
    if MAX_HEADER_BYTES - allowance.get() < BLOCK_BYTES {
        return Err(corrupt("its end is missing"));
    }
    Ok(())
}

/// A member's path as a relative one, unless it leads upwards.
fn inside(path: &Path) -> Option<PathBuf> {
    let leads_up = path.components().any(|step| step == Component::ParentDir);
    let names = path.components().filter(|step| matches!(step, Component::Normal(_)));
    (!leads_up).then(|| names.collect())
}

/// A failure of the disk or the decompression, rather than of the archive's layout.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct StreamError(io::Error);

/// A stream that fails once its allowance is spent.
struct Limited<'a, R> {
    stream: R,
    allowance: &'a Cell<u64>,
}

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(buffer).map_err(|error| io::Error::other(StreamError(error)))?;
        let left = self.allowance.get().checked_sub(len as u64);
        self.allowance.set(left.ok_or(io::ErrorKind::InvalidData)?);
        Ok(len)
    }
}
