//! The AGLR parser: Kipps's recogniser, keeping each reducing vertex's ancestors table with the
//! rule as an *ancestor item*, and the stack itself as the *vertex table*.
//!
//! Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing Algorithms Using Ancestors
//! Table", section 3.2. Departure: the paper copies the table at every reduce action, which takes
//! cubic space. Here an item is made once for each vertex and rule, when the vertex has all its
//! parents, and it shares the vertex's table. That takes quadratic space.

mod left_parse;
mod store;

use std::sync::Arc;

use aglr_forest::engine::{Store, bytes_of};
use aglr_forest::spans::Schema;
use aglr_grammar::Grammar;
use aglr_grammar::backbone::Item;
use aglr_input::{Final, Token};

use self::store::AncestorStore;
use crate::ancestors::{DEPTH, Recorder, Stack, VertexId, table_text};
use crate::notation::{Notation, Section};
use crate::tops::Tops;

/// A rule that was reduced at a vertex, whose table says where the rule's symbols lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct AncestorItem {
    /// The dot is after the symbols that were popped. Any others are empty.
    item: Item,
    vertex: VertexId,
}

/// The ancestor item table, and the tokens, stage by stage.
#[derive(Clone, Debug)]
pub(crate) struct AncestorItems {
    schema: Arc<Schema>,
    /// Sorted within each stage, so by left side and then by rule.
    items: Vec<AncestorItem>,
    tokens: Vec<Token>,
    /// Where each stage's items and tokens begin, and where the last ones end.
    marks: Vec<(usize, usize)>,
}

impl AncestorItems {
    pub(crate) fn new(grammar: &Grammar) -> Self {
        AncestorItems::with_schema(Arc::new(Schema::suffixes(grammar)))
    }

    fn with_schema(schema: Arc<Schema>) -> Self {
        AncestorItems { schema, items: Vec::new(), tokens: Vec::new(), marks: vec![(0, 0)] }
    }

    fn ending_at(&self, stage: u32) -> &[AncestorItem] {
        &self.items[self.marks[stage as usize].0..self.marks[stage as usize + 1].0]
    }

    fn arriving(&self, stage: u32) -> &[Token] {
        &self.tokens[self.marks[stage as usize].1..self.marks[stage as usize + 1].1]
    }
}

impl Recorder for AncestorItems {
    fn finish_stage(&mut self, arriving: &[Token], tops: &Tops, stack: &mut Stack) -> usize {
        let (stage, first, mut steps) = (stack.stages(), self.items.len(), 0);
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
        self.marks.push((self.items.len(), self.tokens.len()));
        steps
    }

    fn truncate(&mut self, stages: usize) {
        if let Some(&(items, tokens)) = self.marks.get(stages) {
            self.marks.truncate(stages + 1);
            self.items.truncate(items);
            self.tokens.truncate(tokens);
        }
    }

    fn store(&self, finals: &[Final], stack: &Stack) -> Option<Box<dyn Store>> {
        let (items, vertices) = (self.clone(), stack.clone());
        Some(Box::new(AncestorStore { items, vertices, finals: finals.to_vec() }))
    }

    fn take_store(&mut self, finals: &[Final], stack: &mut Stack) -> Option<Box<dyn Store>> {
        let items = std::mem::replace(self, AncestorItems::with_schema(self.schema.clone()));
        let vertices = std::mem::replace(stack, Stack::new());
        Some(Box::new(AncestorStore { items, vertices, finals: finals.to_vec() }))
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
        Some(("ancestor items", lines))
    }

    fn bytes(&self) -> usize {
        bytes_of(&self.items) + bytes_of(&self.tokens) + bytes_of(&self.marks)
    }
}
