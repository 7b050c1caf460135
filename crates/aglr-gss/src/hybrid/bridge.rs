//! Moving live stacks between Tomita's GSS and the GSS with ancestors tables.
//!
//! A vertex that has been on both has a *twin*, and is never moved again, so all moves of one input
//! together cost no more than making the vertices did. The stack with ancestors tables has a stage,
//! here called a *column*, only for each position at which it has a vertex. After a million
//! statements, a stretch in `y = a + b + …` thus gets column 0 for the start, 1 for the statements,
//! 2 for `y`, and so on, and its bitsets are as short as the stretch.
//!
//! Invariant: a live vertex of Tomita's GSS either has a twin or lies beyond the last column.

use std::sync::Arc;

use aglr_forest::derivation::{Step, StepKind};
use aglr_forest::engine::{Engine, Meter, bytes_of};
use aglr_forest::spans::{Fact, Schema};
use aglr_grammar::backbone::{Class, Lookahead, Sym};
use aglr_grammar::{Budget, LimitError};
use aglr_input::Token;
use aglr_table::automaton::StateId;
use hashbrown::HashMap;

use crate::ancestors::{self, AncestorsEngine, GivenEdge, Recorder};
use crate::drit::Drits;
use crate::tomita::forest::{Content, Label, NONE, Node};
use crate::tomita::stack::{Packing, Stack, VertexId};
use crate::tomita::stretches::{StretchIndex, Stretches};

/// The engine of the stretches, and its ties to Tomita's stack.
#[derive(Clone)]
pub(super) struct Bridge {
    pub(super) engine: AncestorsEngine<Option<Drits>>,
    pub(super) index: StretchIndex,
    /// The engine's twin of each of Tomita's vertices that has one.
    twins: HashMap<VertexId, ancestors::VertexId>,
    /// What is known about each of the engine's vertices.
    marks: Vec<Mark>,
    /// The number of searches for live vertices so far.
    searches: u32,
    /// The live vertices without twins that the last search found, the tops first.
    live: Vec<ancestors::VertexId>,
    /// The labels of the tokens that end at the column being imported.
    token_labels: Vec<(Label, Token)>,
    schema: Option<Arc<Schema>>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    twin: Option<VertexId>,
    /// The last search that came to the vertex.
    search: u32,
}

impl Bridge {
    pub(super) fn new(stack: &Stack) -> Self {
        Bridge {
            engine: AncestorsEngine::new(&stack.grammar, stack.automaton.clone(), None),
            index: StretchIndex::default(),
            twins: HashMap::new(),
            marks: Vec::new(),
            searches: 0,
            live: Vec::new(),
            token_labels: Vec::new(),
            schema: None,
        }
    }

    /// Forgets the last input.
    pub(super) fn reset(&mut self) {
        self.engine.truncate(0);
        self.index = StretchIndex::default();
        self.twins.clear();
        self.marks.clear();
        self.searches = 0;
    }

    /// Takes out the drits, if the input had a stretch.
    pub(super) fn take_stretches(&mut self) -> Option<Box<Stretches>> {
        let drits = self.engine.recorder.as_mut().filter(|_| !self.index.positions.is_empty())?;
        Some(Box::new(Stretches {
            spans: drits.take_spans(),
            index: std::mem::take(&mut self.index),
        }))
    }

    pub(super) fn bytes(&self) -> usize {
        self.engine.bytes()
            + self.index.bytes()
            + self.twins.allocation_size()
            + bytes_of(&self.marks)
    }

