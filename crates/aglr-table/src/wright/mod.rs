//! Probabilistic LR tables.
//!
//! The idea is from Wright, "LR Parsing of Probabilistic Grammars with Input Uncertainty for Speech
//! Recognition", as section 5 of Tanaka's survey of parsing describes it: the probabilities of the
//! rules are spread over shifts and reductions. Each item has a weight. A transition's probability
//! is the total weight of the items that take it, and their weights are divided by it on the way. A
//! reduction's probability is the weight of its item.

mod closure;
mod split;

use std::fmt;

use aglr_grammar::backbone::Sym;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, LimitError, Limits, Nonterminal, RuleId, Terminal};

use crate::layout::{Entry, Layout};
use crate::states::StateId;
use crate::transitions::Transitions;
use crate::{Action, Table};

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
/// let (s, yes, no) = (builder.nonterminal("S"), builder.terminal("yes"), builder.terminal("no"));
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
    table: Table,
    /// For each state, the state of `table` that it was split from.
    base: Vec<StateId>,
    transitions: Transitions,
    /// For each state, the probability of each of its transitions.
    moves: Lists<f64>,
    /// For each state, the probability of each reduction of its base, by ascending rule.
    reductions: Lists<(RuleId, f64)>,
    accept: f64,
}

/// Why a grammar has no [`ProbabilisticTable`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProbabilityError {
    /// Each repetition of the symbols written out here leads to new probabilities.
    #[error(
        "the probabilistic table is infinite: each further `{0}` changes the odds between the rules in progress, and so needs a new state"
    )]
    Infinite(String),
    /// The left recursion of the nonterminal named here has a total weight of 1 or more.
    #[error(
        "there is no probabilistic table: the left recursion of `{0}` has a total weight of 1 or more, so the sum over its depths diverges"
    )]
    Diverges(String),
    /// Some probability is too small or too large for an `f64`.
    #[error("the probabilistic table needs numbers too small or too large to represent")]
    OutOfRange,
    /// Building reached a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl ProbabilisticTable {
    /// Splits the table's states until each action has one probability.
    ///
    /// Words may differ in weight, so each gets a column even if they share one in `table`.
    pub fn new(table: &Table, limits: &Limits) -> Result<Self, ProbabilityError> {
        let budget = limits.start();
        if !table.grammar().backbone().merges_words() {
            return split::build(table, &budget);
        }
        let separate = Table::build(&table.grammar().with_separate_words(), table.kind(), &budget)?;
        split::build(&if table.is_resolved() { separate.resolved() } else { separate }, &budget)
    }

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

    /// The table as text. `Display` gives the same, at the default width.
    #[doc(hidden)]
    pub fn layout(&self) -> Layout<'_> {
        Layout::new(&self.table, Some(self))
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

impl fmt::Display for ProbabilisticTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layout().fmt(f)
    }
}

impl fmt::Debug for ProbabilisticTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProbabilisticTable").field("states", &self.states()).finish_non_exhaustive()
    }
}
