//! How a grammar's text becomes tokens.

use std::sync::Arc;

use aglr_grammar::lexer_rules::LexerRulesError;
use aglr_grammar::{Grammar, InputKind};
use aglr_gss::hybrid::Hybrid;
use aglr_lex::{self as lex, Alphabet, Indentation, Lengths, LexerError};
use aglr_table::Table;

use crate::error::BuildError;
use crate::options::{Lexer, Options};

pub(crate) enum Scanner {
    Words,
    Chars(Arc<Alphabet>),
    Contextual(Arc<lex::Lexer>),
    Dynamic(Arc<lex::Lexer>, Lengths),
    LongestMatch(Box<lex::LongestMatch>),
}

impl Scanner {
    pub(crate) fn new(grammar: &Grammar, options: &Options) -> Result<Self, BuildError> {
        let indentation = indentation(grammar, options)?;
        if grammar.input_kind() == InputKind::Words {
            return Ok(Scanner::Words);
        } else if grammar.input_kind() == InputKind::Chars {
            return Ok(Scanner::Chars(Alphabet::new(grammar, options.ignore_case).into()));
        }
        if let Some(lexer) = longest_match(grammar, options)? {
            return Ok(Scanner::LongestMatch(lexer.into()));
        }
        let mut settings = lex::Options::default();
        (settings.ignore_case, settings.indentation) = (options.ignore_case, indentation);
        let lexer =
            lex::Lexer::with_options(grammar, &options.limits, settings).map_err(|error| {
                match error {
                    LexerError::Limit(limit) => BuildError::Limit(limit),
                    other => BuildError::Unsuitable(other.to_string()),
                }
            })?;
        Ok(match options.lexer {
            Lexer::Contextual => Scanner::Contextual(lexer.into()),
            Lexer::Dynamic => Scanner::Dynamic(lexer.into(), Lengths::Preferred),
            Lexer::Complete => Scanner::Dynamic(lexer.into(), Lengths::All),
        })
    }

    /// Which lexer this is and why, for a plan.
    pub(crate) fn describe(&self) -> &'static str {
        match self {
            Scanner::Words => "words, because the grammar's terminals are words",
            Scanner::Chars(_) => "characters, because the grammar's terminals are characters",
            Scanner::Contextual(_) => "contextual, because the grammar's terminals have patterns",
            Scanner::LongestMatch(_) => "longest match, because the grammar has a lexer of its own",
            Scanner::Dynamic(_, Lengths::Preferred) => "dynamic, because it was asked for",
            Scanner::Dynamic(..) => "complete, because it was asked for",
        }
    }

    /// Whether plain LR can read raw text with this scanner, and so needs no lattice.
    pub(crate) fn fuses_with_lr(&self) -> bool {
        matches!(self, Scanner::Contextual(_) | Scanner::Chars(_))
    }

    /// The deterministic LR loop, with this scanner fused in where it can be.
    pub(crate) fn hybrid(&self, table: &Table) -> Hybrid {
        match self {
            Scanner::Contextual(lexer) => Hybrid::for_text(table, lexer.clone()),
            Scanner::Chars(alphabet) => Hybrid::for_chars(table, alphabet.clone()),
            Scanner::Words | Scanner::Dynamic(..) | Scanner::LongestMatch(_) => {
                Hybrid::for_words(table)
            }
        }
    }
}

fn longest_match(
    grammar: &Grammar,
    options: &Options,
) -> Result<Option<lex::LongestMatch>, BuildError> {
    match lex::LongestMatch::new(grammar, &options.limits, options.ignore_case) {
        Ok(Some(_)) if options.lexer != Lexer::Contextual => Err(BuildError::Unsuitable(
            "the grammar has a lexer of its own, from flex or ANTLR, so --lexer does not apply"
                .to_owned(),
        )),
        Ok(lexer) => Ok(lexer),
        Err(LexerRulesError::Limit(limit)) => Err(BuildError::Limit(limit)),
        Err(other) => Err(BuildError::Unsuitable(other.to_string())),
    }
}

fn indentation(grammar: &Grammar, options: &Options) -> Result<Option<Indentation>, BuildError> {
    let possible = grammar.input_kind() == InputKind::Text && options.indentation != Some(false);
    let refuse = |reason: &str| Err(BuildError::Unsuitable(reason.to_owned()));
    let is_asked_for = options.indentation == Some(true);
    let find = if is_asked_for { Indentation::assume } else { Indentation::detect };
    match possible.then(|| find(grammar)).flatten() {
        None if is_asked_for => refuse(
            "indentation needs a Lark grammar with a terminal for line ends and `%declare _INDENT _DEDENT`",
        ),
        Some(_) if options.lexer != Lexer::Contextual => {
            refuse("the grammar declares indentation tokens, which only the contextual lexer makes")
        }
        found => Ok(found),
    }
}
