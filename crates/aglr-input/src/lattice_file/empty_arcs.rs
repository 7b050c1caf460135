//! The states that empty arcs lead to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aglr_grammar::digraph::Lists;

use super::graph::{Graph, IMPOSSIBLE};

/// Yields the states that one state reaches through empty arcs, itself included, each with the
/// logarithm of the weight of getting there: once for each way, or once for all if they are merged.
pub(super) struct Closures<'g> {
    graph: &'g Graph<'g>,
    /// The states in topological order, and the place of each in that.
    order: &'g [usize],
    places: Vec<usize>,
    leaving: &'g Lists<usize>,
    merge: bool,
    /// The ways still to follow, if each counts by itself.
    stack: Vec<Reached>,
    /// Else the places still to visit. In this order, all ways into a state are summed before it
    /// is left.
    queue: BinaryHeap<Reverse<usize>>,
    /// For each state in the queue, the logarithm of the sum over the ways into it so far.
    sums: Vec<Option<f64>>,
}

/// A state, and the logarithm of the weight of the empty arcs that led to it.
pub(super) struct Reached {
    pub(super) state: usize,
    pub(super) log_weight: f64,
}

impl<'g> Closures<'g> {
    pub(super) fn new(
        graph: &'g Graph<'g>,
        order: &'g [usize],
        leaving: &'g Lists<usize>,
        merge: bool,
    ) -> Self {
        let count = if merge { graph.endings.len() } else { 0 };
        let mut places = vec![0; count];
        let sums = vec![None; count];
        order.iter().take(count).enumerate().for_each(|(place, &state)| places[state] = place);
        Closures {
            graph,
            order,
            places,
            leaving,
            merge,
            stack: Vec::new(),
            queue: BinaryHeap::new(),
            sums,
        }
    }

    /// The number of ways from these states to a word or an ending, unless ways are merged.
    pub(super) fn size(&self, sources: &[usize]) -> Option<usize> {
        if self.merge {
            return None;
        }
        let mut sizes = vec![0; self.graph.endings.len()];
        for &state in self.order.iter().rev() {
            let arcs = self.leaving.get(state).iter().map(|&arc| &self.graph.arcs[arc]);
            let ways = arcs.map(|arc| if arc.word.is_some() { 1 } else { sizes[arc.to] });
            let ending = usize::from(self.graph.endings[state] != IMPOSSIBLE);
            sizes[state] = ways.fold(ending, usize::saturating_add);
        }
        Some(sources.iter().map(|&state| sizes[state]).fold(0, usize::saturating_add))
    }

    /// Goes on from another state, once the last is finished.
    pub(super) fn start(&mut self, state: usize) {
        self.reach(state, 0.0);
    }

    fn reach(&mut self, state: usize, log_weight: f64) {
        if !self.merge {
            self.stack.push(Reached { state, log_weight });
        } else if let Some(sum) = &mut self.sums[state] {
            let high = sum.max(log_weight);
            let low = sum.min(log_weight);
            *sum = if low == IMPOSSIBLE { high } else { high + (low - high).exp().ln_1p() };
        } else {
            self.sums[state] = Some(log_weight);
            self.queue.push(Reverse(self.places[state]));
        }
    }
}

impl Iterator for Closures<'_> {
    type Item = Reached;

    fn next(&mut self) -> Option<Reached> {
        let reached = self.stack.pop().or_else(|| {
            let state = self.order[self.queue.pop()?.0];
            Some(Reached { state, log_weight: self.sums[state].take()? })
        })?;
        let graph = self.graph;
        let leaving = self.leaving;
        for arc in leaving.get(reached.state).iter().map(|&arc| &graph.arcs[arc]) {
            if arc.word.is_none() {
                self.reach(arc.to, reached.log_weight + arc.log_weight);
            }
        }
        Some(reached)
    }
}
