//! Comparing gains without a branch.

/// A prime near 2^32 over the golden ratio. Multiplying by it permutes the 32-bit numbers.
const SCRAMBLER: u32 = 0x9E37_79B1;

/// Spreads nearby numbers over all 32 bits. Different numbers stay different.
#[inline(always)]
pub fn scramble(number: u32) -> u32 {
    number.wrapping_mul(SCRAMBLER)
}

/// A gain and its tie-break as one integer, so that one comparison orders two candidates.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct GainKey(i128);

impl GainKey {
    /// Equal gains are ordered by a hash of `tie_break`, and never tie if that differs.
    #[inline(always)]
    pub fn new(gain: f64, tie_break: u32) -> Self {
        // As in `f64::total_cmp`: a negative number has all its bits but the sign flipped.
        let bits = gain.to_bits() as i64;
        let ordered = bits ^ ((bits >> 63) as u64 >> 1) as i64;
        Self(i128::from(ordered) << 64 | i128::from(scramble(tie_break)))
    }

    /// The key that wins every tie, so that only a higher gain beats it.
    #[inline(always)]
    pub fn winning_ties(gain: f64) -> Self {
        Self(Self::new(gain, 0).0 | i128::from(u64::MAX))
    }
}
