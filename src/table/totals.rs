//! Noticing a row of totals, which would get a cluster of its own.

use super::dense::Matrix;
use crate::text::message::quote;
use crate::{Context, Result};

/// Among fewer rows, one is too often the sum of the others by chance.
const MIN_ROWS: usize = 4;
/// How far rounding may have moved a total, as a share of it.
const TOLERANCE: f64 = 0.005;
const TOTAL_WORDS: [&str; 3] = ["total", "totals", "sum"];

/// Notes a first or last row that is called a total, or is the sum of the others. It stays.
pub fn note_totals(matrix: &Matrix, context: &Context) -> Result<()> {
    if matrix.len() < 2 {
        return Ok(());
    }
    for row in [0, matrix.len() - 1] {
        let id = matrix.rows.get(row as u32).unwrap_or_default();
        if is_called_total(&id) || is_sum_of_others(matrix, row, context)? {
            context.progress.note(&format!(
                "the row {} looks like the total of the others, and is clustered with them; \
                 remove it if it is one",
                quote(id.as_bytes())
            ));
        }
    }
    Ok(())
}

fn is_called_total(id: &str) -> bool {
    let mut words = id.split(|letter: char| !letter.is_alphanumeric());
    words.any(|word| TOTAL_WORDS.iter().any(|total| word.eq_ignore_ascii_case(total)))
}

fn is_sum_of_others(matrix: &Matrix, row: usize, context: &Context) -> Result<bool> {
    if matrix.len() < MIN_ROWS {
        return Ok(false);
    }
    let is_sum = |(value, mean): (&f64, &f64)| {
        let others = mean * matrix.len() as f64 - value;
        (others - value).abs() <= TOLERANCE * value.abs()
    };
    matrix.with_row(row, context, |values| {
        let is_zero = values.iter().all(|&value| value == 0.0);
        !is_zero && values.iter().zip(matrix.means.iter()).all(is_sum)
    })
}
