//! The ancestor item table.

use std::sync::Arc;

use aglr_forest::engine::bytes_of;
use aglr_forest::spans::Schema;
use aglr_grammar::Grammar;
use aglr_grammar::backbone::Item;
use aglr_input::{Final, Token};

use crate::ancestors::{Stack, VertexId};

/// What AGLR leaves behind about an accepted input: the ancestor items and the vertex table.
pub(super) struct AncestorTables {
    pub(super) items: AncestorItems,
    pub(super) vertices: Stack,
    pub(super) finals: Vec<Final>,
}

/// Where a stage's items and tokens begin.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mark {
    pub(super) items: usize,
    pub(super) tokens: usize,
}

/// A rule that was reduced at a vertex, whose table says where the rule's symbols lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct AncestorItem {
    /// The dot is after the symbols that were popped. Any others are empty.
    pub(super) item: Item,
    pub(super) vertex: VertexId,
}

/// The ancestor item table, and the tokens, stage by stage.
#[derive(Clone, Debug)]
pub(crate) struct AncestorItems {
    pub(super) schema: Arc<Schema>,
    /// Sorted within each stage, so by left side and then by rule.
    pub(super) items: Vec<AncestorItem>,
    pub(super) tokens: Vec<Token>,
    /// Where each stage's items and tokens begin, and where the last ones end.
    pub(super) marks: Vec<Mark>,
}

impl AncestorTables {
    pub(super) fn held_bytes(&self) -> usize {
        self.items.held_bytes() + self.vertices.bytes()
    }
}

impl AncestorItems {
    pub(super) fn held_bytes(&self) -> usize {
        bytes_of(&self.items) + bytes_of(&self.tokens) + bytes_of(&self.marks)
    }

    pub(crate) fn new(grammar: &Grammar) -> Self {
        AncestorItems::with_schema(Arc::new(Schema::suffixes(grammar)))
    }

    pub(super) fn with_schema(schema: Arc<Schema>) -> Self {
        AncestorItems {
            schema,
            items: Vec::new(),
            tokens: Vec::new(),
            marks: vec![Mark::default()],
        }
    }

    pub(super) fn ending_at(&self, stage: u32) -> &[AncestorItem] {
        &self.items[self.marks[stage as usize].items..self.marks[stage as usize + 1].items]
    }

    pub(super) fn arriving(&self, stage: u32) -> &[Token] {
        &self.tokens[self.marks[stage as usize].tokens..self.marks[stage as usize + 1].tokens]
    }
}
