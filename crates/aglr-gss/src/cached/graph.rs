//! The part of the GSS that one step works on, as ordinary vertices and edges.
//!
//! Invariant: an old vertex gets its edges only when [`Graph::load`] is asked for them, and
//! `deepest_read` notes the deepest layer for which that happened. Whatever a step computes is thus
//! a function of the layers down to that one, which is why it can be cached under them.

use aglr_grammar::backbone::Item;
use aglr_table::automaton::StateId;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::layer::{HEAD_LAYERS, LayeredStack};

aglr_grammar::id_type!(
    /// An index into [`Graph::vertices`].
    pub(super) VertexId
);
aglr_grammar::id_type!(
    /// An index into [`Graph::edges`].
    pub(super) EdgeId
);
aglr_grammar::id_type!(
    /// An index into [`Graph::suffixes`].
    pub(super) SuffixId
);

#[derive(Default)]
pub(super) struct Graph {
    /// The old tops come first, in their order.
    pub(super) vertices: Vec<Vertex>,
    pub(super) edges: Vec<Edge>,
    pub(super) suffixes: Vec<Suffix>,
    /// The tops after the step, sorted by slot and state.
    pub(super) tops: Vec<VertexId>,
    pub(super) deepest_read: u32,
    /// The elementary operations of the step so far.
    pub(super) work: usize,
    /// The old vertices under the tops that some loaded edge leads to.
    by_depth: Vec<SmallVec<[VertexId; 4]>>,
}

pub(super) struct Vertex {
    pub(super) state: StateId,
    pub(super) kind: Kind,
    pub(super) edges: SmallVec<[EdgeId; 4]>,
    is_loaded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// It was there before the step. Its edges keep their number and their order for good.
    Old(Place),
    /// A reduction of this step led to it.
    Goto,
    /// A top after the step.
    Top { slot: u32 },
}

/// Where an old vertex is in the layered stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) depth: u32,
    pub(super) state: StateId,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) to: VertexId,
    pub(super) score: i64,
    pub(super) origin: Origin,
}

/// How an edge came about.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// It is edge number `choice` of an old vertex.
    Old { from: VertexId, choice: u32 },
    /// It is the left side of a rule, whose whole right side is this suffix.
    Reduced(SuffixId),
    /// It is the token with this place among the event's offers.
    Shifted(u32),
}

/// A reduction under way: the symbols after the item's dot lead from `vertex` up to the current
/// position. It is a drit that knows its vertex and its preferred derivation.
#[derive(Clone, Copy)]
pub(super) struct Suffix {
    pub(super) item: Item,
    pub(super) vertex: VertexId,
    pub(super) score: i64,
    /// `None` if the dot is at the end.
    pub(super) split: Option<Split>,
}

/// A suffix as its first symbol and the rest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Split {
    pub(super) first: EdgeId,
    pub(super) rest: SuffixId,
}

impl Vertex {
    /// How many layers down the vertex is. The current position has depth 0.
    pub(super) fn depth(&self) -> u32 {
        match self.kind {
            Kind::Old(place) => place.depth,
            Kind::Goto | Kind::Top { .. } => 0,
        }
    }
}

impl Graph {
    /// Begins a step, with nothing but the old tops.
    pub(super) fn start(&mut self, stack: LayeredStack<'_>) {
        self.vertices.clear();
        self.edges.clear();
        self.suffixes.clear();
        self.tops.clear();
        self.by_depth.clear();
        self.deepest_read = HEAD_LAYERS - 1;
        self.work = 0;
        for top in &stack.layer(0).vertices {
            self.add_vertex(top.state, Kind::Old(Place { depth: 0, state: top.state }));
        }
    }

    pub(super) fn vertex(&self, id: VertexId) -> &Vertex {
        &self.vertices[id.index()]
    }

    pub(super) fn edge(&self, id: EdgeId) -> Edge {
        self.edges[id.index()]
    }

    pub(super) fn suffix(&self, id: SuffixId) -> Suffix {
        self.suffixes[id.index()]
    }

    #[inline]
    pub(super) fn add_vertex(&mut self, state: StateId, kind: Kind) -> VertexId {
        let is_loaded = !matches!(kind, Kind::Old(_));
        self.vertices.push(Vertex { state, kind, edges: SmallVec::new(), is_loaded });
        VertexId::new(self.vertices.len() - 1)
    }

