//! Closing a right-recursive run at its first chance.
//!
//! Under `C → '-' '}' | X C`, where `X` is any character, a comment may close at any `-}`. The
//! reading in which it is still open lives to the end of the input, on a stack that grows with each
//! character, so no GSS ever comes back.
//!
//! A *run* is what a rule `C → X C` reads, and it shows in the table as a state that `X` leads back
//! to. Where a top outside the run can shift the next token as it is, as after the `-` of `-}`, the
//! readings that go on with the run are dropped. Every stack that is kept is a real one, so a parse
//! that is found is a parse. But once something has been dropped, finding none proves nothing.

use aglr_grammar::Nonterminal;
use aglr_grammar::backbone::{Backbone, Lookahead, Sym};
use aglr_lex::{Alphabet, Atom};
use aglr_table::Table;
use aglr_table::automaton::StateId;

/// What becomes of a run where a longer symbol could be read in place of its next element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Runs {
    KeepOpen,
    CloseEarly,
}

/// For each state, whether it is in a run that is to be closed early.
pub(super) fn closable_states(table: &Table, runs: Runs) -> Vec<bool> {
    let backbone = table.grammar().backbone();
    let mut is_element = vec![false; backbone.sym_count()];
    for run in run_rules(backbone).filter(|_| runs == Runs::CloseEarly) {
        is_element[run.element.index()] = true;
    }
    let loops = |state| {
        let mut transitions = table.transitions(state).iter();
        transitions.any(|&(sym, target)| target == state && is_element[sym.index()])
    };
    (0..table.row_count()).map(StateId::new).map(loops).collect()
}

/// Whether some character can go on with a run as one terminal, and begin its end as another.
pub(super) fn has_open_ended_run(backbone: &Backbone, alphabet: &Alphabet) -> bool {
    run_rules(backbone).any(|run| {
        (0..alphabet.atom_count()).map(Atom::new).any(|atom| {
            let mut classes = alphabet.terminals(atom).iter().map(|&it| backbone.class_of(it));
            let goes_on = |class| backbone.can_begin(run.element, Lookahead::OneOf(&[class]));
            classes.clone().any(goes_on)
                && classes
                    .any(|class| !goes_on(class) && backbone.first(run.lhs).contains(class.index()))
        })
    })
}

/// A rule `lhs → element lhs`.
struct RunRule {
    lhs: Nonterminal,
    element: Sym,
}

fn run_rules(backbone: &Backbone) -> impl Iterator<Item = RunRule> {
    backbone.rules().filter_map(|item| {
        let lhs = backbone.lhs(item);
        let mut symbols = backbone.rest(item);
        let element = symbols.next()?;
        symbols.eq([Sym::from(lhs)]).then_some(RunRule { lhs, element })
    })
}
