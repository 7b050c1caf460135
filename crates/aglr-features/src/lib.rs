//! Parsing with feature grammars.
//!
//! [`runner`] gives an engine that unifies as it parses. Its forests are read like any others.
//! [`diagnose`] finds the clash of features that keeps an input from being a sentence, and
//! [`expand`] makes a plain grammar with the same sentences, where there is a finite one.
//!
//! ```
//! use aglr_features::grammar::Budget;
//! use aglr_features::input::Vocabulary;
//! use aglr_features::unify::Matcher;
//!
//! let text = "NP -> Det[NUM=?n] N[NUM=?n]
//!     Det[NUM=pl] -> 'these'
//!     N[NUM=sg] -> 'dog' | 'sheep'
//!     N[NUM=pl] -> 'dogs' | 'sheep'";
//! let grammar = aglr_formats::Reader::new().read_str(text)?.grammar;
//! let budget = Budget::default();
//! let matcher = Matcher::new(&grammar, &budget)?.expect("the grammar has features");
//! let words = Vocabulary::new(&grammar);
//!
//! let forest = aglr_features::runner(&matcher).parse(&words.sentence("these sheep"), &budget)?;
//! assert_eq!(aglr_tree::count(&forest, &budget)?, 1);
//!
//! let clash = aglr_features::diagnose(&matcher, &words.sentence("these dog"), &budget)?;
//! assert_eq!(clash.to_string(), "`these dog`: NUM is pl in Det but sg in N");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chart;
mod check;
mod diagnose;
mod expand;
mod guided;
mod packed;

pub use aglr_forest as forest;
pub use aglr_grammar as grammar;
pub use aglr_input as input;
pub use aglr_unify as unify;
pub use chart::runner;
pub use check::check;
pub use diagnose::{FeatureClash, diagnose};
pub use expand::{Expansion, expand};
pub use guided::guided_runner;
