//! From the graph that a step leaves back to layers.
//!
//! Only what the new tops reach is kept, and it is put in a fixed order, so that equal stacks give
//! equal layers however they came about. The layers that the step has read are all written anew,
//! without their dead vertices; those further down are not touched.

use super::cover::Covers;
use super::graph::{Graph, Kind, VertexId};
use super::layer::{HEAD_LAYERS, Head, Layer, LayerId, LayerVertex, LayeredStack, Layers, Link};
use super::preference::Preference;
use super::stepper::Allowance;
use crate::hybrid::Halt;

/// A vertex with more edges than this is a sign of ambiguity that grows with the input. No such
/// stack will come back, so caching it is in vain.
const MAX_EDGES: usize = 128;

#[derive(Default)]
pub(super) struct Freezer {
    covers: Covers,
    /// The vertices that the tops reach, but for those of the layers that were not read.
    live: Vec<VertexId>,
    /// The vertices at which the walk from the tops has left the layers that were read.
    frontier: Vec<VertexId>,
    /// By vertex.
    notes: Vec<Note>,
    layer: Layer,
}

#[derive(Clone, Copy, Default)]
struct Note {
    is_reached: bool,
    /// The vertex's depth in the new layers.
    depth: u32,
    /// The score that moves from the vertex's own edges to the edges that lead to it.
    potential: i64,
}

/// The layers after a step.
pub(super) struct Frozen {
    pub(super) head: Head,
    /// How many of the layers under the old head are gone.
    pub(super) popped: usize,
    /// The layers that take their place, the uppermost last.
    pub(super) pushed: Vec<LayerId>,
    /// The slots of the event that have a top. They are the new head's slots, in this order.
    pub(super) slots: Vec<u32>,
}

impl Freezer {
    /// Gives each new vertex its final edges, in their final order, and finds the live vertices.
    pub(super) fn settle(
        &mut self,
        graph: &mut Graph,
        stack: LayeredStack<'_>,
        preference: Preference,
        allowance: Allowance<'_>,
    ) -> Result<(), Halt> {
        self.covers.start();
        self.notes.clear();
        self.frontier.clear();
        self.live.clone_from(&graph.tops);
        let mut next = 0;
        loop {
            let Some(&vertex) = self.live.get(next) else {
                // Pruning may have read further layers since the frontier was reached.
                let was_read = |it: &mut VertexId| graph.vertex(*it).depth() <= graph.deepest_read;
                self.live.extend(self.frontier.extract_if(.., was_read));
                if next == self.live.len() {
                    return allowance.check(graph);
                }
                continue;
            };
            next += 1;
            if graph.load(vertex, stack) > MAX_EDGES {
                return Err(Halt::GaveUp);
            }
            if !matches!(graph.vertex(vertex).kind, Kind::Old(_)) {
                sort_edges(graph, vertex);
                if preference == Preference::Any {
                    self.covers.prune(graph, vertex, stack);
                }
            }
            self.notes.resize(graph.vertices.len(), Note::default());
            for choice in 0..graph.vertex(vertex).edges.len() {
                let target = graph.target(vertex, choice);
                if !std::mem::replace(&mut self.notes[target.index()].is_reached, true) {
                    let was_read = graph.vertex(target).depth() <= graph.deepest_read;
                    if was_read { &mut self.live } else { &mut self.frontier }.push(target);
                }
            }
        }
    }

