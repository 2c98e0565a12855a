//! Reading decimal numbers eight bytes at a time.

/// The readable bytes that must follow the start of a number.
pub const LOOKAHEAD: usize = 24;

const ONES: u64 = 0x0101_0101_0101_0101;
const POWERS_OF_TEN: [u64; 9] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The value of the digits that a word starts with, and how many they are.
#[inline(always)]
fn leading_digits(word: [u8; 8]) -> (u64, usize) {
    let digits = u64::from_le_bytes(word) ^ (ONES * b'0' as u64);
    // Adding 0x76 sets the top bit of a byte above 9. A carry out of one byte can only disturb
    // those after the first that is no digit.
    let others = (digits.wrapping_add(ONES * 0x76) | digits) & (ONES * 0x80);
    let count = others.trailing_zeros() / 8;
    // Each multiplication joins neighbouring groups: two digits, then four, then eight.
    let aligned = digits.unbounded_shl(64 - 8 * count);
    let pairs = (aligned.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (quads.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

/// The number that `text` starts with and its length, if it fits 64 bits and has no leading zero.
#[inline(always)]
pub fn number(text: &[u8; LOOKAHEAD]) -> Option<(u64, usize)> {
    let words: &[[u8; 8]] = text.as_chunks().0;
    let (mut value, mut len) = leading_digits(words[0]);
    if len == 8 {
        for &word in &words[1..] {
            let (more, count) = leading_digits(word);
            value = value.checked_mul(POWERS_OF_TEN[count])?.checked_add(more)?;
            len += count;
            if count < 8 {
                break;
            }
        }
    }
    let is_canonical = len == 1 || (len > 1 && text[0] != b'0');
    is_canonical.then_some((value, len))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(2000))]
        #[test]
        fn agrees_with_the_standard_parser(
            digits in "[0-9]{0,23}",
            after in any::<[u8; LOOKAHEAD]>(),
        ) {
            prop_assume!(!after[0].is_ascii_digit());
            let text = [digits.as_bytes(), &after].concat();
            let expected = digits.parse::<u64>().ok().filter(|value| value.to_string() == digits);
            let expected = expected.map(|value| (value, digits.len()));
            prop_assert_eq!(number(text.first_chunk().unwrap()), expected);
        }
    }
}
