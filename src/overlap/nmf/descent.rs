//! The engine: a start, and epochs of steps on all threads until a held sample's loss settles.

use parking_lot::Mutex;

use super::factor::{Desk, Factor, MAX_DENSE_COLUMNS, Stride};
use super::sampler::{DRAWS, Marks, NEGATIVE_BYTES_PER_VERTEX, Sample, Sampler, Site};
use super::{NmfModel, NmfOptions, NmfStart, Training, excerpts};
use crate::community::{Membership, Memberships};
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::partition::kway::{self, Balance, CutObjective};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::{mix, stream};
use crate::runtime::simd::vectorized;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Graph, Result};

/// The most vertices whose samples are held, and the most samples.
const HELD: usize = 1 << 14;
/// An epoch stalls if it gains less than this share of the loss of all zeros.
const STALL: f64 = 1e-3;
/// The stalls that halve the rate. Weights from scratch have further to go.
const PATIENCE: [u32; 2] = [2, 6];
const HALVINGS: u32 = 5;
/// From scratch, longer steps shake apart communities that share a column.
const RANDOM_BOOST: f64 = 4.0;
/// This share of two-step walks ends at an acquaintance.
const ACQUAINTED: f64 = 0.7;

/// The least memory that a descent works in, beside its reader.
pub fn bytes(vertices: usize, k: usize, options: &NmfOptions, context: &Context) -> usize {
    let sampling = match options.model {
        NmfModel::Homophily => NEGATIVE_BYTES_PER_VERTEX,
        model if model.looks_two_steps() => excerpts::MIN_BYTES_PER_VERTEX,
        _ => 0,
    };
    (8 * options.row_entries as usize * options.model.sides() + sampling + 4) * vertices
        + working_bytes(vertices, k, context)
}

fn working_bytes(vertices: usize, k: usize, context: &Context) -> usize {
    context.threads() * (vertices / 8 + k + 4 * 4096)
        + HELD * (size_of::<Sample>() + 16)
        + 16 * 4096
}

struct Worker {
    marks: Marks,
    desk: Desk,
    samples: Vec<Sample>,
}

struct Descent<'a> {
    reader: Reader<'a>,
    sampler: Sampler,
    factor: Factor,
    workers: PerThread<Worker>,
    context: &'a Context,
}

/// Learns `k` columns of weights.
pub fn fit(
    graph: &dyn Graph,
    k: usize,
    options: &NmfOptions,
    context: &Context,
) -> Result<(Memberships, Training)> {
    let (rows, vertices) = (&*graph.adjacency(Direction::Both, context)?, graph.vertex_count());
    let spare = working_bytes(vertices as usize, k, context);
    let factor = start(graph, k, Reader::least_bytes(rows, context), options, context)?;
    let sampler =
        Sampler::new(options.model, rows, spare + Reader::least_bytes(rows, context), context)?;
    let worker = || {
        Ok(Worker {
            marks: Marks::new(vertices, context)?,
            desk: factor.desk(context)?,
            samples: Vec::with_capacity(DRAWS),
        })
    };
    let (reader, workers) = (
        Reader::leaving(spare, rows, Reuse::Repeated, context)?,
        PerThread::new(context.threads(), worker)?,
    );
    let mut descent = Descent { reader, sampler, factor, workers, context };
    let training = descent.train(options)?;
    let factor = { descent }.factor;
    Ok((
        factor.into_memberships(vertices as usize, k.min(options.row_entries as usize), context)?,
        training,
    ))
}

fn start(
    graph: &dyn Graph,
    k: usize,
    spare: usize,
    options: &NmfOptions,
    context: &Context,
) -> Result<Factor> {
    let (vertices, entries) = (graph.vertex_count() as usize, k.min(options.row_entries as usize));
    let labels = match options.start {
        NmfStart::Clusters => {
            Some(kway::partition(graph, k, CutObjective::NormalizedCut, Balance::Free, context)?)
        }
        NmfStart::Random => None,
    };
    let rows = vertices * options.model.sides();
    let is_dense = k <= MAX_DENSE_COLUMNS
        && Factor::dense_bytes(rows, k) + bytes(vertices, k, options, context) + spare
            <= context.budget.available();
    let factor = Factor::new(rows, k, (!is_dense).then_some(entries), context)?;
    context.for_each(rows, |row| match &labels {
        Some(labels) => factor
            .set(row, [Membership { community: labels[row % vertices], weight: 1.0 }].into_iter()),
        None => {
            let mut random = stream(context.seed(), row as u64);
            let (first, len) = (random.usize(..k), if is_dense { k } else { entries });
            let length = if options.model == NmfModel::MutualDensity {
                (len as f32 / 3.0).sqrt()
            } else {
                len as f32
            };
            factor.set(
                row,
                (first..first + len).map(|column| Membership {
                    community: (column % k) as u32,
                    weight: (1.0 - random.f32()) / length,
                }),
            );
        }
    });
    Ok(factor)
}

