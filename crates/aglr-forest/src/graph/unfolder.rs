//! Building a graph from the root down, for any store.

use std::ops::Range;

use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, Limit, LimitError, RuleId};
use aglr_input::{Final, Token};

use super::join::{Link, Pairs};
use super::node::{Node, NodeId, NodeKind};
use super::order::{Order, order};
use super::sppf::{Bounds, Graph, NONE, StoredBundle};
use crate::meter::{Meter, bytes_of};

/// The nodes that there is room for at first. Growing to this size would take a tenth of the time
/// of unfolding a short sentence.
const FIRST_ROOM: usize = 256;

/// Collects the nodes that a root reaches.
///
/// A store names its nodes by *handles*, small numbers of its own choice. It takes handles from
/// [`next`](Self::next) and says for each what it is, then which families it has. The children
/// named there come out of `next` in their turn, once each.
///
/// ```
/// use aglr_forest::NodeKind;
/// use aglr_forest::grammar::{Budget, Nonterminal, RuleId};
/// use aglr_forest::graph::Unfolder;
///
/// // The empty sentence under `S → A A` and `A → ε`. Handle 0 is `S`, and handle 1 is `A`.
/// let budget = Budget::default();
/// let mut out = Unfolder::new(0, &budget);
/// while let Some(handle) = out.next(|| 0)? {
///     out.node(NodeKind::Symbol(Nonterminal::new(handle as usize)), 0, 0);
///     let child = (handle == 0).then_some(1);
///     out.family(Some(RuleId::new(handle as usize)), child, child);
/// }
/// assert_eq!(out.finish().ids().len(), 2);
/// # Ok::<(), aglr_forest::grammar::LimitError>(())
/// ```
#[derive(Debug)]
pub struct Unfolder<'b> {
    /// Nodes are numbered here in order of discovery.
    graph: Graph,
    /// The handle of each node. Those beyond the nodes described so far are the agenda.
    handles: Vec<u32>,
    /// For each handle, its node plus 1, or 0.
    seen: Vec<u32>,
    /// One bit for each link that has been part of a pair.
    paired: Vec<u64>,
    meter: Meter,
    budget: &'b Budget,
}

impl<'b> Unfolder<'b> {
    /// Starts from the handle of the root.
    pub fn new(root: u32, budget: &'b Budget) -> Self {
        let mut unfolder = Unfolder::without_root(budget);
        unfolder.visit(root);
        unfolder
    }

    /// An unfolder whose root will be the first handle that it visits.
    pub(crate) fn without_root(budget: &'b Budget) -> Self {
        let graph = Graph {
            nodes: Vec::with_capacity(FIRST_ROOM),
            bounds: Vec::with_capacity(FIRST_ROOM),
            bundles: Vec::with_capacity(FIRST_ROOM),
            links: Vec::new(),
            tokens: Vec::with_capacity(FIRST_ROOM / 8),
            finals: Vec::new(),
            cycles: Vec::new(),
            root: NodeId::new(0),
            store_bytes: 0,
        };
        Unfolder {
            graph,
            handles: Vec::with_capacity(FIRST_ROOM),
            seen: Vec::new(),
            paired: Vec::new(),
            meter: Meter::default(),
            budget,
        }
    }

    /// The next handle to describe, by one call of `node`, `token` or `end`. Now and then, `held`
    /// is asked for the memory that the store and the caller take.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    #[inline]
    pub fn next(&mut self, held: impl FnOnce() -> usize) -> Result<Option<u32>, LimitError> {
        if self.meter.tick() {
            // Ordering the nodes will take about as much again as they do.
            let ordering = bytes_of(&self.graph.nodes);
            let own = self.graph.bytes() + bytes_of(&self.seen) + bytes_of(&self.handles);
            self.budget.check(own + ordering + held())?;
            if self.graph.bundles.len().max(self.handles.len()) > NONE as usize / 2 {
                return Err(self.budget.limits().exceeded(Limit::Memory));
            }
        }
        Ok(self.handles.get(self.graph.nodes.len()).copied())
    }

