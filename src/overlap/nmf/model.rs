//! The four models. Each one's loss on a sample depends on the dot products of its rows alone.

use super::sample::{FIRST_OUTPUT, OTHER, PREFERRED, SOURCE};

/// HNMF's beta: the weight of its skip-gram term.
const HOMOPHILY_COEFFICIENT: f32 = 0.5;
/// Margins are clamped to this size, which keeps their exponentials finite.
const MAX_MARGIN: f32 = 30.0;
/// Keeps the cosines of a row that has shrunk to nothing, and their derivatives, finite.
const MIN_SQUARED_LENGTH: f32 = 1e-6;

/// What a factorisation learns from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NmfModel {
    /// PNMF: a vertex prefers its neighbours to all others.
    #[default]
    Preference,
    /// LNMF: it prefers neighbours to vertices two steps away, and those to the rest.
    Locality,
    /// MD-NMF: its row points the way of those that it shares many neighbours with.
    MutualDensity,
    /// HNMF: as PNMF, and its row also predicts its neighbours, as in skip-gram.
    Homophily,
}

impl NmfModel {
    pub(super) fn default_rate(self) -> f64 {
        if self == Self::MutualDensity { 0.2 } else { 0.1 }
    }

    pub(super) fn default_regularization(self) -> f64 {
        if self == Self::MutualDensity { 0.0 } else { 0.1 }
    }

    /// HNMF gives each vertex an output row as well: its row of skip-gram's `F'`.
    pub(super) fn rows_per_vertex(self) -> usize {
        if self == Self::Homophily { 2 } else { 1 }
    }

    /// The loss of a sample of `len` rows, whose products `dot` gives by their slots.
    /// `add_derivative(a, b, d)` is told the derivative by `dot(a, b)`, perhaps in several parts.
    #[inline(always)]
    pub(super) fn loss(
        self,
        len: usize,
        dot: impl Fn(usize, usize) -> f32,
        mut add_derivative: impl FnMut(usize, usize, f32),
    ) -> f32 {
        if self == Self::MutualDensity {
            return cosine_loss(dot, add_derivative);
        }
        let mut loss = 0.0;

        // The source prefers each of the ranked rows to the next (chapter 3, and equation 4.4).
        let ranked_end = if self == Self::Locality { len } else { FIRST_OUTPUT };
        let mut preferred_product = dot(SOURCE, PREFERRED);
        for slot in OTHER..ranked_end {
            let product = dot(SOURCE, slot);
            let (term, derivative) = logistic_loss(preferred_product - product);
            add_derivative(SOURCE, slot - 1, derivative);
            add_derivative(SOURCE, slot, -derivative);
            loss += term;
            preferred_product = product;
        }

        // It predicts its neighbour's output row, and not the negative samples' (equation 6.12).
        for slot in ranked_end..len {
            let sign = if slot == ranked_end { 1.0 } else { -1.0 };
            let (term, derivative) = logistic_loss(sign * dot(SOURCE, slot));
            add_derivative(SOURCE, slot, HOMOPHILY_COEFFICIENT * sign * derivative);
            loss += HOMOPHILY_COEFFICIENT * term;
        }
        loss
    }
}

/// `-ln sigmoid(margin)`, and its derivative.
#[inline(always)]
fn logistic_loss(margin: f32) -> (f32, f32) {
    let odds = (-margin.clamp(-MAX_MARGIN, MAX_MARGIN)).exp();
    ((1.0 + odds).ln(), -odds / (1.0 + odds))
}

/// MD-NMF's margin is the source's cosine with its acquaintance, less that with the stranger.
#[inline(always)]
fn cosine_loss(
    dot: impl Fn(usize, usize) -> f32,
    mut add_derivative: impl FnMut(usize, usize, f32),
) -> f32 {
    let source_square = dot(SOURCE, SOURCE).max(MIN_SQUARED_LENGTH);
    let acquaintance = Cosine::new(PREFERRED, 1.0, source_square, &dot);
    let stranger = Cosine::new(OTHER, -1.0, source_square, &dot);
    let (loss, derivative) = logistic_loss(acquaintance.value + stranger.value);
    for Cosine { slot, square, scale, value } in [acquaintance, stranger] {
        add_derivative(SOURCE, slot, derivative * scale);
        add_derivative(SOURCE, SOURCE, -0.5 * derivative * value / source_square);
        add_derivative(slot, slot, -0.5 * derivative * value / square);
    }
    loss
}

/// The cosine of the source and another row, with the sign that it has in the margin.
struct Cosine {
    slot: usize,
    /// The other row's squared length.
    square: f32,
    /// The value over the rows' product.
    scale: f32,
    value: f32,
}

impl Cosine {
    #[inline(always)]
    fn new(slot: usize, sign: f32, source_square: f32, dot: &impl Fn(usize, usize) -> f32) -> Self {
        let square = dot(slot, slot).max(MIN_SQUARED_LENGTH);
        let scale = sign * (source_square * square).sqrt().recip();
        Self { slot, square, scale, value: dot(SOURCE, slot) * scale }
    }
}
