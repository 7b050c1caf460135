//! Filling in the scores.
//!
//! When a span's turn comes, all later starts are finished, and all shorter spans with its start
//! have been extended into it. It is settled (words, unary rules, look-ahead, beam), and then
//! extended by every symbol that begins at its end, to all ends of that symbol at once.

use aglr_forest::engine::bytes_of;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, LimitError};
use aglr_input::{Lattice, Token};

use super::NEVER;
use super::neighbours::Neighbours;
use super::network::{Arc, Network, State};
use super::scores::{Row, Scores, larger};

/// Which instructions the inner loops use.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kernel {
    /// The best that this processor has.
    Widest,
    #[cfg(test)]
    Portable,
}

/// Working memory, reused from input to input.
#[derive(Debug, Default)]
pub(super) struct Filler {
    scores: Scores,
    neighbours: Neighbours,
    usable: UsableArcs,
    /// The nonterminals and the prefixes that have a row at the current start.
    nonterminals: Vec<(State, Row)>,
    prefixes: Vec<(State, Row)>,
    /// The nonterminals of the current span: their scores, and every rise of one, in order.
    best: Vec<f64>,
    rises: Vec<(State, f64)>,
    /// The states that cover the current span.
    live: Vec<(State, f64)>,
    /// For each step, its best arc from the current span; and the steps that have one.
    lefts: Vec<f64>,
    steps: Vec<u32>,
}

/// For each position and state, the arcs over symbols that do begin there. Each list is made when
/// it is first needed, and serves all earlier starts.
#[derive(Debug, Default)]
struct UsableArcs {
    ranges: Vec<(u32, u32)>,
    arcs: Vec<Arc>,
}

const UNLISTED: (u32, u32) = (1, 0);

#[derive(Clone, Copy)]
struct Span {
    from: usize,
    to: usize,
}

impl Filler {
    pub(super) fn fill(
        &mut self,
        network: &Network,
        input: &Lattice<'_>,
        beam: f64,
        kernel: Kernel,
        budget: &Budget,
    ) -> Result<&Scores, LimitError> {
        let positions = input.last_position() as usize + 1;
        let leaving = input.tokens().iter().map(|&token| (token.from as usize, token));
        let leaving = Lists::group(positions, leaving);
        self.reset(network, input, &leaving);
        for from in (0..positions).rev() {
            budget.check(self.bytes())?;
            self.nonterminals.clear();
            self.prefixes.clear();
            let mut tokens = leaving.get(from);
            for to in from + 1..positions {
                let here;
                (here, tokens) = tokens.split_at(tokens.partition_point(|t| t.to as usize == to));
                let span = Span { from, to };
                // The best label of a whole input need not be the start symbol.
                let whole = from == 0 && input.finals().iter().any(|end| end.at as usize == to);
                self.settle(network, span, here, if whole { f64::INFINITY } else { beam });
                match kernel {
                    Kernel::Widest => extend_widest(self, network, span),
                    #[cfg(test)]
                    Kernel::Portable => self.extend(network, span),
                }
            }
        }
        Ok(&self.scores)
    }

    fn reset(&mut self, network: &Network, input: &Lattice<'_>, leaving: &Lists<Token>) {
        let (backbone, states) = (network.grammar.backbone(), network.state_count());
        self.scores.reset(leaving.len(), states);
        self.usable.arcs.clear();
        self.usable.ranges.clear();
        self.usable.ranges.resize(leaving.len() * states, UNLISTED);
        self.best.resize(backbone.nonterminal_count(), NEVER);
        self.lefts.resize(network.steps.len(), NEVER);
        self.steps.resize(network.steps.len() + 1, 0);
        self.neighbours = Neighbours::new(&network.grammar, &network.precede, input);
    }

