//! One value for a table's rows, and one for its columns.

use std::ops::{Index, IndexMut};

use crate::table::Axis;

#[derive(Clone, Copy)]
pub struct Sides<T> {
    pub rows: T,
    pub columns: T,
}

pub fn opposite(axis: Axis) -> Axis {
    match axis {
        Axis::Rows => Axis::Columns,
        Axis::Columns => Axis::Rows,
    }
}

impl<T> Index<Axis> for Sides<T> {
    type Output = T;

    fn index(&self, axis: Axis) -> &T {
        match axis {
            Axis::Rows => &self.rows,
            Axis::Columns => &self.columns,
        }
    }
}

impl<T> IndexMut<Axis> for Sides<T> {
    fn index_mut(&mut self, axis: Axis) -> &mut T {
        match axis {
            Axis::Rows => &mut self.rows,
            Axis::Columns => &mut self.columns,
        }
    }
}