    /// Writes the layers of a settled graph that has some tops.
    pub(super) fn freeze(&mut self, graph: &Graph, layers: &mut Layers) -> Frozen {
        let mut live = std::mem::take(&mut self.live);
        let under_tops = &mut live[graph.tops.len()..];
        under_tops.sort_unstable_by_key(|&it| (graph.vertex(it).depth(), graph.vertex(it).state));
        let same_layer =
            |&a: &VertexId, &b: &VertexId| graph.vertex(a).depth() == graph.vertex(b).depth();
        let mut groups = vec![&graph.tops[..]];
        groups.extend(under_tops.chunk_by(same_layer));
        if groups.len() < HEAD_LAYERS as usize {
            groups.push(&[]);
        }
        for (group, depth) in groups.iter().zip(0..) {
            for vertex in *group {
                self.notes[vertex.index()].depth = depth;
            }
        }
        // Unread layers above the first one that an edge leads to are dead, and go too.
        let depths = self.frontier.iter().map(|&vertex| graph.vertex(vertex).depth());
        let first_kept = depths.min().unwrap_or(graph.deepest_read + 1);
        for &vertex in &self.frontier {
            if let Kind::Old(place) = graph.vertex(vertex).kind {
                self.notes[vertex.index()].depth = groups.len() as u32 + place.depth - first_kept;
            }
        }
        self.set_potentials(graph, groups[1]);

        let mut slots = Vec::new();
        let mut written: Vec<LayerId> = groups
            .iter()
            .map(|group| layers.intern(self.write(graph, group, &mut slots)))
            .collect();
        let head = Head { tops: written[0], newest: written[1] };
        written.drain(..HEAD_LAYERS as usize);
        written.reverse();
        self.live = live;
        Frozen { head, popped: (first_kept - HEAD_LAYERS) as usize, pushed: written, slots }
    }

    /// Sums of priorities grow with the input, but only their differences decide anything. So each
    /// vertex of this position hands the score of one of its stacks up to the tops, where the
    /// common part is dropped. That changes no difference between stacks, and leaves only zeros
    /// where there is one stack. It is weight pushing, as in Mohri, "Finite-State Transducers in
    /// Language and Speech Processing".
    fn set_potentials(&mut self, graph: &Graph, newest: &[VertexId]) {
        let mut current: Vec<VertexId> =
            newest.iter().copied().filter(|&vertex| graph.vertex(vertex).depth() == 0).collect();
        // In the order in which they were made, each has an edge to a vertex that is done.
        current.sort_unstable();
        for &vertex in &current {
            let best = graph.best_score(vertex, |target| self.notes[target.index()].potential);
            self.notes[vertex.index()].potential = best;
        }
        let first = graph.edge(graph.vertex(graph.tops[0]).edges[0]);
        let common = first.score + self.notes[first.to.index()].potential;
        for top in &graph.tops {
            self.notes[top.index()].potential = common;
        }
    }

    /// The layer of some vertices. The slots of tops are listed in `slots`, and renumbered so.
    fn write(&mut self, graph: &Graph, vertices: &[VertexId], slots: &mut Vec<u32>) -> &Layer {
        self.layer.clear();
        for &id in vertices {
            let vertex = graph.vertex(id);
            let note = self.notes[id.index()];
            for edge in vertex.edges.iter().map(|&edge| graph.edge(edge)) {
                let target = self.notes[edge.to.index()];
                self.layer.links.push(Link {
                    down: target.depth - note.depth,
                    state: graph.vertex(edge.to).state,
                    score: edge.score + target.potential - note.potential,
                });
            }
            let mut new_slot = 0;
            if let Kind::Top { slot } = vertex.kind {
                slots.extend((slots.last() != Some(&slot)).then_some(slot));
                new_slot = slots.len() as u32 - 1;
            }
            let links_end = self.layer.links.len() as u32;
            self.layer.vertices.push(LayerVertex {
                state: vertex.state,
                slot: new_slot,
                links_end,
            });
        }
        &self.layer
    }
}

/// Sorts the edges of a vertex from the latest target to the earliest.
fn sort_edges(graph: &mut Graph, vertex: VertexId) {
    if graph.vertex(vertex).edges.len() < 2 {
        return;
    }
    let mut edges = std::mem::take(&mut graph.vertices[vertex.index()].edges);
    edges.sort_unstable_by_key(|&edge| {
        let target = graph.vertex(graph.edge(edge).to);
        (target.depth(), target.state)
    });
    graph.vertices[vertex.index()].edges = edges;
}
