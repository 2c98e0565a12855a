//! The sides of a store: its sets of rows, one for each direction, and the names of their files.

use super::info::Info;
use crate::graph::adjacency::{Direction, Measure};

/// One set of rows in a store.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    /// What its files' names start with.
    pub name: &'static str,
    pub vertices: u32,
    pub weighted: bool,
    /// Whether every arc is there in both directions.
    pub symmetric: bool,
}

impl Side {
    pub fn of(info: &Info, direction: Direction) -> Self {
        let name = match direction {
            Direction::In if info.directed => "in",
            Direction::Both if info.directed => "both",
            _ => "out",
        };
        let symmetric = !info.directed || direction == Direction::Both;
        Self { name, vertices: info.vertices, weighted: info.weighted, symmetric }
    }

    pub fn shard_name(&self, shard: usize) -> String {
        format!("{}-{shard:05}.shard", self.name)
    }

    /// The name of the column that holds the block directory.
    pub fn directory_name(&self) -> String {
        format!("{}-blocks", self.name)
    }

    /// The name of the column that holds a measure.
    pub fn measure_name(&self, measure: Measure) -> String {
        let suffix = match measure {
            Measure::Degree => "degree",
            Measure::Strength => "strength",
            Measure::Volume => "volume",
        };
        format!("{}-{suffix}", self.name)
    }
}
