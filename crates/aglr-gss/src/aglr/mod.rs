//! The AGLR parser: Kipps's recogniser, keeping each reducing vertex's ancestors table with the
//! rule as an *ancestor item*, and the stack itself as the *vertex table*.
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", section 3.2. Departure: the paper copies the table at every reduce action, which takes
//! cubic space. Here an item is made once for each vertex and rule, when the vertex has all its
//! parents, and it shares the vertex's table. That takes quadratic space.
//!
//! Reducing `S → NP VP` at a vertex with the table `{⟨1, {v2}⟩, ⟨2, {v0}⟩}` leaves the item
//! `[{S → NP VP}, that table]`: `VP` begins at the stage of `v2`, and `NP` at that of `v0`.

mod items;
mod left_parse;
mod store;

use aglr_forest::engine::Store;
use aglr_input::{Final, Token};

pub(crate) use self::items::AncestorItems;
use self::items::{AncestorItem, AncestorTables, Mark};
use crate::ancestors::{DEPTH, Recorder, Stack, VertexId, table_text};
use crate::notation::{Notation, Section};
use crate::tops::Tops;

impl Recorder for AncestorItems {
    fn finish_stage(&mut self, arriving: &[Token], tops: &Tops, stack: &mut Stack) -> usize {
        let stage = stack.stages();
        let first = self.items.len();
        let mut steps = 0;
        for (place, vertex) in stack.stage(stage).map(VertexId::new).enumerate() {
            let top = tops.get(place);
            // Nothing is popped along edges that cover no input.
            if top.longest > 0 && stack.earlier_parents(vertex).next().is_some() {
                steps += stack.fill(vertex, top.longest.min(DEPTH) + 1);
                let items = tops.popping(top).iter().map(|reduction| reduction.item);
                self.items.extend(items.map(|item| AncestorItem { item, vertex }));
            }
        }
        self.items[first..].sort_unstable();
        self.tokens.extend_from_slice(arriving);
        self.marks.push(Mark { items: self.items.len(), tokens: self.tokens.len() });
        steps
    }

    fn truncate(&mut self, stages: usize) {
        if let Some(&Mark { items, tokens }) = self.marks.get(stages) {
            self.marks.truncate(stages + 1);
            self.items.truncate(items);
            self.tokens.truncate(tokens);
        }
    }

    fn store(&self, finals: &[Final], stack: &Stack) -> Option<Box<dyn Store>> {
        let items = self.clone();
        let vertices = stack.clone();
        Some(Box::new(AncestorTables { items, vertices, finals: finals.to_vec() }))
    }

    fn take_store(&mut self, finals: &[Final], stack: &mut Stack) -> Option<Box<dyn Store>> {
        let items = std::mem::replace(self, AncestorItems::with_schema(self.schema.clone()));
        let vertices = std::mem::replace(stack, Stack::new());
        Some(Box::new(AncestorTables { items, vertices, finals: finals.to_vec() }))
    }

    fn describe(&self, notation: &Notation<'_>, stack: &mut Stack) -> Option<Section> {
        let mut items = self.ending_at(stack.stages() - 1).to_vec();
        items.sort_by_key(|item| item.vertex);
        let mut lines = Vec::new();
        for AncestorItem { item, vertex } in items {
            let popped = self.schema.grammar().backbone().dot(item) as u32;
            let table = table_text(stack, vertex, 0..=popped.min(DEPTH));
            let rules = notation.reduced(item);
            lines.extend(rules.iter().map(|(_, rule)| format!("[{{{rule}}}, {table}]")));
        }
        Some(Section { title: "ancestor items", lines })
    }

    fn bytes(&self) -> usize {
        self.held_bytes()
    }
}
