//! Learning weighted grammars from data, and judging them.
//!
//! | To | Use |
//! |---|---|
//! | Read a grammar off a treebank | [`Induction`] |
//! | Learn subcategories of its labels, for an accurate parser | [`Induction::split`] |
//! | Fit a grammar's weights to sentences | [`train`], or its steps [`normalize`], [`expect`] and [`maximize`] |
//! | Score parses against a treebank | [`score`] |
//! | Get a treebank's sentences, to parse them | [`sentence`] |
//! | Make random sentences | [`Generator`] |
//!
//! ```
//! use aglr_prob::formats::Treebank;
//! use aglr_prob::grammar::Limits;
//!
//! let treebank = Treebank::parse(
//!     "(S (NP-SBJ (NNS cats)) (VP (VBP purr)))
//!      (S (NP-SBJ (DT the) (NNS dogs)) (VP (VBP bark)))",
//! )?;
//! let grammar = aglr_prob::Induction::new().tags(true).induce(treebank.trees(), &Limits::default())?;
//! let rules: Vec<_> = grammar.rules().map(|rule| format!("{rule} [{}]", rule.weight())).collect();
//! assert_eq!(
//!     rules,
//!     ["S -> NP VP [1]", "NP -> 'NNS' [0.5]", "NP -> 'DT' 'NNS' [0.5]", "VP -> 'VBP' [1]"]
//! );
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod clean;
mod error;
mod generate;
mod induce;
mod score;
mod sentence;
mod train;

pub use aglr_formats as formats;
pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use error::Error;
pub use generate::Generator;
pub use induce::Induction;
pub use score::{Mismatch, Params, Score, Scores, score, score_with};
pub use sentence::{Leaves, bracketed_sentence, sentence};
pub use train::{Example, Expectation, Skip, expect, maximize, normalize, train, train_lazily};
