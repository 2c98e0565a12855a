//! The checksum of a page or block, and the digest of a file.

/// The bytes of a stored checksum.
pub const CHECKSUM_BYTES: usize = size_of::<u64>();

/// 64-bit XXH3.
pub fn checksum(seed: u64, bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot_with_seed(seed, bytes)
}

/// A file's digest: the chain of the checksums of its pages or blocks.
#[derive(Clone, Copy, Default)]
pub struct Digest(u64);

impl Digest {
    pub fn from_bytes(bytes: [u8; CHECKSUM_BYTES]) -> Self {
        Self(u64::from_le_bytes(bytes))
    }

    /// Adds the checksum of the next page or block.
    pub fn add(&mut self, part: u64) {
        self.0 = checksum(self.0, &part.to_le_bytes());
    }

    /// The form in a file's header.
    pub fn to_bytes(self) -> [u8; CHECKSUM_BYTES] {
        self.0.to_le_bytes()
    }

    /// The form in the manifest.
    pub fn hex(self) -> String {
        format!("{:016x}", self.0)
    }
}
