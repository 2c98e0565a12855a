//! Finding the parts of a data set among the files of a folder.
//!
//! Names rule out bookkeeping and documents. The first bytes of the other files decide.

mod listing;
mod names;
mod parts;
mod table_formats;

pub use names::{are_in_series, may_be_part};
pub use parts::find_parts;