    /// Makes the scores of a span final, and lists its states in `live`.
    fn settle(&mut self, network: &Network, span: Span, tokens: &[Token], beam: f64) {
        self.live.clear();
        for index in 0..self.nonterminals.len() {
            let (state, row) = self.nonterminals[index];
            let score = std::mem::replace(self.scores.at(row, span.to), NEVER);
            self.offer(state, score, span);
        }
        for token in tokens {
            let Some(class) = network.state_of(token) else { continue };
            if token.log_weight > self.scores.get(class, span.from, span.to) {
                self.keep(network, class, token.log_weight, span);
            }
            network.readings(token).for_each(|(lhs, _, score)| self.offer(lhs, score, span));
        }
        let floor = self.close_unary(network, span) - beam;
        let survives = |state: State, score: f64| score + network.outlook[state.index()] >= floor;
        while let Some((state, _)) = self.rises.pop() {
            let score = std::mem::replace(&mut self.best[state.index()], NEVER);
            if score > NEVER && survives(state, score) {
                self.keep(network, state, score, span);
            }
        }
        // Without a branch, which would be as good as random.
        let mut count = self.live.len();
        self.live.resize(count + self.prefixes.len(), (State::new(0), NEVER));
        for &(state, row) in &self.prefixes {
            let score = *self.scores.at(row, span.to);
            self.live[count] = (state, score);
            count += usize::from((score > NEVER) & survives(state, score));
        }
        self.live.truncate(count);
    }

    #[inline]
    fn offer(&mut self, lhs: State, score: f64, span: Span) {
        if score > self.best[lhs.index()] && self.neighbours.allow(lhs, span.from, span.to) {
            self.best[lhs.index()] = score;
            self.rises.push((lhs, score));
        }
    }

    /// Applies unary rules until no score rises, and returns the highest. This ends because no
    /// rule in a cycle has a weight above 1.
    fn close_unary(&mut self, network: &Network, span: Span) -> f64 {
        let (mut next, mut highest) = (0, NEVER);
        while let Some(&(child, score)) = self.rises.get(next) {
            next += 1;
            if score == self.best[child.index()] {
                highest = larger(highest, score);
                for rule in network.unary_from.get(child.index()) {
                    self.offer(rule.parent, score + rule.log_weight, span);
                }
            }
        }
        highest
    }

    #[inline]
    fn keep(&mut self, network: &Network, symbol: State, score: f64, span: Span) {
        let row = self.row(network, symbol, span);
        *self.scores.at(row, span.to) = score;
        self.scores.mark_live(symbol, span.from, span.to);
        self.live.push((symbol, score));
    }

    /// Extends the states in `live` by the symbols that begin where the span ends.
    #[inline(always)]
    fn extend(&mut self, network: &Network, span: Span) {
        let (lefts, steps) = (&mut self.lefts[..], &mut self.steps[..]);
        let mut count = 0;
        for &(state, score) in &self.live {
            for arc in self.usable.get(network, &self.scores, state, span.to) {
                let (left, new) = (&mut lefts[arc.step as usize], score + arc.log_weight);
                steps[count] = arc.step;
                count += usize::from((*left == NEVER) & (new > NEVER));
                *left = larger(*left, new);
            }
        }
        for index in 0..count {
            let number = self.steps[index] as usize;
            let (step, left) =
                (network.steps[number], std::mem::replace(&mut self.lefts[number], NEVER));
            let target = self.row(network, step.target, span);
            self.scores.combine(target, left, self.scores.row(step.over, span.to));
        }
    }

    #[inline(always)]
    fn row(&mut self, network: &Network, state: State, span: Span) -> Row {
        let row = self.scores.row(state, span.from);
        if row.exists() { row } else { self.add_row(network, state, span) }
    }

    #[inline(never)]
    fn add_row(&mut self, network: &Network, state: State, span: Span) -> Row {
        let backbone = network.grammar.backbone();
        let row = self.scores.add_row(state, span.from, span.to);
        if state.index() < backbone.nonterminal_count() {
            self.nonterminals.push((state, row));
        } else if state.index() >= backbone.sym_count() {
            self.prefixes.push((state, row));
        }
        row
    }

    fn bytes(&self) -> usize {
        self.scores.bytes() + bytes_of(&self.usable.ranges) + bytes_of(&self.usable.arcs)
    }
}

#[cfg_attr(feature = "simd", multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2")))]
fn extend_widest(filler: &mut Filler, network: &Network, span: Span) {
    filler.extend(network, span);
}

impl UsableArcs {
    #[inline(always)]
    fn get(&mut self, network: &Network, scores: &Scores, state: State, at: usize) -> &[Arc] {
        let range = &mut self.ranges[at * network.state_count() + state.index()];
        if *range == UNLISTED {
            let (first, arcs) = (self.arcs.len(), network.arcs_from.get(state.index()));
            self.arcs.extend(arcs.iter().filter(|arc| scores.row(arc.over, at).is_live()));
            *range = (first as u32, self.arcs.len() as u32);
        }
        &self.arcs[range.0 as usize..range.1 as usize]
    }
}
