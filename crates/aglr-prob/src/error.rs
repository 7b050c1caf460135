//! Why there is no grammar, score or sentence.

use aglr_grammar::LimitError;
use aglr_grammar::lexer_rules::LexerRulesError;
use aglr_lex::LexerError;

/// Why there is no grammar, score or sentence.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The work stopped at a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// There is no tree to learn from.
    #[error("the treebank has no tree with a word in it")]
    NoTrees,
    /// Subcategories were to be learned on top of parent annotation or Markovisation.
    #[error(
        "subcategories learn what parent annotation and Markovisation would add; use one or the other"
    )]
    SplitAndAnnotate,
    /// There is no sentence to learn from.
    #[error("there is nothing to train on: no sentence has a parse that can be used")]
    NoExamples,
    /// The counts given to [`maximize`](crate::maximize) do not fit the grammar.
    #[error("there must be one finite count, 0 or more, for each of the grammar's {0} rules")]
    BadCounts(usize),
    /// The trees to score cannot be paired.
    #[error("the number of trees differs: {gold} gold, {test} to score")]
    TreeCounts {
        /// The number of gold trees.
        gold: usize,
        /// The number of trees to score.
        test: usize,
    },
    /// A line of one of `evalb`'s parameter files makes no sense.
    #[error("line {line}: `{text}` is not one of evalb's parameters")]
    #[non_exhaustive]
    BadParameter {
        /// The line's number, from 1.
        line: usize,
        /// The line.
        text: String,
    },
    /// The start symbol, named here, derives nothing that can be written.
    #[error(
        "`{0}` has no sentence: each derivation goes on for ever, or needs an undefined symbol, \
         a rule of weight 0 or a terminal that cannot be written"
    )]
    NoSentences(String),
    /// This many random sentences in a row were turned down.
    #[error("none of {0} random sentences was accepted")]
    NoneAccepted(usize),
    /// Inside-outside would count trees that the features rule out.
    #[error("a feature grammar cannot be trained: its rules take no weights")]
    HasFeatures,
    /// A terminal's pattern is faulty.
    #[error("{0}")]
    Pattern(String),
}

impl Error {
    pub(crate) fn of_lexer_rules(error: LexerRulesError) -> Self {
        match error {
            LexerRulesError::Limit(limit) => Error::Limit(limit),
            other => Error::Pattern(other.to_string()),
        }
    }

    pub(crate) fn of_lexer(error: LexerError) -> Self {
        match error {
            LexerError::Limit(limit) => Error::Limit(limit),
            other => Error::Pattern(other.to_string()),
        }
    }
}
