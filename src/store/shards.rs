//! One side's files, opened: its shards, which are mapped, its block directory and its degrees.

use std::path::PathBuf;

use super::column::Column;
use super::data_file::Catalog;
use super::degree_index::DegreeIndex;
use super::side::Side;
use crate::Result;
use crate::runtime::error::IoContext;
use crate::runtime::os::system::Mapping;

/// A file of blocks.
pub struct Shard {
    pub mapping: Mapping,
    pub path: PathBuf,
    /// The digest that the manifest gives.
    pub digest: String,
}

impl Shard {
    fn open(catalog: &Catalog, name: &str) -> Result<Self> {
        let data = catalog.open(name)?;
        let mapping = Mapping::new(&data.file).during("map", &data.path)?;
        Ok(Self { mapping, path: data.path, digest: data.record.digest })
    }
}

/// Opening costs O(shards), and keeps no descriptor for them.
pub struct Shards {
    pub side: Side,
    pub files: Vec<Shard>,
    pub directory: Column,
    pub degrees: DegreeIndex,
}

impl Shards {
    /// Whether the store has the rows of this side.
    pub fn exist(catalog: &Catalog, side: Side) -> bool {
        Column::exists(catalog, &side.directory_name())
    }

    pub fn open(catalog: &Catalog, side: Side) -> Result<Self> {
        let names = (0..).map(|shard| side.shard_name(shard)).take_while(|name| catalog.has(name));
        Ok(Self {
            side,
            files: names.map(|name| Shard::open(catalog, &name)).collect::<Result<_>>()?,
            directory: Column::open(catalog, &side.directory_name())?,
            degrees: DegreeIndex::open(catalog, side)?,
        })
    }
}
