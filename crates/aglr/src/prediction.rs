//! What may follow a prefix.

use aglr_forest::Stuck;
use aglr_grammar::{Budget, Grammar};
use aglr_input::Token;

use crate::rejection::sorted_names;
use crate::{Error, Parser};

/// How the beginning of a sentence can go on.
///
/// ```
/// let parser = aglr::Parser::new("S -> 'tea' [0.5] | 'tea' 'please' [0.3] | 'milk' [0.2]")?;
/// let prediction = parser.predict("tea")?;
/// assert_eq!(prediction.next(), ["please"]);
/// assert!(prediction.is_complete());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Prediction {
    next: Vec<String>,
    complete: bool,
    weights: Option<Weights>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Weights {
    logprob: f64,
    next: Vec<f64>,
    end: f64,
}

impl Prediction {
    /// The names of exactly the terminals with which some sentence goes on, sorted.
    pub fn next(&self) -> &[String] {
        &self.next
    }

    /// Whether the prefix is a sentence already.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// Under weights, the natural logarithm of the total weight of all sentences that begin so.
    pub fn logprob(&self) -> Option<f64> {
        self.weights.as_ref().map(|weights| weights.logprob)
    }

    /// Under weights, the probability of each of [`next`](Self::next), given the prefix.
    pub fn probabilities(&self) -> Option<&[f64]> {
        self.weights.as_ref().map(|weights| &weights.next[..])
    }

    /// Under weights, the probability that the sentence ends here, given the prefix.
    pub fn end_probability(&self) -> Option<f64> {
        self.weights.as_ref().map(|weights| weights.end)
    }

    pub(crate) fn new(grammar: &Grammar, outlook: &Stuck, weights: Option<Weights>) -> Self {
        Prediction {
            next: sorted_names(grammar, &outlook.expected),
            complete: outlook.complete,
            weights,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Weigher;

impl Weigher {
    pub(crate) fn truncate(&mut self, _len: usize) {}

    pub(crate) fn weigh(
        &mut self,
        _: &Parser,
        _: &[Token],
        _: &Budget,
    ) -> Result<Option<Weights>, Error> {
        Ok(None)
    }
}
