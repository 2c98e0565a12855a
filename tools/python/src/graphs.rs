//! Jobs that rank a graph's vertices, find its communities, or score them.

use std::path::PathBuf;

use outcore::community::{Cover, Memberships, Partition};
use outcore::internal::{SeedShare, cover_table, level_table, membership_table, partition_table};
use outcore::{Context, Store};
use outcore_jobs::Outcome;
use outcore_jobs::requests::{
    ClusterRequest, ComponentsRequest, CutRequest, LocalRequest, NeoParameters, NiseParameters,
    NmfParameters, OverlapRequest, PageRankRequest, PageRankResult, ScoreRequest, WalkParameters,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::communities::{CommunitiesArgument, communities_of, community_parameters};
use crate::keywords::Keywords;
use crate::results::{CommunityTables, Figures, Table};
use crate::session::{Finished, Session};
use crate::stores::graph_at;

/// Rows of `vertex` and `rank`.
pub fn rank_rows(found: &PageRankResult, context: &Context) -> Outcome<Table> {
    Ok(Table::on_store(found.table(context)?, &found.store, context)?)
}

/// Rows of `vertex` and `community`.
pub fn partition_rows(partition: &Partition, store: &Store, context: &Context) -> Outcome<Table> {
    Ok(Table::on_store(partition_table(partition, store, context)?, store, context)?)
}

/// Rows of `vertex` and `community`, one for each membership.
pub fn cover_rows(cover: &Cover, store: &Store, context: &Context) -> Outcome<Table> {
    Ok(Table::on_store(cover_table(cover, store, context)?, store, context)?)
}

/// Rows of `vertex`, `community` and `weight`, if the weights were kept.
fn soft_rows(
    weights: Option<&Memberships>,
    store: &Store,
    context: &Context,
) -> Outcome<Option<Table>> {
    let Some(weights) = weights else { return Ok(None) };
    Ok(Some(Table::on_store(membership_table(weights, store, context)?, store, context)?))
}

/// Reads all the keywords of `pagerank`.
pub fn pagerank_request(keywords: Keywords<'_>) -> PyResult<PageRankRequest> {
    let default = PageRankRequest::default();
    let request = PageRankRequest {
        walk: WalkParameters {
            damping: keywords.number("damping")?.unwrap_or(default.walk.damping),
            tolerance: keywords.number("tolerance")?.unwrap_or(default.walk.tolerance),
            from: keywords.object("from_")?.unwrap_or_default(),
        },
        schedule: keywords.choice("schedule")?.unwrap_or(default.schedule),
        top: keywords.whole("top")?,
    };
    keywords.finish()?;
    Ok(request)
}

/// Ranks the vertices.
#[pyfunction]
#[pyo3(signature = (session, store, **keywords))]
pub fn pagerank<'py>(
    session: Session<'py>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<Table> {
    let request = pagerank_request(session.keywords("pagerank", keywords)?)?;
    session.run(|job| {
        let found = request.run(&graph_at(store), job)?;
        rank_rows(&found, job.context())
    })
}

/// Finds the weakly connected components.
#[pyfunction]
#[pyo3(signature = (session, store, **keywords))]
pub fn components<'py>(
    session: Session<'py>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<CommunityTables> {
    let keywords = session.keywords("components", keywords)?;
    let request = ComponentsRequest {
        extract_largest: keywords.object("extract_largest")?,
        force: keywords.flag("force")?,
    };
    keywords.finish()?;
    session.run(|job| {
        let found = request.run(&graph_at(store), job)?;
        Ok(partition_rows(&found.partition, &found.store, job.context())?.into())
    })
}

/// Finds disjoint communities.
#[pyfunction]
#[pyo3(signature = (session, store, **keywords))]
pub fn cluster<'py>(
    session: Session<'py>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<CommunityTables> {
    let keywords = session.keywords("cluster", keywords)?;
    let init = keywords.object("init")?;
    let default = ClusterRequest::default();
    let request = ClusterRequest {
        method: keywords.choice("method")?,
        resolution: keywords.number("resolution")?.unwrap_or(default.resolution),
        restarts: keywords.whole("restarts")?.unwrap_or(default.restarts),
        deterministic: keywords.flag("deterministic")?,
        objective: keywords.choice("objective")?,
        iterations: keywords.whole("iterations")?,
        max_size: keywords.whole("max_size")?,
        init: communities_of(&init)?,
        files: community_parameters(&keywords)?,
        levels: keywords.flag("levels")?,
        k: keywords.whole("k")?,
        p: keywords.whole("p")?,
        sweeps: keywords.whole("sweeps")?,
        proximal: keywords.number("proximal")?,
        rounding: keywords.choice("rounding")?,
        soft: keywords.flag("soft")?,
    };
    keywords.finish()?;
    session.run(|job| {
        let found = request.run(&graph_at(store), job)?;
        let clustering = &found.clustering;
        let store = &*found.store;
        let context = job.context();
        let mut levels = None;
        if request.levels {
            let table = level_table(&clustering.levels, &clustering.partition, store, context)?;
            levels = Some(Table::on_store(table, store, context)?);
        }
        Ok(CommunityTables {
            rows: partition_rows(&clustering.partition, store, context)?,
            soft: soft_rows(clustering.memberships.as_ref(), store, context)?,
            levels,
        })
    })
}

