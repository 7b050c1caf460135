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
//! | Mend an input with the fewest edits | [`Parser::repair`] |
//! | Parse many inputs on all cores | [`Batch`]; a [`Parser`] can be shared between threads |
//! | See which engine answers, and why | [`Parser::plan`], [`Parser::with_observer`] |
//! | Cap time and memory | [`Limits`] |

mod batch;
mod builder;
mod clock;
mod dynamic;
mod error;
mod forest;
mod input;
pub mod lr;
mod online;
mod options;
mod parser;
mod plan;
mod prediction;
mod rejection;
mod repair;
mod scanner;
mod session;
mod tokenizer;

pub use aglr_forest::Trace;
pub use aglr_formats::{Format, ReadError, Warning};
pub use aglr_grammar::{
    Associativity, Finding, FindingKind, Grammar, GrammarBuilder, GrammarError, InputKind,
    Interrupt, Limit, LimitError, Limits, Nonterminal, NonterminalInfo, Pattern, Precedence, Rule,
    RuleId, RuleInfo, Symbol, Terminal, TerminalInfo,
};
pub use aglr_input::{Encoding, Final, Lattice, LatticeError, Span, Text, Token};
pub use aglr_repair::{Edit, EditOp};
pub use aglr_table::{LoadError, TableKind};
pub use aglr_tree::explain::{Ambiguity, Verdict};
pub use aglr_tree::{
    BigUint, Children, Constituent, Count, Error as ForestError, Event, Layout, Node, Posterior,
    Reading, Sampling, Semiring, Tree, Walk,
};
pub use batch::Batch;
pub use batch::Turn;
pub use builder::GrammarFile;
pub use builder::ParserBuilder;
pub use error::{BuildError, Error};
pub use forest::{Forest, Trees};
pub use input::Input;
pub use online::Online;
pub use options::{Engine, Lexer, UnknownName};
pub use parser::Parser;
pub use plan::question::{Method, Question};
pub use plan::step::{Attempt, Plan, Step};
pub use prediction::Prediction;
pub use rejection::Rejection;
pub use repair::Repair;

/// Pictures of a [`Tree`]. Names and words stay text in every format.
///
/// ```
/// let parser = aglr::Parser::new("S -> 'ideas' 'sleep'")?;
/// let picture = aglr::draw::svg(&parser.tree("ideas sleep")?).to_string();
/// assert!(picture.starts_with("<svg"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub mod draw {
    pub use aglr_tree::draw::{dot, latex, svg};
}

/// Runs the Rust examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/library.md")]
#[doc = include_str!("../../../docs/repair.md")]
struct Manual;
