//! Projected stochastic gradient descent: epochs of steps on all threads, until the loss settles.
//!
//! The loss is measured on the thesis's *loss sample*: samples that are drawn once, at the start.

use bytemuck::Zeroable;
use parking_lot::Mutex;

use super::factor::{Factor, Storage};
use super::learning_rate::LearningRate;
use super::sample::Sample;
use super::sampler::{
    DensityProbe, DensityThresholds, NeighborSet, SAMPLES_PER_VERTEX, Sampler, VertexSampler,
};
use super::start::initial_factor;
use super::workspace::{SgdParams, Workspace};
use super::{NmfModel, NmfOptions, Training};
use crate::community::Memberships;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::{mix, stream};
use crate::runtime::simd::vectorized;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Graph, Result, VertexId};

/// The most samples in the loss sample, and the most probes for MD-NMF's thresholds.
const MAX_FIXED_DRAWS: usize = 1 << 14;
/// The samples in one task, when the loss is measured.
const SAMPLES_PER_TASK: usize = 1024;
/// MD-NMF's alpha lets this share of two-step walks end at an acquaintance.
const ACQUAINTANCE_SHARE: f64 = 0.7;
/// Its beta makes strangers of this share of random pairs.
const STRANGER_SHARE: f64 = 0.5;
/// Allowances for small buffers, and for rounding large ones to whole pages.
const SLACK: usize = 64 << 10;
const SLACK_PER_THREAD: usize = 16 << 10;

/// The least memory that a descent works in, beside its reader.
pub fn footprint(vertices: usize, k: usize, options: &NmfOptions, context: &Context) -> usize {
    let rows = vertices * options.model.rows_per_vertex();
    let storage = Storage::Sparse { entries: options.row_entries as usize };
    let start_labels = Buffer::<u32>::footprint(vertices);
    Factor::footprint(rows, k, storage)
        + start_labels
        + Sampler::footprint(options.model, vertices)
        + Descent::footprint(vertices, k, context)
}

/// Learns `k` columns of weights.
pub fn fit(
    graph: &dyn Graph,
    k: usize,
    options: &NmfOptions,
    context: &Context,
) -> Result<(Memberships, Training)> {
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let vertices = graph.vertex_count() as usize;
    let reading = Reader::min_footprint(rows, context);
    let working = Descent::footprint(vertices, k, context);

    // Each of these three takes more of the budget if there is more, in this order.
    let spare = footprint(vertices, k, options, context) + reading;
    let factor = initial_factor(graph, k, spare, options, context)?;
    let sampler = Sampler::new(options.model, rows, working + reading, context)?;
    let reader = Reader::with_spare(working, rows, Reuse::Repeated, context)?;

    let workers = PerThread::new(context.threads(), || Worker::new(vertices, k, context))?;
    let descent = Descent { reader, sampler, factor, workers, context };
    let (factor, training) = descent.train(options)?;
    let entries = k.min(options.row_entries as usize);
    Ok((factor.into_memberships(vertices, entries, context)?, training))
}

struct Worker {
    neighbors: NeighborSet,
    workspace: Workspace,
    samples: Vec<Sample>,
}

impl Worker {
    fn footprint(vertices: usize, k: usize) -> usize {
        NeighborSet::footprint(vertices) + Workspace::footprint(k) + SLACK_PER_THREAD
    }

    fn new(vertices: usize, k: usize, context: &Context) -> Result<Self> {
        Ok(Self {
            neighbors: NeighborSet::new(vertices, context)?,
            workspace: Workspace::new(k, context)?,
            samples: Vec::with_capacity(SAMPLES_PER_VERTEX),
        })
    }
}

struct Descent<'a> {
    reader: Reader<'a>,
    sampler: Sampler,
    factor: Factor,
    workers: PerThread<Worker>,
    context: &'a Context,
}

