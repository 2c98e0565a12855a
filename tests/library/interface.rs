//! Every public item with its path and signature. A change that breaks this file breaks users'
//! programs, so lines are only ever added. A glob import here would let an item move unnoticed.
#![allow(dead_code, clippy::extra_unused_lifetimes, clippy::needless_lifetimes)]

use std::error::Error as StdError;
use std::fmt::Debug;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use outcore::community::{
    Cover, FileLayout, FileOptions, Labelling, Memberships, Partition, read_cover, read_labelling,
    read_ranks, write_cover, write_cover_lines, write_levels, write_memberships, write_partition,
    write_ranks, write_top_ranks,
};
use outcore::generate::{Dcsbm, Generator, Lfr, Model, Osbm, Rmat};
use outcore::ingest::{
    EdgeWriter, Extraction, IngestOptions, Ingested, Label, ingest, ingest_edges, ingest_to_scratch,
};
use outcore::input::{Format, ReadOptions, ReadReport};
use outcore::output::{
    Attribute, GraphFormat, TableFormat, write_graph, write_graphml, write_positions,
};
use outcore::overlap::{
    CoClusterOptions, CoClustering, CutObjective, CutOptions, HybridCut, KMeans, KMeansOptions,
    KMeansStart, LocalCommunities, LocalOptions, Neo, NeoOptions, Nise, NiseOptions, Nmf, NmfModel,
    NmfOptions, NmfStart, Ordering, OutlierRule, OverlapRule, Relaxation, SdpRounding, Seeding,
    Training, VertexMeasure, cocluster, cocluster_from, cut, default_community_count, improve_cut,
    kmeans, kmeans_from, local, neo, neo_from, neo_sdp, nise, nise_from, nmf,
};
use outcore::partition::{
    Clustering, LeidenOptions, LocalStep, Objective, RbrOptions, Rounding, components, leiden,
    leiden_from, rbr,
};
use outcore::rank::{PageRankOptions, Ranks, Schedule, pagerank, pagerank_with};
use outcore::report::write_report;
use outcore::schedule::{
    Activations, AsyncPriority, BulkPriority, Counters, Direction, Fifo, Kernel, Level, Row, Rows,
    Scheduler, Sweep, Woken, Work, Worker, run,
};
use outcore::score::{
    Agreement, CoverAgreement, CoverScores, ScoreOptions, Scores, Spread, agreement,
    cover_agreement, score, score_cover,
};
use outcore::table::{Matrix, Names, SparseMatrix, Table, TableOptions, read_table};
use outcore::{
    Context, Duplicates, Error, Graph, Info, MAX_WEIGHT, MIN_WEIGHT, MemoryGraph, Named, Progress,
    Result, Settings, Store, VertexId,
};

macro_rules! functions {
    ($($($path:ident)::+($($name:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        $(const _: () = {
            fn call<'a>($($name: $type),*) $(-> $result)? {
                $($path)::+($($name),*)
            }
        };)*
    };
}

macro_rules! fields {
    ($($owner:ty { $($name:ident: $type:ty),* })*) => {
        $(const _: () = {
            fn read<'a>(owner: $owner) -> ($($type,)*) {
                ($(owner.$name,)*)
            }
        };)*
    };
}

macro_rules! variants {
    ($($owner:ident { $($name:ident $(($inner:ty))? $({ $($field:ident: $type:ty),* })?),* })*) => {
        $($(const _: () = {
            fn test<'a>(owner: $owner) -> bool {
                $(let _: fn($inner) -> _ = $owner::$name;)?
                $(if let $owner::$name { $($field,)* .. } = &owner {
                    $(let _: &$type = $field;)*
                })?
                matches!(owner, $owner::$name { .. })
            }
        };)*)*
    };
}

