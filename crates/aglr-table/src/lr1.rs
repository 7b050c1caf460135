//! The canonical LR(1) automaton of Knuth, "On the Translation of Languages from Left to Right".
//!
//! Departure: it is made by splitting the LR(0) states. A state is an LR(0) state with one set of
//! look-ahead classes for each [context](crate::contexts) of its kernel.
//!
//! With `S -> A 'x' | 'b' A 'y'` and `A -> 'a'`, the one LR(0) state of `A -> 'a' •` becomes two: one
//! with the look-ahead {x}, and one with {y}.

use aglr_grammar::backbone::Item;
use aglr_grammar::digraph::Lists;
use aglr_grammar::sets::{IdSet, IdSets};
use aglr_grammar::{Budget, LimitError};

use crate::contexts::Contexts;
use crate::intern::{Interner, RowId, Rows};
use crate::states::StateId;
use crate::transitions::{Transitions, check_size};

pub(crate) struct Lr1 {
    pub(crate) core_of: Vec<StateId>,
    pub(crate) transitions: Transitions,
    /// For each state, the look-ahead at each place.
    ahead: Lists<RowId>,
    rows: Rows,
    /// For each state, its core and then the look-ahead of its kernel.
    keys: Interner<u32>,
    key: Vec<u32>,
}

impl Lr1 {
    /// `held` is the memory that the caller has in use.
    pub(crate) fn new(
        contexts: &Contexts<'_>,
        budget: &Budget,
        held: usize,
    ) -> Result<Self, LimitError> {
        let lr0 = contexts.transitions;
        let reads = contexts.reads(budget, held + lr0.bytes())?;
        let mut held = held + lr0.bytes() + reads.bytes();
        let mut lr1 = Lr1 {
            core_of: vec![StateId::START],
            transitions: Transitions::default(),
            ahead: Lists::default(),
            rows: Rows::new(contexts.backbone.class_count()),
            keys: Interner::default(),
            key: Vec::new(),
        };
        lr1.keys.intern(&[StateId::START.index() as u32]);
        let mut out = Vec::new();
        while let Some(&core) = lr1.core_of.get(lr1.transitions.len()) {
            let state = StateId::new(lr1.transitions.len());
            lr1.close(contexts, &reads, state, |bytes| budget.check(held + bytes))?;
            if state == StateId::START {
                // The accepting state has the same number in every kind of table.
                lr1.successor(contexts, state, StateId::ACCEPT);
            }
            out.extend(
                lr0.of(core).iter().map(|&(sym, to)| (sym, lr1.successor(contexts, state, to))),
            );
            lr1.transitions.push(out.drain(..));
            held += size_of_val(lr1.ahead.get(state.index()));
            let bytes = held + lr1.transitions.bytes() + lr1.rows.bytes() + lr1.keys.bytes();
            check_size(budget, lr1.core_of.len(), bytes)?;
        }
        Ok(lr1)
    }

    /// The look-ahead of an item of the state.
    pub(crate) fn ahead(&self, contexts: &Contexts<'_>, state: StateId, item: Item) -> IdSet<'_> {
        let place = contexts.place_of(self.core_of[state.index()], item);
        self.rows.get(self.ahead.get(state.index())[place])
    }

    /// Spreads the look-ahead of the state's kernel over its closure.
    fn close(
        &mut self,
        contexts: &Contexts<'_>,
        reads: &IdSets,
        state: StateId,
        check: impl FnMut(usize) -> Result<(), LimitError>,
    ) -> Result<(), LimitError> {
        let core = self.core_of[state.index()];
        let places = contexts.count(core);
        let kernel = &self.keys.get(state.index())[1..];
        // Most states predict nothing, and then pass on the sets of their kernel as they are.
        if places == kernel.len() {
            self.ahead.push(kernel.iter().map(|&row| RowId::new(row as usize)));
            return Ok(());
        }
        let own = |place: usize| match kernel.get(place) {
            Some(&row) => self.rows.get(RowId::new(row as usize)),
            None => reads.get(contexts.gotos(core)[place - kernel.len()].1.index()),
        };
        let mut edges = Vec::new();
        contexts.includes(core, |heir, source| edges.push((heir, source as u32)));
        let ahead = IdSets::closure(
            contexts.backbone.class_count(),
            &Lists::group(places, edges.iter().copied()),
            |place, classes| classes.union(own(place)),
            check,
        )?;
        self.ahead.push((0..places).map(|place| self.rows.intern(ahead.get(place))));
        Ok(())
    }

    /// The state with core `target` that `state` leads to.
    fn successor(&mut self, contexts: &Contexts<'_>, state: StateId, target: StateId) -> StateId {
        let core = self.core_of[state.index()];
        let ahead = self.ahead.get(state.index());
        self.key.clear();
        self.key.push(target.index() as u32);
        self.key.extend(contexts.sources(core, target).map(|place| ahead[place].index() as u32));
        let (successor, is_new) = self.keys.intern(&self.key);
        if is_new {
            self.core_of.push(target);
        }
        StateId::new(successor)
    }
}
