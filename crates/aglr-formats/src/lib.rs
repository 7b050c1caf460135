//! Grammar and treebank files, in and out.
//!
//! A [`Reader`] makes a [`Grammar`](aglr_grammar::Grammar) of a file in any [`Format`]. A fault in
//! the file is a [`ReadError`], which displays with its line, a caret and a hint.
//! [`write_cfg`] writes any grammar in NLTK's syntax, and a [`Treebank`] holds Penn brackets.
//!
//! ```
//! use aglr_formats::Reader;
//!
//! let loaded = Reader::new().read_str("S -> 'very' S | 'good'")?;
//! assert_eq!(loaded.grammar.rules().len(), 2);
//!
//! let error = Reader::new().read_str("S -> 'very' S | 'good").unwrap_err();
//! assert_eq!((error.line(), error.column()), (Some(1), Some(17)));
//! # Ok::<(), aglr_formats::ReadError>(())
//! ```
//!
//! # Cargo features
//!
//! All are on by default. A format that is left out keeps its [`Format`], and reading it is an
//! error that names the feature. Treebanks need none.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cfg` | NLTK's syntax and ID/LP, and [`write_cfg`] |
//! | `fcfg` | NLTK's feature grammars |
//! | `gram` | Equations and word lists |
//! | `yacc` | Yacc and Bison. It needs `lark`, in whose syntax tokens are given |
//! | `lark` | Lark |
//! | `abnf` | ABNF |
//! | `ebnf` | BNF, EBNF, GBNF and JSGF, and [`write_ebnf`] |
//! | `antlr` | ANTLR 4 |
//! | `snippets` | Reports with the line and a caret. Without it they give the place in numbers |

// Each shared helper serves some of the formats, and so goes unused when those are left out.
#![cfg_attr(not(feature = "default"), allow(unused))]

#[cfg(feature = "abnf")]
mod abnf;
#[cfg(feature = "antlr")]
mod antlr;
#[cfg(feature = "ebnf")]
mod bnf;
mod bracketed;
#[cfg(feature = "cfg")]
mod cfg;
mod context;
mod dialect;
#[cfg(any(feature = "abnf", feature = "antlr", feature = "ebnf", feature = "lark"))]
mod ebnf;
mod error;
#[cfg(feature = "fcfg")]
mod fcfg;
mod format;
#[cfg(feature = "gram")]
mod gram;
#[cfg(feature = "ebnf")]
mod jsgf;
#[cfg(feature = "lark")]
mod lark;
mod reader;
pub mod report;
mod size;
mod source;
mod treebank;
#[cfg(feature = "yacc")]
mod yacc;

pub use aglr_grammar as grammar;
pub use aglr_input as input;
#[cfg(feature = "ebnf")]
pub use bnf::write_ebnf;
pub use bracketed::BracketedSentence;
#[cfg(feature = "cfg")]
pub use cfg::write_cfg;
pub use dialect::{Dialect, UnknownDialect};
pub use error::{ReadError, Warning};
pub use format::{Format, UnknownFormat};
#[cfg(feature = "lark")]
pub use lark::{LarkDraft, LarkImport, LarkTerminal};
pub use reader::{Loaded, Reader};
pub use treebank::{BracketNode, BracketTree, Treebank};
