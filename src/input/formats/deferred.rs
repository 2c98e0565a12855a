//! Holding a file's edges until its end has shown whether it has weights, arcs and usable labels.

use bytemuck::Zeroable;
use twox_hash::XxHash3_64;

use crate::graph::ids::Id;
use crate::input::ids::check_id;
use crate::input::sink::EdgeSink;
use crate::runtime::KIB;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool};
use crate::runtime::text::quote;
use crate::text::problem::{ReadError, ReadResult};
use crate::{Context, Result};

/// Records of a few short texts each, which spill to scratch space.
pub struct Tape {
    spool: Spool,
    blobs: Vec<Blob>,
    open: Buffer<u8>,
}

impl Tape {
    pub fn new(context: &Context) -> Self {
        let spool = context.spool(context.budget.available() / 16);
        Self { spool, blobs: Vec::new(), open: Buffer::new(&context.budget) }
    }

    pub fn push(&mut self, texts: &[&[u8]]) -> Result<()> {
        for text in texts {
            self.open.extend(&(text.len() as u16).to_le_bytes())?;
            self.open.extend(text)?;
        }
        if self.open.len() >= 128 * KIB { self.close() } else { Ok(()) }
    }

    fn close(&mut self) -> Result<()> {
        self.blobs.push(self.spool.put(&[&self.open])?);
        self.open.clear();
        Ok(())
    }

    pub fn replay<const N: usize>(
        &mut self,
        mut visit: impl FnMut([&[u8]; N]) -> Result<()>,
    ) -> Result<()> {
        if !self.open.is_empty() {
            self.close()?;
        }
        for blob in &self.blobs {
            let mut rest = blob.view(0..blob.len(), &mut self.open)?;
            while !rest.is_empty() {
                visit([(); N].map(|()| {
                    let text;
                    (text, rest) =
                        rest[2..].split_at(u16::from_le_bytes([rest[0], rest[1]]).into());
                    text
                }))?;
            }
        }
        self.open.clear();
        Ok(())
    }
}

#[derive(Clone, Copy, Zeroable)]
struct Node {
    hash: u64,
    /// Where its id starts in the text. Its label follows.
    start: usize,
    lens: [u16; 2],
}

/// The declared vertices.
struct Nodes {
    list: Buffer<Node>,
    text: Buffer<u8>,
}

impl Nodes {
    fn id(&self, node: &Node) -> &[u8] {
        &self.text[node.start..][..node.lens[0].into()]
    }

    fn label(&self, node: &Node) -> &[u8] {
        &self.text[node.start + usize::from(node.lens[0])..][..node.lens[1].into()]
    }

    /// The list must be in the order of its hashes.
    fn find(&self, id: &[u8]) -> Option<&Node> {
        let hash = XxHash3_64::oneshot(id);
        let from = &self.list[self.list.partition_point(|node| node.hash < hash)..];
        from.iter().take_while(|node| node.hash == hash).find(|node| self.id(node) == id)
    }

    /// Sorts by the hashes of a text, and returns a node that shares its text with another.
    fn repeat(&mut self, text: impl for<'a> Fn(&'a Self, &Node) -> &'a [u8]) -> Option<Node> {
        for at in 0..self.list.len() {
            self.list[at].hash = XxHash3_64::oneshot(text(self, &self.list[at]));
        }
        self.list.sort_unstable_by_key(|node| node.hash);
        self.list
            .windows(2)
            .find(|pair| text(self, &pair[0]) == text(self, &pair[1]))
            .map(|pair| pair[0])
    }
}

pub struct Deferred {
    nodes: Nodes,
    edges: Tape,
    has_weights: bool,
    /// The kinds of edges that were met: without a direction, and with one.
    kinds: [bool; 2],
}

/// What a file says of its edges as a whole.
#[derive(Default)]
pub struct Defaults {
    pub directed: bool,
    pub weight: Option<f64>,
    /// The vertices are 1 to this number, whether or not each was declared.
    pub count: Option<u64>,
}

impl Deferred {
    pub fn new(context: &Context) -> Self {
        let nodes =
            Nodes { list: Buffer::new(&context.budget), text: Buffer::new(&context.budget) };
        Self { nodes, edges: Tape::new(context), has_weights: false, kinds: [false; 2] }
    }

