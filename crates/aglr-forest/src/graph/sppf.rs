//! The arrays of a graph, and reading nodes and families from them.

use std::ops::Range;

use aglr_grammar::RuleId;
use aglr_input::{Final, Token};

use super::join::{Link, Pairs};
use super::node::{Family, Node, NodeId};
use crate::meter::bytes_of;

/// The nodes of a forest that occur in some parse.
///
/// A family has at most two children, so a long rule is a chain of [`Part`](crate::NodeKind::Part) nodes.
/// A node's many ways to split are not stored: they are found by joining a list of left children
/// with a list of right children. So the graph takes quadratic space even where it has a cubic
/// number of families.
///
/// Nodes are numbered by the length of their span, then by its start. Children come before their
/// parents, except within one of the [`cycles`](Self::cycles).
#[derive(Clone, Debug)]
pub struct Graph {
    pub(super) nodes: Vec<Node>,
    /// For each node, its range in `bundles`.
    pub(super) bounds: Vec<Bounds>,
    pub(super) bundles: Vec<StoredBundle>,
    pub(super) links: Vec<Link>,
    pub(super) tokens: Vec<Token>,
    pub(super) finals: Vec<Final>,
    pub(super) cycles: Vec<Range<usize>>,
    pub(super) root: NodeId,
    /// The memory of the store that the graph was unfolded from, which lives as long as it does.
    pub(super) store_bytes: usize,
}

/// Families of one node that have the same rule.
#[derive(Clone, Debug)]
pub enum Bundle<'g> {
    /// One family.
    One(Family),
    /// Any number of families, even none, with two children that are both shorter than the node.
    Many(Option<RuleId>, Pairs<'g>),
}

/// A range of [`Graph::bundles`] that is `Copy` and takes eight bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub(super) start: u32,
    pub(super) end: u32,
}

/// Stands for "no rule" and "no node" in a [`StoredBundle`], which options would make half as
/// large again. It never leaves this module.
pub(super) const NONE: u32 = u32::MAX;

/// One family if `left_len` is 0, with nodes in `left` and `right`; else two ranges of links.
#[derive(Clone, Copy, Debug)]
pub(super) struct StoredBundle {
    pub(super) rule: u32,
    pub(super) left: u32,
    pub(super) right: u32,
    pub(super) left_len: u32,
    pub(super) right_len: u32,
}

impl Graph {
    /// The node that covers the whole input.
    #[inline]
    pub fn root(&self) -> NodeId {
        self.root
    }

    /// All nodes, children first.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = NodeId> + DoubleEndedIterator + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }

    /// One node.
    #[inline]
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    /// The ways to make a node. Only leaves have none.
    #[inline]
    pub fn families(&self, id: NodeId) -> impl Iterator<Item = Family> + Clone {
        self.bundles(id).flat_map(|bundle| {
            let (one, rule, pairs) = match bundle {
                Bundle::One(family) => (Some(family), None, Pairs::default()),
                Bundle::Many(rule, pairs) => (None, rule, pairs),
            };
            let family = move |(left, right)| Family { rule, left: Some(left), right: Some(right) };
            one.into_iter().chain(pairs.map(family))
        })
    }

    /// The tokens that the leaves refer to.
    #[inline]
    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// The lattice ends that the leaves refer to.
    pub fn finals(&self) -> &[Final] {
        &self.finals
    }

    /// The ranges of node indices in which every node derives every other and itself, ascending.
    /// There are infinitely many parses exactly if there is one.
    pub fn cycles(&self) -> &[Range<usize>] {
        &self.cycles
    }

    /// The families of a node, grouped so that a fold can run over whole lists of splits.
    #[inline]
    pub fn bundles(&self, id: NodeId) -> impl Iterator<Item = Bundle<'_>> + Clone {
        let Bounds { start, end } = self.bounds[id.index()];
        self.bundles[start as usize..end as usize].iter().map(|stored| {
            let rule = (stored.rule != NONE).then(|| RuleId::new(stored.rule as usize));
            if stored.left_len == 0 {
                let node = |id: u32| (id != NONE).then(|| NodeId::new(id as usize));
                return Bundle::One(Family {
                    rule,
                    left: node(stored.left),
                    right: node(stored.right),
                });
            }
            let links = |start: u32, len: u32| &self.links[start as usize..][..len as usize];
            let left = links(stored.left, stored.left_len);
            let right = links(stored.right, stored.right_len);
            Bundle::Many(rule, Pairs::new(left, right))
        })
    }

    /// All lists of links, end to end. A link that is in no pair may name no node.
    #[inline]
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// An upper bound on the number of families, found without joining any lists.
    pub fn most_families(&self) -> usize {
        self.bundles
            .iter()
            .map(|bundle| bundle.left_len.min(bundle.right_len).max(1) as usize)
            .sum()
    }

    /// The memory that the graph and its store take.
    pub fn bytes(&self) -> usize {
        bytes_of(&self.nodes)
            + bytes_of(&self.bounds)
            + bytes_of(&self.bundles)
            + bytes_of(&self.links)
            + bytes_of(&self.tokens)
            + bytes_of(&self.cycles)
            + self.store_bytes
    }

    /// Counts the memory of the store that this graph was unfolded from as part of its own.
    pub(crate) fn beside(self, store_bytes: usize) -> Graph {
        Graph { store_bytes, ..self }
    }
}
