//! The dynamic lexer, with the left-corner engine as its guide.

use std::sync::Arc;

use aglr_forest::Runner;
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::{Lattice, Text, Token};
use aglr_lex::{Guide, Lengths, Lexer};

/// A lexer and its guide, with their working memory.
pub(crate) struct DynamicLexer {
    lexer: aglr_lex::DynamicLexer,
    guide: EngineGuide,
}

impl DynamicLexer {
    pub(crate) fn new(grammar: &Grammar, lexer: Arc<Lexer>, lengths: Lengths) -> Self {
        DynamicLexer {
            lexer: aglr_lex::DynamicLexer::new(lexer, lengths),
            guide: EngineGuide(aglr_chart::left_corner(grammar)),
        }
    }

    /// The tokens of a text that is meant to be a `whole` sentence, or else the beginning of one.
    pub(crate) fn lattice<'t>(
        &mut self,
        text: Text<'t>,
        whole: bool,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        if whole {
            self.lexer.sentence(text, &mut self.guide, budget)
        } else {
            self.lexer.prefix(text, &mut self.guide, budget)
        }
    }
}

struct EngineGuide(Runner);

impl Guide for EngineGuide {
    fn restart(&mut self) {
        self.0.engine().truncate(0);
    }

    fn step(
        &mut self,
        arriving: &[Token],
        ahead: &[Class],
        budget: &Budget,
    ) -> Result<(), LimitError> {
        self.0.engine().step(arriving, Lookahead::OneOf(ahead), budget).map(drop)
    }

    fn expected(&mut self, classes: &mut [u64]) {
        self.0.engine().expected(classes);
    }

    fn accepts(&mut self) -> bool {
        self.0.engine().accepts()
    }

    fn bytes(&mut self) -> usize {
        self.0.engine().bytes()
    }
}
