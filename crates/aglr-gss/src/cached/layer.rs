//! Layers: the pieces in which the graph-structured stack (GSS) is kept between steps.
//!
//! A layer holds the vertices of one input position. It names no position and no address: an edge
//! only says how many layers further down its target is, and its state. So the same layer comes back wherever the
//! same construct does, and gets the same [`LayerId`].

use std::hash::BuildHasher;

use aglr_table::automaton::StateId;
use hashbrown::{DefaultHashBuilder, HashTable};

aglr_grammar::id_type!(
    /// A layer in [`Layers`]. Equal layers have equal ids.
    pub(super) LayerId
);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Layer {
    /// Sorted by slot and state.
    pub(super) vertices: Vec<LayerVertex>,
    pub(super) links: Vec<Link>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LayerVertex {
    pub(super) state: StateId,
    /// In the layer of the tops, which of the positions ahead the vertex waits at. Else 0.
    pub(super) slot: u32,
    /// Where its edges end in [`Layer::links`]. They begin where those of the vertex before end.
    pub(super) links_end: u32,
}

/// An edge of the GSS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Link {
    /// How many layers further down the target is. An empty symbol stays within its layer.
    pub(super) down: u32,
    /// The target's state, which tells it from the other vertices of its layer. A goto from it
    /// thus need not read that layer.
    pub(super) state: StateId,
    /// What the edge adds to the priority of a stack.
    pub(super) score: i64,
}

impl Layer {
    pub(super) fn links_of(&self, vertex: usize) -> &[Link] {
        let start = vertex.checked_sub(1).map_or(0, |before| self.vertices[before].links_end);
        &self.links[start as usize..self.vertices[vertex].links_end as usize]
    }

    pub(super) fn clear(&mut self) {
        self.vertices.clear();
        self.links.clear();
    }
}

/// Every layer that has occurred, once.
#[derive(Default)]
pub(super) struct Layers {
    layers: Vec<Layer>,
    index: HashTable<LayerId>,
    hasher: DefaultHashBuilder,
    bytes: usize,
}

impl Layers {
    pub(super) fn intern(&mut self, layer: &Layer) -> LayerId {
        let Layers { layers, index, hasher, bytes } = self;
        let hash = hasher.hash_one(layer);
        if let Some(&known) = index.find(hash, |id| layers[id.index()] == *layer) {
            return known;
        }
        let id = LayerId::new(layers.len());
        layers.push(layer.clone());
        index.insert_unique(hash, id, |id| hasher.hash_one(&layers[id.index()]));
        *bytes += 2 * size_of::<Layer>();
        *bytes += size_of_val(&layer.vertices[..]) + size_of_val(&layer.links[..]);
        id
    }

    pub(super) fn get(&self, id: LayerId) -> &Layer {
        &self.layers[id.index()]
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}

/// The two uppermost layers. Most steps read no others, so they are the state of the automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Head {
    /// The vertices that tokens were shifted to, sorted by slot. Those of slot 0 read next.
    pub(super) tops: LayerId,
    pub(super) newest: LayerId,
}

/// A whole GSS. Depth 0 is the layer of the tops.
#[derive(Clone, Copy)]
pub(super) struct LayeredStack<'a> {
    pub(super) layers: &'a Layers,
    pub(super) head: Head,
    /// The layers under the head, the uppermost last. Only those that are read need be there.
    pub(super) below: &'a [LayerId],
}

/// The number of layers in a [`Head`].
pub(super) const HEAD_LAYERS: u32 = 2;

impl<'a> LayeredStack<'a> {
    pub(super) fn layer(self, depth: u32) -> &'a Layer {
        self.layers.get(match depth {
            0 => self.head.tops,
            1 => self.head.newest,
            _ => self.below[self.below.len() - 1 - (depth - HEAD_LAYERS) as usize],
        })
    }
}
