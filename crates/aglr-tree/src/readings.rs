//! A node's own readings: the ways to make it, down to the nearest nodes that are not hidden.
//!
//! With `E -> E '-' E`, the node over `1 - 2 - 3` has two readings, one for each place of its own
//! minus sign, however many trees its children have.

use aglr_forest::engine::Meter;
use aglr_forest::{Family, Graph, NodeId};
use aglr_grammar::{Budget, LimitError};
use hashbrown::HashMap;
use num_bigint::BigUint;

use crate::count::Count;

/// Counts readings, and remembers the counts of hidden nodes.
pub(crate) struct Readings<'a> {
    graph: &'a Graph,
    budget: &'a Budget,
    hidden: Vec<bool>,
    counts: HashMap<NodeId, Count>,
    bytes: usize,
    meter: Meter,
}

/// For each node, the family that the first tree takes. Following these always ends.
pub(crate) struct FirstFamilies<'a> {
    graph: &'a Graph,
    ways_out: HashMap<NodeId, Family>,
}

impl<'a> Readings<'a> {
    /// No leaf may be `hidden`.
    pub(crate) fn new(
        graph: &'a Graph,
        budget: &'a Budget,
        hidden: impl Fn(NodeId) -> bool,
    ) -> Self {
        let hidden = graph.ids().map(hidden).collect();
        let bytes = graph.bytes();
        Readings { graph, budget, hidden, counts: HashMap::new(), bytes, meter: Meter::default() }
    }

    pub(crate) fn is_hidden(&self, id: NodeId) -> bool {
        self.hidden[id.index()]
    }

    /// For each node, whether it has more than one reading. This takes linear time.
    #[cfg(feature = "explain")]
    pub(crate) fn ambiguous_nodes(&self) -> Vec<bool> {
        let mut several: Vec<Option<bool>> = vec![None; self.hidden.len()];
        // The search goes on only through nodes with one family, and no cycle is made of those.
        let mut pending: Vec<NodeId> = self.graph.ids().rev().collect();
        while let Some(&id) = pending.last() {
            let mut families = self.graph.families(id);
            let only = families.next();
            let other = families.next();
            let hidden = || only.into_iter().flat_map(|family| self.hidden_children(family));
            match hidden().find(|child| other.is_none() && several[child.index()].is_none()) {
                Some(child) => pending.push(child),
                None => {
                    let below = hidden().any(|child| several[child.index()] == Some(true));
                    several[id.index()] = Some(other.is_some() || below);
                    pending.pop();
                }
            }
        }
        several.into_iter().map(|several| several == Some(true)).collect()
    }

    /// The number of readings of a node that is not a leaf.
    pub(crate) fn count(&mut self, top: NodeId) -> Result<Count, LimitError> {
        let mut pending = vec![(top, false)];
        while let Some((id, children_done)) = pending.pop() {
            if self.meter.tick() {
                self.budget.check(self.bytes + size_of_val(&pending[..]))?;
            }
            if children_done {
                let count = self.sum(id).map_or(Count::Infinite, Count::Finite);
                self.bytes += 64 + count.finite().map_or(0, |number| number.bits() as usize / 8);
                self.counts.insert(id, count);
            // A node that is met again before it is done lies on a cycle, and keeps this count.
            } else if self.counts.try_insert(id, Count::Infinite).is_ok() {
                pending.push((id, true));
                let hidden = self.graph.families(id).flat_map(|f| self.hidden_children(f));
                let before = pending.len();
                pending.extend(hidden.map(|child| (child, false)));
                self.meter.add(pending.len() - before);
            }
        }
        Ok(self.counts[&top].clone())
    }

    fn sum(&self, id: NodeId) -> Option<BigUint> {
        let product = |family| -> Option<BigUint> {
            self.hidden_children(family).map(|child| self.counts[&child].finite()).product()
        };
        self.graph.families(id).map(product).sum()
    }

    fn hidden_children(&self, family: Family) -> impl Iterator<Item = NodeId> {
        children(family).filter(|&child| self.is_hidden(child))
    }
}

impl<'a> FirstFamilies<'a> {
    pub(crate) fn new(graph: &'a Graph, budget: &Budget) -> Result<Self, LimitError> {
        Ok(FirstFamilies { graph, ways_out: graph.ways_out(budget)? })
    }

    #[cfg(feature = "explain")]
    pub(crate) fn bytes(&self) -> usize {
        self.ways_out.allocation_size()
    }

    /// Only a leaf has none.
    pub(crate) fn family(&self, id: NodeId) -> Option<Family> {
        let split = |family: &Family| family.left.map(|left| self.graph.node(left).to);
        let earliest = || self.graph.families(id).min_by_key(|family| (family.rule, split(family)));
        self.ways_out.get(&id).copied().or_else(earliest)
    }
}

pub(crate) fn children(family: Family) -> impl DoubleEndedIterator<Item = NodeId> {
    [family.left, family.right].into_iter().flatten()
}
