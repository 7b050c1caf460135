//! What a parser reads: a lattice of tokens, and the ways to make one.
//!
//! A sentence is the straight case of a [`Lattice`]. A word with two readings, a lexer that is
//! unsure and the output of a speech recogniser are then the same thing to every engine.
//!
//! ```
//! use aglr_input::Vocabulary;
//! use aglr_input::grammar::GrammarBuilder;
//!
//! let mut builder = GrammarBuilder::new();
//! let s = builder.nonterminal("S");
//! let hello = builder.terminal("hello");
//! builder.rule(s, &[hello.into()]);
//! let vocabulary = Vocabulary::new(&builder.build()?).ignore_case();
//!
//! let lattice = vocabulary.sentence("Hello HELLO");
//! assert_eq!(lattice.tokens().len(), 2);
//! assert_eq!(lattice.tokens()[1].terminal, Some(hello));
//! assert_eq!(lattice.word(&lattice.tokens()[1]), "HELLO");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Look up words, plain or tagged | [`Vocabulary`] |
//! | Read a speech recogniser's lattice | [`LatticeReader`] |
//! | Build a lattice yourself | [`Lattice::new`] |
//! | Turn bytes into text | [`uncompress`] and [`decode`], or [`LineReader`] for a stream |
//!
//! Text that patterns cut into tokens is the business of the `aglr-lex` crate.
//!
//! The `encodings` feature, on by default, adds code pages and East Asian encodings to
//! [`Encoding`], reads gzip, and matches words however their accents are encoded.

mod encoding;
mod guess;
mod lattice;
mod lattice_file;
mod text;
mod tidy;
mod words;

pub use aglr_grammar as grammar;
pub use encoding::{Assumption, DecodeError, Decoded, Encoding, UnknownEncoding, decode};
pub use encoding::{LineError, LineReader, uncompress};
pub use guess::{Guess, GuessKind};
pub use lattice::{Final, Lattice, Token};
pub use lattice_file::{FstKind, LatticeError, LatticeReader, SymbolTable, Utterance, utterances};
pub use text::line_and_column;
pub use text::{Span, Text};
pub use tidy::{is_invisible, quote, tidy, visible};
pub use words::{Vocabulary, edit_distance};