    /// Takes over from the vertices from `first_top` on, and makes all reductions at their position.
    /// The numbers of Tomita's vertices and nodes must not change afterwards.
    pub(super) fn enter(
        &mut self,
        stack: &Stack,
        first_top: VertexId,
        steps: &[Step],
        ahead: Lookahead<'_>,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        self.choose_recorder(stack);
        let position = stack.vertex(first_top).position;
        let vertices = self.vertices_without_twins(stack, first_top);
        let (earlier, last) =
            vertices.split_at(vertices.partition_point(|&id| stack.vertex(id).position < position));
        let mut meter = Meter::default();
        for column in
            earlier.chunk_by(|&a, &b| stack.vertex(a).position == stack.vertex(b).position)
        {
            self.import_column(stack, column, steps);
            meter.add(column.len());
            if meter.tick() {
                budget.check(self.bytes() + bytes_of(&vertices))?;
            }
        }
        // The engine makes the last position's vertices anew, from the edges that cover some input.
        // It has to, since right-nulled reductions start only along those.
        let mut edges = Vec::new();
        for &id in last {
            for edge in
                stack.edges_of(id).filter(|edge| stack.vertex(edge.target).position < position)
            {
                let edge_in = GivenEdge {
                    sym: symbol_into(stack, stack.vertex(id).state),
                    parent: self.twins[&edge.target],
                };
                self.give(stack, edge_in, edge.label, steps);
                edges.push(edge_in);
            }
        }
        self.index.positions.push(position);
        let arriving = self.take_tokens();
        self.engine.resume(&edges, &arriving, ahead, budget)
    }

    /// The vertices of the engine's last stage.
    pub(super) fn last_stage(&self) -> impl Iterator<Item = ancestors::VertexId> + use<> {
        let stack = &self.engine.stack;
        stack.stage(stack.stages() - 1).map(ancestors::VertexId::new)
    }

    /// Hands the stacks under some vertices of the last stage back, unless that takes more than
    /// `most_edges` edges. Those vertices become the last of Tomita's GSS.
    pub(super) fn leave(
        &mut self,
        tops: &[ancestors::VertexId],
        most_edges: usize,
        stack: &mut Stack,
    ) -> bool {
        if !self.find_live(tops, most_edges) {
            return false;
        }
        let engine_stack = &self.engine.stack;
        for &id in self.live.iter().rev() {
            let vertex = engine_stack.vertex(id);
            let twin = stack.push_vertex(vertex.state, self.index.positions[vertex.stage as usize]);
            self.marks[id.index()].twin = Some(twin);
            self.twins.insert(twin, id);
        }
        let twin = |id: ancestors::VertexId| self.marks[id.index()].twin.expect("it is live");
        for &id in &self.live {
            let vertex = engine_stack.vertex(id);
            let key = symbol_into(stack, vertex.state).into();
            for parent in engine_stack.members(vertex.parents) {
                let mut label = NONE;
                if stack.packing != Packing::Nothing {
                    let content = Content::Fact(self.index.facts.len() as u32);
                    self.index.facts.push(Fact {
                        key,
                        from: engine_stack.vertex(parent).stage,
                        to: vertex.stage,
                    });
                    let [from, to] = [parent, id].map(|end| stack.vertex(twin(end)).position);
                    label = stack.forest.push(Node::new(from, to, content));
                }
                stack.push_edge(twin(id), twin(parent), label);
            }
        }
        true
    }

    /// Drits are made exactly if Tomita's stack has a forest.
    fn choose_recorder(&mut self, stack: &Stack) {
        let recorder = &mut self.engine.recorder;
        if stack.packing == Packing::Nothing {
            *recorder = None;
        } else if recorder.is_none() {
            let schema =
                self.schema.get_or_insert_with(|| Arc::new(Schema::suffixes(&stack.grammar)));
            *recorder = Some(Drits::with_schema(schema.clone()));
        }
    }

