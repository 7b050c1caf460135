//! The tops of the stack in the stage that is being built, one for each state.

use aglr_grammar::backbone::Lookahead;
use aglr_table::automaton::{Automaton, Reduction, StateId};

/// Tops are known by their place, which is the order of their arrival.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tops {
    tops: Vec<Top>,
    /// The reductions of those tops that the look-ahead allows.
    reductions: Vec<Reduction>,
    /// For each state, the place where it last was. A stale entry is told by looking there, so
    /// nothing has to be cleared between stages.
    place_of: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Top {
    pub(crate) state: StateId,
    /// The length of the longest reduction.
    pub(crate) longest: u32,
    /// Where its reductions begin. Those that pop nothing come first.
    first: u32,
    first_popping: u32,
    end: u32,
}

impl Tops {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.tops.clear();
        self.reductions.clear();
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.tops.len()
    }

    #[inline]
    pub(crate) fn get(&self, place: usize) -> Top {
        self.tops[place]
    }

    /// The place of the top with this state.
    #[inline]
    pub(crate) fn find(&self, state: StateId) -> Option<usize> {
        let place = *self.place_of.get(state.index())? as usize;
        (self.tops.get(place)?.state == state).then_some(place)
    }

    /// Adds a top for a state that has none, and returns its place.
    #[inline]
    pub(crate) fn add(
        &mut self,
        automaton: &Automaton,
        state: StateId,
        ahead: Lookahead<'_>,
    ) -> usize {
        let first = self.reductions.len() as u32;
        let mut empty = 0;
        let mut longest = 0;
        for reduction in automaton.reductions(state).map(|index| automaton.reduction(index)) {
            if automaton.applies(&reduction, ahead) {
                empty += u32::from(reduction.len == 0);
                longest = longest.max(reduction.len);
                self.reductions.push(reduction);
            }
        }
        if self.place_of.len() <= state.index() {
            self.place_of.resize(automaton.state_count(), 0);
        }
        self.place_of[state.index()] = self.tops.len() as u32;
        let end = self.reductions.len() as u32;
        self.tops.push(Top { state, longest, first, first_popping: first + empty, end });
        self.tops.len() - 1
    }

    /// The reductions of a top that pop nothing.
    #[inline]
    pub(crate) fn empty(&self, top: Top) -> &[Reduction] {
        &self.reductions[top.first as usize..top.first_popping as usize]
    }

    /// The reductions of a top that pop something.
    #[inline]
    pub(crate) fn popping(&self, top: Top) -> &[Reduction] {
        &self.reductions[top.first_popping as usize..top.end as usize]
    }
}
