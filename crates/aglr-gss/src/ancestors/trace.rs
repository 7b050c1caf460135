//! A stage of the stack in the notation of the ancestors-table paper.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use aglr_forest::trace::Snapshot;
use aglr_grammar::Grammar;
use aglr_grammar::backbone::Lookahead;
use aglr_input::Token;
use aglr_table::automaton::{Automaton, StateId};

use super::recorder::Recorder;
use super::stack::{DEPTH, Stack, VertexId};
use crate::notation::{Named, Notation, View, braces};
use crate::tops::Tops;

/// An engine whose last stage has just been finished.
pub(super) struct Tracer<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) automaton: &'a mut Automaton,
    pub(super) stack: &'a mut Stack,
    pub(super) tops: &'a Tops,
}

impl Tracer<'_> {
    pub(super) fn snapshot(
        self,
        recorder: &impl Recorder,
        arriving: &[Token],
        ahead: Lookahead<'_>,
    ) -> Snapshot {
        let Tracer { grammar, automaton, stack, tops } = self;
        let notation = Notation { grammar, arriving };
        let backbone = grammar.backbone();
        let longest_rule = backbone.rules().map(|rule| backbone.rest(rule).count() as u32).max();
        let depth = longest_rule.unwrap_or(0).min(DEPTH);
        let mut snapshot = Snapshot::default();
        let mut vertices = Vec::new();
        for id in stack.stage(stack.stages() - 1).map(VertexId::new) {
            let vertex = *stack.vertex(id);
            let head = format!("{} = ⟨{}, {}", name(id), vertex.stage, vertex.state.index());
            let table = table_text(stack, id, 1..=depth);
            vertices.push(format!("{head}, {table}⟩"));
            snapshot.vertex(name(id), format!("{head}, A⟩\nA = {table}"));
            for parent in stack.members(vertex.parents) {
                let label = notation.label(automaton, vertex.state, &[stack.vertex(parent).stage]);
                snapshot.edge(name(id), name(parent), label);
            }
        }
        notation.actions(stack, automaton, tops, ahead).add_to(&mut snapshot);
        snapshot.section("vertices", vertices);
        if let Some(record) = recorder.describe(&notation, stack) {
            record.add_to(&mut snapshot);
        }
        snapshot
    }
}

/// Some entries of a vertex's ancestors table, as `{⟨1, {v2, v3}⟩, ⟨2, {v0}⟩}`.
pub(crate) fn table_text(
    stack: &mut Stack,
    id: VertexId,
    distances: RangeInclusive<u32>,
) -> String {
    stack.fill(id, distances.end() + 1);
    braces(distances.filter_map(|distance| {
        let ancestors = stack.table(id)[distance as usize].vertices;
        let names = braces(stack.members(ancestors).map(name));
        (!ancestors.is_empty()).then(|| format!("⟨{distance}, {names}⟩"))
    }))
}

impl View for Stack {
    fn tops(&self, position: u32) -> Vec<Named> {
        self.stage(position).map(|index| named(self, VertexId::new(index))).collect()
    }

    fn top(&self, place: usize, _: StateId) -> String {
        name(last_top(self, place))
    }

    fn popped(&self, place: usize, _: StateId, symbols: u32) -> Vec<Named> {
        let mut left: BTreeSet<VertexId> = self.earlier_parents(last_top(self, place)).collect();
        for _ in 1..symbols {
            left = left.iter().flat_map(|&id| self.members(self.vertex(id).parents)).collect();
        }
        left.into_iter().map(|id| named(self, id)).collect()
    }
}

fn last_top(stack: &Stack, place: usize) -> VertexId {
    VertexId::new(stack.stage(stack.stages() - 1).start + place)
}

fn named(stack: &Stack, id: VertexId) -> Named {
    Named { name: name(id), state: stack.vertex(id).state }
}

fn name(id: VertexId) -> String {
    format!("v{}", id.index())
}
