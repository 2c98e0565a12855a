//! The on-disk store. `formats/store.md` specifies it byte by byte.

pub(crate) mod column;
pub(crate) mod data_file;
pub(crate) mod degree_index;
pub(crate) mod draft;
pub(crate) mod entry;

mod gaps;
pub(crate) mod id_index;
mod info;
pub(crate) mod manifest;
mod shard_source;
pub(crate) mod shard_writer;
pub(crate) mod shards;
mod verify;

use std::ops::Range;
use std::path::Path;

use data_file::Catalog;
use degree_index::{DegreeIndex, Side};
use id_index::IdIndex;
pub use info::Info;
use manifest::Manifest;
use shards::Shards;

use crate::graph::Sealed;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::ids::{Id, IdTable, LoadIds, Named};
use crate::graph::undirected::Undirected;
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::os::scratch::ScratchDir;
use crate::runtime::text::quote;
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
    reverse: Option<Reverse>,
    _scratch: Option<ScratchDir>,
}

/// What only a directed store has.
struct Reverse {
    into: Shards,
    both: Both,
}

/// A directed store's undirected view.
enum Both {
    /// Its rows are merged from the two directions as they are read.
    Merged(DegreeIndex),
    /// Its rows are stored, because merging cannot tell which direction came first.
    Stored(Shards),
}

impl Info {
    pub(crate) fn side(&self, direction: Direction) -> Side {
        let (name, symmetric) = match direction {
            Direction::In if self.directed => ("in", false),
            Direction::Both if self.directed => ("both", true),
            _ => ("out", !self.directed),
        };
        Side { name, vertices: self.vertices, weighted: self.weighted, symmetric }
    }
}

impl Store {
    /// Opens the store in a directory.
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        Self::from_manifest(directory.as_ref(), Manifest::load(directory.as_ref())?, None)
    }

    fn from_manifest(
        directory: &Path,
        manifest: Manifest,
        scratch: Option<ScratchDir>,
    ) -> Result<Self> {
        let Manifest { graph: info, generation, files, .. } = manifest;
        let catalog = Catalog { directory: directory.to_owned(), generation, files };
        let reverse = || {
            let side = info.side(Direction::Both);
            let both = if Shards::exist(&catalog, side) {
                Both::Stored(Shards::open(&catalog, side)?)
            } else {
                Both::Merged(DegreeIndex::open(&catalog, side)?)
            };
            Ok(Reverse { into: Shards::open(&catalog, info.side(Direction::In))?, both })
        };
        Ok(Self {
            ids: IdIndex::open(&catalog, info.vertices, info.text_ids)?,
            out: Shards::open(&catalog, info.side(Direction::Out))?,
            reverse: info.directed.then(reverse).transpose()?,
            info,
            catalog,
            _scratch: scratch,
        })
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
        let budget = &context.budget;
        Ok(match (&self.reverse, direction) {
            (None, _) | (_, Direction::Out) => Box::new(self.out.rows(budget)?),
            (Some(Reverse { into, .. }), Direction::In) => Box::new(into.rows(budget)?),
            (Some(Reverse { both: Both::Stored(both), .. }), _) => Box::new(both.rows(budget)?),
            (Some(Reverse { both: Both::Merged(degrees), into }), _) => Box::new(Undirected::new(
                [Box::new(self.out.rows(budget)?), Box::new(into.rows(budget)?)],
                self.info.duplicates,
                Box::new(|measure, first, values| degrees.read(measure, first, values)),
                budget,
            )?),
        })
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

    fn id_bytes(&self) -> usize {
        self.ids.bytes() + 3 * 4096
    }
}