    /// Counts work that adds no family, so that the budget is looked at in time.
    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.meter.add(steps);
    }

    /// Says what the current handle is.
    #[inline]
    pub fn node(&mut self, kind: NodeKind, from: u32, to: u32) {
        let start = self.graph.bundles.len() as u32;
        self.graph.nodes.push(Node { kind, from, to });
        self.graph.bounds.push(Bounds { start, end: start });
    }

    /// Says that the current handle is a token.
    #[inline]
    pub fn token(&mut self, token: Token) {
        self.node(NodeKind::Token(self.graph.tokens.len() as u32), token.from, token.to);
        self.graph.tokens.push(token);
    }

    /// Says that the current handle is the end of a lattice. Where a lattice has several ends, or
    /// one with a weight, the root is a part with a family (start symbol, end) for each.
    pub fn end(&mut self, end: Final) {
        self.node(NodeKind::Final(self.graph.finals.len() as u32), end.at, end.at);
        self.graph.finals.push(end);
    }

    /// Adds a family to the current node. An only child goes on the right.
    ///
    /// # Panics
    ///
    /// If no node has been described yet.
    #[inline]
    pub fn family(&mut self, rule: Option<RuleId>, left: Option<u32>, right: Option<u32>) {
        let left = left.map_or(NONE, |handle| self.visit(handle));
        let right = right.map_or(NONE, |handle| self.visit(handle));
        self.push(StoredBundle { rule: encode(rule), left, right, left_len: 0, right_len: 0 });
    }

    /// The links that [`join`](Self::join) refers to. A store may append to them.
    #[inline]
    pub fn links(&mut self) -> &mut Vec<Link> {
        &mut self.graph.links
    }

    /// Adds to the current node a family for each pair of links that meet. Neither range is empty.
    ///
    /// # Panics
    ///
    /// If no node has been described yet.
    pub fn join(&mut self, rule: Option<RuleId>, left: Range<usize>, right: Range<usize>) {
        self.paired.resize(self.graph.links.len().div_ceil(64), 0);
        // On dense input nearly every child has been met before, and this keeps unfolding quadratic.
        if !(all_set(&self.paired, left.clone()) && all_set(&self.paired, right.clone())) {
            let links = std::mem::take(&mut self.graph.links);
            let mut pairs = Pairs::new(&links[left.clone()], &links[right.clone()]);
            while let Some(pair) = pairs.next_links() {
                for link in [pair.0, pair.1] {
                    let index = links.element_offset(link).expect("the link is one of these");
                    if set_bit(&mut self.paired, index) {
                        self.visit(link.node);
                    }
                }
            }
            self.meter.add(left.len() + right.len());
            self.graph.links = links;
        }
        let left_len = left.len() as u32;
        let right_len = right.len() as u32;
        let left = left.start as u32;
        let right = right.start as u32;
        self.push(StoredBundle { rule: encode(rule), left, right, left_len, right_len });
    }

    /// Puts the nodes in order, once [`next`](Self::next) has no more.
    pub fn finish(self) -> Graph {
        let Unfolder { mut graph, handles, seen, paired, .. } = self;
        // This is where memory peaks, so each array goes as soon as it can.
        drop(handles);
        let Order { nodes: order, cycles } = order(&graph);
        graph.cycles = cycles;
        graph.nodes = order.iter().map(|&old| graph.nodes[old as usize]).collect();
        graph.bounds = order.iter().map(|&old| graph.bounds[old as usize]).collect();
        let mut renumbered = vec![0; order.len()];
        order.into_iter().zip(0..).for_each(|(old, new)| renumbered[old as usize] = new);
        let new = |old: u32| renumbered.get(old as usize).copied().unwrap_or(NONE);
        for bundle in graph.bundles.iter_mut().filter(|bundle| bundle.left_len == 0) {
            bundle.left = new(bundle.left);
            bundle.right = new(bundle.right);
        }
        // Without a join, nothing refers to the links.
        if paired.is_empty() {
            graph.links = Vec::new();
        }
        for link in &mut graph.links {
            link.node = new(seen.get(link.node as usize).map_or(NONE, |seen| seen.wrapping_sub(1)));
        }
        // Many small forests may be kept at once, as in training.
        graph.bundles.shrink_to(2 * graph.bundles.len());
        Graph { root: NodeId::new(new(0) as usize), ..graph }
    }

    /// The node of a handle, which goes on the agenda if it is new.
    #[inline]
    pub(crate) fn visit(&mut self, handle: u32) -> u32 {
        if handle as usize >= self.seen.len() {
            self.make_room_for(handle);
        }
        let seen = &mut self.seen[handle as usize];
        if *seen == 0 {
            self.handles.push(handle);
            *seen = self.handles.len() as u32;
        }
        *seen - 1
    }

    #[cold]
    fn make_room_for(&mut self, handle: u32) {
        self.seen.resize(handle as usize + 2 * FIRST_ROOM, 0);
    }

    #[inline]
    fn push(&mut self, bundle: StoredBundle) {
        self.graph.bundles.push(bundle);
        self.graph.bounds.last_mut().expect("a node is described before its families").end += 1;
        self.meter.add(1);
    }
}

fn encode(rule: Option<RuleId>) -> u32 {
    rule.map_or(NONE, |rule| rule.index() as u32)
}

/// Whether all bits in a range, which is not empty, are set.
fn all_set(bits: &[u64], range: Range<usize>) -> bool {
    let first = range.start / 64;
    let last = (range.end - 1) / 64;
    (first..=last).all(|word| {
        let below = if word == first { !(u64::MAX << (range.start % 64)) } else { 0 };
        let above = if word == last { u64::MAX << ((range.end - 1) % 64) << 1 } else { 0 };
        bits[word] | below | above == u64::MAX
    })
}
