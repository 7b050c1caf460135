//! The cells of a table that hold more than one action.

mod report;
mod search;

use std::fmt;
use std::sync::{Arc, OnceLock};

use aglr_grammar::backbone::{Class, Item};
use aglr_grammar::bits::{has_bit, ones};
use aglr_grammar::{RuleId, Symbol, Terminal};

use self::search::{Explanation, Graph};
use crate::states::{Reduction, StateId};
use crate::{Table, names};

/// A cell in which precedence leaves more than one action.
///
/// It displays as a report of several lines: a shortest example, and a derivation for each action.
/// These are searched for on first use, so listing conflicts is cheap.
#[derive(Clone)]
pub struct Conflict<'t> {
    table: &'t Table,
    state: StateId,
    class: Class,
    graph: Arc<OnceLock<Graph>>,
    explanation: OnceLock<Explanation>,
}

impl Table {
    /// The conflicts that precedence leaves, state by state, whether or not the table is resolved.
    ///
    /// Each cell comes once, though it may count as several conflicts.
    pub fn conflicts(&self) -> impl Iterator<Item = Conflict<'_>> {
        let graph = Arc::new(OnceLock::new());
        let cells = self
            .open
            .ids()
            .flat_map(|state| self.contested(state).into_iter().map(move |class| (state, class)));
        cells.map(move |(state, class)| Conflict {
            table: self,
            state,
            class,
            graph: graph.clone(),
            explanation: OnceLock::new(),
        })
    }

    fn contested(&self, state: StateId) -> Vec<Class> {
        let (mut taken, mut contested) = (self.open.rows.blank(), self.open.rows.blank());
        self.open.consumed(state, &mut taken);
        for (_, ahead) in self.open.proper(state) {
            for ((contested, taken), ahead) in contested.iter_mut().zip(&mut taken).zip(ahead) {
                *contested |= *taken & ahead;
                *taken |= ahead;
            }
        }
        ones(&contested).map(Class::new).collect()
    }
}

impl Conflict<'_> {
    /// The state, numbered as in the printed table.
    pub fn state(&self) -> usize {
        self.state.index()
    }

    /// The next token, or `None` for the end of the input. A word class gives its first word.
    pub fn lookahead(&self) -> Option<Terminal> {
        self.table.grammar().backbone().members(self.class).first().copied()
    }

    /// Whether one of the actions is a shift, or accepts at the end of the input.
    pub fn has_shift(&self) -> bool {
        self.accepts() || has_bit(self.table.open.shifts(self.state), self.class.index())
    }

    /// The rules to reduce by, in the order in which resolving prefers them.
    pub fn rules(&self) -> Vec<RuleId> {
        let backbone = self.table.grammar().backbone();
        self.complete_items().into_iter().map(|item| backbone.rule(item)).collect()
    }

    /// A short string of symbols that leads to the conflict, without the look-ahead.
    pub fn example(&self) -> Vec<Symbol> {
        let prefix = self.explanation().prefix.iter();
        prefix.filter_map(|&sym| names::symbol(self.table.grammar(), sym)).collect()
    }

    fn accepts(&self) -> bool {
        self.state == StateId::ACCEPT && self.class == Class::END
    }

    fn complete_items(&self) -> Vec<Item> {
        let proper = self.table.open.proper(self.state);
        let applying = proper.filter(|(_, ahead)| has_bit(ahead, self.class.index()));
        let mut reductions: Vec<Reduction> = applying.map(|(reduction, _)| reduction).collect();
        reductions.sort_by_key(|r| crate::prune::preference(self.table.grammar(), r));
        reductions.iter().map(|reduction| reduction.item).collect()
    }

    fn explanation(&self) -> &Explanation {
        let graph = || self.graph.get_or_init(|| Graph::new(self.table));
        self.explanation.get_or_init(|| Explanation::new(self, graph()))
    }
}

impl fmt::Debug for Conflict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Conflict")
            .field("state", &self.state())
            .field("lookahead", &self.lookahead())
            .field("has_shift", &self.has_shift())
            .field("rules", &self.rules())
            .finish()
    }
}
