//! Exceptions: `A - B` matches what `A` does and `B` does not.
//!
//! `B` must be regular, but `A` may be any rule. `B` becomes a deterministic automaton, and `A` is
//! intersected with its complement, by the construction of Bar-Hillel, Perles and Shamir, "On Formal
//! Properties of Simple Phrase Structure Grammars". A symbol `X[p, q]` matches those strings of `X`
//! that take the automaton from `p` to `q`, and the exception keeps each `A[start, q]` whose `q` does
//! not accept. For `letter* - "ab"`, after a `c` the automaton can never accept, and the rest is
//! matched by the original rules.
//!
//! Invariant: the automaton is deterministic, so each tree of `A` that is kept stays one tree, with
//! the same labels.

mod automaton;
mod product;
mod table;

use aglr_grammar::{Budget, GrammarBuilder, LimitError};
use hashbrown::{HashMap, HashSet};

use crate::ebnf::{Exception, Lowered};
use automaton::Automaton;
use table::{Obstacle, Table};

/// Why the exception in the rule with this index could not be made.
pub(super) struct Failure {
    pub(super) rule: usize,
    pub(super) cause: Cause,
}

pub(super) enum Cause {
    Limit(LimitError),
    /// This rule in the subtrahend nests within itself.
    NotRegular(String),
    ContainsItself,
}

/// Takes from each exception's rules what its subtrahend matches.
pub(super) fn apply(lowered: Lowered, budget: &Budget) -> Result<GrammarBuilder, Failure> {
    let Lowered { builder, exceptions } = lowered;
    if exceptions.is_empty() {
        return Ok(builder);
    }
    // The caller reports rules that make no grammar.
    let Ok(grammar) = builder.clone().build() else { return Ok(builder) };
    let mut table = Table::new(&grammar, budget);
    table.unfinished.extend(exceptions.iter().map(|exception| exception.symbol.index()));
    let by_symbol: HashMap<_, _> = exceptions.iter().map(|it| (it.symbol.index(), it)).collect();
    // An exception within another must be made first, which shows only when it is met.
    let mut stack: Vec<_> = exceptions.iter().rev().collect();
    let mut waiting = HashSet::new();
    while let Some(&exception) = stack.last() {
        let symbol = exception.symbol.index();
        waiting.insert(symbol);
        let failed = |cause| Err(Failure { rule: exception.rule, cause });
        match subtract(&mut table, exception) {
            Ok(()) => _ = stack.pop(),
            Err(Obstacle::Unfinished(inner)) if waiting.contains(&inner) => {
                return failed(Cause::ContainsItself);
            }
            Err(Obstacle::Unfinished(inner)) => stack.push(by_symbol[&inner]),
            Err(Obstacle::NotRegular(rule)) => {
                return failed(Cause::NotRegular(table.label(rule).to_owned()));
            }
            Err(Obstacle::Limit(limit)) => return failed(Cause::Limit(limit)),
        }
    }
    Ok(table.into_builder(&grammar, exceptions.iter().map(|it| it.subtrahend.index())))
}

fn subtract(table: &mut Table, exception: &Exception) -> Result<(), Obstacle> {
    let symbol = exception.symbol.index();
    if table.unfinished.contains(&symbol) {
        let automaton = Automaton::new(table, exception.subtrahend.index())?;
        product::exclude(table, symbol, &automaton)?;
        table.unfinished.remove(&symbol);
    }
    Ok(())
}
