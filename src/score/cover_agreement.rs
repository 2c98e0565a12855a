//! How far two covers agree. Only pairs of communities that an inverted index finds are compared.
//!
//! **Reference.** McDaid, Greene, Hurley, *Normalized Mutual Information to evaluate overlapping
//! community finding algorithms*.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::community::Cover;
use crate::community::index::{Index, Tally};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// How far overlapping communities agree with the truth. F2 weighs recall of a true community
/// above precision, in both directions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoverAgreement {
    /// The mean over true communities of the F1 of their best match.
    pub f1_over_truth: f64,
    /// The mean over found communities of the F1 of their best match.
    pub f1_over_found: f64,
    /// The mean over true communities of the F2 of their best match.
    pub f2_over_truth: f64,
    /// The mean over found communities of the F2 of their best match.
    pub f2_over_found: f64,
    /// Mutual information over the larger entropy, as McDaid, Greene and Hurley define it.
    pub overlapping_nmi: f64,
}

/// The bits of a community's best F1, F2 and information. None is negative, so they order alike.
type Bests = [AtomicU64; 3];

/// Compares two covers of the same vertices.
///
/// ```
/// use outcore::community::Cover;
/// use outcore::{Context, Settings, score};
///
/// let context = Context::new(Settings::default())?;
/// let found = Cover::new(4, [vec![0, 1, 2]], &context)?;
/// let truth = Cover::new(4, [vec![0], vec![3]], &context)?;
/// assert_eq!(score::cover_agreement(&found, &truth, &context)?.f1_over_truth, 0.25);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn cover_agreement(found: &Cover, truth: &Cover, context: &Context) -> Result<CoverAgreement> {
    truth.check_size(found.vertex_count())?;
    let (vertices, budget) = (found.vertex_count() as usize, &context.budget);
    let counts = [found, truth].map(|cover| cover.places.len());
    require!(!counts.contains(&0), "there is no community to compare");
    budget.require(
        8 * vertices
            + 24 * (counts[0] + counts[1])
            + Index::least_bytes(found)
            + 4 * truth.largest_size(),
        "comparing with the truth",
    )?;
    let mut terms = Buffer::<f64>::zeroed(vertices + 1, budget)?;
    for (count, term) in terms.iter_mut().enumerate().skip(1) {
        *term = count as f64 * (vertices as f64 / count as f64).log2();
    }
    let entropy = |size: usize| terms[size] + terms[vertices - size];
    let of_found = Buffer::<Bests>::zeroed(counts[0], budget)?;
    let of_truth = Buffer::<Bests>::zeroed(counts[1], budget)?;

    Index::for_each_batch(found, Tally::bytes_each(context), context, |index| {
        // Disjoint sets say enough about each other to count only if one of them is large.
        let is_large = |size: usize| 4 * size > vertices;
        let large: Vec<usize> =
            index.communities.clone().filter(|&at| is_large(found.size(at))).collect();
        context.progress.begin("comparing", Some(counts[1] as u64));
        context.run_tasks(
            context.threads(),
            counts[1],
            || Tally::new(index, context),
            |tally, own| {
                let true_size = truth.size(own);
                let all = if is_large(true_size) { index.communities.clone() } else { 0..0 };
                let also = all.chain(large.iter().copied());
                context.progress.advance(1);
                tally.overlaps(truth, own, index, also, |other, shared| {
                    let (size, shared) = (found.size(other), shared as usize);
                    let alike = terms[shared] + terms[vertices + shared - size - true_size];
                    let unlike = terms[size - shared] + terms[true_size - shared];
                    let information = entropy(size) + entropy(true_size) - alike - unlike;
                    let values = [
                        2.0 * shared as f64 / (size + true_size) as f64,
                        5.0 * shared as f64 / (size + 4 * true_size) as f64,
                        if alike >= unlike && information > 0.0 { information } else { 0.0 },
                    ];
                    for bests in [&of_found[other], &of_truth[own]] {
                        for (best, bits) in bests.iter().zip(values.map(f64::to_bits)) {
                            if bits > best.load(Relaxed) {
                                best.fetch_max(bits, Relaxed);
                            }
                        }
                    }
                })
            },
        )?;
        Ok(())
    })?;

    let sum = |bests: &[Bests], kind: usize| -> f64 {
        bests.iter().map(|best| f64::from_bits(best[kind].load(Relaxed))).sum()
    };
    let mean = |bests: &[Bests], kind| sum(bests, kind) / bests.len() as f64;
    let entropies = [found, truth]
        .map(|cover| (0..cover.places.len()).map(|at| entropy(cover.size(at))).sum::<f64>());
    let (information, most) =
        (sum(&of_found, 2).midpoint(sum(&of_truth, 2)), entropies[0].max(entropies[1]));
    Ok(CoverAgreement {
        f1_over_truth: mean(&of_truth, 0),
        f1_over_found: mean(&of_found, 0),
        f2_over_truth: mean(&of_truth, 1),
        f2_over_found: mean(&of_found, 1),
        overlapping_nmi: if most > 0.0 { (information / most).min(1.0) } else { 1.0 },
    })
}
