//! The best parse alone, from the [`DenseChart`].

use aglr_grammar::{Budget, Grammar, Limit, LimitError};
use aglr_input::Lattice;

use crate::dense::{Best, DenseChart, MAX_POSITIONS};

/// Finds the best parse under the weights of rules and tokens.
///
/// [`DenseChart`] does the same for more grammars, and answers other questions too.
///
/// A clone shares the compiled grammar, so each thread can cheaply have its own.
#[derive(Clone, Debug)]
pub struct Viterbi(DenseChart);

impl Viterbi {
    /// Compiles a grammar, unless it has empty rules, or a cycle of unary rules that weighs more
    /// than 1.
    pub fn new(grammar: &Grammar) -> Option<Self> {
        let backbone = grammar.backbone();
        if backbone.rules().any(|rule| backbone.next(rule).is_none()) {
            return None;
        }
        DenseChart::new(grammar).filter(DenseChart::has_best).map(Viterbi)
    }

    /// Whether the input is short enough for a dense chart, which must fit in memory when full.
    pub fn suits(&self, input: &Lattice<'_>, budget: &Budget) -> bool {
        let positions = input.last_position() as usize + 1;
        positions <= MAX_POSITIONS
            && self.0.most_bytes(positions) <= budget.limits().get(Limit::Memory)
    }

    /// The best parse. There is none if the input does not [suit](Self::suits), if no parse has a
    /// weight above 0, or if the beam loses them all.
    ///
    /// With a `beam`, whatever is further than that below the best log weight of its span is
    /// dropped, and the result may not be the best.
    ///
    /// # Errors
    ///
    /// If the time runs out, or the work is interrupted.
    pub fn best(
        &mut self,
        input: &Lattice<'_>,
        beam: Option<f64>,
        budget: &Budget,
    ) -> Result<Option<Best>, LimitError> {
        if !self.suits(input, budget) {
            return Ok(None);
        }
        self.0.best(input, beam, budget)
    }
}
