//! What may follow a prefix.

use aglr_chart::{Prefix, PrefixError};
use aglr_forest::Stuck;
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::Token;
use aglr_unify::FeatureRules;

use crate::plan::setup::Setup;
use crate::rejection::sorted_names;

/// How the beginning of a sentence can go on.
///
/// ```
/// let parser = aglr::Parser::new("S -> 'tea' [0.5] | 'tea' 'please' [0.3] | 'milk' [0.2]")?;
/// let prediction = parser.predict("tea")?;
/// assert_eq!(prediction.next(), ["please"]);
/// assert!(prediction.is_complete());
/// assert!((prediction.probabilities().unwrap()[0] - 0.3 / 0.8).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Prediction {
    next: Vec<String>,
    complete: bool,
    exact: bool,
    logprob: Option<f64>,
    distribution: Option<Distribution>,
}

/// The probabilities of what follows a prefix, which sum to 1.
#[derive(Clone, Debug, PartialEq)]
struct Distribution {
    /// In the order of the prediction's names.
    next: Vec<f64>,
    end: f64,
}

impl Prediction {
    /// The names of exactly the terminals with which some sentence goes on, sorted. Under a feature
    /// grammar there may be more: see [`is_exact`](Self::is_exact).
    pub fn next(&self) -> &[String] {
        &self.next
    }

    /// Whether each of [`next`](Self::next) is sure to lead to a sentence. This is false only for a
    /// feature grammar whose labels are too many to list. It offers what the names of the awaited
    /// categories allow.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// Whether the prefix is a sentence already.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// Under weights, the natural logarithm of the total weight of all sentences that begin so.
    /// It is infinite if the grammar's weights have no finite sum. A lattice has none unless each
    /// of its tokens leads to the next position.
    pub fn logprob(&self) -> Option<f64> {
        self.logprob
    }

    /// With a finite [`logprob`](Self::logprob), the probability of each of [`next`](Self::next),
    /// given the prefix.
    pub fn probabilities(&self) -> Option<&[f64]> {
        self.distribution.as_ref().map(|distribution| &distribution.next[..])
    }

    /// With a finite [`logprob`](Self::logprob), the probability that the sentence ends here,
    /// given the prefix.
    pub fn end_probability(&self) -> Option<f64> {
        self.distribution.as_ref().map(|distribution| distribution.end)
    }

    pub(crate) fn unweighted(setup: &Setup, outlook: &Stuck) -> Self {
        let next = sorted_names(setup.grammar(), &outlook.expected);
        let exact = !setup.features.as_ref().is_some_and(|features| features.over_offers());
        Prediction { next, complete: outlook.complete, exact, logprob: None, distribution: None }
    }
}

/// Keeps prefix probabilities in step with a growing input, but only when someone asks.
#[derive(Clone, Default)]
pub(crate) enum Weigher {
    #[default]
    Unused,
    Ready(Box<Prefix>),
    /// The grammar's weights have no finite sum.
    Divergent,
}

impl Weigher {
    pub(crate) fn truncate(&mut self, len: usize) {
        if let Weigher::Ready(prefix) = self {
            prefix.truncate(len);
        }
    }

    /// Adds weights to the prediction after `tokens`, each of which leads to the next position.
    /// Those of the last call that were not truncated must be the same.
    pub(crate) fn weigh(
        &mut self,
        grammar: &Grammar,
        tokens: &[Token],
        mut prediction: Prediction,
        budget: &Budget,
    ) -> Result<Prediction, LimitError> {
        // The chart of prefixes knows no features, and would sum over trees that they rule out.
        if !grammar.is_weighted() || grammar.extension::<FeatureRules>().is_some() {
            return Ok(prediction);
        }
        if let Weigher::Unused = self {
            *self = match Prefix::new(grammar, budget) {
                Err(PrefixError::Limit(limit)) => return Err(limit),
                Err(_) => Weigher::Divergent,
                Ok(prefix) => Weigher::Ready(prefix.into()),
            };
        }
        let Weigher::Ready(prefix) = self else {
            return Ok(Prediction { logprob: Some(f64::INFINITY), ..prediction });
        };
        let unread = &tokens[tokens.partition_point(|token| token.to as usize <= prefix.len())..];
        for position in unread.chunk_by(|a, b| a.to == b.to) {
            let known =
                position.iter().filter_map(|token| Some((token.terminal?, token.log_weight)));
            prefix.push(&known.collect::<Vec<_>>(), budget)?;
        }
        prediction.logprob = Some(prefix.logprob());
        if prefix.logprob().is_finite() {
            let mut next = vec![0.0; prediction.next.len()];
            for (terminal, logprob) in prefix.next_logprobs() {
                let name = grammar.name(terminal);
                if let Ok(place) =
                    prediction.next.binary_search_by(|known| known.as_str().cmp(name))
                {
                    next[place] += logprob.exp();
                }
            }
            prediction.distribution = Some(Distribution { next, end: prefix.end_logprob().exp() });
        }
        Ok(prediction)
    }
}
