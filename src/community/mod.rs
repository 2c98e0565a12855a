//! Results: partitions, covers and membership weights, and the files that hold them and ranks.

pub(crate) mod contingency;
pub(crate) mod cover;
pub(crate) mod index;
pub(crate) mod io;
mod labelling;
mod memberships;
mod partition;
mod similar;
pub(crate) mod sorter;

pub use cover::Cover;
pub use io::cover_file::{FileLayout, FileOptions};
pub use io::load::{read_cover, read_labelling};
pub use io::ranks::read_ranks;
pub use io::write::{
    write_cover, write_cover_lines, write_levels, write_memberships, write_partition, write_ranks,
    write_top_ranks,
};
pub use labelling::Labelling;
pub use memberships::Memberships;
pub(crate) use memberships::{Membership, NO_COMMUNITY};
pub use partition::Partition;
