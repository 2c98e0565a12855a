//! Refusing Delta Lake, Iceberg and Hudi tables. Their folders keep deleted and replaced rows, and
//! only their logs tell which files count.

use std::fs;
use std::path::Path;

use crate::text::problem::display_name;
use crate::{Error, Result};

/// Fails if the folder is such a table.
pub fn refuse_table(folder: &Path) -> Result<()> {
    let table = if folder.join("_delta_log").is_dir() {
        "a Delta Lake table"
    } else if folder.join(".hoodie").is_dir() {
        "an Apache Hudi table"
    } else if has_iceberg_metadata(folder) {
        "an Apache Iceberg table"
    } else {
        return Ok(());
    };
    let problem = format!(
        "this is {table}, whose files may hold deleted rows; export its current rows to plain \
         Parquet or CSV"
    );
    Err(Error::input(&display_name(folder), None, problem))
}

/// Fails if the folder is a partition of such a table, or Iceberg's `data`.
pub fn refuse_part_of_table(folder: &Path) -> Result<()> {
    let Ok(folder) = fs::canonicalize(folder) else { return Ok(()) };
    let lies_in_parent = |folder: &&Path| {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        name == "data" || name.contains('=')
    };
    let parents = folder.ancestors().take_while(lies_in_parent).filter_map(Path::parent);
    for parent in parents {
        refuse_table(parent)?;
    }
    Ok(())
}

fn has_iceberg_metadata(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder.join("metadata")).into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name().to_string_lossy().contains(".metadata.json"))
}
