//! The entries of a printed table.

use std::fmt;

use aglr_grammar::RuleId;
use aglr_grammar::backbone::{Class, Sym};

use crate::states::StateId;
use crate::table::Table;

/// One entry of a cell. In a cell they come in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Entry {
    Reduce(RuleId),
    Shift(StateId),
    Accept,
    Goto(StateId),
}

impl Table {
    /// Every action of a state, with its column.
    pub(crate) fn entries(&self, state: StateId) -> impl Iterator<Item = (Sym, Entry)> {
        let backbone = self.grammar().backbone();
        let moves = self.transitions(state).iter().map(|&(sym, target)| {
            (sym, backbone.as_class(sym).map_or(Entry::Goto(target), |_| Entry::Shift(target)))
        });
        let reductions = self.reductions(state).flat_map(move |(reduction, ahead)| {
            let action = Entry::Reduce(backbone.rule(reduction.item));
            ahead.iter().map(move |class| (backbone.class_sym(Class::new(class)), action))
        });
        let accept = (backbone.class_sym(Class::END), Entry::Accept);
        moves.chain(reductions).chain((state == StateId::ACCEPT).then_some(accept))
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Entry::Reduce(rule) => write!(f, "re{}", rule.index() + 1),
            Entry::Shift(state) => write!(f, "sh{}", state.index()),
            Entry::Accept => f.write_str("acc"),
            Entry::Goto(state) => write!(f, "{}", state.index()),
        }
    }
}
