//! The graph-structured stack (GSS), whose vertices carry ancestors tables.
//!
//! An entry of a table is a bitset of vertices. Tables are filled on first use, and only for
//! vertices that have all their parents, whose ancestors can never change; so they are never patched.
//!
//! Departure: Kipps makes the entry for distance k from the parents' entries for k − 1. Here it is
//! made from the parents of the vertex's own entry for k − 1. That is the same set at the same
//! cost, and it neither recurses nor fills tables that no reduction asks for.
//!
//! Departure: in dense ambiguity, a vertex has nearly the same ancestors as the last one with its
//! state, its *model*. After `x + x + x`, the top for `E + E` has the parents of that top after
//! `x + x`, and one more. Where an entry of the model is a subset, its consequences are copied with
//! one union, and only the other members are visited. A table then costs O(n / 64), not O(n² / 64).

use std::ops::{Range, RangeInclusive};

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::{Set, SetArena, SetTable};
use aglr_grammar::id_type;
use aglr_table::automaton::StateId;

id_type!(
    /// A vertex. Vertices are numbered stage by stage.
    pub(crate) VertexId
);

/// The greatest distance that parsing asks of an ancestors table; see the `walk` module.
pub(crate) const DEPTH: u32 = 8;

/// A vertex becomes a model if an entry of its table has this many members. With fewer, visiting
/// them all is as fast as comparing sets.
pub(super) const WIDE: u32 = if cfg!(test) { 4 } else { 16 };

/// The ancestors of a vertex at one distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ancestors {
    pub(crate) vertices: Set,
    /// The stages of those vertices.
    pub(crate) positions: Set,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    pub(crate) state: StateId,
    pub(crate) stage: u32,
    /// Empty until the vertex's stage is finished.
    pub(crate) parents: Set,
    table: TableRef,
}

/// Where a vertex's entries for the distances 0, 1, … are in `Stack::entries`.
#[derive(Clone, Copy, Debug, Default)]
struct TableRef {
    start: u32,
    len: u32,
}

/// An entry of a model's table, and the vertices one symbol nearer, whose parents it holds.
#[derive(Clone, Copy)]
struct ModelEntry {
    nearer: Set,
    entry: Ancestors,
}

/// The lengths of the arrays at the beginning of a stage.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    vertices: usize,
    entries: usize,
    arena: usize,
    trail: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Stack {
    vertices: Vec<Vertex>,
    entries: Vec<Ancestors>,
    arena: SetArena,
    /// Where each stage begins, the unfinished one included.
    marks: Vec<Mark>,
    /// The tables that were replaced by longer ones, for going back.
    trail: Vec<(VertexId, TableRef)>,
    /// The parents of the unfinished stage's vertices, by their place in it.
    parents: SetTable,
    scratch: SetTable,
    /// For each state, the last vertex that has a wide entry. It may be stale after going back.
    models: Vec<Option<VertexId>>,
    /// Scratch: the members of a set that the model's set lacks.
    surplus: Vec<u32>,
}

impl Stack {
    pub(crate) fn new() -> Self {
        Stack {
            vertices: Vec::new(),
            entries: Vec::new(),
            arena: SetArena::default(),
            marks: vec![Mark::default()],
            trail: Vec::new(),
            parents: SetTable::default(),
            scratch: SetTable::new(1),
            models: Vec::new(),
            surplus: Vec::new(),
        }
    }

    /// The number of finished stages, which is the position of the unfinished one.
    #[inline]
    pub(crate) fn stages(&self) -> u32 {
        self.marks.len() as u32 - 1
    }

    /// The indices of the vertices of a stage, finished or not.
    #[inline]
    pub(crate) fn stage(&self, position: u32) -> Range<usize> {
        let end = self.marks.get(position as usize + 1).map_or(self.vertices.len(), |m| m.vertices);
        self.marks[position as usize].vertices..end
    }

    #[inline]
    pub(crate) fn vertex(&self, id: VertexId) -> &Vertex {
        &self.vertices[id.index()]
    }

    #[inline]
    pub(crate) fn arena(&self) -> &SetArena {
        &self.arena
    }

    /// The vertices in a set.
    pub(crate) fn members(&self, set: Set) -> impl Iterator<Item = VertexId> {
        self.arena.members(set).map(|member| VertexId::new(member as usize))
    }

