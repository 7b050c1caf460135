//! The shifts and gotos of a whole automaton.

use aglr_grammar::backbone::{Backbone, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Limit, LimitError};

use crate::states::StateId;

/// For each state, its transitions by ascending symbol, so the gotos come before the shifts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Transitions {
    lists: Lists<(Sym, StateId)>,
    count: usize,
}

impl Transitions {
    /// Adds the next state.
    pub(crate) fn push(&mut self, out: impl IntoIterator<Item = (Sym, StateId)>) {
        self.lists.push(out);
        self.count += self.lists.get(self.len() - 1).len();
    }

    /// The number of states.
    pub(crate) fn len(&self) -> usize {
        self.lists.len()
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = StateId> + Clone + use<> {
        (0..self.len()).map(StateId::new)
    }

    #[inline]
    pub(crate) fn of(&self, state: StateId) -> &[(Sym, StateId)] {
        self.lists.get(state.index())
    }

    /// The state's transitions over nonterminals, and those over classes.
    pub(crate) fn split(&self, backbone: &Backbone, state: StateId) -> [&[(Sym, StateId)]; 2] {
        let all = self.of(state);
        all.split_at(all.partition_point(|&(sym, _)| backbone.as_class(sym).is_none())).into()
    }

    /// The indices of the classes that the state shifts.
    pub(crate) fn shifts(
        &self,
        backbone: &Backbone,
        state: StateId,
    ) -> impl Iterator<Item = usize> {
        self.of(state).iter().rev().map_while(|&(sym, _)| Some(backbone.as_class(sym)?.index()))
    }

    #[inline]
    pub(crate) fn goto(&self, state: StateId, sym: Sym) -> Option<StateId> {
        let all = self.of(state);
        all.binary_search_by_key(&sym, |&(sym, _)| sym).ok().map(|place| all[place].1)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.count * size_of::<(Sym, StateId)>()
    }
}

/// Fails if an automaton of this size is over a limit. The state after the end marker counts.
pub(crate) fn check_size(budget: &Budget, states: usize, bytes: usize) -> Result<(), LimitError> {
    budget.limits().check(Limit::TableStates, states + 1)?;
    // Lists count their values in 32 bits, and no value is smaller than four bytes.
    if bytes / 4 > u32::MAX as usize {
        return Err(budget.limits().clone().with(Limit::Memory, 16 << 30).exceeded(Limit::Memory));
    }
    budget.check(bytes)
}
