//! Parsing token by token, with your own lexer, and your code at each reduction.
//!
//! This is the plain LR algorithm of Knuth, "On the Translation of Languages from Left to Right",
//! as Yacc and Lark run it. It follows one reading, so conflicts are
//! [settled](aglr_table::Table::resolved) beforehand, and in return your [`Actions`] run as soon as
//! a rule is complete. What they learn can steer the lexer, and so can [`Stack::expected`]. To keep
//! every reading of tokens that you supply, use [`Online::push_token`](crate::Online::push_token).
//!
//! A [`Stack`] has one more state than it has values: each value lies between the state from which
//! its symbol was read and the state to which that led.
//!
//! ```
//! use std::{convert::Infallible, vec::Drain};
//!
//! use aglr::lr::{Actions, LrParser};
//! use aglr::{GrammarBuilder, Rule, Terminal};
//!
//! struct Add;
//!
//! impl Actions for Add {
//!     type Token = u32;
//!     type Value = u32;
//!     type Error = Infallible;
//!
//!     fn shift(&mut self, _: Terminal, token: u32) -> Result<u32, Infallible> {
//!         Ok(token)
//!     }
//!
//!     fn reduce(&mut self, _: Rule<'_>, children: Drain<'_, u32>) -> Result<u32, Infallible> {
//!         Ok(children.sum())
//!     }
//! }
//!
//! let mut builder = GrammarBuilder::new();
//! let sum = builder.nonterminal("sum");
//! let number = builder.terminal("number");
//! let plus = builder.terminal("+");
//! builder.rule(sum, &[sum.into(), plus.into(), number.into()]);
//! builder.rule(sum, &[number.into()]);
//! let parser = LrParser::new(&builder.build()?)?;
//!
//! let mut stack = parser.start();
//! for word in "1 + 20 + 300".split(' ') {
//!     match word.parse() {
//!         Ok(value) => stack.push(number, value, &mut Add)?,
//!         Err(_) => stack.push(plus, 0, &mut Add)?,
//!     }
//! }
//! assert_eq!(stack.expected().collect::<Vec<_>>(), [plus]);
//! assert_eq!(stack.finish(&mut Add)?, 321);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;
use std::sync::OnceLock;
use std::vec::Drain;

use aglr_grammar::{Grammar, LimitError, Nonterminal, Rule, Terminal};
pub use aglr_table::Action;
use aglr_table::{Table, TableBuilder};

/// Where a grammar has a cycle or hidden left recursion, a settled conflict can send the parser
/// round in circles. It is stopped after this many reductions that take the stack no lower.
const MAX_IDLE_REDUCTIONS: usize = 1 << 20;

/// A deterministic LR table. Any number of threads may parse with it at once.
pub struct LrParser {
    table: Table,
    /// Rows are laid out for quick look-up when their state is first reached, since an input
    /// reaches few of a large grammar's states.
    rows: Box<[OnceLock<Row>]>,
}

struct Row {
    /// By terminal.
    actions: Box<[Option<Action>]>,
    at_end: Option<Action>,
    /// By nonterminal.
    gotos: Box<[Option<u32>]>,
}

/// What to make of tokens and rules.
pub trait Actions {
    /// What your lexer says about a token, besides its terminal.
    type Token;
    /// What a token or a rule stands for.
    type Value;
    /// Why an action stops the parse.
    type Error;

    /// The value of a token. This is called after the reductions that the token brings about.
    ///
    /// # Errors
    ///
    /// An error ends the parse, and comes back as [`StepError::Action`].
    fn shift(&mut self, terminal: Terminal, token: Self::Token)
    -> Result<Self::Value, Self::Error>;

    /// The value of a rule, from one value for each symbol of its right side.
    ///
    /// # Errors
    ///
    /// As for [`shift`](Self::shift).
    fn reduce(
        &mut self,
        rule: Rule<'_>,
        children: Drain<'_, Self::Value>,
    ) -> Result<Self::Value, Self::Error>;
}

/// A parse in progress, with values of type `V`. [`LrParser::start`] makes one.
#[derive(Clone, Debug)]
pub struct Stack<'p, V> {
    parser: &'p LrParser,
    states: Vec<usize>,
    values: Vec<V>,
}

/// Why a token, or the end of the input, was not taken.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StepError<E> {
    /// It cannot come here. Some rules may have been reduced, and the parse can go on with another.
    #[error("unexpected token or end of the input")]
    Unexpected,
    /// The way in which a conflict was settled makes the parser reduce for ever.
    #[error("the parser reduces for ever, as the grammar has a cycle or hidden left recursion")]
    Endless,
    /// One of your [`Actions`] failed.
    #[error(transparent)]
    Action(E),
}

impl LrParser {
    /// The parser of a grammar's LALR(1) table.
    ///
    /// # Errors
    ///
    /// Fails if the table passes the default limits. For others, use [`from_table`](Self::from_table).
    pub fn new(grammar: &Grammar) -> Result<Self, LimitError> {
        Ok(Self::from_table(&TableBuilder::new(grammar).build()?))
    }

    /// The parser of a table, with the conflicts that it still has settled.
    pub fn from_table(table: &Table) -> Self {
        let rows = (0..table.states()).map(|_| OnceLock::new()).collect();
        LrParser { table: table.resolved(), rows }
    }

