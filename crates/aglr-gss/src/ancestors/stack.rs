//! The graph-structured stack (GSS), whose vertices carry ancestors tables.
//!
//! An entry of a table is a bitset of vertices. Tables are filled on first use, and only for
//! vertices that have all their parents, whose ancestors can never change; so they are never patched.
//!
//! Departure: Kipps makes the entry for distance k from the parents' entries for k − 1. Here it is
//! made from the parents of the vertex's own entry for k − 1. That is the same set at the same
//! cost, and it neither recurses nor fills tables that no reduction asks for.

use std::ops::{Range, RangeInclusive};

use aglr_forest::engine::bytes_of;
use aglr_forest::sets::{Set, SetArena, SetTable};
use aglr_grammar::id_type;
use aglr_table::automaton::StateId;

id_type!(
    /// A vertex. Vertices are numbered stage by stage.
    pub(crate) VertexId
);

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
        let old = self.vertex(id).table;
        let start = self.entries.len();
        match old.len {
            0 => self.entries.push(self.own(id)),
            _ => {
                self.entries.extend_from_within(old.start as usize..(old.start + old.len) as usize)
            }
        }
        let mut visited = 0;
        while self.entries.len() < start + len as usize {
            let nearer = self.entries[self.entries.len() - 1].vertices;
            let vertices = self.parents_of(nearer, &mut visited);
            let positions = self.positions_of(vertices, &mut visited);
            self.entries.push(Ancestors { vertices, positions });
        }
        self.trail.push((id, old));
        self.vertices[id.index()].table = TableRef { start: start as u32, len };
        visited
    }

    fn parents_of(&mut self, vertices: Set, visited: &mut usize) -> Set {
        if let Some(only) = vertices.only() {
            return self.vertices[only as usize].parents;
        }
        for vertex in self.arena.members(vertices) {
            self.scratch.union(0, self.vertices[vertex as usize].parents, &self.arena);
            *visited += 1;
        }
        self.freeze_scratch()
    }

    fn positions_of(&mut self, vertices: Set, visited: &mut usize) -> Set {
        if let Some(only) = vertices.only() {
            *visited += 1;
            return Set::single(self.vertices[only as usize].stage);
        }
        let stages =
            self.arena.members(vertices).map(|vertex| self.vertices[vertex as usize].stage);
        self.scratch.extend(0, stages.inspect(|_| *visited += 1));
        self.freeze_scratch()
    }

    fn freeze_scratch(&mut self) -> Set {
        let mut frozen = Set::default();
        self.scratch.drain(&mut self.arena, |_, set| frozen = set);
        frozen
    }
}
