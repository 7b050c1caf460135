//! Dropping the values that no node will read again.
//!
//! Along a list with a choice in each element, the counts of its prefixes grow by some digits with
//! each. Keeping them all would take quadratic space.

use std::ops::Range;

use aglr_forest::{Graph, NodeId};

use super::semiring::Semiring;

/// For each node, the last of its parents.
pub(super) struct LastUses(Vec<u32>);

impl LastUses {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut last = vec![0; graph.ids().len()];
        for id in graph.ids() {
            children(graph, id).for_each(|child| last[child] = id.index() as u32);
        }
        // The caller reads the root, after every node.
        last[graph.root().index()] = u32::MAX;
        LastUses(last)
    }

    /// Drops the values that these finished nodes were the last to read. Returns the bytes freed.
    pub(super) fn release<S: Semiring>(
        &self,
        graph: &Graph,
        semiring: &S,
        parents: Range<usize>,
        values: &mut [S::Value],
    ) -> usize {
        let mut freed = 0;
        for parent in parents {
            for child in children(graph, NodeId::new(parent)) {
                let owned = semiring.heap_bytes(&values[child]);
                if owned > 0 && self.0[child] as usize == parent {
                    values[child] = semiring.zero();
                    freed += owned.saturating_sub(semiring.heap_bytes(&values[child]));
                }
            }
        }
        freed
    }
}

fn children(graph: &Graph, id: NodeId) -> impl Iterator<Item = usize> {
    graph.families(id).flat_map(|family| [family.left, family.right]).flatten().map(NodeId::index)
}
