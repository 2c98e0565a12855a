//! The files behind a path that the user names.

use std::fs;
use std::path::{Path, PathBuf};

use super::folder::{find_parts, may_be_part};
use super::parquet;
use crate::runtime::error::IoContext;
use crate::runtime::os::scratch::ScratchDir;
use crate::text::archive::{Contents, contents_of};
use crate::text::tar::unpack_tar;
use crate::{Context, Result};

/// One input: a file, or the parts in a folder or a tar archive.
pub struct DataSet {
    /// The path that was named, or the folder that an archive was unpacked to.
    pub root: PathBuf,
    /// In the order of their paths.
    pub files: Vec<PathBuf>,
    /// Either all of the files are Parquet, or none is.
    pub is_parquet: bool,
    _unpacked: Option<ScratchDir>,
}

impl DataSet {
    /// Finds the files. A missing one fails here, before the long work.
    pub fn open(path: &Path, encoding: Option<&str>, context: &Context) -> Result<Self> {
        let is_folder = path != Path::new("-") && fs::metadata(path).during("open", path)?.is_dir();
        if is_folder {
            return Self::of_folder(path.to_owned(), None, encoding, context);
        }
        if contents_of(path, context) == Contents::Tar {
            // Which members are parts depends on all of them, so they cannot be read as they come.
            let scratch = ScratchDir::create(&context.tmp_dir(None))?;
            let folder = scratch.path().join(path.file_name().unwrap_or_default());
            fs::create_dir(&folder).during("create", &folder)?;
            unpack_tar(path, &folder, may_be_part, context)?;
            return Self::of_folder(folder, Some(scratch), encoding, context);
        }
        Ok(Self {
            root: path.to_owned(),
            files: vec![path.to_owned()],
            is_parquet: parquet::is_parquet(path, context),
            _unpacked: None,
        })
    }

    fn of_folder(
        root: PathBuf,
        unpacked: Option<ScratchDir>,
        encoding: Option<&str>,
        context: &Context,
    ) -> Result<Self> {
        let parts = find_parts(&root, encoding, context)?;
        Ok(Self { root, files: parts.files, is_parquet: parts.are_parquet, _unpacked: unpacked })
    }
}
