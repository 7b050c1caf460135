//! A whole LR table.

use std::fmt;
use std::sync::Arc;

use aglr_grammar::Grammar;
use aglr_grammar::backbone::{Class, Sym};
use aglr_grammar::bits::set_bit;
use aglr_grammar::sets::IdSet;

use crate::cores::KernelItem;
use crate::draft::{Draft, Shape};
use crate::kind::TableKind;
use crate::states::{Reduction, StateId, States};

/// A whole LR table, with its grammar. Clones share one immutable copy.
///
/// A [`TableBuilder`](crate::TableBuilder) makes one. The same grammar always gives the same table.
#[derive(Clone)]
pub struct Table {
    pub(crate) shape: Arc<Shape>,
    /// The actions that precedence leaves.
    pub(crate) open: Arc<States>,
    /// The actions in force: `open`, or what resolving leaves of them.
    pub(crate) actions: Arc<States>,
    resolved: bool,
    conflicts: ConflictCounts,
}

/// Conflicts as Bison counts them.
#[derive(Clone, Copy, Default)]
struct ConflictCounts {
    shift_reduce: usize,
    reduce_reduce: usize,
}

impl Table {
    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.shape.grammar
    }

    /// The kind of table.
    pub fn kind(&self) -> TableKind {
        self.shape.kind
    }

    /// The number of states as Bison counts them: the rows, and the state after the end marker.
    pub fn states(&self) -> usize {
        self.row_count() + 1
    }

    /// The number of cells in which precedence leaves both a shift and a reduction.
    ///
    /// Resolving does not change the count.
    pub fn shift_reduce(&self) -> usize {
        self.conflicts.shift_reduce
    }

    /// The number of reductions that precedence leaves beyond the first of their cell.
    ///
    /// Resolving does not change the count.
    pub fn reduce_reduce(&self) -> usize {
        self.conflicts.reduce_reduce + self.shape.overruled
    }

    /// Whether the table was resolved.
    pub fn is_resolved(&self) -> bool {
        self.resolved
    }

    /// Whether no cell holds more than one action.
    pub fn is_deterministic(&self) -> bool {
        self.resolved || !self.has_conflicts()
    }

    /// The table with every conflict settled, as Bison and Lark's LALR mode settle them.
    ///
    /// A shift beats a reduction. Among reductions the higher priority wins, then the earlier rule.
    #[must_use]
    pub fn resolved(&self) -> Table {
        let actions = if self.is_deterministic() {
            self.actions.clone()
        } else {
            Arc::new(crate::prune::resolve(self.grammar(), &self.open))
        };
        Table { actions, resolved: true, ..self.clone() }
    }

    /// The table with the conflicts that precedence leaves: this undoes [`resolved`](Self::resolved).
    #[must_use]
    pub fn unresolved(&self) -> Table {
        Table { actions: self.open.clone(), resolved: false, ..self.clone() }
    }
}

/// The rows of the table over the [backbone](aglr_grammar::backbone)'s symbols, for a parser that
/// lays out a table of its own. [`actions`](Self::actions) gives the same in the grammar's terms.
///
/// # Panics
///
/// These methods panic when given a state that is not below [`row_count`](Self::row_count).
impl Table {
    /// Every [`StateId`] is below this. [`StateId::ACCEPT`] accepts at the end of the input.
    pub fn row_count(&self) -> usize {
        self.open.len()
    }

    /// The state's gotos and then its shifts, by ascending symbol.
    pub fn transitions(&self, state: StateId) -> &[(Sym, StateId)] {
        self.shape.transitions.of(state)
    }

    /// The state after a shift or goto.
    pub fn target(&self, state: StateId, sym: Sym) -> Option<StateId> {
        self.shape.transitions.goto(state, sym)
    }

    /// The state's reductions, none of them nulled, each with its set of look-ahead classes.
    pub fn reductions(
        &self,
        state: StateId,
    ) -> impl Iterator<Item = (Reduction, IdSet<'_>)> + Clone {
        self.actions.proper(state)
    }

    /// Adds to a bit row the classes on which the state shifts, reduces or accepts.
    pub fn add_actions(&self, state: StateId, classes: &mut [u64]) {
        self.actions.shifts(state).add_to(classes);
        if state == StateId::ACCEPT {
            set_bit(classes, Class::END.index());
        }
        self.reductions(state).for_each(|(_, ahead)| ahead.add_to(classes));
    }

    /// Whether precedence or resolving removed some action.
    pub fn is_pruned(&self) -> bool {
        self.shape.pruned || (self.resolved && self.has_conflicts())
    }
}

impl Table {
    pub(crate) fn new(Draft { shape, rows, reductions }: Draft) -> Self {
        let mut shifts = rows.builder();
        let mut open = States::new(rows);
        for (state, reductions) in shape.transitions.states().zip(reductions.iter()) {
            shifts.clear();
            shifts.extend(shape.transitions.shifts(shape.grammar.backbone(), state));
            open.push(shifts.as_set(), reductions);
        }
        let conflicts = count_conflicts(&open);
        let shape = Arc::new(shape);
        let open = Arc::new(open);
        Table { shape, actions: open.clone(), open, resolved: false, conflicts }
    }

    pub(crate) fn kernel(&self, state: StateId) -> &[KernelItem] {
        self.shape.kernel(state)
    }

    fn has_conflicts(&self) -> bool {
        self.conflicts.shift_reduce + self.conflicts.reduce_reduce > 0
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("kind", &self.kind())
            .field("states", &self.states())
            .field("shift_reduce", &self.shift_reduce())
            .field("reduce_reduce", &self.reduce_reduce())
            .field("resolved", &self.resolved)
            .finish_non_exhaustive()
    }
}

fn count_conflicts(states: &States) -> ConflictCounts {
    let mut consumed = states.rows.builder();
    let mut reduced = states.rows.builder();
    let mut counts = ConflictCounts::default();
    for state in states.ids() {
        reduced.clear();
        for (_, ahead) in states.proper(state) {
            counts.reduce_reduce += ahead.count_in(reduced.row());
            reduced.union(ahead);
        }
        states.consumed(state, &mut consumed);
        counts.shift_reduce += consumed.as_set().count_in(reduced.row());
    }
    counts
}
