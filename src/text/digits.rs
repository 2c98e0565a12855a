//! Reading and writing decimal numbers eight bytes at a time.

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

/// The digits of a number below 10^8, at the start of a word, and how many they are.
#[inline(always)]
pub fn short_decimal(value: u64) -> Option<([u8; 8], usize)> {
    if value >= POWERS_OF_TEN[8] {
        return None;
    }
    // Each step halves every group of digits. It divides by a multiplication and a shift.
    let quads = (value / 10_000) | (value % 10_000) << 32;
    let hundreds = ((quads * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let pairs = hundreds | (quads - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    let digits = tens | (pairs - 10 * tens) << 8;
    // The last digit stays, even if it is 0.
    let leading_zeros = (digits | 1 << 56).trailing_zeros() / 8;
    let text = (digits + ONES * b'0' as u64) >> (8 * leading_zeros);
    Some((text.to_le_bytes(), 8 - leading_zeros as usize))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The two halves of a number are converted apart, so this tries every value of each.
    #[test]
    fn a_short_decimal_is_what_the_standard_library_prints() {
        for half in 0..10_000 {
            for value in [half, half * 10_000, half * 10_000 + 9_999, 99_990_000 + half] {
                let (digits, len) = short_decimal(value).unwrap();
                assert_eq!(&digits[..len], value.to_string().as_bytes());
            }
        }
        assert_eq!(short_decimal(100_000_000), None);
    }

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
