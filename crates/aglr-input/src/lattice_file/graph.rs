//! A lattice as a file has it: with empty arcs, dead ends and states in any order.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, LimitError};
use hashbrown::HashMap;

use super::error::LatticeError;
use crate::text::{Span, Text, span_of};

pub(super) struct Graph<'t> {
    pub(super) text: &'t str,
    pub(super) budget: Budget,
    /// The number of lines or fields read.
    items: usize,
    /// The words that the file does not spell plainly. They go after its text.
    appendix: String,
    states: HashMap<u64, usize>,
    pub(super) start: usize,
    pub(super) arcs: Vec<Arc<'t>>,
    /// For each state, the logarithm of the weight of ending there.
    pub(super) endings: Vec<f64>,
}

pub(super) struct Arc<'t> {
    pub(super) from: usize,
    pub(super) to: usize,
    /// An empty arc has none.
    pub(super) word: Option<Span>,
    pub(super) log_weight: f64,
    /// The line of the file that gives the arc, for messages.
    pub(super) line: &'t str,
}

/// The logarithm of the weight of what cannot happen.
pub(super) const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

impl<'t> Graph<'t> {
    pub(super) fn new(text: &'t str, budget: Budget) -> Self {
        Graph {
            text,
            budget,
            items: 0,
            appendix: String::new(),
            states: HashMap::new(),
            start: 0,
            arcs: Vec::new(),
            endings: Vec::new(),
        }
    }

    /// Counts one line or field of the file against the limits.
    pub(super) fn check_limits(&mut self) -> Result<(), LimitError> {
        self.items += 1;
        if !self.items.is_multiple_of(4096) {
            return Ok(());
        }
        // The table of states doubles in one step, and holds both sizes meanwhile.
        let states = 3 * self.states.allocation_size();
        self.budget.check(self.text.len() + states + self.items * size_of::<Arc<'_>>())
    }

    /// The index of the state that the file gives this number.
    pub(super) fn state(&mut self, number: u64) -> usize {
        *self.states.entry(number).or_insert_with(|| {
            self.endings.push(IMPOSSIBLE);
            self.endings.len() - 1
        })
    }

    /// The span of a word, which is a slice of the file's text if it is borrowed.
    pub(super) fn word(&mut self, word: Cow<'t, str>) -> Span {
        if let Cow::Borrowed(word) = word {
            return span_of(self.text, word).into();
        }
        self.appendix.extend(["\n", &word]);
        let end = self.text.len() + self.appendix.len();
        (end - word.len()..end).into()
    }

    /// The text that the words' spans refer to.
    pub(super) fn full_text(&self) -> Text<'t> {
        match &*self.appendix {
            "" => Text::from(self.text),
            appendix => [self.text, appendix].concat().into(),
        }
    }

    /// Leads the arcs into a state whose only way on is one empty arc past it. Else n words that
    /// meet at such a state would each get their own copies of the m words after it.
    pub(super) fn bypass_idle_states(&mut self, order: &[usize], leaving: &Lists<usize>) {
        for &index in order.iter().rev().flat_map(|&state| leaving.get(state)) {
            let to = self.arcs[index].to;
            if let [only] = *leaving.get(to)
                && let Arc { word: None, to: beyond, log_weight, .. } = self.arcs[only]
                && self.endings[to] == IMPOSSIBLE
            {
                self.arcs[index].to = beyond;
                self.arcs[index].log_weight += log_weight;
            }
        }
    }

    /// Drops the arcs that are on no path from the start to an ending.
    pub(super) fn trim(&mut self) {
        self.arcs.retain(|arc| arc.log_weight != IMPOSSIBLE);
        let reached = self.flood(vec![self.start], |arc| arc.from, |arc| arc.to);
        let ends = (0..self.endings.len()).filter(|&state| self.endings[state] != IMPOSSIBLE);
        let ending = self.flood(ends.collect(), |arc| arc.to, |arc| arc.from);
        self.arcs.retain(|arc| reached[arc.from] && ending[arc.to]);
    }

    /// The states that those on the stack lead to, along arcs from their `near` to their `far` end.
    fn flood(
        &self,
        mut stack: Vec<usize>,
        near: fn(&Arc<'_>) -> usize,
        far: fn(&Arc<'_>) -> usize,
    ) -> Vec<bool> {
        let arcs = self.arcs_by(near);
        let mut seen = vec![false; self.endings.len()];
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut seen[state], true) {
                stack.extend(arcs.get(state).iter().map(|&arc| far(&self.arcs[arc])));
            }
        }
        seen
    }

    /// The indices of the arcs, grouped by one of their states.
    pub(super) fn arcs_by(&self, state: fn(&Arc<'_>) -> usize) -> Lists<usize> {
        let pairs = self.arcs.iter().enumerate().map(|(index, arc)| (state(arc), index));
        Lists::group(self.endings.len(), pairs)
    }

    /// Kahn's algorithm. Among states that are ready, the one mentioned first goes first.
    pub(super) fn topological_order(
        &self,
        leaving: &Lists<usize>,
    ) -> Result<Vec<usize>, LatticeError> {
        let mut waiting = vec![0usize; self.endings.len()];
        self.arcs.iter().for_each(|arc| waiting[arc.to] += 1);
        let mut ready: BinaryHeap<_> =
            (waiting[self.start] == 0).then_some(Reverse(self.start)).into_iter().collect();
        let mut order = Vec::new();
        while let Some(Reverse(state)) = ready.pop() {
            order.push(state);
            for to in leaving.get(state).iter().map(|&arc| self.arcs[arc].to) {
                waiting[to] -= 1;
                ready.extend((waiting[to] == 0).then_some(Reverse(to)));
            }
        }
        match waiting.iter().position(|&count| count > 0) {
            Some(state) => Err(self.cycle_error(state, &waiting)),
            None => Ok(order),
        }
    }

    /// Walks back from a state that is still waiting, which must lead round a cycle.
    fn cycle_error(&self, mut state: usize, waiting: &[usize]) -> LatticeError {
        let mut entering = vec![0; waiting.len()];
        for (index, arc) in self.arcs.iter().enumerate().filter(|(_, arc)| waiting[arc.from] > 0) {
            entering[arc.to] = index;
        }
        let back = |state: usize| self.arcs[entering[state]].from;
        // After as many steps as there are states, the walk is on the cycle itself.
        (0..waiting.len()).for_each(|_| state = back(state));
        let cycle = std::iter::successors(Some(state), |&s| Some(back(s)).filter(|&s| s != state));
        let last = cycle.map(|state| entering[state]).max().unwrap_or_default();
        let message = "this arc closes a cycle; a lattice must have none";
        LatticeError::at(self.text, self.arcs[last].line, message)
    }
}
