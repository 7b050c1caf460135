//! Learning latent subcategories: Petrov, Barrett, Thibaux and Klein, "Learning Accurate, Compact,
//! and Interpretable Tree Annotation".
//!
//! A treebank's labels are too coarse: a subject `NP` is a pronoun far more often than an object
//! is. So each round cuts every category in two, lets EM find out what the halves are good for,
//! and then merges back the half of the splits that gained least. After one round, `PRP_0` may hold
//! `he` and `she`, and `PRP_1` `him` and `her`, though no tree ever said so.
//!
//! Invariant: summing a model over its subcategories gives back the treebank's relative
//! frequencies, so training changes only how rules and words depend on each other.
//!
//! Departures:
//! - Every M step smooths, and the rarer a rule or a word is, the more. The paper smooths by a
//!   fixed share at the end of each round, which on a small treebank is too little.
//! - A split starts with more noise, and so needs fewer steps of EM.
//! - Pairs of children that fall out of use are dropped for good.

mod corpus;
mod expect;
mod maximize;
mod merge;
mod model;
mod output;
mod trainer;
mod words;

pub(super) use self::corpus::Corpus;
pub(super) use self::trainer::{Schedule, learn};