/// Finds overlapping communities. For `outcore.dask`, `share` is a share's number and their count.
#[pyfunction]
#[pyo3(signature = (session, store, **keywords))]
pub fn overlap<'py>(
    session: Session<'py>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<CommunityTables> {
    let keywords = session.keywords("overlap", keywords)?;
    let seeds = keywords.object("seeds")?;
    let init = keywords.object("init")?;
    let request = OverlapRequest {
        method: keywords.choice("method")?.unwrap_or_default(),
        k: keywords.whole_or_auto("k")?,
        nise: NiseParameters {
            seeding: keywords.choice("seeding")?,
            seeds: communities_of(&seeds)?,
            ordering: keywords.choice("ordering")?,
            no_inflation: keywords.flag("no_inflation")?,
            max_size: keywords.whole("max_size")?,
            max_similarity: keywords.number("max_similarity")?,
            share: keywords.object("share")?.map(|(number, count)| SeedShare { number, count }),
        },
        neo: NeoParameters {
            overlap: keywords.number("overlap")?,
            outliers: keywords.number("outliers")?,
            objective: keywords.choice("objective")?,
            iterations: keywords.whole("iterations")?,
            init: communities_of(&init)?,
            files: community_parameters(&keywords)?,
            rounding: keywords.choice("rounding")?,
        },
        nmf: NmfParameters {
            start: keywords.choice("start")?,
            p: keywords.whole("p")?,
            rate: keywords.number("rate")?,
            regularization: keywords.number("regularization")?,
            epochs: keywords.whole("epochs")?,
            threshold: keywords.number("threshold")?,
            soft: keywords.flag("soft")?,
        },
    };
    keywords.finish()?;
    session.run(|job| {
        let found = request.run(&graph_at(store), job)?;
        Ok(CommunityTables {
            rows: cover_rows(&found.cover, &found.store, job.context())?,
            soft: soft_rows(found.soft.as_ref(), &found.store, job.context())?,
            levels: None,
        })
    })
}

/// Finds the community around given vertices.
#[pyfunction]
#[pyo3(signature = (session, store, **keywords))]
pub fn local<'py>(
    session: Session<'py>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<CommunityTables> {
    let keywords = session.keywords("local", keywords)?;
    let queries = keywords.object("queries")?;
    let default = LocalRequest::default();
    let request = LocalRequest {
        from: keywords.object("from_")?.unwrap_or_default(),
        queries: communities_of(&queries)?,
        min_size: keywords.whole("min_size")?.unwrap_or(default.min_size),
        max_size: keywords.whole("max_size")?,
        reach: keywords.whole("reach")?.unwrap_or(default.reach),
        ordering: keywords.choice("ordering")?.unwrap_or(default.ordering),
    };
    keywords.finish()?;
    session.run(|job| {
        let found = request.run(&graph_at(store), job)?;
        Ok(cover_rows(&found.cover, &found.store, job.context())?.into())
    })
}

/// Splits the graph where it is thinnest.
#[pyfunction]
#[pyo3(signature = (session, store, **keywords))]
pub fn cut<'py>(
    session: Session<'py>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<CommunityTables> {
    let keywords = session.keywords("cut", keywords)?;
    let improve = keywords.object("improve")?;
    let default = CutRequest::default();
    let request = CutRequest {
        lambda: keywords.number("lambda_")?.unwrap_or(default.lambda),
        max_overlap: keywords.number("max_overlap")?,
        balance: keywords.number("balance")?,
        k: keywords.whole("k")?.unwrap_or(default.k),
        measure: keywords.choice("measure")?.unwrap_or(default.measure),
        rounds: keywords.whole("rounds")?,
        improve: communities_of(&improve)?,
        files: community_parameters(&keywords)?,
    };
    keywords.finish()?;
    session.run(|job| {
        let found = request.run(&graph_at(store), job)?;
        Ok(cover_rows(&found.cut.cover, &found.store, job.context())?.into())
    })
}

/// Measures communities against any truth, and against the graph if there is a `store`.
#[pyfunction]
#[pyo3(signature = (session, store, result, **keywords))]
pub fn score<'py>(
    session: Session<'py>,
    store: Option<PathBuf>,
    result: CommunitiesArgument<'py>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<Figures> {
    let keywords = session.keywords("score", keywords)?;
    let truth = keywords.object("truth")?;
    let request = ScoreRequest {
        result: result.communities()?,
        truth: communities_of(&truth)?,
        files: community_parameters(&keywords)?,
        resolution: keywords.number("resolution")?.unwrap_or(ScoreRequest::default_resolution()),
    };
    keywords.finish()?;
    session.run(|job| match store {
        Some(store) => request.run(&graph_at(store), job).map(Figures),
        None => request.compare(job).map(Figures),
    })
}