impl Descent<'_> {
    /// Visits one vertex in `step`.
    #[inline(always)]
    fn pass(
        &mut self,
        phase: &'static str,
        seed: u64,
        step: u32,
        visit: impl Fn(Site<'_>, &Factor, &mut Desk, &mut Vec<Sample>, usize) + Sync,
    ) -> Result<()> {
        let Self { reader, sampler, factor, workers, context } = self;
        sweep(reader, None, phase, workers, context, |Worker { marks, desk, samples }, block| {
            vectorized(
                #[inline(always)]
                || {
                    for (vertex, row) in block.rows() {
                        if step == 1
                            || vertex % step == mix(seed, (vertex / step).into()) as u32 % step
                        {
                            sampler.visit(
                                vertex,
                                &row,
                                stream(seed, vertex.into()),
                                marks,
                                #[inline(always)]
                                |site| visit(site, factor, desk, samples, (vertex / step) as usize),
                            );
                        }
                    }
                },
            );
            Ok(())
        })
    }

    /// Up to [`HELD`] draws from all over the graph, the same on any number of threads.
    fn hold<T: bytemuck::Zeroable + Copy + Send>(
        &mut self,
        draw: impl Fn(&mut Site<'_>, usize) -> Option<T> + Sync,
    ) -> Result<Buffer<T>> {
        let vertices = self.reader.layout().vertex_count() as usize;
        let (step, each) = (vertices.div_ceil(HELD), (HELD / vertices).clamp(1, DRAWS));
        let held =
            Mutex::new((Buffer::<T>::zeroed(HELD, &self.context.budget)?, vec![false; HELD]));
        self.pass("sampling", !self.context.seed(), step as u32, |mut site, _, _, _, place| {
            for (at, value) in (0..each)
                .filter_map(|number| Some((place * each + number, draw(&mut site, number)?)))
            {
                let (values, is_drawn) = &mut *held.lock();
                (values[at], is_drawn[at]) = (value, true);
            }
        })?;
        let (mut values, is_drawn) = held.into_inner();
        let mut is_drawn = is_drawn.into_iter();
        values.retain(|_| is_drawn.next() == Some(true));
        Ok(values)
    }

    fn choose_densities(&mut self) -> Result<(f64, f64)> {
        let mut probes = self.hold(|site, _| site.probe())?;
        let mut quantile = |kind: usize, share: f64| {
            probes.sort_unstable_by(|a, b| a[kind].total_cmp(&b[kind]));
            probes.get((share * probes.len() as f64) as usize).map_or(0.0, |probe| probe[kind])
        };
        let (least, most) =
            (quantile(0, 1.0 - ACQUAINTED).max(f32::MIN_POSITIVE), quantile(1, 0.5));
        self.sampler.densities = (least, most.min(least.next_down()));
        Ok((self.sampler.densities.0.into(), self.sampler.densities.1.into()))
    }

    fn mean_loss(&mut self, held: &[Sample], stride: Stride) -> Result<f64> {
        const PIECE: usize = 1024;
        let (losses, factor, lend) =
            (Mutex::new([0.0; HELD / PIECE]), &self.factor, self.workers.lender());
        self.context.run_tasks(
            self.context.threads(),
            held.len().div_ceil(PIECE),
            || Ok(lend()),
            |worker, piece| {
                let samples = held[piece * PIECE..].iter().take(PIECE);
                let loss: f64 = samples
                    .map(|sample| f64::from(factor.loss(sample, stride, &mut worker.desk)))
                    .sum();
                losses.lock()[piece] = loss;
                Ok(())
            },
        )?;
        Ok(losses.into_inner().iter().sum::<f64>() / held.len().max(1) as f64)
    }

    fn train(&mut self, options: &NmfOptions) -> Result<Training> {
        let (model, defaults) = (options.model, options.model.defaults());
        let boost = if options.start == NmfStart::Random { RANDOM_BOOST } else { 1.0 };
        let (rate, regularization) = (
            options.rate.unwrap_or(boost * defaults.0),
            options.regularization.unwrap_or(defaults.1),
        );
        let densities =
            (model == NmfModel::MutualDensity).then(|| self.choose_densities()).transpose()?;
        let held = self.hold(|site, number| site.draw(number))?;
        let blank =
            |sample: &Sample| f64::from(model.loss(sample.rows().len(), |_, _| 0.0, |_, _, _| {}));
        let chance = held.iter().map(blank).sum::<f64>() / held.len().max(1) as f64;

        let mut stride = Stride { model, rate: rate as f32, regularization: regularization as f32 };
        let (mut losses, mut best, mut stalls) =
            (vec![self.mean_loss(&held, stride)?], f64::INFINITY, 0);
        let (patience, mut halvings) =
            (PATIENCE[usize::from(options.start == NmfStart::Random)], 0);
        while halvings < HALVINGS && losses.len() <= options.epochs as usize {
            self.epoch(stride, mix(self.context.seed(), losses.len() as u64))?;
            let loss = self.mean_loss(&held, stride)?;
            // Small random weights linger near all zeros before they take off.
            let is_latent = options.start == NmfStart::Random
                && losses.len() < options.epochs as usize / 3
                && (loss - chance).abs() < 0.05 * chance;
            stalls = if loss < best - STALL * chance || is_latent { 0 } else { stalls + 1 };
            if stalls == patience {
                (stride.rate, halvings, stalls) = (stride.rate / 2.0, halvings + 1, 0);
            }
            best = best.min(loss);
            losses.push(loss);
        }
        let has_diverged = !held.is_empty() && losses[losses.len() - 1] > (1.0 - STALL) * chance;
        Ok(Training {
            losses,
            has_converged: halvings == HALVINGS && !has_diverged,
            has_diverged,
            rate,
            regularization,
            densities,
        })
    }

    fn epoch(&mut self, stride: Stride, seed: u64) -> Result<()> {
        self.pass(
            "learning",
            seed,
            1,
            #[inline(always)]
            |mut site, factor, desk, samples, _| {
                samples.clear();
                site.prefetch();
                for number in 0..DRAWS {
                    samples.extend(site.draw(number).inspect(|sample| factor.prefetch(sample)));
                }
                factor.descend(samples, stride, desk);
            },
        )
    }
}
