//! Dropping the vertices and nodes of readings that have died.
//!
//! Most of what a local conflict makes is dead a few tokens later. Nothing points from an older
//! stage to a newer one, so the young part of each array can be collected alone, while it is still
//! in the cache. What survives once is kept for good. The copying is that of Cheney, "A
//! Nonrecursive List Compacting Algorithm".

use aglr_forest::derivation::Step;

use crate::tomita::forest::{Content, Deferred, Label, NONE, Node, reference, referent};
use crate::tomita::stack::{Edge, Extent, Stack, Vertex, VertexId};

/// The number of young edges at which to collect. Tests collect often.
const YOUNG_EDGES: usize = if cfg!(test) { 12 } else { 8192 };

#[derive(Clone, Default)]
pub(super) struct Collector {
    /// What lies below this is old.
    old: Extent,
    /// The steps that refer to young nodes.
    references: Vec<u32>,
    vertices: Survivors<Vertex>,
    nodes: Survivors<Node>,
    edges: Vec<Edge>,
    cells: Vec<u32>,
    /// The deferred families among `cells`.
    deferred: Vec<usize>,
}

/// The young items of one array that have been reached, in that order.
#[derive(Clone)]
struct Survivors<T> {
    first: u32,
    /// For each young item, its place in `copies`.
    places: Vec<u32>,
    copies: Vec<T>,
    /// The number of copies whose own references have been followed.
    scanned: usize,
}

impl Collector {
    pub(super) fn reset(&mut self) {
        self.old = Extent::default();
        self.references.clear();
    }

    #[inline]
    pub(super) fn note_reference(&mut self, step: usize) {
        self.references.push(step as u32);
    }

    #[inline]
    pub(super) fn is_due(&self, stack: &Stack, tops: u32) -> bool {
        // What survives can no longer be flattened, so it pays to wait a while for a conflict to end.
        let due = if tops == 1 { YOUNG_EDGES } else { 2 * YOUNG_EDGES };
        stack.edges.len() - self.old.edges as usize >= due
    }

    pub(super) fn old(&self) -> Extent {
        self.old
    }

    /// Keeps what the last `tops` vertices and the steps reach. Those vertices stay the last.
    pub(super) fn collect(&mut self, stack: &mut Stack, tops: u32, steps: &mut [Step]) {
        self.vertices.start(self.old.vertices, &stack.vertices);
        self.nodes.start(self.old.forest.nodes, &stack.forest.nodes);
        for step in self.references.drain(..) {
            let step = &mut steps[step as usize];
            *step = referent(*step)
                .map_or(*step, |label| reference(self.nodes.keep(label, &stack.forest.nodes)));
        }
        (stack.len() - tops..stack.len())
            .for_each(|top| _ = self.vertices.keep(top, &stack.vertices));
        // A deferred family keeps a vertex, so nodes can lead back to the stack.
        while self.vertices.scanned < self.vertices.copies.len() {
            self.copy_vertices(stack);
            self.copy_nodes(stack);
        }

        // The tops were reached first and must come last, so the vertices go back in reverse.
        let first = self.old.vertices;
        let last = self.vertices.copies.len() as VertexId - 1;
        let reverse = |vertex: &mut VertexId| {
            if *vertex >= first {
                *vertex = first + last - (*vertex - first);
            }
        };
        self.edges.iter_mut().for_each(|edge| reverse(&mut edge.target));
        self.deferred
            .drain(..)
            .for_each(|family| reverse(&mut self.cells[family + Deferred::UNDER]));
        replace(&mut stack.vertices, first, self.vertices.copies.drain(..).rev());
        replace(&mut stack.edges, self.old.edges, self.edges.drain(..));
        replace(&mut stack.forest.nodes, self.old.forest.nodes, self.nodes.copies.drain(..));
        replace(&mut stack.forest.cells, self.old.forest.cells, self.cells.drain(..));
        self.keep_all(stack);
    }

    /// Makes everything old, so that its numbers stay as they are. No step may refer to a young node.
    pub(super) fn keep_all(&mut self, stack: &mut Stack) {
        self.old = stack.extent();
        stack.chains.vertices_moved(self.old.vertices);
    }

    pub(super) fn is_young(&self, vertex: VertexId) -> bool {
        vertex >= self.old.vertices
    }

    fn copy_vertices(&mut self, stack: &Stack) {
        while let Some(vertex) = self.vertices.copies.get(self.vertices.scanned) {
            let mut unseen = vertex.edges;
            let mut next = NONE;
            while let Some(edge) = stack.edges.get(unseen as usize) {
                let target = self.vertices.keep(edge.target, &stack.vertices);
                let label = self.nodes.keep(edge.label, &stack.forest.nodes);
                self.edges.push(Edge { target, label, next });
                next = self.old.edges + self.edges.len() as u32 - 1;
                unseen = edge.next;
            }
            self.vertices.copies[self.vertices.scanned].edges = next;
            self.vertices.scanned += 1;
        }
    }

    fn copy_nodes(&mut self, stack: &Stack) {
        let forest = &stack.forest;
        let backbone = stack.grammar.backbone();
        while let Some(&node) = self.nodes.copies.get(self.nodes.scanned) {
            if let Content::Families(first) = node.content() {
                let mut next = NONE;
                for family in forest.families(first) {
                    let cell = self.cells.len();
                    if let Some(chain) = forest.deferred(family) {
                        let under = self.vertices.keep(chain.under, &stack.vertices);
                        let first = self.nodes.keep(chain.first, &forest.nodes);
                        self.cells.extend(Deferred { under, first, ..chain }.cells(next));
                        self.deferred.push(cell);
                    } else {
                        let item = forest.item(family);
                        self.cells.push(next);
                        self.cells.push(item.index() as u32);
                        for &child in forest.labels(family, backbone.dot(item)) {
                            self.cells.push(self.nodes.keep(child, &forest.nodes));
                        }
                    }
                    next = self.old.forest.cells + cell as u32;
                }
                self.nodes.copies[self.nodes.scanned] =
                    Node::new(node.from, node.to, Content::Families(next));
            }
            self.nodes.scanned += 1;
        }
    }
}

impl<T> Default for Survivors<T> {
    fn default() -> Self {
        Survivors { first: 0, places: Vec::new(), copies: Vec::new(), scanned: 0 }
    }
}

impl<T: Copy> Survivors<T> {
    fn start(&mut self, first: u32, items: &[T]) {
        self.first = first;
        self.scanned = 0;
        self.places.clear();
        self.places.resize(items.len() - first as usize, NONE);
    }

    /// The new index of an item. Old items and `NONE` keep theirs.
    #[inline]
    fn keep(&mut self, index: Label, items: &[T]) -> u32 {
        let young = index.checked_sub(self.first).and_then(|i| self.places.get_mut(i as usize));
        let Some(place) = young else { return index };
        if *place == NONE {
            *place = self.copies.len() as u32;
            self.copies.push(items[index as usize]);
        }
        self.first + *place
    }
}

fn replace<T>(items: &mut Vec<T>, from: u32, with: impl Iterator<Item = T>) {
    items.truncate(from as usize);
    items.extend(with);
}
