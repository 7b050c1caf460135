//! One input as the passes read it.

use aglr_grammar::Nonterminal;
use aglr_input::{Lattice, Token};

use super::network::{Network, State};
use super::semiring::Semiring;
use super::weights::Weights;

/// Whether a phrase may cover the span between two positions.
pub(super) type SpanFilter<'a> = dyn Fn(usize, usize) -> bool + 'a;

/// A compiled grammar and an input: all that stays the same while a chart is filled and read.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a, S: Semiring> {
    pub(super) network: &'a Network,
    pub(super) weights: &'a Weights<S>,
    pub(super) input: &'a Lattice<'a>,
    /// Over a span that it turns down, only nonterminals that trees leave out are allowed.
    pub(super) allows: Option<&'a SpanFilter<'a>>,
    /// How far below the best nonterminal of its span one may score, under `MaxPlus`.
    pub(super) beam: Option<f64>,
}

impl<'a, S: Semiring> Problem<'a, S> {
    pub(super) fn new(
        network: &'a Network,
        weights: &'a Weights<S>,
        input: &'a Lattice<'a>,
    ) -> Self {
        Problem { network, weights, input, allows: None, beam: None }
    }

    /// The number of positions, which is one more than the last.
    pub(super) fn positions(&self) -> usize {
        self.input.last_position() as usize + 1
    }

    /// The known tokens that reach a position, by ascending start, each with its class.
    pub(super) fn arriving(
        &self,
        to: usize,
    ) -> impl Iterator<Item = (&'a Token, State)> + Clone + use<'a, S> {
        let network = self.network;
        let tokens = self.input.tokens();
        let later = &tokens[tokens.partition_point(|token| (token.to as usize) < to)..];
        let here = later.iter().take_while(move |token| token.to as usize == to);
        here.filter_map(move |token| Some((token, network.state_of(token)?)))
    }

    /// The weight of a token together with a unit production that reads it.
    pub(super) fn reading(&self, production: u32, token: &Token) -> S::Value {
        let weight = match self.network.lexical_rule(production, token) {
            Some(rule) => S::rule(&self.network.grammar, rule),
            None => self.weights.values[production as usize],
        };
        S::default().mul(&weight, &S::input(token.log_weight))
    }

    /// Whether the span filter turns a span down.
    #[inline(always)]
    pub(super) fn is_barred(&self, from: usize, to: usize) -> bool {
        self.allows.is_some_and(|allows| !allows(from, to))
    }

    /// Whether trees show a nonterminal.
    pub(super) fn is_phrase(&self, state: State) -> bool {
        !self.network.grammar.nonterminal_info(Nonterminal::new(state.index())).inline
    }
}
