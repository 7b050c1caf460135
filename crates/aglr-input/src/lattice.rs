//! The token lattice.
//!
//! Invariant: every token leads to a greater position, and tokens are sorted by the position that
//! they reach. An engine can therefore read them once, from left to right. If "saw" is a noun and a
//! verb, "I saw" has the tokens `0 -I-> 1`, `1 -N-> 2` and `1 -V-> 2`, and ends at position 2.

use aglr_grammar::Terminal;

use crate::guess::Guess;
use crate::text::{Span, Text};

/// One arc of a [`Lattice`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Token {
    /// What the grammar calls it; `None` for a word that the grammar does not have.
    pub terminal: Option<Terminal>,
    /// The position that it leaves.
    pub from: u32,
    /// The position that it reaches, which is greater.
    pub to: u32,
    /// Its place in the text.
    pub span: Span,
    /// The natural logarithm of its weight.
    pub log_weight: f64,
}

impl Token {
    /// A token of weight 1.
    #[inline]
    pub fn new(terminal: Option<Terminal>, from: u32, to: u32, span: Span) -> Self {
        Token { terminal, from, to, span, log_weight: 0.0 }
    }

    /// The same token with a weight, given as its natural logarithm.
    #[must_use]
    pub fn weighted(self, log_weight: f64) -> Self {
        Token { log_weight, ..self }
    }
}

/// A way for the input to end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Final {
    /// The position.
    pub at: u32,
    /// The natural logarithm of the weight of ending there.
    pub log_weight: f64,
}

/// An acyclic graph of tokens. Each path from position 0 to a final position is one reading of
/// the input.
#[derive(Clone, Debug)]
pub struct Lattice<'t> {
    text: Text<'t>,
    tokens: Vec<Token>,
    finals: Vec<Final>,
    tagged: bool,
    guesses: Vec<Guess>,
}

impl<'t> Lattice<'t> {
    /// A lattice of tokens, given in any order, that ends at the last position they reach.
    ///
    /// # Panics
    ///
    /// If a token does not lead to a greater position, or its span is no slice of the text.
    pub fn new(text: impl Into<Text<'t>>, mut tokens: Vec<Token>) -> Self {
        let text = text.into();
        for token in &tokens {
            assert!(token.from < token.to, "a token must lead to a greater position");
            assert!(text.get(token.span.range()).is_some(), "a token must lie in the text");
        }
        if !tokens.is_sorted_by_key(|token| (token.to, token.from)) {
            tokens.sort_by_key(|token| (token.to, token.from));
        }
        let at = tokens.last().map_or(0, |token| token.to);
        Lattice {
            text,
            tokens,
            finals: vec![Final { at, log_weight: 0.0 }],
            tagged: false,
            guesses: Vec::new(),
        }
    }

    /// Replaces the ways to end. A position that is listed twice gives two paths.
    #[must_use]
    pub fn with_finals(mut self, mut finals: Vec<Final>) -> Self {
        finals.sort_by_key(|end| end.at);
        self.finals = finals;
        self
    }

    /// Marks the terminals as tags, which trees show as nodes above the words.
    #[must_use]
    pub fn tagged(self) -> Self {
        Lattice { tagged: true, ..self }
    }

    /// Whether the terminals are tags of the words.
    pub fn is_tagged(&self) -> bool {
        self.tagged
    }

    /// What was assumed in order to cut the text into these tokens: one guess of each kind.
    pub fn guesses(&self) -> &[Guess] {
        &self.guesses
    }

    pub(crate) fn with_guesses(self, guesses: Vec<Guess>) -> Self {
        Lattice { guesses, ..self }
    }

    /// The text that the tokens' spans refer to.
    pub fn text(&self) -> &Text<'t> {
        &self.text
    }

    /// The text of one token.
    pub fn word(&self, token: &Token) -> &str {
        &self.text[token.span.range()]
    }

    /// All tokens, sorted by the position that they reach, then by the one that they leave.
    #[inline]
    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// The ways to end, sorted by position.
    pub fn finals(&self) -> &[Final] {
        &self.finals
    }

    /// The greatest position that a token reaches or at which the input can end.
    pub fn last_position(&self) -> u32 {
        let reached = self.tokens.last().map_or(0, |token| token.to);
        reached.max(self.finals.last().map_or(0, |end| end.at))
    }

    /// Whether any token or ending has a weight other than 1.
    pub fn is_weighted(&self) -> bool {
        self.tokens.iter().any(|token| token.log_weight != 0.0)
            || self.finals.iter().any(|end| end.log_weight != 0.0)
    }

    /// Whether there is just one path, which visits every position.
    pub fn is_straight(&self) -> bool {
        self.tokens.iter().zip(0..).all(|(token, at)| (token.from, token.to) == (at, at + 1))
            && matches!(self.finals[..], [end] if end.at as usize == self.tokens.len())
    }

    /// The same lattice without a lifetime. This copies the text if it was borrowed.
    pub fn into_owned(self) -> Lattice<'static> {
        let Lattice { text, tokens, finals, tagged, guesses } = self;
        Lattice { text: text.into_owned(), tokens, finals, tagged, guesses }
    }
}
