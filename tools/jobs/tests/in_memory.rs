//! Requests whose inputs are in memory, as the Python package makes them. The command line's tests
//! cover inputs in files.

use std::sync::Arc;

use outcore::Settings;
use outcore::ingest::{Label, ingest_edges};
use outcore::internal::{Column, Share};
use outcore::table::Matrix;
use outcore_jobs::requests::{
    ClusterRequest, CutRequest, IngestRequest, KMeansRequest, LocalRequest, PageRankRequest,
    ScoreRequest,
};
use outcore_jobs::{Communities, GraphSource, Job, Outcome, Speller, TableSource, shares};

fn speller() -> Speller {
    Speller::new(|parameter| format!("<{}>", parameter.name))
}

fn job() -> Job {
    Job::new(Settings::default(), &speller()).unwrap()
}

/// Two triangles, joined by an edge.
fn triangles() -> GraphSource {
    let store = IngestRequest::default().run_with(&mut job(), |options, context| {
        ingest_edges(None, options, context, |edges| {
            for (source, target) in [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4)] {
                edges.edge(Label::Number(source), Label::Number(target), 1.0)?;
            }
            Ok(())
        })
    });
    GraphSource::Open { path: "triangles".into(), store: Arc::new(store.unwrap()) }
}

fn halves() -> Communities<'static> {
    let ids = Column::U64(&[1, 2, 3, 4, 5, 6]);
    Communities::Rows { name: "halves", ids, labels: Column::U64(&[7, 7, 7, 2, 2, 2]) }
}

#[test]
fn a_warm_start_from_arrays_keeps_its_numbers() {
    let mut job = job();
    let request = ClusterRequest { init: Some(halves()), ..Default::default() };
    let found = request.run(&triangles(), &mut job).unwrap();
    assert_eq!(found.clustering.partition.labels(), [7, 7, 7, 2, 2, 2]);
    let summary = job.finish().unwrap().0;
    assert_eq!([&summary["graph"], &summary["init"]], ["triangles", "halves"]);
}

#[test]
fn lists_are_queries_and_are_compared_with_rows() {
    let lists = |ids, ends| Communities::Lists { name: "lists", ids: Column::U64(ids), ends };
    let request = LocalRequest { queries: Some(lists(&[6, 1], &[1, 2])), ..Default::default() };
    let found = request.run(&triangles(), &mut job()).unwrap();
    assert_eq!(found.cover.members(0).unwrap(), [3, 4, 5]);

    let request = ScoreRequest {
        result: lists(&[4, 5, 6, 1, 2, 3], &[3, 6]),
        truth: Some(halves()),
        files: Default::default(),
        resolution: ScoreRequest::default_resolution(),
    };
    assert_eq!(request.compare(&mut job()).unwrap().0["nmi"], 1.0);
}

#[test]
fn a_matrix_is_a_table() {
    let mut job = job();
    let matrix = Matrix::new(1, &[0.0, 9.0, 1.0], job.context()).unwrap();
    let request = KMeansRequest { k: Some(2), ..Default::default() };
    let found = request.run(TableSource::Dense(Box::new(matrix)), &mut job).unwrap();
    assert_eq!(found.clusters.cover.members(0).unwrap(), [0, 2]);
}

#[test]
fn shares_give_the_ranks_of_one_machine() {
    let graph = triangles();
    let gather = |values: &[f64]| {
        let inflows = |number| {
            shares::inflows(Share { number, count: 2 }, values, &graph, &mut job()).unwrap()
        };
        Ok((0..2).flat_map(inflows).collect())
    };
    let request = PageRankRequest::default();
    let joined = request.run_by_inflows(&graph, &mut job(), gather).unwrap().ranks;
    let whole = request.run(&graph, &mut job()).unwrap().ranks;
    let error: f64 = joined.values().iter().zip(whole.values()).map(|(a, b)| (a - b).abs()).sum();
    assert!(error <= joined.error_bound() + whole.error_bound());
}

#[test]
fn requests_refuse_what_no_parser_of_flags_has_seen() {
    let message = |checked: Outcome| speller().failure(&checked.unwrap_err());
    assert_eq!(
        message(PageRankRequest { top: Some(0), ..Default::default() }.check()),
        format!("invalid value 0 for <top>: give a whole number from 1 to {}", u32::MAX)
    );
    assert_eq!(
        message(ClusterRequest { resolution: f64::NAN, ..Default::default() }.check()),
        "invalid value NaN for <resolution>: give a number of 0 or more"
    );
    assert_eq!(
        message(CutRequest { lambda: 2.0, max_overlap: Some(0.1), ..Default::default() }.check()),
        "<max_overlap> cannot be used with <lambda>"
    );
    assert_eq!(message(LocalRequest::default().check()), "give <from> or <queries>");
}