    #[inline]
    pub(super) fn add_edge(&mut self, from: VertexId, edge: Edge) -> EdgeId {
        let id = EdgeId::new(self.edges.len());
        self.edges.push(edge);
        self.vertices[from.index()].edges.push(id);
        self.work += 1;
        id
    }

    /// Makes sure that a vertex has its edges, and returns their number.
    #[inline]
    pub(super) fn load(&mut self, id: VertexId, stack: LayeredStack<'_>) -> usize {
        let vertex = &mut self.vertices[id.index()];
        if let Kind::Old(place) = vertex.kind
            && !std::mem::replace(&mut vertex.is_loaded, true)
        {
            self.read_edges(id, place, stack);
        }
        self.vertex(id).edges.len()
    }

    fn read_edges(&mut self, id: VertexId, place: Place, stack: LayeredStack<'_>) {
        self.deepest_read = self.deepest_read.max(place.depth);
        let layer = stack.layer(place.depth);
        let links = layer.links_of(match place.depth {
            // Tops in different slots may have one state.
            0 => id.index(),
            _ => layer.vertices.partition_point(|other| other.state < place.state),
        });
        for (link, choice) in links.iter().zip(0..) {
            let to = self.old_vertex(Place { depth: place.depth + link.down, state: link.state });
            self.add_edge(
                id,
                Edge { to, score: link.score, origin: Origin::Old { from: id, choice } },
            );
        }
    }

    /// The vertex at a place under the tops, which is added if nothing has led to it yet.
    fn old_vertex(&mut self, place: Place) -> VertexId {
        let depth = place.depth as usize;
        if self.by_depth.len() <= depth {
            self.by_depth.resize(depth + 1, SmallVec::new());
        }
        let mut known = self.by_depth[depth].iter().copied();
        known.find(|&vertex| self.vertex(vertex).state == place.state).unwrap_or_else(|| {
            let vertex = self.add_vertex(place.state, Kind::Old(place));
            self.by_depth[depth].push(vertex);
            vertex
        })
    }

    /// The target of one of a vertex's edges.
    pub(super) fn target(&self, vertex: VertexId, choice: usize) -> VertexId {
        self.edge(self.vertex(vertex).edges[choice]).to
    }

    /// The slots of the tops that a token of this step was shifted to, ascending.
    pub(super) fn reached_slots(&self) -> Vec<u32> {
        let is_shifted = |&edge: &EdgeId| matches!(self.edge(edge).origin, Origin::Shifted(_));
        let tops = self.tops.iter().map(|&top| self.vertex(top));
        let mut slots: Vec<u32> = tops
            .filter_map(|top| match top.kind {
                Kind::Top { slot } if top.edges.iter().any(is_shifted) => Some(slot),
                _ => None,
            })
            .collect();
        slots.dedup();
        slots
    }

    /// The best score of the stacks under a vertex of the current position, given that of each
    /// target. Empty symbols can make loops, so only targets that were made before it count; its
    /// first edge has one.
    pub(super) fn best_score(&self, vertex: VertexId, of_target: impl Fn(VertexId) -> i64) -> i64 {
        let edges = self.vertex(vertex).edges.iter().map(|&edge| self.edge(edge));
        let earlier = edges.filter(|edge| edge.to < vertex || self.vertex(edge.to).depth() > 0);
        earlier.map(|edge| edge.score + of_target(edge.to)).max().unwrap_or(0)
    }

    /// About how much memory the step takes, with the indexes that go with it.
    pub(super) fn bytes(&self) -> usize {
        let arrays = size_of_val(&self.vertices[..]) + size_of_val(&self.edges[..]);
        2 * (arrays + size_of_val(&self.suffixes[..]))
    }
}

/// Empties a map. That costs its capacity, so one huge step must not leave it huge.
pub(super) fn reset<K, V>(map: &mut HashMap<K, V>) {
    const KEPT_CAPACITY: usize = 2048;
    if map.capacity() > KEPT_CAPACITY {
        *map = HashMap::new();
    } else {
        map.clear();
    }
}
