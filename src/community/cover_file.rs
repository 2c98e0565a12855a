//! Writing a cover with the user's own ids, a community at a time.

use std::io::Write;

use super::Cover;
use crate::graph::ids::{Id, IdTable};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::output::{Rows, WRITER_BYTES, write_table};
use crate::{Context, Named, Result, VertexId};

/// The ids that are loaded together when all of them would be too many.
const ID_WINDOW: u32 = 64;
const TASK_MEMBERS: usize = 1 << 14;

/// Writes `vertex<TAB>community` rows, one for each membership.
pub fn write_cover(
    cover: &Cover,
    names: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    write(cover, "vertex\tcommunity\n", names, sink, context, &|id, community, _, rows| {
        id.write(rows.table)?;
        rows.table.integer(community as u64)?;
        rows.end_row()
    })
}

/// Writes one community on each line, its members separated by tabs, as SNAP does.
pub fn write_cover_lines(
    cover: &Cover,
    names: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    write(cover, "", names, sink, context, &|id, _, is_last, rows| {
        id.write(rows.table)?;
        if is_last { rows.end_row() } else { rows.flush_if_full() }
    })
}

/// Takes a member, its community, and whether it is the last of that.
type Format<'a> = &'a (dyn Fn(Id<'_>, usize, bool, &mut Rows<'_, '_>) -> Result<()> + Sync);

fn write(
    cover: &Cover,
    header: &str,
    names: &dyn Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
    format: Format<'_>,
) -> Result<()> {
    let (vertices, budget) = (names.id_count(), &context.budget);
    cover.check_size(vertices)?;
    let (count, memberships) = (cover.places.len(), cover.membership_count() as usize);
    let mut all = IdTable::new(budget);
    let loads_all = memberships * 512 >= vertices as usize
        && names.id_bytes() + 4 * cover.largest_size() + WRITER_BYTES <= budget.available();
    if loads_all {
        names.load_ids(0..vertices, &mut all)?;
    }
    let step = (TASK_MEMBERS * count / memberships.max(1)).max(1);
    let start = || Ok((Buffer::new(budget), IdTable::new(budget), 0..0));
    write_table(sink, header, count.div_ceil(step), context, start, |state, task, rows| {
        let (staging, near, loaded): &mut (_, _, std::ops::Range<VertexId>) = state;
        for community in task * step..count.min((task + 1) * step) {
            let members = cover.read(community, staging)?;
            for (at, &vertex) in members.iter().enumerate() {
                if !loads_all && !loaded.contains(&vertex) {
                    *loaded = vertex..vertices.min(vertex.saturating_add(ID_WINDOW));
                    names.load_ids(loaded.clone(), near)?;
                }
                let id = if loads_all { all.get(vertex) } else { near.get(vertex) };
                format(id, community, at + 1 == members.len(), rows)?;
            }
        }
        Ok(())
    })
}
