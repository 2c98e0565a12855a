//! Building a store from edges that a program has.

use std::path::Path;

use super::plan::Limits;
use super::{IngestOptions, Ingested, build};
use crate::graph::ids::Id;
use crate::graph::{MAX_WEIGHT, MIN_WEIGHT, is_weight};
use crate::input::EdgeBatch;
use crate::input::collector::{Collector, ReadJob};
use crate::input::columns::Roles;
use crate::input::edge_columns::EdgeColumns;
use crate::input::ids::check_id;
use crate::input::sink::{EdgeSink, GraphKind};
use crate::runtime::error::require;
use crate::store::draft::Draft;
use crate::text::problem::Origin;
use crate::{Context, Error, Result};

/// A vertex's id. The text `7` and the number 7 are the same id.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Label<'a> {
    /// A whole number.
    Number(u64),
    /// Any text but an empty one.
    Text(&'a str),
}

impl<'a> Label<'a> {
    #[inline]
    fn id(self) -> Result<Id<'a>> {
        match self {
            Self::Number(number) => Ok(Id::Number(number)),
            Self::Text(text) => {
                check_id(text.as_bytes()).map_err(Error::Invalid)?;
                Ok(Id::parse(text.as_bytes()))
            }
        }
    }
}

/// Takes the edges and vertices of a store that is being built.
pub struct EdgeWriter<'s, 'a>(&'s mut EdgeSink<'a>);

impl EdgeWriter<'_, '_> {
    /// Adds an edge. The weight is not looked at if the options say `unweighted`.
    #[inline]
    pub fn edge(&mut self, source: Label<'_>, target: Label<'_>, weight: f64) -> Result<()> {
        require!(
            is_weight(weight) || !self.0.reads_weights(),
            "edge {} has the weight {weight}, which is not 0 or from {MIN_WEIGHT:e} to \
             {MAX_WEIGHT:e}",
            self.0.report.edges
        );
        self.0.arc([source.id()?, target.id()?], weight.abs())
    }

    /// Adds a vertex that may have no edge.
    pub fn vertex(&mut self, id: Label<'_>) -> Result<()> {
        self.0.declare(id.id()?)
    }
}

/// Builds a store from the edges that `fill` writes: in `target`, or in scratch space.
///
/// Of the reading options, `directed` and `unweighted` apply.
///
/// ```
/// use outcore::ingest::{IngestOptions, Label, ingest_edges};
/// use outcore::{Context, Settings};
///
/// let context = Context::new(Settings::default())?;
/// let built = ingest_edges(None, &IngestOptions::default(), &context, |edges| {
///     edges.edge(Label::Text("salt"), Label::Number(7), 2.5)?;
///     edges.vertex(Label::Text("pepper"))
/// })?;
/// assert_eq!((built.store.info().vertices, built.store.info().volume), (3, 5.0));
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn ingest_edges(
    target: Option<&Path>,
    options: &IngestOptions,
    context: &Context,
    fill: impl FnOnce(&mut EdgeWriter<'_, '_>) -> Result<()>,
) -> Result<Ingested> {
    let draft = match target {
        Some(target) => Draft::begin(target, options.replace, context)?,
        None => Draft::scratch(context)?,
    };
    let mut fill = Some(fill);
    build(draft, options, Limits::default(), context, &mut |chunking, consume| {
        let job = ReadJob { options: &options.read, chunking, context, consume };
        let weighted = Some(!options.read.unweighted);
        let mut kind = GraphKind { directed: options.read.directed, weighted };
        let mut batch = EdgeBatch::new(&context.budget);
        let fill = fill.take().expect("a store's edges are read once");
        let origin = Origin::table("the edges");
        let chunk =
            job.read_into_sink(&origin, &mut kind, &mut batch, |sink| fill(&mut EdgeWriter(sink)))?;

        let mut collector = Collector::new();
        collector.add(chunk, context)?;
        let (batches, mut report) = collector.finish(context);
        require!(
            report.edges + report.declared_vertices > 0,
            "there is no edge and no vertex to store"
        );
        kind.record_in(&mut report);
        Ok((batches, report))
    })
}

/// Adds the edges of a table's next rows. `columns` are those that `roles` names.
pub fn write_edge_columns(
    writer: &mut EdgeWriter<'_, '_>,
    roles: &Roles,
    columns: &EdgeColumns<'_>,
) -> Result<()> {
    let weight = columns.weight.filter(|_| writer.0.reads_weights());
    require!(
        weight.is_some() || !writer.0.reads_weights(),
        "only some of the edges have weights; use `unweighted = true`"
    );
    writer.0.rows(&EdgeColumns { weight, ..*columns }, roles)
}
