//! The vertices that a file declares, each with an id and perhaps a label.

use bytemuck::Zeroable;
use twox_hash::XxHash3_64;

use crate::input::ids::check_id;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::text::message::quote;
use crate::text::problem::ReadResult;

#[derive(Clone, Copy, Zeroable)]
pub struct Node {
    /// Of the text by which the list was last sorted.
    hash: u64,
    /// Where its id starts in the text. Its label follows.
    start: usize,
    id_len: u16,
    /// 0 if it has no label.
    label_len: u16,
}

impl Node {
    pub fn has_label(&self) -> bool {
        self.label_len > 0
    }
}

pub struct Nodes {
    list: Buffer<Node>,
    text: Buffer<u8>,
}

impl Nodes {
    pub fn new(budget: &Budget) -> Self {
        Self { list: Buffer::new(budget), text: Buffer::new(budget) }
    }

    /// A label that cannot serve as an id counts as none.
    pub fn push(&mut self, id: &[u8], label: Option<&[u8]>) -> ReadResult {
        check_id(id)?;
        let label = label.filter(|label| check_id(label).is_ok()).unwrap_or_default();
        let node = Node {
            hash: 0,
            start: self.text.len(),
            id_len: id.len() as u16,
            label_len: label.len() as u16,
        };
        self.list.extend(&[node])?;
        self.text.extend(id)?;
        self.text.extend(label)?;
        Ok(())
    }

    pub fn list(&self) -> &[Node] {
        &self.list
    }

    pub fn id(&self, node: &Node) -> &[u8] {
        &self.text[node.start..][..node.id_len.into()]
    }

    pub fn label(&self, node: &Node) -> &[u8] {
        let start = node.start + usize::from(node.id_len);
        &self.text[start..][..node.label_len.into()]
    }

    /// Whether each node has a label of its own. It reorders the list.
    pub fn has_distinct_labels(&mut self) -> bool {
        if !self.list.iter().all(Node::has_label) {
            return false;
        }
        self.sort_by_hash_of(Self::label);
        self.first_duplicate(Self::label).is_none()
    }

    /// Prepares for [`Nodes::find`], and refuses an id that comes twice.
    pub fn index_by_id(&mut self) -> ReadResult {
        self.sort_by_hash_of(Self::id);
        if let Some(id) = self.first_duplicate(Self::id) {
            return Err(format!("two vertices have the id {}; give each its own", quote(id)).into());
        }
        Ok(())
    }

    pub fn find(&self, id: &[u8]) -> Option<&Node> {
        let hash = XxHash3_64::oneshot(id);
        let first = self.list.partition_point(|node| node.hash < hash);
        let mut candidates = self.list[first..].iter().take_while(|node| node.hash == hash);
        candidates.find(|node| self.id(node) == id)
    }

    fn sort_by_hash_of(&mut self, text_of: impl for<'a> Fn(&'a Self, &Node) -> &'a [u8]) {
        for at in 0..self.list.len() {
            self.list[at].hash = XxHash3_64::oneshot(text_of(self, &self.list[at]));
        }
        self.list.sort_unstable_by_key(|node| node.hash);
    }

    /// The list must be sorted by the hashes of the same text.
    fn first_duplicate(
        &self,
        text_of: impl for<'a> Fn(&'a Self, &Node) -> &'a [u8],
    ) -> Option<&[u8]> {
        let mut pairs = self.list.windows(2);
        let pair = pairs.find(|pair| text_of(self, &pair[0]) == text_of(self, &pair[1]))?;
        Some(text_of(self, &pair[0]))
    }
}
