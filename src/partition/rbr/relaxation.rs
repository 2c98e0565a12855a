//! The relaxed rows, and the sweeps that update them.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::totals::{Pending, Totals};
use crate::community::{Membership, Memberships, NO_COMMUNITY};
use crate::graph::adjacency::Layout;
use crate::graph::block::Row;
use crate::multilevel::SHARED_ARCS;
use crate::multilevel::accumulator::Accumulator;
use crate::multilevel::network::Network;
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, VertexId};

/// A row whose squared change is smaller than this does not wake its neighbours.
const SETTLED: f32 = 1e-3;
/// A row is carried on past its best value by this share of its step. Communities grow by
/// diffusion, which this speeds up so much that the same sweeps reach a far better optimum.
const OVERSHOOT: f32 = 0.8;
const ROUNDED_SWEEPS: usize = 2;
const MAX_POLISHING_SWEEPS: usize = 16;
const MAX_SPLITTING_SWEEPS: u32 = 12;
const PREFETCH_DISTANCE: usize = 12;

pub struct Relaxation<'a> {
    pub network: Network<'a>,
    pub columns: usize,
    /// On one thread, the result depends on nothing but the start.
    pub threads: usize,
    width: usize,
    proximal: f64,
    /// Each vertex's entries, heaviest first. A reader may see parts of two versions of a row,
    /// which the method tolerates.
    rows: Buffer<AtomicU64>,
    totals: Totals,
    active: VertexSet,
    context: &'a Context,
    _workers: Reservation,
}

struct Worker {
    accumulator: Accumulator,
    pending: Pending,
    best: Vec<Membership>,
    moved: usize,
}

impl<'a> Relaxation<'a> {
    fn worker_bytes(layout: &Layout, columns: usize, width: usize, threads: usize) -> usize {
        Accumulator::bytes(layout, width, columns, threads) + Totals::bytes(columns, threads)
            - 8 * columns
    }

    pub fn bytes(layout: &Layout, columns: usize, width: usize, threads: usize) -> usize {
        let vertices = layout.vertex_count() as usize;
        let shared = 8 * columns + 2 * VertexSet::bytes(vertices) + 2 * 4096;
        vertices
            .saturating_mul(8 * width)
            .saturating_add(shared + Self::worker_bytes(layout, columns, width, threads))
    }

    /// Starts with each vertex wholly in one column, and active.
    pub fn new(
        network: Network<'a>,
        columns: usize,
        width: usize,
        proximal: f64,
        start: impl Fn(usize) -> u32 + Sync,
        context: &'a Context,
    ) -> Result<Self> {
        let vertices = network.masses.len();
        let mut relaxation = Self {
            network,
            columns,
            threads: if network.reader.layout().arc_count() < SHARED_ARCS {
                1
            } else {
                network.reader.threads()
            },
            width,
            proximal,
            rows: Buffer::zeroed(vertices * width, &context.budget)?,
            totals: Totals::new(columns, network.total_mass, context)?,
            active: VertexSet::empty(vertices as u32, &context.budget)?,
            context,
            _workers: context.budget.reserve(Self::worker_bytes(
                network.reader.layout(),
                columns,
                width,
                network.reader.threads(),
            ))?,
        };
        relaxation.assign(|_, vertex| start(vertex));
        relaxation.active.fill();
        Ok(relaxation)
    }

