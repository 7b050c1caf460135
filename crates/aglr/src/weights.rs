//! Questions about weights, which a parser can often answer without making a forest.

use crate::error::Error;
use crate::forest::{Forest, Trees};
use crate::input::Input;
use crate::parser::Parser;
use crate::plan::question::Question;
use crate::plan::solver::Answer;
use crate::posteriors::{Labelled, SpanPosterior};

impl Parser {
    /// Every tree of an input once, lazily; under weights, the best first. For a grammar as
    /// ambiguous as a treebank's, this is much quicker than [`Forest::trees`].
    ///
    /// ```
    /// let parser = aglr::Parser::new("S -> A [0.3] | B [0.7] \n A -> 'a' [1] \n B -> 'a' [1]")?;
    /// let trees: Vec<_> = parser.trees("a")?.take(5).collect::<Result<_, _>>()?;
    /// assert_eq!([trees[0].to_string(), trees[1].to_string()], ["(S (B a))", "(S (A a))"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the input is rejected, or a limit is reached.
    pub fn trees<'t>(&self, input: impl Into<Input<'t>>) -> Result<Trees<'t>, Error> {
        self.session(input.into(), |session, input| {
            let first = session.first_in_order(&input)?;
            Ok(match session.answer(Question::Ranked, input)? {
                Answer::Ranked(ranked) => Trees::of_chart(ranked, self.clock()),
                other => {
                    Forest::new(session.forest_of(other), self.clock()).with_first(first).trees()
                }
            })
        })
    }

    /// The natural logarithm of the sum of the weights of all trees of an input. For a grammar as
    /// ambiguous as a treebank's, this is much quicker than [`Forest::logprob`].
    ///
    /// # Errors
    ///
    /// If the input is rejected, the sum diverges, or a limit is reached.
    pub fn logprob<'t>(&self, input: impl Into<Input<'t>>) -> Result<f64, Error> {
        self.session(input.into(), |session, input| {
            match session.answer(Question::Logprob, input)? {
                Answer::Logprob(logprob) => Ok(logprob),
                other => Ok(aglr_tree::logprob(&session.forest_of(other), &session.budget)?),
            }
        })
    }

    /// How probable each label is over each span of an input, sorted by start, end and label.
    ///
    /// ```
    /// let parser = aglr::Parser::new("S -> S S [0.4] | 'a' [0.6]")?;
    /// let spans = parser.posteriors("a a a")?;
    /// let first_two = spans.iter().find(|span| (span.from, span.to) == (0, 2)).unwrap();
    /// assert_eq!(first_two.label, "S");
    /// assert!((first_two.probability - 0.5).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the input is rejected, its weights give no probabilities, or a limit is reached.
    pub fn posteriors<'t>(&self, input: impl Into<Input<'t>>) -> Result<Vec<SpanPosterior>, Error> {
        self.session(input.into(), |session, input| {
            match session.answer(Question::Posteriors, input)? {
                Answer::Posteriors(posteriors) => Ok(posteriors),
                other => {
                    let mut labelled = Labelled::new(self.grammar());
                    for it in aglr_tree::posteriors(&session.forest_of(other), &session.budget)? {
                        labelled.add(it.symbol, it.from, it.to, it.probability);
                    }
                    Ok(labelled.finish())
                }
            }
        })
    }
}