    pub fn node(&mut self, id: &[u8], label: Option<&[u8]>) -> ReadResult {
        check_id(id)?;
        let label = label.filter(|label| check_id(label).is_ok()).unwrap_or_default();
        let Nodes { list, text } = &mut self.nodes;
        list.extend(&[Node {
            hash: 0,
            start: text.len(),
            lens: [id.len() as u16, label.len() as u16],
        }])?;
        Ok(text.extend(id).and_then(|()| text.extend(label))?)
    }

    /// An edge that does not say whether it is directed follows the file's default.
    pub fn edge(
        &mut self,
        ends: [&[u8]; 2],
        weight: Option<f64>,
        directed: Option<bool>,
    ) -> ReadResult {
        ends.into_iter().try_for_each(check_id)?;
        self.has_weights |= weight.is_some();
        directed.into_iter().for_each(|directed| self.kinds[usize::from(directed)] = true);
        let (weight, kind) = (weight.map(f64::to_le_bytes), directed.map(u8::from));
        Ok(self.edges.push(&[
            ends[0],
            ends[1],
            weight.as_slice().as_flattened(),
            kind.as_slice(),
        ])?)
    }

    pub fn finish(self, defaults: Defaults, sink: &mut EdgeSink<'_>) -> Result<()> {
        self.replay(defaults, sink).map_err(|error| sink.origin.locate(None, error))
    }

    fn replay(self, defaults: Defaults, sink: &mut EdgeSink<'_>) -> ReadResult {
        let Self { mut nodes, mut edges, has_weights, kinds } = self;
        let has_labels =
            nodes.list.iter().all(|node| node.lens[1] > 0) && nodes.repeat(Nodes::label).is_none();
        if let Some(node) = nodes.repeat(Nodes::id) {
            return Err(ReadError::Problem(format!(
                "two vertices have the id {}; give each its own",
                quote(nodes.id(&node))
            )));
        }
        let (mut strangers, mut follows_default) = (0u64, false);
        edges.replay(|[source, target, _, kind]| {
            strangers +=
                [source, target].iter().filter(|id| nodes.find(id).is_none()).count() as u64;
            follows_default |= kind.is_empty();
            Ok(())
        })?;
        if strangers > 0 && defaults.count.is_none() {
            sink.note(&format!(
                "warning: {strangers} ends of edges are vertices that the file does not declare"
            ));
        }
        let is_complete =
            strangers == 0 && defaults.count.is_none_or(|count| count == nodes.list.len() as u64);
        let uses_labels = has_labels && is_complete;
        if !uses_labels && nodes.list.iter().any(|node| node.lens[1] > 0) {
            sink.note("some labels are missing or repeated, so vertices go by their ids");
        }
        if let Some(name) = super::chosen_weight(sink)
            .filter(|_| !has_weights && defaults.weight.is_none() && !sink.options.unweighted)
        {
            return Err(format!(
                "no edge has the attribute {}; check `columns`",
                quote(name.as_bytes())
            )
            .into());
        }

        let directed = kinds[1] || (defaults.directed && (follows_default || !kinds[0]));
        sink.begin(Some(directed), has_weights || defaults.weight.is_some())?;
        edges.replay(|[source, target, weight, kind]| {
            let ends = [source, target].map(|id| {
                Id::parse(
                    uses_labels
                        .then(|| nodes.find(id))
                        .flatten()
                        .map_or(id, |node| nodes.label(node)),
                )
            });
            let weight =
                weight.try_into().map_or(defaults.weight.unwrap_or(1.0), f64::from_le_bytes);
            match kind.first().map_or(defaults.directed, |&kind| kind == 1) {
                true => sink.arc(ends, weight),
                false => sink.edge(ends, weight),
            }
        })?;
        match defaults.count {
            Some(count) if !uses_labels => sink.declare_count(None, count),
            _ => Ok(nodes.list.iter().try_for_each(|node| {
                sink.declare(Id::parse(if uses_labels {
                    nodes.label(node)
                } else {
                    nodes.id(node)
                }))
            })?),
        }
    }
}
