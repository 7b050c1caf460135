//! A parser's options, and the choices that have names on the command line.

use std::path::PathBuf;
use std::sync::Arc;

use aglr_formats::Reader;
use aglr_grammar::Limits;
use aglr_table::TableKind;

/// The options that outlive reading the grammar.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) engine: Engine,
    pub(crate) preferred: Option<Engine>,
    pub(crate) table: Option<TableKind>,
    pub(crate) resolve: bool,
    pub(crate) lexer: Lexer,
    pub(crate) ignore_case: bool,
    pub(crate) indentation: Option<bool>,
    pub(crate) merge_empty: bool,
    pub(crate) beam: Option<f64>,
    pub(crate) exact: bool,
    pub(crate) treebank_words: Option<bool>,
    pub(crate) limits: Limits,
    /// Kept for a BNF or EBNF grammar, whose rejections may be due to white space.
    pub(crate) source: Option<Arc<GrammarSource>>,
}

/// What it takes to read a grammar again with other options.
#[derive(Debug)]
pub(crate) struct GrammarSource {
    pub(crate) reader: Reader,
    pub(crate) bytes: Vec<u8>,
    pub(crate) path: Option<PathBuf>,
}

/// Defines an option whose values parse from, and display as, the given names.
macro_rules! named {
    ($(#[$doc:meta])* $name:ident, $what:literal { $($(#[$meta:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$meta])* $variant,)*
        }

        impl $name {
            /// Every value.
            pub const ALL: &[$name] = &[$($name::$variant),*];

            /// The name that the command line uses.
            pub fn name(self) -> &'static str {
                match self {
                    $($name::$variant => $text,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = UnknownName;

            fn from_str(text: &str) -> Result<Self, UnknownName> {
                let found = Self::ALL.iter().copied().find(|value| value.name() == text);
                found.ok_or_else(|| UnknownName { what: $what, text: text.to_owned(), known: &[$($text),*] })
            }
        }
    };
}

named!(
    /// A parsing algorithm. All find the same parses; they differ in speed and memory.
    Engine, "engine" {
        /// Chooses the fastest for the grammar, and never refuses one.
        #[default]
        Auto = "auto",
        /// GLR with ancestors tables, storing drits.
        Drit = "drit",
        /// GLR with ancestors tables, storing ancestor items.
        Aglr = "aglr",
        /// GLR on tree-structured stacks of position sets, storing drits.
        Yaglr = "yaglr",
        /// Tomita's GLR, with a packed shared forest. It honours precedence.
        Tomita = "tomita",
        /// Kipps's GLR recogniser, which gives no trees.
        Kipps = "kipps",
        /// Nederhof's generalized left-corner parser.
        LeftCorner = "left-corner",
        /// Earley's parser, with Leo's right recursion.
        Earley = "earley",
        /// A bottom-up chart parser.
        Chart = "chart",
    }
);

impl Engine {
    /// Whether the engine is driven by an LR table.
    pub(crate) fn is_lr(self) -> bool {
        matches!(self, Engine::Drit | Engine::Aglr | Engine::Yaglr | Engine::Tomita | Engine::Kipps)
    }
}

named!(
    /// How text is cut into tokens, for Lark grammars and Yacc grammars with tokens.
    Lexer, "lexer" {
        /// One token at a time, among those that the parser can take, in Lark's order of priority.
        #[default]
        Contextual = "contextual",
        /// Every terminal that the parser can take, each with the match that its pattern prefers.
        Dynamic = "dynamic",
        /// Every terminal that the parser can take, at every length at which it matches.
        Complete = "complete",
    }
);

/// A text that is not the name of an [`Engine`] or a [`Lexer`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no {what} `{text}`; choose one of {}", known.join(", "))]
pub struct UnknownName {
    what: &'static str,
    text: String,
    known: &'static [&'static str],
}
