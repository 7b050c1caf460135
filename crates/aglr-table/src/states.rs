//! What each state does on each look-ahead, apart from where its transitions lead.

use std::ops::Range;

use aglr_grammar::Nonterminal;
use aglr_grammar::backbone::{Backbone, Class, Item};
use aglr_grammar::sets::{IdSet, IdSetBuilder};

use crate::intern::{RowId, Rows};

aglr_grammar::id_type!(
    /// A state of an LR automaton.
    pub StateId
);

impl StateId {
    /// The state before any input.
    pub const START: StateId = StateId::new(0);
    /// The state that the start symbol leads to from [`START`](Self::START).
    pub const ACCEPT: StateId = StateId::new(1);
}

/// A reduction, or a right-nulled one as in Scott and Johnstone, "Right Nulled GLR Parsers".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reduction {
    /// The item whose dot is after the popped symbols.
    pub item: Item,
    /// The left side of the rule.
    pub lhs: Nonterminal,
    /// The number of symbols to pop.
    pub len: u32,
    /// Whether symbols follow the dot. They are all nullable.
    pub nulled: bool,
    pub(crate) ahead: RowId,
}

/// The actions of the states of one automaton.
#[derive(Clone, Debug)]
pub(crate) struct States {
    heads: Vec<Head>,
    reductions: Vec<Reduction>,
    /// Sets of classes.
    pub(crate) rows: Rows,
    scratch: IdSetBuilder,
}

#[derive(Clone, Debug)]
struct Head {
    reductions: Range<u32>,
    shifts: RowId,
    /// The classes on which the state does anything at all.
    acts: RowId,
}

impl Reduction {
    pub(crate) fn new(backbone: &Backbone, item: Item, ahead: RowId) -> Self {
        let lhs = backbone.lhs(item);
        let len = backbone.dot(item) as u32;
        Reduction { item, lhs, len, nulled: backbone.next(item).is_some(), ahead }
    }
}

impl States {
    pub(crate) fn new(rows: Rows) -> Self {
        States { heads: Vec::new(), reductions: Vec::new(), scratch: rows.builder(), rows }
    }

    /// Adds the next state, which shifts these classes and has these reductions.
    pub(crate) fn push(&mut self, shifts: IdSet<'_>, reductions: &[Reduction]) {
        self.scratch.clear();
        self.scratch.union(shifts);
        if self.len() == StateId::ACCEPT.index() {
            self.scratch.insert(Class::END.index());
        }
        for reduction in reductions {
            self.scratch.union(self.rows.get(reduction.ahead));
        }
        let first = self.reductions.len() as u32;
        self.reductions.extend_from_slice(reductions);
        self.heads.push(Head {
            reductions: first..self.reductions.len() as u32,
            shifts: self.rows.intern(shifts),
            acts: self.rows.intern(self.scratch.as_set()),
        });
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.heads.len()
    }

    #[inline]
    pub(crate) fn reduction_range(&self, state: StateId) -> Range<u32> {
        self.heads[state.index()].reductions.clone()
    }

    #[inline]
    pub(crate) fn reduction(&self, index: u32) -> Reduction {
        self.reductions[index as usize]
    }

    /// The state's reductions, the nulled ones included.
    pub(crate) fn reductions(&self, state: StateId) -> &[Reduction] {
        let range = self.reduction_range(state);
        &self.reductions[range.start as usize..range.end as usize]
    }

    /// The reductions that are table actions, with their look-ahead.
    pub(crate) fn proper(
        &self,
        state: StateId,
    ) -> impl Iterator<Item = (Reduction, IdSet<'_>)> + Clone {
        let proper = self.reductions(state).iter().filter(|reduction| !reduction.nulled);
        proper.map(|&reduction| (reduction, self.rows.get(reduction.ahead)))
    }

    /// Sets `classes` to those that the state shifts or accepts on.
    pub(crate) fn consumed(&self, state: StateId, classes: &mut IdSetBuilder) {
        classes.clear();
        classes.union(self.shifts(state));
        if state == StateId::ACCEPT {
            classes.insert(Class::END.index());
        }
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = StateId> + Clone + use<> {
        (0..self.len()).map(StateId::new)
    }

    /// The classes that the state shifts. The end of the input is never among them.
    #[inline]
    pub(crate) fn shifts(&self, state: StateId) -> IdSet<'_> {
        self.rows.get(self.heads[state.index()].shifts)
    }

    /// The classes on which the state shifts, accepts or has a reduction, nulled or not.
    #[inline]
    pub(crate) fn acts(&self, state: StateId) -> IdSet<'_> {
        self.rows.get(self.heads[state.index()].acts)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.heads[..]) + size_of_val(&self.reductions[..]) + self.rows.bytes()
    }
}