    /// The vertices in a set whose stage is in a range, ascending.
    pub(crate) fn members_in(
        &self,
        set: Set,
        stages: RangeInclusive<u32>,
    ) -> impl Iterator<Item = VertexId> {
        let first = self.stage(*stages.start()).start;
        let end = self.stage(*stages.end()).end;
        let members = self.arena.members_from(set, first as u32).map(|member| member as usize);
        members.take_while(move |&member| member < end).map(VertexId::new)
    }

    /// The parents of a vertex that are in earlier stages.
    #[inline]
    pub(crate) fn earlier_parents(&self, id: VertexId) -> impl Iterator<Item = VertexId> {
        let Vertex { stage, parents, .. } = *self.vertex(id);
        let own_stage = self.stage(stage).start;
        self.members(parents).take_while(move |parent| parent.index() < own_stage)
    }

    /// Adds a vertex to the unfinished stage.
    #[inline]
    pub(crate) fn push(&mut self, state: StateId) -> VertexId {
        let stage = self.stages();
        self.vertices.push(Vertex {
            state,
            stage,
            parents: Set::default(),
            table: TableRef::default(),
        });
        self.parents.reserve(self.stage(stage).len());
        VertexId::new(self.vertices.len() - 1)
    }

    /// Gives the vertex at this place in the unfinished stage a parent. Says whether it is new.
    #[inline]
    pub(crate) fn link(&mut self, place: usize, parent: VertexId) -> bool {
        self.parents.insert(place, parent.0)
    }

    /// Gives the vertex at this place in the unfinished stage all parents of a finished vertex.
    pub(crate) fn link_like(&mut self, place: usize, model: VertexId) {
        self.parents.union(place, self.vertices[model.index()].parents, &self.arena);
    }

    /// The last vertex with this state that has a wide entry in its table.
    #[inline]
    pub(crate) fn model(&self, state: StateId) -> Option<VertexId> {
        let id = (*self.models.get(state.index())?)?;
        // Any vertex with frozen parents is a sound model, so a stale entry needs no other test.
        let vertex = self.vertices.get(id.index())?;
        (vertex.state == state && !vertex.parents.is_empty()).then_some(id)
    }

    /// Fixes the parents of the unfinished stage's vertices, so that their tables can be filled.
    #[inline]
    pub(crate) fn freeze_parents(&mut self) {
        let first = self.stage(self.stages()).start;
        let vertices = &mut self.vertices[first..];
        self.parents.drain(&mut self.arena, |place, parents| vertices[place].parents = parents);
    }

    #[inline]
    pub(crate) fn finish_stage(&mut self) {
        self.marks.push(Mark {
            vertices: self.vertices.len(),
            entries: self.entries.len(),
            arena: self.arena.mark(),
            trail: self.trail.len(),
        });
    }

    /// A vertex as its own ancestor at distance 0.
    #[inline]
    pub(crate) fn own(&self, id: VertexId) -> Ancestors {
        Ancestors { vertices: Set::single(id.0), positions: Set::single(self.vertex(id).stage) }
    }

    /// The entries of a vertex's table that are filled, from distance 0.
    #[inline]
    pub(crate) fn table(&self, id: VertexId) -> &[Ancestors] {
        let table = self.vertex(id).table;
        &self.entries[table.start as usize..][..table.len as usize]
    }

    /// Fills the first `len` entries of the table of a vertex whose parents are frozen. Returns the
    /// number of vertices that this had to look at.
    #[inline]
    pub(crate) fn fill(&mut self, id: VertexId, len: u32) -> usize {
        if self.vertex(id).table.len >= len { 0 } else { self.extend_table(id, len) }
    }

    pub(crate) fn truncate(&mut self, stages: usize) {
        let Some(&mark) = self.marks.get(stages) else { return };
        for (id, table) in self.trail.drain(mark.trail..).rev() {
            self.vertices[id.index()].table = table;
        }
        self.marks.truncate(stages + 1);
        self.vertices.truncate(mark.vertices);
        self.entries.truncate(mark.entries);
        self.arena.truncate(mark.arena);
        self.parents.clear();
    }

