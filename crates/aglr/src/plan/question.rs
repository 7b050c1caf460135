//! What can be asked about an input, and the methods that can answer.

use std::fmt;

use crate::options::Engine;

/// What is asked about an input. Each question has its own [`Plan`](crate::Plan).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Question {
    /// Whether it is a sentence: [`Parser::recognize`](crate::Parser::recognize).
    Recognize,
    /// One tree, the best under weights: [`Parser::tree`](crate::Parser::tree).
    Tree,
    /// Every parse: [`Parser::parse`](crate::Parser::parse).
    Forest,
    /// What may follow it: [`Parser::predict`](crate::Parser::predict).
    Predict,
    /// What may follow each token as it arrives: [`Parser::online`](crate::Parser::online).
    Online,
    /// An engine's steps: [`Parser::trace`](crate::Parser::trace).
    Trace,
    /// The trees one after another, the best first: [`Parser::trees`](crate::Parser::trees).
    Ranked,
    /// The sum of the weights of all trees: [`Parser::logprob`](crate::Parser::logprob).
    Logprob,
    /// How probable each span is: [`Parser::posteriors`](crate::Parser::posteriors).
    Posteriors,
}

impl Question {
    /// Every question, in the order of their declaration.
    pub const ALL: &[Question] = &[
        Question::Recognize,
        Question::Tree,
        Question::Forest,
        Question::Predict,
        Question::Online,
        Question::Trace,
        Question::Ranked,
        Question::Logprob,
        Question::Posteriors,
    ];
}

/// An algorithm that can answer a [`Question`]: a fast path or a general engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Plain LR with every conflict resolved, where any one parse will do.
    ResolvedLr,
    /// Plain LR on an array, which enters a graph-structured stack at a conflict and comes back.
    /// Where ambiguity is dense, that stack has ancestors tables and the parses are stored as drits.
    PlainLr,
    /// GLR that remembers its steps, and so pays for each conflict once. It keeps one reading.
    CachedGlr,
    /// A dense chart of best scores, which finds the best trees without a forest.
    Viterbi,
    /// A dense chart of sums, which finds probabilities without a forest.
    InsideOutside,
    /// For a grammar of latent subcategories: an approximate search, which prunes with the
    /// categories alone and then takes the tree whose rules are the most probable.
    CoarseToFine,
    /// A memoised depth-first search, which finds the first tree in ANTLR's order without a forest.
    Descent,
    /// An engine that takes any input. It is never [`Engine::Auto`].
    General(Engine),
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Method::ResolvedLr => "plain LR with conflicts resolved",
            Method::CachedGlr => "cached GLR",
            Method::PlainLr => "plain LR",
            Method::Viterbi => "viterbi",
            Method::CoarseToFine => "coarse-to-fine",
            Method::InsideOutside => "inside-outside",
            Method::Descent => "ordered descent",
            Method::General(engine) => engine.name(),
        })
    }
}
