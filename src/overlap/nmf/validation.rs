//! Choosing the number of communities by how well edges that were held out are predicted.

use super::cover::merged_cover;
use super::threshold::BlockModel;
use super::training_graph::TrainingGraph;
use super::{NmfOptions, descent};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::partition::{LeidenOptions, leiden};
use crate::{Context, Graph, Result};

/// The search multiplies and divides `k` by each of these in turn, while that gains.
const STEP_FACTORS: [f64; 3] = [2.0, 1.4, 1.15];
/// More communities must raise the fit by this share, and fewer may lower it by as much.
const MIN_GAIN: f64 = 0.005;
/// Leaving out duplicates may lower the fit by this share. Two runs at one `k` can differ as much.
const RUN_TO_RUN_NOISE: f64 = 0.03;
const MIN_VERTICES_PER_COMMUNITY: u32 = 3;

/// One factorisation of the training graph.
#[derive(Clone, Copy)]
struct Trial {
    k: u32,
    /// The mean log-likelihood over chance of a held-out edge.
    fit: f64,
    /// The communities that are left once duplicates are merged.
    distinct: u32,
}

/// The best number, and each one tried with its fit.
pub fn choose_community_count(
    graph: &dyn Graph,
    options: &NmfOptions,
    context: &Context,
) -> Result<(u32, Vec<(u32, f64)>)> {
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let training = TrainingGraph::new(rows, context)?;
    let leiden_count = leiden::solve(&training, None, &LeidenOptions::default(), context)?
        .partition
        .community_count();

    let mut search = Search { rows, training: &training, options, context, trials: Vec::new() };
    let mut best = search.try_count(leiden_count)?;
    for factor in STEP_FACTORS {
        best = search.scale_while_gaining(best, factor, MIN_GAIN)?;
        best = search.scale_while_gaining(best, factor.recip(), -MIN_GAIN)?;
    }
    best = search.leave_out_duplicates(best)?;

    search.trials.sort_unstable_by_key(|trial| trial.k);
    Ok((best.k, search.trials.iter().map(|trial| (trial.k, trial.fit)).collect()))
}

struct Search<'a> {
    /// All edges.
    rows: &'a dyn Adjacency,
    training: &'a TrainingGraph<'a>,
    options: &'a NmfOptions,
    context: &'a Context,
    trials: Vec<Trial>,
}

impl Search<'_> {
    /// Multiplies `k` by `factor` while the fit rises by more than the share `min_gain`.
    fn scale_while_gaining(
        &mut self,
        mut best: Trial,
        factor: f64,
        min_gain: f64,
    ) -> Result<Trial> {
        loop {
            let next = self.try_count((f64::from(best.k) * factor).round() as u32)?;
            if next.k == best.k || next.fit <= best.fit + min_gain * best.fit.abs() {
                return Ok(best);
            }
            best = next;
        }
    }

    /// Lowers `k` to the number of distinct communities, while the fit stays as good.
    fn leave_out_duplicates(&mut self, mut best: Trial) -> Result<Trial> {
        let min_fit = best.fit - RUN_TO_RUN_NOISE * best.fit.abs();
        while best.distinct < best.k {
            let next = self.try_count(best.distinct)?;
            if next.k == best.k || next.fit < min_fit {
                break;
            }
            best = next;
        }
        Ok(best)
    }

    /// The trial of the nearest `k` that is allowed. None is run twice.
    fn try_count(&mut self, k: u32) -> Result<Trial> {
        let max_k = (self.training.vertex_count() / MIN_VERTICES_PER_COMMUNITY).max(1);
        let k = k.clamp(1, max_k);
        if let Some(&known) = self.trials.iter().find(|known| known.k == k) {
            return Ok(known);
        }

        let columns = k as usize;
        let (mut weights, _) = descent::fit(self.training, columns, self.options, self.context)?;
        let is_held_out = |a, b| self.training.is_held_out(a, b);
        let model = BlockModel::new(self.rows, &weights, columns, is_held_out, self.context)?;
        let fit = model.held_out_fit();
        let threshold = model.best_threshold() as f32;
        drop(model);
        let cover = merged_cover(&mut weights, columns, threshold, self.context)?;

        let trial = Trial { k, fit, distinct: cover.community_count() };
        self.trials.push(trial);
        Ok(trial)
    }
}
