//! Seeded randomness that does not depend on which thread asks.

/// SplitMix64's increment: 2^64 over the golden ratio.
const GOLDEN_GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;

/// A well-mixed hash of a seed and an index (the SplitMix64 finaliser).
#[inline]
pub fn mix(seed: u64, index: u64) -> u64 {
    let mut bits = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(GOLDEN_GAMMA));
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ (bits >> 31)
}

/// The generator for one numbered piece of work.
pub fn stream(seed: u64, index: u64) -> fastrand::Rng {
    fastrand::Rng::with_seed(mix(seed, index))
}
