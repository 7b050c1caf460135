//! A table's cells, in the terms of the grammar as written.

use aglr_grammar::backbone::{Class, Sym};
use aglr_grammar::{Nonterminal, RuleId, Terminal};

use crate::states::StateId;
use crate::table::Table;

/// What an LR parser does in a state, before a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Read the token, and push this state.
    Shift(usize),
    /// Pop a state for each symbol of this rule's right side, and push the [goto](Table::goto) of
    /// its left side.
    Reduce(RuleId),
    /// The input is a sentence.
    Accept,
}

impl Table {
    /// The actions of a state before a token, or before the end of the input: first the shift or
    /// the accept, then the reductions. None means an error, and several a conflict.
    ///
    /// A parser begins in state 0. States are numbered as the printed table numbers them.
    ///
    /// ```
    /// use aglr_table::grammar::GrammarBuilder;
    /// use aglr_table::{Action, TableBuilder};
    ///
    /// let mut builder = GrammarBuilder::new();
    /// let list = builder.nonterminal("List");
    /// let item = builder.terminal("item");
    /// builder.rule(list, &[list.into(), item.into()]);
    /// builder.rule(list, &[]);
    /// let grammar = builder.build()?;
    /// let table = TableBuilder::new(&grammar).build()?;
    ///
    /// let mut input = vec![item, item];
    /// let mut stack = vec![0];
    /// loop {
    ///     match table.actions(stack[stack.len() - 1], input.last().copied()).next() {
    ///         Some(Action::Shift(state)) => stack.extend(input.pop().and(Some(state))),
    ///         Some(Action::Reduce(rule)) => {
    ///             let rule = grammar.rule(rule);
    ///             stack.truncate(stack.len() - rule.rhs().len());
    ///             stack.extend(table.goto(stack[stack.len() - 1], rule.lhs()));
    ///         }
    ///         Some(Action::Accept) => break,
    ///         None => panic!("not a sentence"),
    ///     }
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn actions(&self, state: usize, ahead: Option<Terminal>) -> impl Iterator<Item = Action> {
        let backbone = self.grammar().backbone();
        let class = ahead.map_or(Class::END, |token| backbone.class_of(token));
        let shift = self.after(state, backbone.class_sym(class)).map(Action::Shift);
        let accepts = ahead.is_none() && state == StateId::ACCEPT.index();
        let reductions = self.row(state).into_iter().flat_map(|state| self.reductions(state));
        let reductions = reductions
            .filter(move |(_, classes)| classes.contains(class.index()))
            .map(|(reduction, _)| Action::Reduce(backbone.rule(reduction.item)));
        shift.into_iter().chain(accepts.then_some(Action::Accept)).chain(reductions)
    }

    /// The state to push after a reduction to `lhs` has uncovered `state`.
    pub fn goto(&self, state: usize, lhs: Nonterminal) -> Option<usize> {
        self.after(state, lhs.into())
    }

    fn after(&self, state: usize, sym: Sym) -> Option<usize> {
        self.target(self.row(state)?, sym).map(StateId::index)
    }

    /// The state after the end marker is counted, but has no row.
    fn row(&self, state: usize) -> Option<StateId> {
        (state < self.row_count()).then(|| StateId::new(state))
    }
}
