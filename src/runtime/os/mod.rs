//! What a job asks of the operating system.

pub(crate) mod disk;
pub(crate) mod machine;
pub(crate) mod scratch;
pub(crate) mod system;
