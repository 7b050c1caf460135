//! Telling names from words, and both from what only looks like one.
//!
//! A symbol with rules is a name. One without is a word, unless the file puts its words in quotes:
//! then it is a name that was misspelt or never defined, and `Grammar::check` reports it.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::layout::{Alternative, Written};
use super::tokens::{Kind, Token};
use crate::ReadError;
use crate::cfg::spell::{is_empty_sign, is_lettered};
use crate::cfg::weight::FEATURES_HINT;
use crate::source::{Source, is_typographic_quote};

pub(super) enum Meaning<'a> {
    Name,
    /// A word in quotes.
    Word(Cow<'a, str>),
    /// A word without quotes.
    BareWord,
    /// The empty string.
    Empty,
    /// A `#` with nothing after it, in a file whose words have quotes.
    EmptyComment,
}

/// What the whole file says about its symbols.
pub(super) struct Symbols<'a> {
    source: Source<'a>,
    names: HashSet<&'a str>,
    /// Whether the words have quotes. Quotes around signs alone do not show that, since a textbook
    /// that writes `'(' E ')' | id` has them only for clarity.
    quotes_words: bool,
    /// Whether every name is one letter, as in `S → aSb`.
    has_only_letters: bool,
    is_printed: bool,
}

impl<'a> Symbols<'a> {
    pub(super) fn new(written: &Written<'a>, source: Source<'a>) -> Self {
        let names: HashSet<_> = written.alternatives.iter().map(|rule| rule.lhs.text).collect();
        let is_letter = |name: &&str| {
            let letter = name.trim_end_matches(|c: char| c.is_numeric() || "'′’".contains(c));
            letter.len() == 1 && letter.starts_with(|c: char| c.is_ascii_uppercase())
        };
        let mut symbols = written.alternatives.iter().flat_map(|rule| &rule.symbols);
        Symbols {
            source,
            has_only_letters: names.iter().all(is_letter),
            names,
            quotes_words: symbols.any(|it| it.kind == Kind::Quoted && is_lettered(it.text)),
            is_printed: written.is_printed,
        }
    }

    pub(super) fn meaning(
        &self,
        token: Token<'a>,
        rule: &Alternative<'a>,
    ) -> Result<Meaning<'a>, ReadError> {
        let text = token.text;
        let is_alone = rule.symbols.len() == 1;
        if token.kind == Kind::Quoted {
            return Ok(match token.inside().text {
                // In a treebank's columns, `''` is the closing quotation mark.
                "" if !self.quotes_words && rule.weight.is_some() && self.names.contains("``") => {
                    Meaning::BareWord
                }
                "" => Meaning::Empty,
                word if self.is_printed => Meaning::Word(unescaped(word)),
                word => Meaning::Word(word.into()),
            });
        }
        if self.names.contains(text) {
            // Treebanks tag a comma with a comma, and nobody means the cycle `, -> ,`.
            let is_own_tag = is_alone && text == rule.lhs.text && !self.quotes_words;
            return Ok(if is_own_tag { Meaning::BareWord } else { Meaning::Name });
        }
        // Among other symbols, λ is likelier to be the sign of the lambda calculus.
        if is_empty_sign(text) && (is_alone || matches!(text, "ε" | "ϵ")) {
            return Ok(Meaning::Empty);
        }
        if self.quotes_words && text == "#" {
            return Ok(Meaning::EmptyComment);
        }
        // A lexicon that was counted in a corpus has words of every shape.
        let is_counted = is_alone && rule.weight.is_some() && !self.quotes_words;
        if let Some(error) = self.slip(token).filter(|_| !is_counted) {
            return Err(error);
        }
        if !self.quotes_words {
            Ok(Meaning::BareWord)
        } else if text.starts_with(char::is_alphanumeric) {
            Ok(Meaning::Name)
        } else {
            let error = self.source.expected(token.start, "a name or a word in quotes");
            Err(error.with_hint(
                "a word needs quotes; for an optional or repeated part, write a rule: `As -> As A |`",
            ))
        }
    }

    /// The error for a symbol without rules that was plainly not meant as one word.
    fn slip(&self, token: Token<'a>) -> Option<ReadError> {
        let text = token.text;
        let error = |message: String| self.source.error(token.span(), message);
        let is_clitic = ["'s", "'ll", "'re", "'ve", "'d", "'m", "'em", "'t"].contains(&text);
        let mut signs = text.chars();
        if signs.next().is_some_and(is_typographic_quote) && signs.next().is_some() {
            Some(self.source.expected(token.start, "a name or a word in quotes"))
        } else if text.starts_with(['\'', '"']) && is_lettered(text) && !is_clitic {
            let hint = "a word ends on its line, with the kind of quote that opens it";
            Some(error("this quote is never closed".into()).with_hint(hint))
        } else if text.split_once('[').is_some_and(|(_, inside)| inside.contains('=')) {
            Some(error(format!("`{text}` has features")).with_hint(FEATURES_HINT))
        } else if text.ends_with(',') && is_lettered(text) {
            let hint = "put `|` between alternatives, and spaces around a comma that is a word";
            Some(error(format!("`{text}` ends with a comma")).with_hint(hint))
        } else {
            let name = self.name_inside(text)?;
            let hint = if text.contains(['(', ')', '[', ']', '{', '}', '*', '+', '?']) {
                "put spaces between symbols, as in `( E )`; for an optional or repeated part, \
                 write a rule: `As -> As A |`"
            } else {
                "put spaces between symbols, as in `S -> a S b`, and between a sentence's words"
            };
            Some(
                error(format!("`{text}` has no rules, but holds the name `{name}`"))
                    .with_hint(hint),
            )
        }
    }

    /// A name that has been run together with other symbols: `aSb`, `E+T`, `(Det)`, `Adj*`.
    fn name_inside(&self, text: &'a str) -> Option<&'a str> {
        let pieces = text.split(|c| "()[]{}*+?=,;^".contains(c));
        let between_signs = pieces.into_iter().find(|piece| self.names.contains(piece));
        between_signs.or_else(|| {
            // With `S` among the names, `Sam` is still a word, and so is `ELSE`.
            let is_word = |is_case: fn(char) -> bool| {
                text.chars().count() > 2 && text.chars().skip(1).all(is_case)
            };
            let letters = text.matches(|c: char| c.is_ascii_uppercase());
            let all_are_names = letters.clone().all(|letter| self.names.contains(letter));
            let is_run = self.has_only_letters && !self.quotes_words && all_are_names;
            letters.into_iter().next().filter(|_| is_run && !is_word(char::is_lowercase))
        })
    }
}

/// Undoes the escapes of Python's `repr` for a backslash and for quotes.
fn unescaped(word: &str) -> Cow<'_, str> {
    if !word.contains('\\') {
        return word.into();
    }
    let mut plain = String::new();
    let mut chars = word.chars().peekable();
    while let Some(c) = chars.next() {
        let escaped = chars.next_if(|next| c == '\\' && matches!(next, '\\' | '\'' | '"'));
        plain.push(escaped.unwrap_or(c));
    }
    plain.into()
}
