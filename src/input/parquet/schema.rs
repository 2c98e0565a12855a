//! The columns of a Parquet file, and what kind each is.

use parquet::file::metadata::FileMetaData;
use serde_json::Value;

use super::meaning::data_type;
use super::partitions::Partition;
use crate::batch::DataType;

/// How pandas and Dask call an index that has no name.
const UNNAMED_INDEX_PREFIXES: [&str; 2] = ["__index_level_", "__null_dask_index__"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// One value a row.
    Plain,
    /// One of several fields of a struct, which is the file's top-level column `root`.
    StructField {
        root: usize,
    },
    /// A level of a data frame's index.
    NamedIndex,
    UnnamedIndex,
    /// A list of plain values.
    List,
    /// Maps, lists of structs and lists of lists, which are not read.
    Nested,
    Partition,
}

pub struct TableColumn {
    pub name: String,
    pub kind: Kind,
    /// For a list, that of its elements.
    pub data_type: DataType,
    /// Its place among the file's leaf columns, or among its partitions.
    pub position: usize,
}

impl TableColumn {
    /// Whether it is in a row as `columns` counts them. The others are numbered behind those.
    pub fn is_counted(&self) -> bool {
        self.is_data() || self.kind == Kind::NamedIndex
    }

    /// Whether it has one value a row, and does not merely label the rows.
    pub fn is_data(&self) -> bool {
        matches!(self.kind, Kind::Plain | Kind::StructField { .. })
    }

    pub fn is_repeated(&self) -> bool {
        matches!(self.kind, Kind::List | Kind::Nested)
    }
}

pub fn metadata_value<'a>(metadata: &'a FileMetaData, key: &str) -> Option<&'a str> {
    metadata.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// All columns, with those that are counted in front.
pub fn table_columns(metadata: &FileMetaData, partitions: &[Partition]) -> Vec<TableColumn> {
    let mut columns = stored_columns(metadata);
    for (position, partition) in partitions.iter().enumerate() {
        // Some writers keep the column in the part as well.
        if columns.iter().all(|column| column.name != partition.key) {
            let name = partition.key.clone();
            let data_type = partition.data_type();
            columns.push(TableColumn { name, kind: Kind::Partition, data_type, position });
        }
    }
    columns.sort_by_key(|column| !column.is_counted());
    columns
}

fn stored_columns(metadata: &FileMetaData) -> Vec<TableColumn> {
    let schema = metadata.schema_descr();
    let index = pandas_index(metadata).unwrap_or_default();
    let root_of = |leaf: usize| schema.get_column_root_idx(leaf);
    let mut columns: Vec<TableColumn> = Vec::new();
    for (leaf, column) in schema.columns().iter().enumerate() {
        let root = root_of(leaf);
        let has_siblings = (leaf > 0 && root_of(leaf - 1) == root)
            || (leaf + 1 < schema.num_columns() && root_of(leaf + 1) == root);
        let name = match column.max_rep_level() {
            0 => column.path().string(),
            _ => schema.get_column_root(leaf).name().to_owned(),
        };
        let kind = match column.max_rep_level() {
            0 if has_siblings => Kind::StructField { root },
            0 if is_unnamed_index(&name) => Kind::UnnamedIndex,
            0 if index.iter().any(|level| level == name.as_str()) => Kind::NamedIndex,
            0 => Kind::Plain,
            1 if !has_siblings => Kind::List,
            _ => Kind::Nested,
        };
        let is_listed = kind == Kind::Nested && columns.iter().any(|other| other.name == name);
        if !is_listed {
            columns.push(TableColumn { name, kind, data_type: data_type(column), position: leaf });
        }
    }
    columns
}

fn is_unnamed_index(name: &str) -> bool {
    UNNAMED_INDEX_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// The levels of the index, as pandas records them. Those that are stored are strings.
fn pandas_index(metadata: &FileMetaData) -> Option<Vec<Value>> {
    #[derive(serde::Deserialize)]
    struct Pandas {
        index_columns: Vec<Value>,
    }
    let pandas: Pandas = serde_json::from_str(metadata_value(metadata, "pandas")?).ok()?;
    Some(pandas.index_columns)
}
