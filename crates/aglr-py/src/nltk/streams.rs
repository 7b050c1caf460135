//! All trees of a forest without cycles, at the cost of only the nodes in which they differ.
//!
//! Each node of the forest has a stream of its subtrees, which grows when a parent asks for one
//! more. A stream goes through its families, and within a family through every pair of an item of
//! the left child's stream and one of the right's. So each subtree is made once, and the trees come
//! in the same order as from `Forest::trees`. This is the lazy scheme of Huang and Chiang, "Better
//! k-best Parsing", algorithm 3, without scores and so without its heaps.

use std::ops::Range;

use aglr_forest::{Family, Graph, NodeId, NodeKind};
use pyo3::prelude::*;

use super::convert::Converter;

pub(super) struct Streams {
    /// By node.
    streams: Vec<Stream>,
    /// The items of all streams, end to end. An item is a sequence of the converter's objects: one
    /// for a symbol or a token, and several for a node that is a part of a rule.
    objects: Vec<u32>,
    /// The nodes that owe one more item, each to the one before it.
    requests: Vec<NodeId>,
}

#[derive(Clone, Default)]
struct Stream {
    items: Vec<Range<u32>>,
    /// The families that are not used up, the current one last. They are listed on first request.
    families: Option<Vec<Family>>,
    /// The items of the current family's children that make the next item.
    left_item: usize,
    right_item: usize,
}

/// What a stream has at some index.
enum Supply {
    Item(Range<u32>),
    /// This node has yet to be asked for it.
    Unknown(NodeId),
    Exhausted,
}

impl Streams {
    pub(super) fn new(graph: &Graph) -> Self {
        let streams = vec![Stream::default(); graph.ids().len()];
        Streams { streams, objects: Vec::new(), requests: Vec::new() }
    }

    /// The converter's index of the next tree.
    pub(super) fn next(
        &mut self,
        py: Python<'_>,
        graph: &Graph,
        converter: &mut Converter,
    ) -> PyResult<Option<u32>> {
        let root = graph.root();
        let wanted = self.streams[root.index()].items.len();
        self.requests.clear();
        self.requests.push(root);
        while let Some(&node) = self.requests.last() {
            self.work_on(py, graph, converter, node)?;
        }
        let item = self.streams[root.index()].items.get(wanted);
        Ok(item.map(|item| self.objects[item.start as usize]))
    }

    /// How many references to objects are kept, which grows with the number of trees made.
    pub(super) fn size(&self) -> usize {
        self.objects.len()
    }

    /// Takes one step towards the next item of the node that was last asked.
    fn work_on(
        &mut self,
        py: Python<'_>,
        graph: &Graph,
        converter: &mut Converter,
        node: NodeId,
    ) -> PyResult<()> {
        let stream = &mut self.streams[node.index()];
        let families = stream.families.get_or_insert_with(|| {
            let mut families: Vec<_> = graph.families(node).collect();
            families.reverse();
            families
        });
        let Some(&family) = families.last() else {
            // Only a leaf has no family at all. Its one item is its token, or nothing for an end.
            if stream.items.is_empty() {
                let start = self.objects.len() as u32;
                let leaf = graph.node(node);
                self.objects.extend(matches!(leaf.kind, NodeKind::Token(_)).then_some(leaf.from));
                stream.items.push(start..self.objects.len() as u32);
            }
            self.requests.pop();
            return Ok(());
        };
        let stream = &self.streams[node.index()];
        let left = self.supply(family.left, stream.left_item);
        let right = self.supply(family.right, stream.right_item);
        let stream = &mut self.streams[node.index()];
        match (left, right) {
            (Supply::Exhausted, _) => {
                stream.families.as_mut().and_then(Vec::pop);
                stream.left_item = 0;
                stream.right_item = 0;
            }
            (Supply::Unknown(child), _) | (_, Supply::Unknown(child)) => self.requests.push(child),
            (_, Supply::Exhausted) => {
                stream.left_item += 1;
                stream.right_item = 0;
            }
            (Supply::Item(left), Supply::Item(right)) => {
                let start = self.objects.len();
                self.objects.extend_from_within(left.start as usize..left.end as usize);
                self.objects.extend_from_within(right.start as usize..right.end as usize);
                if let Some(rule) = family.rule {
                    let end = graph.node(node).to;
                    let subtree = converter.subtree(py, rule, &self.objects[start..], end)?;
                    self.objects.truncate(start);
                    self.objects.push(subtree);
                }
                stream.items.push(start as u32..self.objects.len() as u32);
                stream.right_item += 1;
                self.requests.pop();
            }
        }
        Ok(())
    }

    fn supply(&self, child: Option<NodeId>, index: usize) -> Supply {
        let Some(child) = child else {
            // A missing child can be nothing in just one way.
            return if index == 0 { Supply::Item(0..0) } else { Supply::Exhausted };
        };
        let stream = &self.streams[child.index()];
        match (stream.items.get(index), &stream.families) {
            (Some(item), _) => Supply::Item(item.clone()),
            (None, Some(families)) if families.is_empty() => Supply::Exhausted,
            (None, _) => Supply::Unknown(child),
        }
    }
}