    pub(crate) fn bytes(&self) -> usize {
        let lists = bytes_of(&self.vertices) + bytes_of(&self.entries) + bytes_of(&self.marks);
        lists + bytes_of(&self.trail) + self.arena.bytes() + self.parents.bytes()
    }

    fn extend_table(&mut self, id: VertexId, len: u32) -> usize {
        let Vertex { state, table: old, .. } = *self.vertex(id);
        let model = self.model(state);
        // This vertex may be the next model, so it gets all entries that were asked of the last.
        let len = len.max(model.map_or(0, |model| self.vertex(model).table.len.min(DEPTH + 1)));
        let start = self.entries.len();
        match old.len {
            0 => self.entries.push(self.own(id)),
            _ => {
                self.entries.extend_from_within(old.start as usize..(old.start + old.len) as usize)
            }
        }
        let mut visited = 0;
        let mut is_wide = false;
        for distance in self.entries.len() - start..len as usize {
            let nearer = self.entries[self.entries.len() - 1].vertices;
            let known = model.and_then(|model| self.table(model).get(distance - 1..=distance));
            let known =
                known.map(|entries| ModelEntry { nearer: entries[0].vertices, entry: entries[1] });
            let vertices = self.parents_of(nearer, known, &mut visited);
            let positions = self.positions_of(vertices, known, &mut visited);
            is_wide = is_wide || (vertices.only().is_none() && self.count(vertices) >= WIDE);
            self.entries.push(Ancestors { vertices, positions });
        }
        self.trail.push((id, old));
        self.vertices[id.index()].table = TableRef { start: start as u32, len };
        if is_wide && model < Some(id) {
            self.models.resize(self.models.len().max(state.index() + 1), None);
            self.models[state.index()] = Some(id);
        }
        visited
    }

    fn parents_of(&mut self, vertices: Set, known: Option<ModelEntry>, visited: &mut usize) -> Set {
        if let Some(only) = vertices.only() {
            return self.vertices[only as usize].parents;
        }
        match known {
            Some(known) if self.find_surplus(vertices, known.nearer) => {
                self.scratch.union(0, known.entry.vertices, &self.arena);
            }
            _ => self.list_all(vertices),
        }
        for &vertex in &self.surplus {
            self.scratch.union(0, self.vertices[vertex as usize].parents, &self.arena);
        }
        *visited += self.surplus.len();
        self.freeze_scratch()
    }

    fn positions_of(
        &mut self,
        vertices: Set,
        known: Option<ModelEntry>,
        visited: &mut usize,
    ) -> Set {
        if let Some(only) = vertices.only() {
            *visited += 1;
            return Set::single(self.vertices[only as usize].stage);
        }
        match known {
            Some(known) if self.find_surplus(vertices, known.entry.vertices) => {
                self.scratch.union(0, known.entry.positions, &self.arena);
            }
            _ => self.list_all(vertices),
        }
        self.scratch.extend(0, self.surplus.iter().map(|&id| self.vertices[id as usize].stage));
        *visited += self.surplus.len();
        self.freeze_scratch()
    }

    /// If `part` is a subset of `whole`, lists the other members in `surplus` and returns true.
    fn find_surplus(&mut self, whole: Set, part: Set) -> bool {
        self.surplus.clear();
        let mut part = self.arena.words(part).peekable();
        for (index, bits) in self.arena.words(whole) {
            let known = part.next_if(|&(other, _)| other <= index);
            if known.is_some_and(|(other, known)| other < index || known & !bits != 0) {
                return false;
            }
            let mut others = bits & !known.map_or(0, |(_, known)| known);
            while others != 0 {
                self.surplus.push(index * 64 + others.trailing_zeros());
                others &= others - 1;
            }
        }
        part.peek().is_none()
    }

    fn list_all(&mut self, vertices: Set) {
        self.surplus.clear();
        self.surplus.extend(self.arena.members(vertices));
    }

    fn count(&self, set: Set) -> u32 {
        self.arena.words(set).map(|(_, bits)| bits.count_ones()).sum()
    }

    fn freeze_scratch(&mut self) -> Set {
        let mut frozen = Set::default();
        self.scratch.drain(&mut self.arena, |_, set| frozen = set);
        frozen
    }
}