impl Descent<'_> {
    /// The memory beside the reader, the sampler and the factor.
    fn footprint(vertices: usize, k: usize, context: &Context) -> usize {
        let loss_sample = Buffer::<Sample>::footprint(MAX_FIXED_DRAWS);
        // The probes, and at most as much again for the flags of `draw_fixed`.
        let probes = 2 * Buffer::<DensityProbe>::footprint(MAX_FIXED_DRAWS);
        context.threads() * Worker::footprint(vertices, k) + loss_sample + probes + SLACK
    }

    fn train(mut self, options: &NmfOptions) -> Result<(Factor, Training)> {
        let model = options.model;
        let mut densities = None;
        if model == NmfModel::MutualDensity {
            let thresholds = self.choose_density_thresholds()?;
            self.sampler.thresholds = thresholds;
            densities = Some((thresholds.acquaintance.into(), thresholds.stranger.into()));
        }

        let loss_sample = self.draw_fixed(|sampler, number| sampler.draw(number))?;
        let mut rate = LearningRate::new(options, mean_loss_of_zeros(model, &loss_sample));
        let regularization = options.regularization.unwrap_or(model.default_regularization());
        let mut params =
            SgdParams { model, rate: rate.current, regularization: regularization as f32 };
        let mut losses = vec![self.mean_loss(&loss_sample, params)?];
        for epoch in 1..=options.epochs as usize {
            self.run_epoch(params, mix(self.context.seed(), epoch as u64))?;
            let loss = self.mean_loss(&loss_sample, params)?;
            losses.push(loss);
            rate.update(epoch, loss);
            if rate.is_exhausted() {
                break;
            }
            params.rate = rate.current;
        }

        let last_loss = losses[losses.len() - 1];
        let has_diverged = !loss_sample.is_empty() && rate.is_no_better_than_zeros(last_loss);
        let training = Training {
            losses,
            has_converged: rate.is_exhausted() && !has_diverged,
            has_diverged,
            rate: rate.first,
            regularization,
            densities,
        };
        Ok((self.factor, training))
    }

    fn run_epoch(&mut self, params: SgdParams, seed: u64) -> Result<()> {
        self.visit_vertices(
            "learning",
            seed,
            1,
            #[inline(always)]
            |mut sampler, factor, workspace, samples| {
                // Draw all of the vertex's samples first, so that their rows load meanwhile.
                samples.clear();
                sampler.prefetch();
                for number in 0..SAMPLES_PER_VERTEX {
                    if let Some(sample) = sampler.draw(number) {
                        factor.prefetch(&sample);
                        samples.push(sample);
                    }
                }
                factor.descend(samples, params, workspace);
            },
        )
    }

    /// Visits one random vertex of every `stride` consecutive ones, unless it has no link.
    #[inline(always)]
    fn visit_vertices(
        &mut self,
        phase: &'static str,
        seed: u64,
        stride: u32,
        visit: impl Fn(VertexSampler<'_>, &Factor, &mut Workspace, &mut Vec<Sample>) + Sync,
    ) -> Result<()> {
        let Self { reader, sampler, factor, workers, context } = self;
        sweep(reader, None, phase, workers, context, |worker, block| {
            let Worker { neighbors, workspace, samples } = worker;
            vectorized(
                #[inline(always)]
                || {
                    for (vertex, row) in block.rows() {
                        if is_chosen(vertex, stride, seed) {
                            sampler.at_vertex(
                                vertex,
                                &row,
                                stream(seed, vertex.into()),
                                neighbors,
                                #[inline(always)]
                                |sampler| visit(sampler, factor, workspace, samples),
                            );
                        }
                    }
                },
            );
            Ok(())
        })
    }

    /// Up to [`MAX_FIXED_DRAWS`] draws from all over the graph, the same on any number of threads.
    fn draw_fixed<T: Zeroable + Copy + Send>(
        &mut self,
        draw: impl Fn(&mut VertexSampler<'_>, usize) -> Option<T> + Sync,
    ) -> Result<Buffer<T>> {
        let vertices = self.reader.layout().vertex_count() as usize;
        let stride = vertices.div_ceil(MAX_FIXED_DRAWS);
        let draws_per_vertex = (MAX_FIXED_DRAWS / vertices).clamp(1, SAMPLES_PER_VERTEX);
        let seed = !self.context.seed();

        // Each draw has a place of its own, so the threads' timing does not change their order.
        let values = Buffer::<T>::zeroed(MAX_FIXED_DRAWS, &self.context.budget)?;
        let is_drawn = vec![false; MAX_FIXED_DRAWS];
        let places = Mutex::new((values, is_drawn));
        self.visit_vertices("sampling", seed, stride as u32, |mut sampler, _, _, _| {
            let first = sampler.source() as usize / stride * draws_per_vertex;
            for number in 0..draws_per_vertex {
                if let Some(value) = draw(&mut sampler, number) {
                    let (values, is_drawn) = &mut *places.lock();
                    values[first + number] = value;
                    is_drawn[first + number] = true;
                }
            }
        })?;

        let (mut values, is_drawn) = places.into_inner();
        let mut len = 0;
        for place in (0..MAX_FIXED_DRAWS).filter(|&place| is_drawn[place]) {
            values[len] = values[place];
            len += 1;
        }
        values.set_len(len);
        Ok(values)
    }

    fn choose_density_thresholds(&mut self) -> Result<DensityThresholds> {
        let mut probes = self.draw_fixed(|sampler, _| sampler.probe())?;
        let acquaintance = quantile(&mut probes, 1.0 - ACQUAINTANCE_SHARE, |probe| probe.two_steps);
        let stranger = quantile(&mut probes, STRANGER_SHARE, |probe| probe.random);
        // An acquaintance has a mutual friend, and is no stranger.
        let acquaintance = acquaintance.max(f32::MIN_POSITIVE);
        let stranger = stranger.min(acquaintance.next_down());
        Ok(DensityThresholds { acquaintance, stranger })
    }

    fn mean_loss(&mut self, samples: &[Sample], params: SgdParams) -> Result<f64> {
        let task_losses = Mutex::new([0.0; MAX_FIXED_DRAWS / SAMPLES_PER_TASK]);
        let factor = &self.factor;
        let lend_worker = self.workers.lender();
        self.context.run_tasks(
            self.context.threads(),
            samples.len().div_ceil(SAMPLES_PER_TASK),
            || Ok(lend_worker()),
            |worker, task| {
                let mut loss = 0.0;
                for sample in samples[task * SAMPLES_PER_TASK..].iter().take(SAMPLES_PER_TASK) {
                    loss += f64::from(factor.loss(sample, params, &mut worker.workspace));
                }
                task_losses.lock()[task] = loss;
                Ok(())
            },
        )?;
        Ok(task_losses.into_inner().iter().sum::<f64>() / samples.len().max(1) as f64)
    }
}

/// Whether `vertex` is the one that `seed` chooses among its `stride` consecutive vertices.
#[inline(always)]
fn is_chosen(vertex: VertexId, stride: u32, seed: u64) -> bool {
    stride == 1 || vertex % stride == mix(seed, (vertex / stride).into()) as u32 % stride
}

fn mean_loss_of_zeros(model: NmfModel, samples: &[Sample]) -> f64 {
    let loss = |sample: &Sample| model.loss(sample.rows().len(), |_, _| 0.0, |_, _, _| {});
    samples.iter().map(loss).map(f64::from).sum::<f64>() / samples.len().max(1) as f64
}

/// The density that `share` of the probes are below, or 0 if there are none. Reorders them.
fn quantile(probes: &mut [DensityProbe], share: f64, density: fn(&DensityProbe) -> f32) -> f32 {
    probes.sort_unstable_by(|a, b| density(a).total_cmp(&density(b)));
    probes.get((share * probes.len() as f64) as usize).map_or(0.0, density)
}
