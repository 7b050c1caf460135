//! Dropping the edges that add no stack.
//!
//! Under `S → B B` and `B → B ' ' | ε`, the second `B` may begin at any blank, so its vertex gains
//! an edge with each one, and no GSS would ever come back. But all these edges stand for the same
//! sequence of states. Where any tree will do, one of them is enough.
//!
//! A vertex *covers* another if every sequence of states that leads down from the other also leads
//! down from it. The test here is a simulation, which may miss that but never errs the other way.

use hashbrown::HashMap;

use super::graph::{Graph, VertexId, reset};
use super::layer::LayeredStack;

/// Stacks that differ in their vertices for longer than this are taken to be different.
const MAX_DEPTH: usize = 24;

#[derive(Default)]
pub(super) struct Covers {
    known: HashMap<(VertexId, VertexId), bool>,
}

impl Covers {
    /// Forgets the last step.
    pub(super) fn start(&mut self) {
        reset(&mut self.known);
    }

    /// Drops the edges of a new vertex whose target another of its targets covers. The edges are
    /// sorted from the latest target to the earliest, so of two equal ones the earlier stays.
    pub(super) fn prune(&mut self, graph: &mut Graph, vertex: VertexId, stack: LayeredStack<'_>) {
        let mut choice = 0;
        while choice < graph.vertex(vertex).edges.len() {
            let target = graph.target(vertex, choice);
            let is_covered = (0..graph.vertex(vertex).edges.len()).any(|other| {
                let rival = graph.target(vertex, other);
                // A rival at the current position might owe its stacks to this very edge.
                other != choice
                    && graph.vertex(rival).depth() > 0
                    && self.covers(graph, rival, target, MAX_DEPTH, stack)
            });
            if is_covered {
                graph.vertices[vertex.index()].edges.remove(choice);
            } else {
                choice += 1;
            }
        }
    }

    fn covers(
        &mut self,
        graph: &mut Graph,
        wide: VertexId,
        narrow: VertexId,
        depth_left: usize,
        stack: LayeredStack<'_>,
    ) -> bool {
        if wide == narrow {
            return true;
        }
        if graph.vertex(wide).state != graph.vertex(narrow).state || depth_left == 0 {
            return false;
        }
        graph.work += 1;
        if let Some(&known) = self.known.get(&(wide, narrow)) {
            return known;
        }
        let wide_edges = graph.load(wide, stack);
        let covers = (0..graph.load(narrow, stack)).all(|choice| {
            let under_narrow = graph.target(narrow, choice);
            (0..wide_edges).any(|choice| {
                let under_wide = graph.target(wide, choice);
                self.covers(graph, under_wide, under_narrow, depth_left - 1, stack)
            })
        });
        self.known.insert((wide, narrow), covers);
        covers
    }
}
