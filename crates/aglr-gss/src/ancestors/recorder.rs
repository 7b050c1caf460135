//! What tells Kipps's recogniser, Drit and AGLR apart: the record that they keep.

use aglr_forest::engine::Store;
use aglr_grammar::Nonterminal;
use aglr_grammar::backbone::Item;
use aglr_input::{Final, Token};

use super::stack::Stack;
use crate::notation::{Notation, Section};
use crate::tops::Tops;

/// What a member of the family keeps of the parses. The defaults keep nothing.
pub(crate) trait Recorder: Clone + Send + Sync + 'static {
    /// A reduction that is longer than the tables has popped the symbols after the dot, which reach
    /// from an earlier position to the current one.
    fn walked(&mut self, _: Item, _from: u32) {}

    /// Another parser has found a nonterminal from an earlier position to the current one.
    fn given(&mut self, _: Nonterminal, _from: u32) {}

    /// The tops have all their parents, and their stage is about to end. Returns the steps taken.
    fn finish_stage(&mut self, _arriving: &[Token], _: &Tops, _: &mut Stack) -> usize {
        0
    }

    /// As `Engine::truncate`.
    fn truncate(&mut self, _stages: usize) {}

    /// As `Engine::store`.
    fn store(&self, _: &[Final], _: &Stack) -> Option<Box<dyn Store>> {
        None
    }

    /// As `Engine::take_store`.
    fn take_store(&mut self, _: &[Final], _: &mut Stack) -> Option<Box<dyn Store>> {
        None
    }

    /// What was kept in the last stage, for a trace.
    fn describe(&self, _: &Notation<'_>, _: &mut Stack) -> Option<Section> {
        None
    }

    /// The memory in use.
    fn bytes(&self) -> usize {
        0
    }
}