    /// The vertices without twins that the tops reach, by ascending position.
    fn vertices_without_twins(&self, stack: &Stack, first_top: VertexId) -> Vec<VertexId> {
        let mut found = Vec::from_iter(first_top..stack.len());
        let mut seen: hashbrown::HashSet<VertexId> = found.iter().copied().collect();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            let targets = stack.edges_of(id).map(|edge| edge.target);
            found.extend(
                targets.filter(|target| !self.twins.contains_key(target) && seen.insert(*target)),
            );
            next += 1;
        }
        found.sort_by_key(|&id| stack.vertex(id).position);
        found
    }

    /// Makes a finished stage of vertices that have one position.
    fn import_column(&mut self, stack: &Stack, column: &[VertexId], steps: &[Step]) {
        // Empty symbols link the vertices of one column, so all get their twins first.
        for &id in column {
            let twin = self.engine.stack.push(stack.vertex(id).state);
            self.twins.insert(id, twin);
            self.marks.resize(twin.index() + 1, Mark::default());
            self.marks[twin.index()].twin = Some(id);
        }
        let position = stack.vertex(column[0]).position;
        for (place, &id) in column.iter().enumerate() {
            let sym = symbol_into(stack, stack.vertex(id).state);
            for edge in stack.edges_of(id) {
                let parent = self.twins[&edge.target];
                self.engine.stack.link(place, parent);
                if stack.vertex(edge.target).position < position {
                    self.give(stack, GivenEdge { sym, parent }, edge.label, steps);
                }
            }
        }
        self.index.positions.push(position);
        let arriving = self.take_tokens();
        self.engine.finish_given_stage(&arriving);
    }

    /// Tells the drits about the label of an edge that covers some input and ends at the next column.
    fn give(&mut self, stack: &Stack, edge: GivenEdge, label: Label, steps: &[Step]) {
        if stack.packing == Packing::Nothing {
            return;
        }
        let from = self.engine.stack.vertex(edge.parent).stage;
        let to = self.engine.stack.stages();
        let backbone = stack.grammar.backbone();
        if let Some(class) = backbone.as_class(edge.sym) {
            let mut token = token_of(stack, class, label, steps);
            token.from = from;
            token.to = to;
            self.token_labels.push((label, token));
        } else if let Some(lhs) = backbone.as_nonterminal(edge.sym) {
            // Edges from different states may have different nodes, but each has all derivations.
            self.index.given.entry(Fact { key: edge.sym.into(), from, to }).or_insert(label);
            self.engine.recorder.given(lhs, from);
        }
    }

    /// The tokens that end at the next column, each once, though it may label many edges.
    fn take_tokens(&mut self) -> Vec<Token> {
        self.token_labels.sort_unstable_by_key(|&(label, _)| label);
        self.token_labels.dedup_by_key(|&mut (label, _)| label);
        self.token_labels.drain(..).map(|(_, token)| token).collect()
    }

    /// Lists in `live` the vertices without twins that the tops reach, unless they have more than
    /// `most_edges` edges.
    fn find_live(&mut self, tops: &[ancestors::VertexId], mut most_edges: usize) -> bool {
        let stack = &self.engine.stack;
        self.marks.resize(stack.stage(stack.stages() - 1).end, Mark::default());
        self.searches += 1;
        self.live.clear();
        self.live.extend_from_slice(tops);
        tops.iter().for_each(|top| self.marks[top.index()].search = self.searches);
        let mut next = 0;
        while let Some(&id) = self.live.get(next) {
            for parent in stack.members(stack.vertex(id).parents) {
                let Some(left) = most_edges.checked_sub(1) else { return false };
                most_edges = left;
                let mark = &mut self.marks[parent.index()];
                if mark.twin.is_none() && mark.search != self.searches {
                    mark.search = self.searches;
                    self.live.push(parent);
                }
            }
            next += 1;
        }
        true
    }
}

/// The symbol on every edge that leaves a vertex with this state.
fn symbol_into(stack: &Stack, state: StateId) -> Sym {
    let backbone = stack.grammar.backbone();
    let before_dot = stack.automaton.kernel(state).find_map(|item| backbone.next(item.retreat(1)));
    // The kernel leaves out the item that accepts.
    before_dot.unwrap_or(backbone.start().into())
}

/// The token that a node of this class holds.
fn token_of(stack: &Stack, class: Class, label: Label, steps: &[Step]) -> Token {
    match stack.forest.nodes[label as usize].content() {
        Content::Token(index) => stack.forest.tokens[index as usize],
        Content::Flat(step) if let StepKind::Token(span) = steps[step as usize].kind() => {
            // A word that shares its class is never flat while it is on the stack.
            Token::new(stack.grammar.backbone().members(class).first().copied(), 0, 0, span)
        }
        _ => unreachable!("an edge without a twin has the token itself"),
    }
}
