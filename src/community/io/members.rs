//! Going through a cover's members with their ids, a community at a time.

use std::ops::Range;

use crate::community::Cover;
use crate::graph::ids::{Id, IdTable};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::writing::WRITER_BYTES;
use crate::{Context, Named, Result, VertexId};

/// The members of one task, on average.
const TASK_MEMBERS: usize = 1 << 14;
/// The ids that are loaded together when not all are held.
const WINDOW_IDS: u32 = 64;
/// A cover with more vertices than this to a membership does not load all their ids.
const MAX_VERTICES_PER_MEMBER: usize = 512;

pub(super) struct Member<'a> {
    pub id: Id<'a>,
    pub community: usize,
    /// It is the last member of its community.
    pub is_last: bool,
}

/// A cover's communities, cut into tasks.
pub(super) struct MemberTasks<'a> {
    cover: &'a Cover,
    names: &'a dyn Named,
    /// Every id, if they fit and the cover names enough of them.
    all_ids: Option<IdTable>,
    task_communities: usize,
}

/// One thread's buffers.
pub(super) struct MemberWorker {
    staging: Buffer<u8>,
    window: Range<VertexId>,
    window_ids: IdTable,
}

impl<'a> MemberTasks<'a> {
    pub fn new(cover: &'a Cover, names: &'a dyn Named, context: &Context) -> Result<Self> {
        let memberships = cover.membership_count() as usize;
        let is_dense = memberships * MAX_VERTICES_PER_MEMBER >= names.id_count() as usize;
        let staging_bytes = Buffer::<VertexId>::footprint(cover.largest_size());
        let fits =
            names.id_footprint() + staging_bytes + WRITER_BYTES <= context.budget.available();
        let mut all_ids = None;
        if is_dense && fits {
            let ids = all_ids.insert(IdTable::new(&context.budget));
            names.load_ids(0..names.id_count(), ids)?;
        }
        let task_communities = TASK_MEMBERS * cover.community_count() as usize / memberships.max(1);
        Ok(Self { cover, names, all_ids, task_communities: task_communities.max(1) })
    }

    pub fn count(&self) -> usize {
        (self.cover.community_count() as usize).div_ceil(self.task_communities)
    }

    pub fn new_worker(&self, context: &Context) -> MemberWorker {
        let budget = &context.budget;
        MemberWorker {
            staging: Buffer::new(budget),
            window: 0..0,
            window_ids: IdTable::new(budget),
        }
    }

    /// Shows `visit` each member of a task's communities.
    pub fn for_each(
        &self,
        task: usize,
        worker: &mut MemberWorker,
        mut visit: impl FnMut(Member<'_>) -> Result<()>,
    ) -> Result<()> {
        let MemberWorker { staging, window, window_ids } = worker;
        let start = task * self.task_communities;
        let end = (start + self.task_communities).min(self.cover.community_count() as usize);
        for community in start..end {
            let members = self.cover.read(community, staging)?;
            for (index, &vertex) in members.iter().enumerate() {
                if self.all_ids.is_none() && !window.contains(&vertex) {
                    *window = vertex..self.names.id_count().min(vertex.saturating_add(WINDOW_IDS));
                    self.names.load_ids(window.clone(), window_ids)?;
                }
                let id = self.all_ids.as_ref().unwrap_or(window_ids).get(vertex);
                visit(Member { id, community, is_last: index + 1 == members.len() })?;
            }
        }
        Ok(())
    }
}
