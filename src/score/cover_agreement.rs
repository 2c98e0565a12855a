//! How far two covers agree. Only pairs of communities that an inverted index finds are compared.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;

use crate::community::Cover;
use crate::community::index::{Index, OverlapCounter};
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
///
/// **Reference.** McDaid, Greene, Hurley, *Normalized Mutual Information to evaluate overlapping
/// community finding algorithms*.
pub fn cover_agreement(found: &Cover, truth: &Cover, context: &Context) -> Result<CoverAgreement> {
    truth.check_size(found.vertex_count())?;
    require!(
        found.community_count() > 0 && truth.community_count() > 0,
        "there is no community to compare"
    );
    context.budget.require(Comparison::footprint(found, truth), "comparing with the truth")?;
    let comparison = Comparison::new(found, truth, context)?;
    Index::for_each_batch(
        found,
        OverlapCounter::footprint_per_community(context),
        context,
        |index| comparison.compare_batch(index, context),
    )?;
    Ok(comparison.agreement())
}

/// The largest number that any thread has offered. None is negative, so their bits order alike.
#[derive(Zeroable)]
struct Maximum(AtomicU64);

impl Maximum {
    #[inline(always)]
    fn offer(&self, value: f64) {
        // Most offers lose, and reading alone leaves the cache line shared.
        if value.to_bits() > self.0.load(Relaxed) {
            self.0.fetch_max(value.to_bits(), Relaxed);
        }
    }

    fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }
}

/// A community's best match in the other cover, by each measure.
#[derive(Zeroable)]
struct BestMatch {
    f1: Maximum,
    f2: Maximum,
    information: Maximum,
}

struct Comparison<'a> {
    found: &'a Cover,
    truth: &'a Cover,
    vertices: usize,
    /// For each count of vertices, the paper's h: `-count * log2(count / vertices)`.
    entropy_terms: Buffer<f64>,
    of_found: Buffer<BestMatch>,
    of_truth: Buffer<BestMatch>,
}

impl<'a> Comparison<'a> {
    fn footprint(found: &Cover, truth: &Cover) -> usize {
        Buffer::<f64>::footprint(found.vertex_count() as usize)
            + Buffer::<BestMatch>::footprint(found.places.len() + truth.places.len())
            + Index::min_footprint(found)
            + Buffer::<u32>::footprint(truth.largest_size())
    }

    fn new(found: &'a Cover, truth: &'a Cover, context: &Context) -> Result<Self> {
        let budget = &context.budget;
        let vertices = found.vertex_count() as usize;
        let mut entropy_terms = Buffer::<f64>::zeroed(vertices + 1, budget)?;
        for (count, term) in entropy_terms.iter_mut().enumerate().skip(1) {
            *term = count as f64 * (vertices as f64 / count as f64).log2();
        }
        let of_found = Buffer::zeroed(found.places.len(), budget)?;
        let of_truth = Buffer::zeroed(truth.places.len(), budget)?;
        Ok(Self { found, truth, vertices, entropy_terms, of_found, of_truth })
    }

    /// Compares every true community with the found ones of an index.
    fn compare_batch(&self, index: &Index, context: &Context) -> Result<()> {
        let Self { found, truth, vertices, .. } = *self;
        // Disjoint sets say enough about each other to count only if one of them is large.
        let is_large = |size: usize| 4 * size > vertices;
        let large_found: Vec<usize> =
            index.communities.clone().filter(|&at| is_large(found.size(at))).collect();
        let tasks = truth.places.len();
        let start = || OverlapCounter::new(index, context);
        context.progress.begin("comparing", Some(tasks as u64));
        context.run_tasks(context.threads(), tasks, start, |counter, true_at| {
            let true_size = truth.size(true_at);
            let all_found = if is_large(true_size) { index.communities.clone() } else { 0..0 };
            let even_if_disjoint = all_found.chain(large_found.iter().copied());
            context.progress.advance(1);
            counter.overlaps(truth, true_at, index, even_if_disjoint, |found_at, shared| {
                let size = found.size(found_at);
                let shared = shared as usize;
                let f1 = 2.0 * shared as f64 / (size + true_size) as f64;
                let f2 = 5.0 * shared as f64 / (size + 4 * true_size) as f64;
                let information = self.information(size, true_size, shared);
                for best in [&self.of_found[found_at], &self.of_truth[true_at]] {
                    best.f1.offer(f1);
                    best.f2.offer(f2);
                    best.information.offer(information);
                }
            })
        })?;
        Ok(())
    }

    /// The entropy of being in a community of this size, summed over the vertices.
    #[inline(always)]
    fn entropy(&self, size: usize) -> f64 {
        self.entropy_terms[size] + self.entropy_terms[self.vertices - size]
    }

    /// The mutual information of two communities, or 0 if one is nearer the other's complement.
    #[inline(always)]
    fn information(&self, size: usize, true_size: usize, shared: usize) -> f64 {
        let terms = &self.entropy_terms[..];
        let in_neither = self.vertices + shared - size - true_size;
        let agreeing = terms[shared] + terms[in_neither];
        let differing = terms[size - shared] + terms[true_size - shared];
        let information = self.entropy(size) + self.entropy(true_size) - agreeing - differing;
        if agreeing >= differing && information > 0.0 { information } else { 0.0 }
    }

    fn cover_entropy(&self, cover: &Cover) -> f64 {
        (0..cover.places.len()).map(|at| self.entropy(cover.size(at))).sum()
    }

    fn agreement(&self) -> CoverAgreement {
        let Self { of_found, of_truth, .. } = self;
        let information_of = |matches| sum(matches, |best| &best.information);
        let information = information_of(of_found).midpoint(information_of(of_truth));
        let max_entropy = self.cover_entropy(self.found).max(self.cover_entropy(self.truth));
        let nmi = if max_entropy > 0.0 { (information / max_entropy).min(1.0) } else { 1.0 };
        CoverAgreement {
            f1_over_truth: mean(of_truth, |best| &best.f1),
            f1_over_found: mean(of_found, |best| &best.f1),
            f2_over_truth: mean(of_truth, |best| &best.f2),
            f2_over_found: mean(of_found, |best| &best.f2),
            overlapping_nmi: nmi,
        }
    }
}

fn sum(matches: &[BestMatch], measure: fn(&BestMatch) -> &Maximum) -> f64 {
    matches.iter().map(|best| measure(best).get()).sum()
}

fn mean(matches: &[BestMatch], measure: fn(&BestMatch) -> &Maximum) -> f64 {
    sum(matches, measure) / matches.len() as f64
}
