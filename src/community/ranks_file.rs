//! Reading ranks back from a result.

use std::path::Path;

use super::FileOptions;
use super::read::VERTEX_NAMES;
use crate::graph::ids::Finder;
use crate::input::header::{self, Cells};
use crate::input::records::Records;
use crate::input::weights;
use crate::runtime::text::quote;
use crate::text::fields::Fields;
use crate::text::source::Stop;
use crate::{Context, Error, Named, Result};

fn columns(header: &Cells) -> Option<[usize; 2]> {
    Some([header::find(header, &VERTEX_NAMES)?, header::find(header, &["rank", "pagerank"])?])
}

/// Reads each vertex's rank, 0 if the file leaves it out. Returns `None` unless the file's header
/// has the columns `vertex` and `rank`, so that it can then be read as communities.
pub fn read_ranks(
    path: impl AsRef<Path>,
    options: &FileOptions,
    names: &impl Named,
    context: &Context,
) -> Result<Option<Vec<f64>>> {
    read(path.as_ref(), options, names, context)
}

fn read(
    path: &Path,
    options: &FileOptions,
    names: &dyn Named,
    context: &Context,
) -> Result<Option<Vec<f64>>> {
    if !path.is_file() {
        return Ok(None);
    }
    let is_header = |rows: &[&[u8]], separator| {
        Fields::new(rows[0], separator).cells().is_ok_and(|cells| columns(&cells).is_some())
    };
    let records = Records::open(path, options.encoding.as_deref(), is_header, context)?;
    let _ranks = context.budget.reserve(8 * names.id_count() as usize)?;
    let (mut finder, mut found) =
        (Finder::new(names, &context.budget), None::<([usize; 2], Vec<f64>)>);
    let outcome = records.for_each(|record| {
        let cells = record.cells();
        let Some((columns, ranks)) = &mut found else {
            let columns = cells
                .ok()
                .and_then(|cells| columns(&cells))
                .ok_or(Stop::Failed(Error::Cancelled))?;
            found = Some((columns, vec![0.0; names.id_count() as usize]));
            return Ok(());
        };
        let cells = cells?;
        let [id, rank] = columns.map(|column| cells.get(column).map_or(&[][..], Vec::as_slice));
        let vertex = finder.find(id)?.ok_or_else(|| {
            format!("the graph has no vertex {}; give the graph that was ranked", quote(id))
        })?;
        let rank =
            fast_float2::parse(weights::with_decimal_point(rank, b';')?.as_deref().unwrap_or(rank))
                .ok();
        ranks[vertex as usize] = rank
            .filter(|rank: &f64| rank.is_finite() && *rank >= 0.0)
            .ok_or("the rank is not a number of 0 or more; correct it")?;
        Ok(())
    });
    context.check_cancelled()?;
    found.map(|(_, ranks)| outcome.map(|()| ranks)).transpose()
}
