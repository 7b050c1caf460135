//! The actions in one cell of a table, before resolving.

use aglr_grammar::backbone::{Class, Item};

use crate::prune::preference;
use crate::states::{Reduction, StateId};
use crate::table::Table;

#[derive(Clone, Copy)]
pub(super) struct Cell<'t> {
    pub(super) table: &'t Table,
    pub(super) state: StateId,
    pub(super) class: Class,
}

impl Cell<'_> {
    /// Whether the cell shifts or accepts.
    pub(super) fn has_shift(&self) -> bool {
        self.accepts() || self.table.open.shifts(self.state).contains(self.class.index())
    }

    pub(super) fn accepts(&self) -> bool {
        self.state == StateId::ACCEPT && self.class == Class::END
    }

    /// The items to reduce by, in the order in which resolving prefers them.
    pub(super) fn complete_items(&self) -> Vec<Item> {
        let proper = self.table.open.proper(self.state);
        let applying = proper.filter(|(_, ahead)| ahead.contains(self.class.index()));
        let mut reductions: Vec<Reduction> = applying.map(|(reduction, _)| reduction).collect();
        reductions.sort_by_key(|r| preference(self.table.grammar(), r));
        reductions.iter().map(|reduction| reduction.item).collect()
    }
}
