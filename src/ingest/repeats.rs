//! Merging the repeats of an arc into one.

use super::record::Record;
use crate::Duplicates;

/// The weights of one arc's repeats. Reversed ones are summed apart, so that an undirected edge
/// gets exactly the weight that a directed store's undirected view gives it.
#[derive(Default)]
pub struct Repeats {
    /// The arcs in the input's direction, then the reversed ones. They are indexed by the sign of
    /// the weight, on which a branch could not be predicted.
    by_sign: [Option<f64>; 2],
}

impl Repeats {
    /// Adds the next repeat. A reversed arc's weight has its sign bit set.
    #[inline]
    pub fn add(&mut self, signed_weight: f64, duplicates: Duplicates) {
        let is_summed_apart = duplicates == Duplicates::Sum && signed_weight.is_sign_negative();
        let weight = signed_weight.abs();
        let combined = &mut self.by_sign[usize::from(is_summed_apart)];
        *combined = Some(combined.map_or(weight, |earlier| duplicates.combine(earlier, weight)));
    }

    #[inline]
    pub fn weight(&self) -> f64 {
        let [forward, reversed] = self.by_sign;
        forward.unwrap_or(0.0) + reversed.unwrap_or(0.0)
    }
}

/// Leaves one record for each arc at the front of sorted `records`, and returns their number.
pub fn merge_repeats<R: Record>(records: &mut [R], duplicates: Duplicates) -> usize {
    let mut kept = 0;
    let mut at = 0;
    while let Some(key) = records.get(at).map(|record| record.key()) {
        if R::WEIGHTED {
            let mut repeats = Repeats::default();
            while let Some(record) = records.get(at).filter(|record| record.key() == key) {
                repeats.add(record.weight(), duplicates);
                at += 1;
            }
            records[kept] = R::new(key, repeats.weight());
            kept += 1;
        } else {
            // Every record is copied, and the last of its repeats counts: no branch on the keys.
            at += 1;
            records[kept] = R::new(key, 1.0);
            let is_last_repeat = records.get(at).is_none_or(|next| next.key() != key);
            kept += usize::from(is_last_repeat);
        }
    }
    kept
}
