//! The table's shifts and gotos, behind a small cache.
//!
//! The table finds a transition by binary search, which was the greatest cost of a miss. Dense rows
//! would take too much memory for a large grammar, and few transitions are hot.

use aglr_grammar::backbone::Sym;
use aglr_table::Table;
use aglr_table::automaton::StateId;

const INDEX_BITS: u32 = 13;

/// A direct-mapped cache: each transition has one place, and pushes out what was there.
pub(super) struct Targets(Vec<Option<Transition>>);

#[derive(Clone, Copy)]
struct Transition {
    from: StateId,
    sym: Sym,
    to: Option<StateId>,
}

impl Targets {
    pub(super) fn new(table: &Table) -> Self {
        let cells = table.row_count().saturating_mul(table.grammar().backbone().sym_count());
        Targets(vec![None; cells.min(1 << INDEX_BITS).next_power_of_two()])
    }

    #[inline]
    pub(super) fn get(&mut self, table: &Table, from: StateId, sym: Sym) -> Option<StateId> {
        // An odd factor spreads the rows over the cache, and a row's symbols stay side by side.
        let place =
            from.index().wrapping_mul(0x9E37_79B1).wrapping_add(sym.index()) & (self.0.len() - 1);
        match self.0[place] {
            Some(known) if known.from == from && known.sym == sym => known.to,
            _ => self.0[place].insert(Transition { from, sym, to: table.target(from, sym) }).to,
        }
    }
}