macro_rules! traits {
    ($($owner:ty: $first:ident $(+ $rest:ident)*;)*) => {
        $(const _: () = {
            fn need<T: $first $(+ $rest)*>(_: T) {}
            fn bound<'a>(owner: $owner) {
                need(owner);
            }
        };)*
    };
}

const _: (&[Schedule], [f64; 2]) = (Schedule::ALL, [MIN_WEIGHT, MAX_WEIGHT]);
const _: fn(Level, Result<VertexId>) = |_: u8, _: std::result::Result<u32, Error>| {};
const _: [&dyn Scheduler; 4] = [&Fifo, &Sweep, &BulkPriority, &AsyncPriority];

/// The open traits need no more than these methods.
struct Implementor;

impl Progress for Implementor {
    fn begin(&self, _: &'static str, _: Option<u64>) {}
    fn advance(&self, _: u64) {}
}

impl Scheduler for Implementor {
    fn run(&self, work: &Work<'_>) -> Result<()> {
        work.sweep(0)
    }
}

impl Kernel for Implementor {
    fn direction(&self) -> Direction {
        Direction::Out
    }

    fn update(&self, _: VertexId, _: Rows<'_>, _: &mut Activations<'_>) {}
}

functions! {
    Cover::new(vertices: u32, communities: impl IntoIterator<Item = impl IntoIterator<Item =
        VertexId>>, context: &Context) -> Result<Cover>;
    Cover::of_partition(partition: &Partition, context: &Context) -> Result<Cover>;
    Cover::vertex_count(this: &Cover) -> u32;
    Cover::community_count(this: &Cover) -> u32;
    Cover::membership_count(this: &Cover) -> u64;
    Cover::label(this: &Cover, community: u32) -> u64;
    Cover::members(this: &Cover, community: u32) -> Result<Vec<VertexId>>;
    Cover::covered_count(this: &Cover, context: &Context) -> Result<u32>;
    Cover::unknown_ids(this: &Cover) -> u64;
    write_cover(cover: &Cover, names: &impl Named, sink: &mut (dyn Write + Send), context: &Context)
        -> Result<()>;
    write_cover_lines(cover: &Cover, names: &impl Named, sink: &mut (dyn Write + Send), context:
        &Context) -> Result<()>;
    write_levels(finer: &[Partition], top: &Partition, graph: &impl Named, sink: &mut (dyn Write +
        Send), context: &Context) -> Result<()>;
    write_memberships(memberships: &Memberships, graph: &impl Named, sink: &mut (dyn Write + Send),
        context: &Context) -> Result<()>;
    write_partition(partition: &Partition, graph: &impl Named, sink: &mut (dyn Write + Send),
        context: &Context) -> Result<()>;
    write_ranks(ranks: &[f64], graph: &impl Named, sink: &mut (dyn Write + Send), context: &Context)
        -> Result<()>;
    write_top_ranks(ranks: &[f64], vertices: &[VertexId], graph: &impl Named, sink: &mut (dyn Write
        + Send), context: &Context) -> Result<()>;
    Labelling::new(labels: impl ExactSizeIterator<Item = Option<u32>>, context: &Context) ->
        Result<Labelling>;
    Labelling::of_cover(cover: &Cover, context: &Context) -> Result<Option<Labelling>>;
    Labelling::community_count(this: &Labelling) -> u32;
    Labelling::labelled_count(this: &Labelling) -> u32;
    Labelling::unknown_ids(this: &Labelling) -> u64;
    Memberships::of(this: &'a Memberships, vertex: VertexId) -> impl Iterator<Item = (u32, f32)> +
        'a;
    Partition::labels(this: &'a Partition) -> &'a [u32];
    Partition::community_count(this: &Partition) -> u32;
    read_ranks(path: impl AsRef<Path>, options: &FileOptions, names: &impl Named, context: &Context)
        -> Result<Option<Vec<f64>>>;
    read_cover(path: impl AsRef<Path>, options: &FileOptions, names: &impl Named, context: &Context)
        -> Result<Cover>;
    read_labelling(path: impl AsRef<Path>, options: &FileOptions, names: &impl Named, context:
        &Context) -> Result<Labelling>;
    Generator::new(model: &Model, context: &'a Context) -> Result<Generator<'a>>;
    Generator::vertex_count(this: &Generator<'a>) -> u32;
    Generator::write_edges(this: &Generator<'a>, sink: &mut (dyn Write + Send)) -> Result<u64>;
    Generator::write_truth(this: &Generator<'a>, sink: &mut (dyn Write + Send)) -> Result<()>;
    EdgeWriter::edge(this: &mut EdgeWriter<'_, '_>, source: Label<'_>, target: Label<'_>, weight:
        f64) -> Result<()>;
    EdgeWriter::vertex(this: &mut EdgeWriter<'_, '_>, id: Label<'_>) -> Result<()>;
    ingest_edges(target: Option<&Path>, options: &IngestOptions, context: &Context, fill: impl
        FnOnce(&mut EdgeWriter<'_, '_>) -> Result<()>) -> Result<Ingested>;
    Extraction::new(target: impl AsRef<Path>, replace: bool, context: &Context) ->
        Result<Extraction>;
    Extraction::to_scratch(context: &Context) -> Result<Extraction>;
    Extraction::fill(this: Extraction, source: &Store, keep: impl Fn(VertexId) -> bool, context:
        &Context) -> Result<Store>;
    ingest(inputs: &[impl AsRef<Path>], target: impl AsRef<Path>, options: &IngestOptions, context:
        &Context) -> Result<Ingested>;
    ingest_to_scratch(inputs: &[impl AsRef<Path>], options: &IngestOptions, context: &Context) ->
        Result<Ingested>;
    write_graph(store: &Store, format: GraphFormat, sink: &mut (dyn Write + Send), context:
        &Context) -> Result<()>;
    write_positions(store: &Store, sink: &mut (dyn Write + Send), context: &Context) -> Result<()>;
    write_graphml(store: &Store, attribute: Option<Attribute<'_>>, sink: &mut (dyn Write + Send),
        context: &Context) -> Result<()>;
    cut(graph: &impl Graph, options: &CutOptions, context: &Context) -> Result<HybridCut>;
    improve_cut(graph: &impl Graph, start: &Cover, options: &CutOptions, context: &Context) ->
        Result<HybridCut>;
    local(graph: &impl Graph, queries: &Cover, options: &LocalOptions, context: &Context) ->
        Result<LocalCommunities>;
    cocluster(table: &impl Table, options: &CoClusterOptions, context: &Context) ->
        Result<CoClustering>;
    cocluster_from(table: &impl Table, start: [&Cover; 2], options: &CoClusterOptions, context:
        &Context) -> Result<CoClustering>;
    neo(graph: &impl Graph, options: &NeoOptions, context: &Context) -> Result<Neo>;
    neo_from(graph: &impl Graph, start: &Cover, options: &NeoOptions, context: &Context) ->
        Result<Neo>;
    kmeans(table: &Matrix, options: &KMeansOptions, context: &Context) -> Result<KMeans>;
    kmeans_from(table: &Matrix, start: &Cover, options: &KMeansOptions, context: &Context) ->
        Result<KMeans>;
    neo_sdp(graph: &impl Graph, options: &NeoOptions, rounding: SdpRounding, context: &Context) ->
        Result<Neo>;
    nise(graph: &impl Graph, options: &NiseOptions, context: &Context) -> Result<Nise>;
    nise_from(graph: &impl Graph, seeds: &Cover, options: &NiseOptions, context: &Context) ->
        Result<Nise>;
    nmf(graph: &impl Graph, options: &NmfOptions, context: &Context) -> Result<Nmf>;
    default_community_count(graph: &impl Graph) -> u32;
    components(graph: &impl Graph, context: &Context) -> Result<Partition>;
    LeidenOptions::iteration_count(this: &LeidenOptions) -> u32;
    leiden(graph: &impl Graph, options: &LeidenOptions, context: &Context) -> Result<Clustering>;
    leiden_from(graph: &impl Graph, start: &Labelling, options: &LeidenOptions, context: &Context)
        -> Result<Clustering>;
    rbr(graph: &impl Graph, options: &RbrOptions, context: &Context) -> Result<Clustering>;
    Schedule::name(this: Schedule) -> &'static str;
    Ranks::values(this: &'a Ranks) -> &'a [f64];
    Ranks::error_bound(this: &Ranks) -> f64;
    Ranks::counters(this: &Ranks) -> Counters;
    Ranks::top(this: &Ranks, count: usize) -> Vec<VertexId>;
    pagerank(graph: &impl Graph, options: &PageRankOptions, context: &Context) -> Result<Ranks>;
    pagerank_with(graph: &impl Graph, options: &PageRankOptions, scheduler: &dyn Scheduler, context:
        &Context) -> Result<Ranks>;
    write_report(store: &Store, result: Attribute<'_>, title: &str, sink: &mut (dyn Write + Send),
        context: &Context) -> Result<()>;
    Activations::activate(this: &mut Activations<'a>, vertex: VertexId);
    Activations::activate_at(this: &mut Activations<'a>, vertex: VertexId, level: Level);
    Kernel::direction(this: &impl Kernel) -> Direction;
    Kernel::second_direction(this: &impl Kernel) -> Option<Direction>;
    Kernel::update(this: &impl Kernel, vertex: VertexId, rows: Rows<'_>, activations: &mut
        Activations<'_>);
    Kernel::level(this: &impl Kernel, vertex: VertexId) -> Level;
    Scheduler::run(this: &impl Scheduler, work: &Work<'_>) -> Result<()>;
    Work::block_count(this: &Work<'a>) -> usize;
    Work::worker_count(this: &Work<'a>) -> usize;
    Work::is_resident(this: &Work<'a>) -> bool;
    Work::active_blocks(this: &Work<'a>) -> Vec<usize>;
    Work::levels(this: &Work<'a>, block: usize) -> [u64; 256];
    Work::on_workers(this: &Work<'a>, work: impl Fn(usize, &mut Worker<'_>) -> Result<()> + Sync) ->
        Result<()>;
    Work::sweep(this: &Work<'a>, floor: Level) -> Result<()>;
    Worker::run(this: &'a mut Worker<'_>, block: usize, floor: Level) -> Result<&'a [Woken]>;
    Worker::count(this: &mut Worker<'a>, stale_tasks: u64, steals: u64);
    run(graph: &impl Graph, kernel: &impl Kernel, scheduler: &dyn Scheduler, context: &Context) ->
        Result<Counters>;
    Row::neighbors(this: &Row<'a>) -> &'a [VertexId];
    Row::weight(this: &Row<'a>, index: usize) -> f64;
    Row::for_each(this: &Row<'a>, visit: impl FnMut(VertexId, f64));
    Row::strength(this: &Row<'a>) -> f64;
    agreement(found: &Labelling, truth: &Labelling, context: &Context) -> Result<Agreement>;
    cover_agreement(found: &Cover, truth: &Cover, context: &Context) -> Result<CoverAgreement>;
    score_cover(graph: &impl Graph, cover: &Cover, context: &Context) -> Result<CoverScores>;
    score(graph: &impl Graph, communities: &Labelling, options: &ScoreOptions, context: &Context) ->
        Result<Scores>;
    Matrix::new(columns: usize, values: &[f64], context: &Context) -> Result<Matrix>;
    Matrix::with_weights(this: Matrix, weights: &[f64], context: &Context) -> Result<Matrix>;
    Names::count(this: &Names) -> u32;
    Names::get(this: &Names, position: u32) -> Option<String>;
    SparseMatrix::read(path: impl AsRef<Path>, options: &ReadOptions, context: &Context) ->
        Result<SparseMatrix>;
    SparseMatrix::of_store(store: Store, context: &Context) -> Result<SparseMatrix>;
    Table::rows(this: &'a impl Table) -> &'a Names;
    Table::columns(this: &'a impl Table) -> &'a Names;
    read_table(path: impl AsRef<Path>, options: &TableOptions, context: &Context) -> Result<Matrix>;
    MemoryGraph::unweighted(vertices: u32, directed: bool, edges: impl IntoIterator<Item =
        (VertexId, VertexId)>) -> Result<MemoryGraph>;
    MemoryGraph::weighted(vertices: u32, directed: bool, edges: impl IntoIterator<Item = (VertexId,
        VertexId, f64)>) -> Result<MemoryGraph>;
    Graph::vertex_count(this: &impl Graph) -> u32;
    Graph::edge_count(this: &impl Graph) -> u64;
    Graph::is_directed(this: &impl Graph) -> bool;
    Graph::is_weighted(this: &impl Graph) -> bool;
    Context::new(settings: Settings) -> Result<Context>;
    Context::threads(this: &Context) -> usize;
    Context::memory(this: &Context) -> u64;
    Context::seed(this: &Context) -> u64;
    Context::peak_scratch_bytes(this: &Context) -> u64;
    Progress::begin(this: &impl Progress, phase: &'static str, total: Option<u64>);
    Progress::advance(this: &impl Progress, steps: u64);
    Progress::note(this: &impl Progress, message: &str);
    Store::verify(this: &Store, context: &Context) -> Result<()>;
    Store::open(directory: impl AsRef<Path>) -> Result<Store>;
    Store::info(this: &'a Store) -> &'a Info;
    Store::bytes(this: &Store) -> u64;
    Store::vertex(this: &Store, id: &str) -> Result<VertexId>;
    Store::id(this: &Store, vertex: VertexId) -> Result<String>;
}

fields! {
    FileOptions { layout: FileLayout, label_column: Option<String>, encoding: Option<String> }
    Dcsbm { vertices: u32, communities: u32, degree: f64, mixing: f64, shape: Option<f64> }
    Osbm { vertices: u32, communities: u32, overlap: f64, inside: Option<f64>, outside: f64 }
    Lfr { vertices: u32, degree: f64, max_degree: Option<u32>, mixing: f64, degree_exponent: f64,
        size_exponent: f64, min_community: Option<u32>, max_community: Option<u32>, overlap: f64 }
    Rmat { scale: u32, edge_factor: u32 }
    IngestOptions { read: ReadOptions, duplicates: Duplicates, drop_self_loops: bool, compress:
        bool, replace: bool }
    Ingested { store: Store, read: ReadReport, scratch_needed_bytes: u64 }
    ReadOptions { format: Option<Format>, encoding: Option<String>, directed: Option<bool>,
        unweighted: bool, columns: Vec<String>, header: Option<bool>, skip_bad_lines: bool }
    ReadReport { lines: u64, headers: u64, ignored: u64, skipped: u64, edges: u64,
        declared_vertices: u64, bytes: u64, directed: bool, weighted: bool }
    CutOptions { lambda: f64, max_overlap: Option<f64>, balance: Option<f64>, parts: u32, measure:
        VertexMeasure, rounds: Option<u32> }
    HybridCut { cover: Cover, is_found: bool, objective: f64, edge_part: f64, vertex_part: f64,
        balance: f64, lambda: f64, lower_bound: Option<f64>, sweep_objective: Option<f64>, rounds:
        u32, is_coarsened: bool }
    LocalCommunities { cover: Cover, conductances: Vec<f64> }
    LocalOptions { min_size: u32, max_size: Option<u32>, reach: u32, ordering: Ordering }
    CoClusterOptions { clusters: [u32; 2], overlap: [f64; 2], outliers: [f64; 2], restarts: u32,
        iterations: u32 }
    CoClustering { rows: Cover, columns: Cover, objective: f64, history: Vec<f64> }
    Neo { cover: Cover, objective: f64, history: Vec<f64>, average_normalized_cut: f64, relaxation:
        Option<Relaxation> }
    NeoOptions { communities: Option<u32>, overlap: f64, outliers: f64, objective: CutObjective,
        iterations: u32 }
    KMeans { cover: Cover, centers: Vec<f64>, objective: f64, history: Vec<f64>, overlap: f64,
        outliers: f64, restarts: u32, iterations: u64, relaxation: Option<Relaxation> }
    KMeansOptions { clusters: u32, overlap: OverlapRule, outliers: OutlierRule, standardize: bool,
        restarts: Option<u32>, iterations: u32, start: KMeansStart }
    Relaxation { objective: f64, violation: f64, evaluations: u64, points: u32, clusters: u32,
        start_objective: f64, rounded_objective: f64 }
    Nise { cover: Cover, seeds: u32, core_vertices: u32, core_edges: u64 }
    NiseOptions { seeds: Option<u32>, seeding: Seeding, ordering: Ordering, inflate: bool, max_size:
        Option<u32>, max_similarity: f64 }
    Nmf { cover: Cover, memberships: Memberships, communities: u32, threshold: f64, training:
        Training, validation: Vec<(u32, f64)> }
    NmfOptions { model: NmfModel, communities: Option<u32>, start: NmfStart, row_entries: u32, rate:
        Option<f64>, regularization: Option<f64>, epochs: u32, threshold: Option<f64> }
    Training { losses: Vec<f64>, has_converged: bool, has_diverged: bool, rate: f64, regularization:
        f64, densities: Option<(f64, f64)> }
    LeidenOptions { objective: Objective, resolution: f64, iterations: Option<u32>, restarts: u32,
        max_size: Option<u32>, deterministic: bool, keep_levels: bool, local_step: LocalStep,
        row_entries: u32, sweeps: u32 }
    RbrOptions { communities: u32, row_entries: u32, restarts: u32, sweeps: u32, resolution: f64,
        proximal: f64, rounding: Rounding, keep_memberships: bool, deterministic: bool }
    Clustering { partition: Partition, modularity: f64, memberships: Option<Memberships>, levels:
        Vec<Partition> }
    PageRankOptions { damping: f64, tolerance: f64, sources: Vec<VertexId>, schedule: Schedule }
    Rows<'a> { primary: Row<'a>, secondary: Row<'a> }
    Counters { updates: u64, edge_visits: u64, stale_tasks: u64, steals: u64 }
    Woken { block: usize, level: Level }
    Agreement { vertices: u32, nmi: f64, ari: f64, misplaced: f64 }
    CoverAgreement { f1_over_truth: f64, f1_over_found: f64, f2_over_truth: f64, f2_over_found: f64,
        overlapping_nmi: f64 }
    CoverScores { coverage: f64, memberships_per_vertex: f64, average_normalized_cut: f64,
        one_minus_conductance_auc: f64, modularity_auc: f64, association_auc: f64, conductance:
        Spread, size: Spread }
    ScoreOptions { resolution: f64 }
    Scores { modularity: f64, coverage: f64, edge_coverage: f64, conductance: Spread,
        normalized_cut: f64, size: Spread, disconnected: u32 }
    Spread { min: f64, median: f64, mean: f64, max: f64 }
    TableOptions { id_column: Option<String>, weight_column: Option<String>, header: Option<bool>,
        columns: Vec<String>, encoding: Option<String> }
    Settings { threads: Option<usize>, pin: bool, memory: Option<u64>, host_memory: u64, tmp_dir:
        Option<PathBuf>, seed: u64, progress: Option<Arc<dyn Progress>>, cancel: Arc<AtomicBool> }
    Info { vertices: u32, edges: u64, self_loops: u64, directed: bool, weighted: bool, compressed:
        bool, undirected_edges: u64, volume: f64, max_degree: u32, max_out_degree: u32,
        max_in_degree: u32, isolated_vertices: u32, text_ids: u32, input_edges: u64,
        merged_duplicates: u64, dropped_self_loops: u64, duplicates: Duplicates, keeps_self_loops:
        bool }
}

variants! {
    FileLayout { Detect, Rows, Lines }
    Model { Rmat(Rmat), Lfr(Lfr), Dcsbm(Dcsbm), Osbm(Osbm) }
    Label { Number(u64), Text(&'a str) }
    Format {
        EdgeList, AdjacencyList, MatrixMarket, Metis, Dimacs, Pajek, Gml, GraphMl, Gexf, Sif, Lgl,
        Tgf
    }
    TableFormat { Csv, JsonLines, Parquet }
    GraphFormat { EdgeList, Table(TableFormat), MatrixMarket, Metis, GraphMl }
    Attribute { Ranks(&'a [f64]), Communities(&'a Cover) }
    VertexMeasure { Degree, Unit }
    Ordering { Fiedler, Plain }
    OutlierRule { Given(f64), Spread(f64) }
    OverlapRule { Given(f64), Normalized, Spread(f64) }
    KMeansStart { KMeansPlusPlus, Sdp(SdpRounding) }
    SdpRounding { Top, Counts }
    Seeding { Hubs, Centers, Random, Egonet }
    NmfModel { Preference, Locality, MutualDensity, Homophily }
    NmfStart { Clusters, Random }
    CutObjective { NormalizedCut, RatioAssociation }
    LocalStep { Move, Rbr }
    Objective { Modularity, Cpm }
    Rounding { Direct, KMeans, WeightedKMeans }
    Schedule { Auto, PowerIter, DdBasic, DdPpRsd, DdPpPrs, DdPpPrt, DdPush, DdPushPrs, DdPushPrt }
    Direction { Out, In, Both }
    Duplicates { Sum, Min, Max, First }
    Error { Io { action: &'static str, path: PathBuf, source: io::Error }, Output(io::Error), Input
        { file: String, line: Option<u64>, problem: String }, DamagedStore { path: PathBuf, problem:
        String }, UnusableStore { path: PathBuf, problem: String }, Memory { task: &'static str,
        needed: u64, budget: u64 }, Invalid(String), Cancelled }
}

traits! {
    Cover: Debug + Send + Sync;
    Labelling: Debug + Send + Sync;
    Memberships: Debug + Send + Sync;
    Partition: Debug + Send + Sync;
    FileLayout: Copy + Debug + Default + Eq + Send + Sync;
    FileOptions: Clone + Debug + Default + Send + Sync;
    Dcsbm: Clone + Debug + Default + Send + Sync;
    Osbm: Clone + Debug + Default + Send + Sync;
    Lfr: Clone + Debug + Default + Send + Sync;
    Rmat: Clone + Debug + Default + Send + Sync;
    Model: Clone + Debug + Send + Sync;
    Generator<'a>: Sync;
    Label<'a>: Copy + Debug + Send + Sync;
    Extraction: Send + Sync;
    IngestOptions: Clone + Debug + Default + Send + Sync;
    Ingested: Debug + Send + Sync;
    Format: Copy + Debug + Eq + Send + Sync;
    ReadOptions: Clone + Debug + Default + Send + Sync;
    ReadReport: Clone + Debug + Default + Eq + Send + Sync;
    TableFormat: Copy + Debug + Eq + Send + Sync;
    GraphFormat: Copy + Debug + Eq + Send + Sync;
    Attribute<'a>: Copy + Send + Sync;
    CutOptions: Clone + Debug + Default + Send + Sync;
    HybridCut: Debug + Send + Sync;
    VertexMeasure: Copy + Debug + Default + Eq + Send + Sync;
    Ordering: Copy + Debug + Default + Eq + Send + Sync;
    LocalCommunities: Debug + Send + Sync;
    LocalOptions: Clone + Debug + Default + Send + Sync;
    CoClusterOptions: Clone + Debug + Default + Send + Sync;
    CoClustering: Debug + Send + Sync;
    Neo: Debug + Send + Sync;
    NeoOptions: Clone + Debug + Default + Send + Sync;
    KMeans: Debug + Send + Sync;
    KMeansOptions: Clone + Debug + Default + Send + Sync;
    OutlierRule: Copy + Debug + PartialEq + Send + Sync;
    OverlapRule: Copy + Debug + PartialEq + Send + Sync;
    KMeansStart: Copy + Debug + Default + Eq + Send + Sync;
    Relaxation: Clone + Debug + Send + Sync;
    SdpRounding: Copy + Debug + Eq + Send + Sync;
    Nise: Debug + Send + Sync;
    NiseOptions: Clone + Debug + Default + Send + Sync;
    Seeding: Copy + Debug + Default + Eq + Send + Sync;
    NmfModel: Copy + Debug + Default + Eq + Send + Sync;
    Nmf: Debug + Send + Sync;
    NmfOptions: Clone + Debug + Default + Send + Sync;
    NmfStart: Copy + Debug + Default + Eq + Send + Sync;
    Training: Clone + Debug + Send + Sync;
    CutObjective: Copy + Debug + Default + Eq + Send + Sync;
    LeidenOptions: Clone + Debug + Default + Send + Sync;
    LocalStep: Copy + Debug + Default + Eq + Send + Sync;
    Objective: Copy + Debug + Default + Eq + Send + Sync;
    RbrOptions: Clone + Debug + Default + Send + Sync;
    Rounding: Copy + Debug + Default + Eq + Send + Sync;
    Clustering: Debug + Send + Sync;
    Schedule: Copy + Debug + Default + Eq + Send + Sync;
    PageRankOptions: Clone + Debug + Default + Send + Sync;
    Ranks: Debug + Send + Sync;
    Fifo: Copy + Debug + Default + Scheduler + Send + Sync;
    Sweep: Copy + Debug + Default + Scheduler + Send + Sync;
    Activations<'a>: Send + Sync;
    Rows<'a>: Copy + Debug + Send + Sync;
    AsyncPriority: Copy + Debug + Default + Scheduler + Send + Sync;
    BulkPriority: Copy + Debug + Default + Scheduler + Send + Sync;
    Counters: Copy + Debug + Default + Eq + Send + Sync;
    Woken: Copy + Debug + Send + Sync;
    Work<'a>: Send + Sync;
    Worker<'a>: Send;
    Direction: Copy + Debug + Eq + Send + Sync;
    Row<'a>: Copy + Debug + Send + Sync;
    Agreement: Clone + Debug + Send + Sync;
    CoverAgreement: Clone + Debug + Send + Sync;
    CoverScores: Clone + Debug + Send + Sync;
    ScoreOptions: Clone + Debug + Default + Send + Sync;
    Scores: Clone + Debug + Send + Sync;
    Spread: Copy + Debug + PartialEq + Send + Sync;
    Matrix: Debug + Send + Sync + Table;
    Names: Debug + Named + Send + Sync;
    SparseMatrix: Debug + Send + Sync + Table;
    TableOptions: Clone + Debug + Default + Send + Sync;
    MemoryGraph: Graph + Send + Sync;
    Duplicates: Copy + Debug + Default + Eq + Send + Sync;
    Context: Send + Sync;
    Settings: Clone + Default + Send + Sync;
    Error: Debug + Send + Sync + StdError;
    Info: Clone + Debug + Default + PartialEq + Send + Sync;
    Store: Debug + Graph + Named + Send + Sync;
}
