//! Parsing with latent subcategories: Petrov and Klein, "Improved Inference for Unlexicalized
//! Parsing", and for several grammars Petrov, "Products of Random Latent Variable Grammars".
//!
//! Such a grammar has `NP_0`, `NP_1`, … where the treebank has `NP`, so one tree has very many
//! derivations. The best derivation says little about the best tree, and finding that is NP-hard.
//! *Max-rule product* takes the tree whose rules, each summed over its subcategories, have the
//! greatest product of posterior probabilities.
//!
//! 1. `coarse.rs` parses exactly with the categories alone.
//! 2. `pruned.rs` keeps the items and rules that are probable there.
//! 3. `fine.rs` computes their posteriors with the subcategories, once for each component grammar.
//! 4. `decode.rs` finds the tree.
//!
//! If `NP -> NP PP` over some words has two derivations, of probability 0.3 each, and its rival
//! `VP -> VP PP` has one of 0.4, the best derivation has the rival, but the max-rule tree does not.
//!
//! Departures: there is one coarse pass, not one for each round of splitting, and it prunes rules
//! as well as items. Chains of unary rules are followed rule by rule, not closed beforehand, so the tree
//! never has one category twice over the same span.

mod coarse;
mod decode;
mod fine;
mod model;
mod parser;
mod pruned;
mod tensor;

pub use self::parser::CoarseToFine;
pub use self::tensor::RuleTensor;
