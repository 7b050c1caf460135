//! The best parse, straight from scores: no forest, and no node for any split.
//!
//! This is for treebank grammars, where nearly every span is live. It is the CKY algorithm over
//! rule prefixes ([`network`]), with starts from right to left and ends from left to right, so
//! that the inner loop runs over the ends of one symbol and is a vector operation ([`fill`]).
//! Only scores are kept ([`scores`]); the tree is found again from them ([`unwind`]).

mod fill;
mod neighbours;
mod network;
mod scores;
mod unwind;

use std::sync::Arc;

use aglr_forest::derivation::Derivation;
use aglr_grammar::{Budget, Grammar, Limit, LimitError};
use aglr_input::Lattice;

use self::fill::{Filler, Kernel};
use self::network::Network;
use self::scores::Scores;

/// The logarithm of 0.
const NEVER: f64 = f64::NEG_INFINITY;

/// Every span is visited, live or not. Beyond this length an input can only be parsed if its
/// chart is sparse, which is the other engines' business.
const MAX_POSITIONS: usize = 1000;

/// Finds the best parse under the weights of rules and tokens.
///
/// A clone shares the compiled grammar, so each thread can cheaply have its own.
#[derive(Debug)]
pub struct Viterbi {
    network: Arc<Network>,
    filler: Filler,
}

/// A parse with its weight.
#[derive(Clone, Debug)]
pub struct Best {
    /// The parse.
    pub derivation: Derivation,
    /// The logarithm of the product of the weights of its rules, its tokens and its ending.
    pub logprob: f64,
}

impl Viterbi {
    /// Compiles a grammar, unless it has empty rules, or a rule of weight above 1 in a cycle of
    /// unary rules.
    pub fn new(grammar: &Grammar) -> Option<Self> {
        Some(Viterbi { network: Arc::new(Network::new(grammar)?), filler: Filler::default() })
    }

    /// Whether the input is short enough for a dense chart, which must fit in memory when full.
    pub fn suits(&self, input: &Lattice<'_>, budget: &Budget) -> bool {
        let positions = input.last_position() as usize + 1;
        positions <= MAX_POSITIONS
            && Scores::most_bytes(positions, self.network.state_count())
                .is_some_and(|bytes| bytes <= budget.limits().get(Limit::Memory))
    }

    /// The best parse. There is none if the input does not [suit](Self::suits), if no parse has a
    /// weight above 0, or if the beam loses them all.
    ///
    /// With a `beam`, whatever is further than that below the best log weight of its span is
    /// dropped, and the result may not be the best.
    pub fn best(
        &mut self,
        input: &Lattice<'_>,
        beam: Option<f64>,
        budget: &Budget,
    ) -> Result<Option<Best>, LimitError> {
        if !self.suits(input, budget) {
            return Ok(None);
        }
        let beam = beam.unwrap_or(f64::INFINITY);
        let scores = self.filler.fill(&self.network, input, beam, Kernel::Widest, budget)?;
        Ok(unwind::best(&self.network, scores, input))
    }
}

impl Clone for Viterbi {
    fn clone(&self) -> Self {
        Viterbi { network: self.network.clone(), filler: Filler::default() }
    }
}

#[cfg(test)]
mod tests {
    use aglr_input::Vocabulary;
    use aglr_testkit::{Random, spell};

    use super::*;

    #[test]
    fn vector_instructions_give_the_portable_scores() {
        for seed in 0..200 {
            let mut random = Random::new(seed);
            let grammar = random.weighted_grammar();
            let Some(network) = Network::new(&grammar) else { continue };
            let words: Vec<_> = (0..8).flat_map(|_| random.sentence(&grammar, 9)).collect();
            let input = Vocabulary::new(&grammar).sentence(spell(&grammar, &words));
            let [widest, portable] = [Kernel::Widest, Kernel::Portable].map(|kernel| {
                let (mut filler, budget) = (Filler::default(), Budget::default());
                filler.fill(&network, &input, f64::INFINITY, kernel, &budget).unwrap().clone()
            });
            assert_eq!(widest, portable);
        }
    }
}
