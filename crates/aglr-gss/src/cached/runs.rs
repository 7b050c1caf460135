//! Closing a right-recursive run at its first chance.
//!
//! Under `C → '-' '}' | X C`, where `X` is any character, a comment may close at any `-}`. The
//! reading in which it is still open lives to the end of the input, on a stack that grows with each
//! character, so no GSS ever comes back.
//!
//! Such a run shows in the table as a state whose goto on `X` is itself. Where a top can shift the
//! next token as it is, as after the `-` of `-}`, the readings that first add an `X` to a run are
//! dropped. Every stack that is kept is a real one, so a parse that is found is a parse. But once
//! something has been dropped, finding none proves nothing.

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
    let loops = |state| table.transitions(state).iter().any(|&(_, target)| target == state);
    let states = (0..table.row_count()).map(StateId::new);
    states.map(|state| runs == Runs::CloseEarly && loops(state)).collect()
}