    #[inline(always)]
    fn cells(&self, vertex: usize) -> &[AtomicU64] {
        &self.rows[vertex * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row(&self, vertex: usize) -> impl Iterator<Item = Membership> + '_ {
        self.cells(vertex)
            .iter()
            .map(|cell| Membership::unpack(cell.load(Relaxed)))
            .take_while(|entry| entry.community != NO_COMMUNITY)
    }

    #[inline(always)]
    fn weight_in(&self, vertex: usize, column: u32) -> f32 {
        let entries = self.cells(vertex).iter().map(|cell| Membership::unpack(cell.load(Relaxed)));
        f32::from_bits(entries.fold(0, |bits, entry| {
            bits | (entry.weight.to_bits() * u32::from(entry.community == column))
        }))
    }

    pub fn heaviest(&self, vertex: usize) -> u32 {
        Membership::unpack(self.cells(vertex)[0].load(Relaxed)).community
    }

    #[inline(always)]
    fn store(&self, vertex: usize, entries: &[Membership]) {
        for (index, cell) in self.cells(vertex).iter().enumerate() {
            cell.store(entries.get(index).unwrap_or(&Membership::NONE).pack(), Relaxed);
        }
    }

    /// Puts each vertex wholly in one column.
    fn assign(&mut self, column: impl Fn(&Self, usize) -> u32 + Sync) {
        self.totals.clear();
        self.context.map_chunks(self.network.masses.len(), |vertices| {
            let mut pending = self.totals.pending();
            for vertex in vertices {
                let entry = Membership { community: column(self, vertex), weight: 1.0 };
                self.store(vertex, &[entry]);
                self.totals.add(
                    entry.community,
                    self.totals.part(self.network.masses[vertex], entry),
                    &mut pending,
                );
            }
            self.totals.publish(&mut pending);
        });
    }

    /// Sweeps until the rows settle, `sweeps` times at most.
    pub fn relax(&mut self, sweeps: u32) -> Result<()> {
        self.settle(self.width, sweeps as usize, true)
    }

    /// Alternates rounding and sweeps, which lets groups of undecided vertices move together, and
    /// then moves single vertices until none gains.
    pub fn round_and_polish(&mut self) -> Result<Buffer<u32>> {
        for _ in 0..ROUNDED_SWEEPS {
            self.assign(Self::heaviest);
            self.active.fill();
            self.sweep(self.width, false)?;
        }
        self.polish()
    }

    /// Rounds, and moves single vertices until none gains.
    pub fn polish(&mut self) -> Result<Buffer<u32>> {
        self.assign(Self::heaviest);
        self.active.fill();
        self.settle(1, MAX_POLISHING_SWEEPS, false)?;
        self.rounded()
    }

    /// Each vertex's heaviest column.
    pub fn rounded(&self) -> Result<Buffer<u32>> {
        let labels = Buffer::<AtomicU32>::zeroed(self.network.masses.len(), &self.context.budget)?;
        self.context
            .for_each(labels.len(), |vertex| labels[vertex].store(self.heaviest(vertex), Relaxed));
        Ok(labels.into_plain())
    }

    /// Spreads the heaviest columns over unused ones at random, and relaxes their rows, which
    /// parts two groups that settled in one column. Returns whether there was an unused column.
    pub fn split_columns(&mut self, seed: u64, sweeps: u32) -> Result<bool> {
        let Some(partners) = self.totals.spare_partners(self.context)? else { return Ok(false) };
        let vertices = self.network.masses.len();
        let split = VertexSet::empty(vertices as u32, &self.context.budget)?;
        self.assign(|relaxation, vertex| {
            let own = relaxation.heaviest(vertex);
            let choices = [own, partners[own as usize]];
            if choices[0] != choices[1] {
                split.insert(vertex as VertexId);
            }
            choices[mix(seed, vertex as u64) as usize % 2]
        });
        for _ in 0..sweeps.min(MAX_SPLITTING_SWEEPS) {
            split.members(0..vertices as u32).for_each(|vertex| _ = self.active.insert(vertex));
            if self.sweep(self.width, false)? == 0 {
                break;
            }
        }
        Ok(true)
    }

    /// Puts each vertex wholly in the column of its label, and makes it active.
    pub fn start_from(&mut self, labels: &[u32]) {
        self.assign(|_, vertex| labels[vertex]);
        self.active.fill();
    }

    pub fn memberships(&self) -> Result<Memberships> {
        let words = Buffer::<AtomicU64>::zeroed(self.rows.len(), &self.context.budget)?;
        self.context.for_each(words.len(), |cell| {
            words[cell].store(self.rows[cell].load(Relaxed), Relaxed)
        });
        Ok(Memberships { words: words.into_plain(), width: self.width })
    }

    fn settle(&self, entries: usize, sweeps: usize, mut most_move: bool) -> Result<()> {
        for _ in 0..sweeps {
            // While most rows move, all would be woken anyway, so waking them one by one is waste.
            let moved = self.sweep(entries, !most_move)?;
            if moved == 0 {
                break;
            } else if most_move {
                self.active.fill();
            }
            most_move = moved > self.network.masses.len() / 2;
        }
        Ok(())
    }

    /// Updates the active rows, giving each at most `entries`. Returns how many moved.
    fn sweep(&self, entries: usize, wakes: bool) -> Result<usize> {
        let worker = || {
            Ok(Worker {
                accumulator: Accumulator::new(),
                pending: self.totals.pending(),
                best: Vec::new(),
                moved: 0,
            })
        };
        let (mut workers, lightest) =
            (PerThread::new(self.threads, worker)?, self.totals.lightest());
        sweep(
            self.network.reader,
            Some(&self.active),
            "RBR sweep",
            &mut workers,
            self.context,
            |worker, block| {
                worker.accumulator.prepare((block.longest_row() + 1) * self.width, self.columns)?;
                self.active.drain(block.vertices(), |vertex| {
                    let row = block.row(vertex);
                    if self.update(vertex, &row, entries, lightest, worker) > SETTLED {
                        worker.moved += 1;
                        if wakes {
                            row.neighbors()
                                .iter()
                                .for_each(|&neighbor| _ = self.active.insert(neighbor));
                        }
                    }
                });
                self.totals.publish(&mut worker.pending);
                Ok(())
            },
        )?;
        Ok(workers.iter_mut().map(|worker| worker.moved).sum())
    }

    /// Replaces a row by the best one given all others (the paper's Lemma 1). Returns the squared
    /// distance that it moved.
    #[inline(always)]
    fn update(
        &self,
        vertex: VertexId,
        arcs: &Row<'_>,
        entries: usize,
        lightest: u32,
        worker: &mut Worker,
    ) -> f32 {
        let Worker { accumulator, pending, best, .. } = worker;
        let (own, totals, Network { scale, masses, penalty, .. }) =
            (vertex as usize, &self.totals, self.network);
        let mass = masses[own];
        if mass == 0.0 {
            return 0.0;
        }
        // Only a column of a neighbour's row, or of this one, can have a positive gradient.
        let mut sums = accumulator.start((arcs.neighbors().len() + 1) * self.width, self.columns);
        let price = penalty * mass / totals.unit;
        for entry in self.row(own) {
            sums.add(
                entry.community,
                price * totals.part(mass, entry) as f64
                    + self.proximal * mass * f64::from(entry.weight),
            );
        }
        let (cells, width) = (&self.rows[..], self.width);
        let hint = |later: VertexId| {
            prefetch(cells, later as usize * width);
            prefetch(cells, later as usize * width + width - 1);
        };
        arcs.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
            let weight = if neighbor == vertex { 0.0 } else { scale.apply(weight) };
            for cell in &cells[neighbor as usize * width..][..width] {
                let entry = Membership::unpack(cell.load(Relaxed));
                if entry.community == NO_COMMUNITY {
                    break;
                }
                sums.add(entry.community, weight * f64::from(entry.weight));
            }
        });
        best.clear();
        let mut bar = f64::NEG_INFINITY;
        sums.drain(|community, pull| {
            if pull > bar {
                let weight = (pull - price * totals.get(community, pending) as f64) as f32;
                bar = keep_largest(best, entries, Membership { community, weight }).into();
            }
        });
        if best[0].weight <= 0.0 {
            // Of the columns without a link, the lightest costs least.
            let is_lighter =
                -price * totals.get(lightest, pending) as f64 > f64::from(best[0].weight);
            best[0] = Membership {
                community: if is_lighter { lightest } else { best[0].community },
                weight: 1.0,
            };
            best.truncate(1);
        }
        normalise(best);
        if best.len() > 1 {
            best.iter_mut().for_each(|new| {
                new.weight += OVERSHOOT * (new.weight - self.weight_in(own, new.community))
            });
            best.sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight));
            normalise(best);
        }
        if self.row(own).eq(best.iter().copied()) {
            return 0.0;
        }
        let overlap: f32 =
            best.iter().map(|new| new.weight * self.weight_in(own, new.community)).sum();
        self.row(own).for_each(|old| totals.add(old.community, -totals.part(mass, old), pending));
        best.iter().for_each(|&new| totals.add(new.community, totals.part(mass, new), pending));
        totals.publish_if_large(pending);
        self.store(own, best);
        2.0 - 2.0 * overlap
    }
}

/// Cuts a falling list to its positive part, at length 1.
#[inline(always)]
fn normalise(entries: &mut Vec<Membership>) {
    entries.truncate(entries.iter().filter(|entry| entry.weight > 0.0).count());
    let factor =
        entries.iter().map(|entry| f64::from(entry.weight).powi(2)).sum::<f64>().sqrt().recip();
    entries.iter_mut().for_each(|entry| entry.weight = (f64::from(entry.weight) * factor) as f32);
}

/// Inserts into a list of the `count` largest, behind any equal. Returns what the next must beat.
#[inline(always)]
fn keep_largest(best: &mut Vec<Membership>, count: usize, entry: Membership) -> f32 {
    if best.len() < count {
        best.push(entry);
    } else if entry.weight > best[count - 1].weight {
        best[count - 1] = entry;
    }
    let mut at = best.len() - 1;
    while at > 0 && best[at].weight > best[at - 1].weight {
        best.swap(at, at - 1);
        at -= 1;
    }
    if best.len() < count { f32::NEG_INFINITY } else { best[count - 1].weight }
}
