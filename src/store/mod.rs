//! The on-disk store. `formats/store.md` specifies it byte by byte.
//!
//! A store is a [`manifest`] and the data files of one [`generation`]. A data file is a shard of
//! blocks, or a [`mod@column`]: the [`id_index`], and each [`side`]'s block directory and
//! [`degree_index`].
//!
//! Rows are written through [`block_encoder`] and [`shard_writer`] into a [`draft`], and read
//! through [`shard_rows`].

mod block_directory;
pub(crate) mod block_encoder;
mod checksum;
mod column;
mod data_file;
pub(crate) mod degree_index;
pub(crate) mod draft;
pub(crate) mod entry;
mod gaps;
pub(crate) mod generation;
pub(crate) mod id_index;
mod info;
mod manifest;
mod pager;
pub(crate) mod recognition;
pub(crate) mod shard_rows;
mod shard_source;
pub(crate) mod shard_writer;
pub(crate) mod shards;
pub(crate) mod side;
mod verify;

use std::ops::Range;
use std::path::Path;

use data_file::Catalog;
use degree_index::DegreeIndex;
use id_index::{IdCounts, IdIndex};
pub use info::Info;
use manifest::Manifest;
use shard_rows::ShardRows;
use shards::Shards;
use side::Side;

use crate::graph::Sealed;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::ids::{Id, IdTable, LoadIds, Named};
use crate::graph::undirected::Undirected;
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::os::scratch::ScratchDir;
use crate::text::message::quote;
use crate::{Context, Error, Graph, Result, VertexId};

/// An immutable graph on disk, with its vertices' original ids.
///
/// Opening reads the manifest and each file's header. Everything else is checked when it is first
/// used, and damage is an error that names the file.
pub struct Store {
    info: Info,
    catalog: Catalog,
    ids: IdIndex,
    /// All the rows of an undirected graph, or the out-rows of a directed one.
    out: Shards,
    directed: Option<DirectedSides>,
    _scratch: Option<ScratchDir>,
}

/// What only a directed store has.
struct DirectedSides {
    into: Shards,
    both: UndirectedSide,
}

/// A directed store's undirected view.
enum UndirectedSide {
    /// Its rows are merged from the two directions as they are read.
    Merged(DegreeIndex),
    /// Its rows are stored, because merging cannot tell which direction came first.
    Stored(Shards),
}

impl DirectedSides {
    fn open(catalog: &Catalog, info: &Info) -> Result<Self> {
        let side = Side::of(info, Direction::Both);
        let both = if Shards::exist(catalog, side) {
            UndirectedSide::Stored(Shards::open(catalog, side)?)
        } else {
            UndirectedSide::Merged(DegreeIndex::open(catalog, side)?)
        };
        let into = Shards::open(catalog, Side::of(info, Direction::In))?;
        Ok(Self { into, both })
    }
}

impl Store {
    /// Opens the store in a directory.
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        let directory = directory.as_ref();
        let manifest = Manifest::load(directory)?;
        Self::from_manifest(directory, manifest, None)
    }

    fn from_manifest(
        directory: &Path,
        manifest: Manifest,
        scratch: Option<ScratchDir>,
    ) -> Result<Self> {
        let Manifest { graph: info, generation, files, .. } = manifest;
        let catalog = Catalog { directory: directory.to_owned(), generation, files };
        let counts = IdCounts { vertices: info.vertices, text_ids: info.text_ids };
        let ids = IdIndex::open(&catalog, counts)?;
        let out = Shards::open(&catalog, Side::of(&info, Direction::Out))?;
        let directed =
            if info.directed { Some(DirectedSides::open(&catalog, &info)?) } else { None };
        Ok(Self { info, catalog, ids, out, directed, _scratch: scratch })
    }

    /// The graph's sizes, and how it was read.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// The bytes of the store's data files.
    pub fn bytes(&self) -> u64 {
        self.catalog.files.values().map(|file| file.bytes).sum()
    }

    /// The vertex with an id, written as in the input. An unknown id is an error.
    pub fn vertex(&self, id: &str) -> Result<VertexId> {
        self.ids.find(Id::parse(id.as_bytes()))?.ok_or_else(|| {
            let id = quote(id.as_bytes());
            Error::Invalid(format!("no vertex has the id {id}; write it exactly as the input does"))
        })
    }

    /// A vertex's id, as the input wrote it.
    pub fn id(&self, vertex: VertexId) -> Result<String> {
        require!(
            vertex < self.info.vertices,
            "vertex {vertex} is outside 0..{}",
            self.info.vertices
        );
        let mut table = IdTable::new(&Budget::unlimited());
        self.ids.load(vertex..vertex + 1, &mut table)?;
        Ok(table.get(vertex).to_string())
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut store = formatter.debug_struct("Store");
        store
            .field("directory", &self.catalog.directory)
            .field("info", &self.info)
            .finish_non_exhaustive()
    }
}

impl Graph for Store {
    fn vertex_count(&self) -> u32 {
        self.info.vertices
    }

    fn edge_count(&self) -> u64 {
        self.info.edges
    }

    fn is_directed(&self) -> bool {
        self.info.directed
    }

    fn is_weighted(&self) -> bool {
        self.info.weighted
    }
}

impl Sealed for Store {
    fn volume(&self) -> f64 {
        self.info.volume
    }

    fn has_loops(&self) -> bool {
        self.info.self_loops > 0
    }

    fn adjacency(
        &self,
        direction: Direction,
        context: &Context,
    ) -> Result<Box<dyn Adjacency + '_>> {
        let rows_of = |shards| -> Result<Box<dyn Adjacency + '_>> {
            Ok(Box::new(ShardRows::load(shards, &context.budget)?))
        };
        let Some(DirectedSides { into, both }) = &self.directed else { return rows_of(&self.out) };
        match (direction, both) {
            (Direction::Out, _) => rows_of(&self.out),
            (Direction::In, _) => rows_of(into),
            (Direction::Both, UndirectedSide::Stored(shards)) => rows_of(shards),
            (Direction::Both, UndirectedSide::Merged(degrees)) => {
                let view = Undirected::new(
                    rows_of(&self.out)?,
                    rows_of(into)?,
                    self.info.duplicates,
                    Box::new(|measure, first, values| degrees.read(measure, first, values)),
                    &context.budget,
                )?;
                Ok(Box::new(view))
            }
        }
    }
}

impl Named for Store {}

impl LoadIds for Store {
    fn id_count(&self) -> u32 {
        self.info.vertices
    }

    fn load_ids(&self, vertices: Range<VertexId>, table: &mut IdTable) -> Result<()> {
        self.ids.load(vertices, table)
    }

    fn id_footprint(&self) -> usize {
        self.ids.table_footprint()
    }
}