    /// The table, which can tell what conflicts were settled, and has the grammar.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Starts a parse.
    pub fn start<V>(&self) -> Stack<'_, V> {
        Stack { parser: self, states: vec![0], values: Vec::new() }
    }

    /// Takes up a parse from its [parts](Stack::into_parts), which error recovery may have changed.
    ///
    /// Returns `None` unless there is one more state than values, and each is one of the table's.
    pub fn resume<V>(&self, states: Vec<usize>, values: Vec<V>) -> Option<Stack<'_, V>> {
        let are_states = states.iter().all(|&state| state < self.rows.len());
        (are_states && states.len() == values.len() + 1).then_some(Stack {
            parser: self,
            states,
            values,
        })
    }

    /// As [`Table::actions`], in constant time. `None` ahead is the end of the input.
    #[inline]
    pub fn action(&self, state: usize, ahead: Option<Terminal>) -> Option<Action> {
        let row = self.row(state)?;
        match ahead {
            Some(terminal) => *row.actions.get(terminal.index())?,
            None => row.at_end,
        }
    }

    /// As [`Table::goto`], in constant time.
    #[inline]
    pub fn goto(&self, state: usize, lhs: Nonterminal) -> Option<usize> {
        Some((*self.row(state)?.gotos.get(lhs.index())?)? as usize)
    }

    /// The terminals for which a state has an action: those that a lexer should look for.
    pub fn expected(&self, state: usize) -> impl Iterator<Item = Terminal> {
        let terminals = self.table.grammar().terminals();
        terminals.filter(move |&terminal| self.action(state, Some(terminal)).is_some())
    }

    #[inline]
    fn row(&self, state: usize) -> Option<&Row> {
        Some(self.rows.get(state)?.get_or_init(|| Row::new(&self.table, state)))
    }
}

impl Row {
    fn new(table: &Table, state: usize) -> Self {
        let grammar = table.grammar();
        let action = |ahead| table.actions(state, ahead).next();
        let goto = |lhs| table.goto(state, lhs).map(|target| target as u32);
        Row {
            actions: grammar.terminals().map(Some).map(action).collect(),
            at_end: action(None),
            gotos: grammar.nonterminals().map(goto).collect(),
        }
    }
}

impl<V> Stack<'_, V> {
    /// Reduces the rules that end before a token, and then reads it.
    ///
    /// # Errors
    ///
    /// Fails if the token cannot come here, or if an action fails.
    #[inline]
    pub fn push<A: Actions<Value = V>>(
        &mut self,
        terminal: Terminal,
        token: A::Token,
        actions: &mut A,
    ) -> Result<(), StepError<A::Error>> {
        let Action::Shift(target) = self.reduce_before(Some(terminal), actions)? else {
            return Err(StepError::Unexpected);
        };
        self.values.push(actions.shift(terminal, token).map_err(StepError::Action)?);
        self.states.push(target);
        Ok(())
    }

    /// Ends the input, and returns the value of the start symbol. The stack can then begin anew.
    ///
    /// # Errors
    ///
    /// Fails if the tokens so far are not a sentence, or if an action fails.
    pub fn finish<A: Actions<Value = V>>(
        &mut self,
        actions: &mut A,
    ) -> Result<V, StepError<A::Error>> {
        self.reduce_before(None, actions)?;
        let value = self.values.pop().ok_or(StepError::Unexpected)?;
        self.states.pop();
        Ok(value)
    }

    /// The terminals that the next token may have.
    ///
    /// An LALR table merges states, so a few of these may be refused after some reductions.
    pub fn expected(&self) -> impl Iterator<Item = Terminal> {
        self.parser.expected(self.state())
    }

    /// The current state, as the printed table numbers it. It determines what is expected.
    #[inline]
    pub fn state(&self) -> usize {
        self.states[self.states.len() - 1]
    }

    /// The values that no rule has taken yet, from left to right.
    pub fn values(&self) -> &[V] {
        &self.values
    }

    /// The states and the values, from the bottom up, for [`LrParser::resume`].
    pub fn into_parts(self) -> (Vec<usize>, Vec<V>) {
        (self.states, self.values)
    }

    /// Reduces until the table says to shift or to accept, and returns that action.
    #[inline]
    fn reduce_before<A: Actions<Value = V>>(
        &mut self,
        ahead: Option<Terminal>,
        actions: &mut A,
    ) -> Result<Action, StepError<A::Error>> {
        let parser = self.parser;
        let mut lowest = self.values.len();
        let mut idle_reductions = 0;
        while idle_reductions < MAX_IDLE_REDUCTIONS {
            let rule = match parser.action(self.state(), ahead).ok_or(StepError::Unexpected)? {
                Action::Reduce(rule) => parser.table.grammar().rule(rule),
                other => return Ok(other),
            };
            // These two fail only on a resumed stack that no parse could have left.
            let base = self.values.len().checked_sub(rule.rhs().len());
            let base = base.ok_or(StepError::Unexpected)?;
            let target = parser.goto(self.states[base], rule.lhs()).ok_or(StepError::Unexpected)?;

            self.states.truncate(base + 1);
            let value = actions.reduce(rule, self.values.drain(base..));
            self.values.push(value.map_err(StepError::Action)?);
            self.states.push(target);
            idle_reductions = if base < lowest { 0 } else { idle_reductions + 1 };
            lowest = lowest.min(base);
        }
        Err(StepError::Endless)
    }
}

impl fmt::Debug for LrParser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LrParser").field("table", &self.table).finish_non_exhaustive()
    }
}
