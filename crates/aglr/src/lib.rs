//! Parse with any context-free grammar, and get every parse.
//!
//! The grammar may be ambiguous, recursive in any way, and have empty rules or cycles. It can be
//! written for NLTK, Lark, Yacc or an RFC, or built in code.
//!
//! ```
//! let parser = aglr::Parser::new("E -> E '+' E | 'n'")?;
//! let forest = parser.parse("n + n + n")?;
//! assert_eq!(forest.count()?, 2);
//! for tree in forest.trees() {
//!     println!("{}", tree?);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Load a grammar | [`Parser::new`], [`Parser::from_file`], or [`Parser::builder`] for options |
//! | Get one tree, the best under weights | [`Parser::tree`] |
//! | Count, rank, sample or prune all trees | [`Parser::parse`], which gives a [`Forest`] |
//! | Read a tree, or turn it into your own type | [`Tree::root`], [`Tree::fold`] |
//! | Print or draw a tree | [`Tree::display`], [`draw`] |
//! | Parse word by word, predict and undo | [`Parser::online`], [`Parser::predict`] |
//! | Use your own lexer, and run your code at each reduction | [`lr`] |
//! | Find out why an input was rejected | [`Rejection`], [`Parser::diagnose`] |
//! | Mend an input with the fewest edits | [`Parser::repair`] |
//! | Parse many inputs on all cores | [`Batch`]; a [`Parser`] can be shared between threads |
//! | See which engine answers, and why | [`Parser::plan`], [`Parser::with_observer`] |
//! | Cap time and memory | [`Limits`] |
//!
//! # Cargo features
//!
//! All are on by default. With none, a [`Parser`] is made of a saved table or of a grammar built in
//! code, and has every engine and lexer.
//!
//! | Feature | Adds |
//! |---|---|
//! | `abnf`, `cfg`, `gram`, `lark`, `yacc` and so on | That [`Format`]. Without it, reading one is an error that names the feature |
//! | `snippets` | A faulty grammar's line and a caret in [`ReadError`] |
//! | `encodings` | Code pages, East Asian encodings, gzip, and accents that match however they are encoded |
//! | `count` | [`Forest::count`], with big integers |
//! | `sampling` | [`Forest::samples`] |
//! | `explain` | [`Forest::ambiguities`] and [`Parser::shortest_ambiguous`] |
//! | `pictures` | [`draw`], and forests as DOT and HTML |
//! | `repair` | [`Parser::repair`] |
//! | `threads` | All cores for a [`Batch`] and for folds over large forests |
//! | `simd` | Vector instructions, chosen at run time |

mod batch;
mod builder;
mod clock;
mod diagnosis;
mod dynamic;
mod error;
mod forest;
mod input;
pub mod lr;
mod online;
mod options;
mod parser;
mod plan;
mod posteriors;
mod prediction;
mod rejection;
#[cfg(feature = "repair")]
mod repair;
mod scanner;
mod session;
mod tokenizer;
mod weights;

pub use aglr_features::FeatureClash;
pub use aglr_forest::Trace;
pub use aglr_formats::{Dialect, Format, ReadError, Warning};
pub use aglr_grammar::{
    Associativity, Finding, FindingKind, Grammar, GrammarBuilder, GrammarError, InputKind,
    Interrupt, Limit, LimitError, Limits, Nonterminal, NonterminalInfo, Pattern, Precedence, Rule,
    RuleId, RuleInfo, Symbol, Terminal, TerminalInfo,
};
pub use aglr_input::{
    Encoding, Final, Guess, GuessKind, Lattice, LatticeError, LatticeReader, Span, Text, Token,
};
#[cfg(feature = "repair")]
pub use aglr_repair::{Edit, EditOp};
pub use aglr_table::{LoadError, TableKind};
#[cfg(feature = "sampling")]
pub use aglr_tree::Sampling;
#[cfg(feature = "explain")]
pub use aglr_tree::explain::{Ambiguity, Verdict};
#[cfg(feature = "count")]
pub use aglr_tree::{BigUint, Count};
pub use aglr_tree::{
    Children, Constituent, Error as ForestError, Event, Hidden, Layout, Node, Posterior, Reading,
    Semiring, Tree, Walk,
};
pub use aglr_unify::{FeatureRules, Formula, Sequence, Structure, Value};
pub use batch::{Batch, Turn};
pub use builder::{GrammarFile, ParserBuilder};
pub use diagnosis::Cause;
pub use error::{BuildError, Error};
pub use forest::{Forest, Trees};
pub use input::Input;
pub use online::Online;
pub use options::{Engine, Lexer, UnknownName};
pub use parser::Parser;
pub use plan::question::{Method, Question};
pub use plan::step::{Attempt, Plan, Step};
pub use posteriors::SpanPosterior;
pub use prediction::Prediction;
pub use rejection::Rejection;
#[cfg(feature = "repair")]
pub use repair::Repair;

/// Pictures of a [`Tree`]. Names and words stay text in every format.
///
/// ```
/// let parser = aglr::Parser::new("S -> 'ideas' 'sleep'")?;
/// let picture = aglr::draw::svg(&parser.tree("ideas sleep")?).to_string();
/// assert!(picture.starts_with("<svg"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[cfg(feature = "pictures")]
pub mod draw {
    pub use aglr_tree::draw::{dot, latex, svg};
}

/// Runs the Rust examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/features.md")]
#[doc = include_str!("../../../docs/library.md")]
#[doc = include_str!("../../../docs/repair.md")]
struct Manual;
