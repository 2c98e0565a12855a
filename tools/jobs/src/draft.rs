//! A file that is written beside its target, and takes the target's name when it is whole.

use std::fs::{self, DirEntry, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempPath;

const PREFIX: &str = ".outcore-draft-";

/// What a new file asks for; the umask then applies.
const NEW_FILE_MODE: u32 = 0o666;

/// A live run locks its draft sooner than this after making it, and before it writes.
const MAX_TIME_TO_LOCK: Duration = Duration::from_secs(1);

/// The name of an unfinished file. Dropping it removes the file.
pub(crate) struct Draft {
    path: TempPath,
    target: PathBuf,
}

impl Draft {
    /// Creates a locked, empty file in the directory of `target`.
    pub(crate) fn create(target: &Path) -> io::Result<(File, Self)> {
        let parent = target.parent().filter(|parent| !parent.as_os_str().is_empty());
        let directory = parent.unwrap_or(Path::new("."));
        remove_abandoned_drafts(directory);
        // Without this, the error for a missing directory would name the draft.
        fs::metadata(directory)?;
        let permissions = match fs::metadata(target) {
            Ok(old) => old.permissions(),
            Err(_) => Permissions::from_mode(NEW_FILE_MODE),
        };
        let (file, path) = tempfile::Builder::new()
            .prefix(PREFIX)
            .permissions(permissions)
            .tempfile_in(directory)?
            .into_parts();
        let _ = file.lock();
        Ok((file, Self { path, target: target.to_owned() }))
    }

    /// Syncs `file`, which [`Draft::create`] gave, and renames it to the target.
    pub(crate) fn commit(self, file: &File) -> io::Result<()> {
        file.sync_data()?;
        self.path.persist(self.target).map_err(|refusal| refusal.error)
    }
}

/// Removes the drafts of killed runs.
fn remove_abandoned_drafts(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        if is_abandoned_draft(&entry) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn is_abandoned_draft(entry: &DirEntry) -> bool {
    entry.file_name().to_string_lossy().starts_with(PREFIX)
        && entry.metadata().is_ok_and(|found| found.is_file() && had_time_to_lock(&found))
        && File::open(entry.path()).is_ok_and(|draft| draft.try_lock().is_ok())
}

fn had_time_to_lock(draft: &Metadata) -> bool {
    let age = draft.modified().ok().and_then(|time| time.elapsed().ok());
    draft.len() > 0 || age.is_some_and(|age| age >= MAX_TIME_TO_LOCK)
}
