//! A finished probabilistic table.

use std::fmt;

use aglr_grammar::backbone::Sym;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, Nonterminal, RuleId, Terminal};

use crate::actions::Action;
use crate::entry::Entry;
use crate::states::StateId;
use crate::table::Table;
use crate::transitions::Transitions;

/// An LR table with a probability on each action. Along a parse, the probabilities of the shifts,
/// the reductions and the accept multiply to the product of the weights of the tree's rules.
///
/// States are numbered from 0, the start, as in the printed table. Methods may panic when given a
/// number that is not a state.
///
/// ```
/// use aglr_grammar::{GrammarBuilder, Limits};
/// use aglr_table::{ProbabilisticTable, TableBuilder};
///
/// let mut builder = GrammarBuilder::new();
/// let s = builder.nonterminal("S");
/// let yes = builder.terminal("yes");
/// let no = builder.terminal("no");
/// builder.weighted_rule(s, &[yes.into()], 0.75);
/// builder.weighted_rule(s, &[no.into()], 0.25);
/// let table = TableBuilder::new(&builder.build()?).build()?;
///
/// let table = ProbabilisticTable::new(&table, &Limits::default())?;
/// assert_eq!(table.shift(0, no), Some((3, 0.25)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct ProbabilisticTable {
    pub(crate) table: Table,
    /// For each state, the state of `table` that it was split from.
    pub(super) base: Vec<StateId>,
    pub(super) transitions: Transitions,
    /// For each state, the probability of each of its transitions.
    pub(super) moves: Lists<f64>,
    /// For each state, the probability of each reduction of its base, by ascending rule.
    pub(super) reductions: Lists<(RuleId, f64)>,
    pub(super) accept: f64,
}

impl ProbabilisticTable {
    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        self.table.grammar()
    }

    /// The number of states, counted as [`Table::states`] counts them.
    pub fn states(&self) -> usize {
        self.base.len() + 1
    }

    /// The state after shifting a token, and the probability of the shift.
    pub fn shift(&self, state: usize, token: Terminal) -> Option<(usize, f64)> {
        let backbone = self.grammar().backbone();
        self.step(StateId::new(state), backbone.class_sym(backbone.class_of(token)))
    }

    /// The state after a reduction to `lhs` has uncovered `state`. A goto has no probability.
    pub fn goto(&self, state: usize, lhs: Nonterminal) -> Option<usize> {
        self.step(StateId::new(state), lhs.into()).map(|(target, _)| target)
    }

    /// The reductions before a token, or before the end of the input, with their probabilities.
    pub fn reductions(
        &self,
        state: usize,
        ahead: Option<Terminal>,
    ) -> impl Iterator<Item = (RuleId, f64)> {
        let state = StateId::new(state);
        self.table.actions(self.base(state).index(), ahead).filter_map(move |action| match action {
            Action::Reduce(rule) => Some((rule, self.reduction(state, rule))),
            Action::Shift(_) | Action::Accept => None,
        })
    }

    /// The probability of accepting at the end of the input, if the state can.
    pub fn accept(&self, state: usize) -> Option<f64> {
        (state == StateId::ACCEPT.index()).then_some(self.accept)
    }

    pub(crate) fn base(&self, state: StateId) -> StateId {
        self.base[state.index()]
    }

    /// Every action of a state, with its column and probability.
    pub(crate) fn entries(
        &self,
        state: StateId,
    ) -> impl Iterator<Item = (Sym, Entry, Option<f64>)> {
        self.table.entries(self.base(state)).filter_map(move |(sym, action)| {
            let step =
                || self.step(state, sym).map(|(target, weight)| (StateId::new(target), weight));
            Some(match action {
                Entry::Reduce(rule) => (sym, action, Some(self.reduction(state, rule))),
                Entry::Accept => (sym, action, Some(self.accept)),
                Entry::Shift(_) => {
                    step().map(|(to, weight)| (sym, Entry::Shift(to), Some(weight)))?
                }
                Entry::Goto(_) => (sym, Entry::Goto(step()?.0), None),
            })
        })
    }

    fn step(&self, state: StateId, sym: Sym) -> Option<(usize, f64)> {
        let transitions = self.transitions.of(state);
        let place = transitions.binary_search_by_key(&sym, |&(sym, _)| sym).ok()?;
        Some((transitions[place].1.index(), self.moves.get(state.index())[place]))
    }

    fn reduction(&self, state: StateId, rule: RuleId) -> f64 {
        let reductions = self.reductions.get(state.index());
        reductions[reductions.partition_point(|&(other, _)| other < rule)].1
    }
}

impl fmt::Debug for ProbabilisticTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProbabilisticTable").field("states", &self.states()).finish_non_exhaustive()
    }
}
