//! A whole LR table.

use std::sync::Arc;

use aglr_grammar::Grammar;
use aglr_grammar::internal::{Lists, Sym};

use crate::cores::KernelItem;
use crate::states::{StateId, States};

/// A whole LR table, with its grammar.
#[derive(Clone)]
pub struct Table {
    grammar: Grammar,
    kernels: Arc<Lists<KernelItem>>,
    transitions: Arc<Lists<(Sym, StateId)>>,
    pub(crate) actions: Arc<States>,
    pub(crate) pruned: bool,
}

impl Table {
    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub(crate) fn kernel(&self, state: StateId) -> &[KernelItem] {
        self.kernels.get(state.index())
    }

    pub(crate) fn goto(&self, state: StateId, sym: Sym) -> Option<StateId> {
        self.transitions.get(state.index()).iter().find(|t| t.0 == sym).map(|t| t.1)
    }
}
