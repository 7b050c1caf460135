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

mod abnf;
mod bracketed;
mod cfg;
mod context;
mod error;
mod format;
mod gram;
mod lark;
mod reader;
pub mod report;
mod treebank;
mod yacc;

pub use aglr_grammar as grammar;
pub use aglr_input as input;
#[doc(hidden)]
pub use bracketed::BracketedSentence;
pub use cfg::write_cfg;
pub use error::{ReadError, Warning};
pub use format::{Format, UnknownFormat};
pub use reader::{Loaded, Reader};
pub use treebank::{BracketNode, BracketTree, Treebank};
