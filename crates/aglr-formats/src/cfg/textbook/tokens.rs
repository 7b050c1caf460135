//! Cutting a line into symbols, arrows, bars and weights.
//!
//! A symbol is whatever stands between spaces, since textbooks and treebanks use every sign in
//! one: `E'`, `PRP$`, `S|<VP-.>`, `(`. Bars, arrows and weights need no spaces around them.

use std::ops::Range;

use hashbrown::HashSet;

use crate::cfg::weight::{is_fractional, is_numeral};
use crate::source::is_blank;

/// An arrow comes before those that are a part of it.
pub(super) const ARROWS: [&str; 11] =
    ["-->", "->", "→", "⟶", "–>", "—>", "==>", "=>", "⇒", "::=", "➝"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A name, a word without quotes, or a number.
    Bare,
    /// A word in quotes, which its text includes.
    Quoted,
    /// A number in square brackets, which its text includes.
    Weight,
    Arrow,
    Bar,
    /// What follows a `#`, without it.
    Comment,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    /// The offset of `text` in the file.
    pub(super) start: usize,
}

impl<'a> Token<'a> {
    pub(super) fn span(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// The token for `part`, which is a slice of this one's text.
    pub(super) fn narrowed(self, part: &'a str) -> Self {
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        Token { text: part, start: self.start + offset, ..self }
    }

    /// The token without the quotes or brackets around it, which are one byte each.
    pub(super) fn inside(self) -> Self {
        self.narrowed(&self.text[1..self.text.len() - 1])
    }
}

/// The tokens of one line.
pub(super) struct Tokens<'a, 'n> {
    /// What is left of the line.
    rest: &'a str,
    /// The offset of the line's end in the file.
    end: usize,
    /// The left sides of the file. They are never cut, whatever signs they hold.
    names: &'n HashSet<&'a str>,
    /// In columns, bars and arrows are words like any other.
    in_columns: bool,
    /// Whether the rule's arrow is still to be found, though it has no spaces around it.
    seeks_arrow: bool,
}

impl<'a, 'n> Tokens<'a, 'n> {
    pub(super) fn new(
        line: &'a str,
        start: usize,
        names: &'n HashSet<&'a str>,
        in_columns: bool,
    ) -> Self {
        let seeks_arrow = !fields(line).any(|field| ARROWS.contains(&field));
        Tokens { rest: line, end: start + line.len(), names, in_columns, seeks_arrow }
    }

    /// The kind and the length of the token at the start of `self.rest`.
    fn classify(&mut self) -> (Kind, usize) {
        let rest = self.rest;
        // Looking no further than a name can reach keeps a long line without spaces linear.
        let head = &rest[..rest.floor_char_boundary(LONGEST_NAME)];
        let field = fields(head).next().unwrap_or_default();
        if self.names.contains(field) {
            return (Kind::Bare, field.len());
        }
        if let Some(comment) = rest.strip_prefix('#') {
            // In books on automata, `#` is a letter: `B -> #`.
            let after = comment.trim_start_matches(is_blank);
            let is_word = after.is_empty() || after.starts_with('|');
            return if is_word { (Kind::Bare, 1) } else { (Kind::Comment, rest.len()) };
        }
        if let Some(length) = quoted_length(head) {
            return (Kind::Quoted, length);
        }
        if self.in_columns {
            return (Kind::Bare, rest.find(is_blank).unwrap_or(rest.len()));
        }
        if let Some(length) = weight_length(head) {
            return (Kind::Weight, length);
        }
        if let Some(arrow) = self.arrow_at(field).or(ARROWS.contains(&field).then_some(field)) {
            self.seeks_arrow = false;
            return (Kind::Arrow, arrow.len());
        }
        if field == "||" {
            return (Kind::Bare, 2);
        }
        if let Some(bar) = ["|", "∣", "｜"].iter().find(|&bar| rest.starts_with(bar)) {
            return (Kind::Bar, bar.len());
        }
        let ends_symbol = |&(at, c): &(usize, char)| {
            is_blank(c)
                || matches!(c, '|' | '∣' | '｜')
                || self.arrow_at(&rest[at..]).is_some()
                || weight_length(&rest[at..]).is_some()
        };
        let end = rest.char_indices().skip(1).find(ends_symbol);
        (Kind::Bare, end.map_or(rest.len(), |(at, _)| at))
    }

    fn arrow_at(&self, text: &str) -> Option<&'static str> {
        ARROWS.into_iter().find(|arrow| self.seeks_arrow && text.starts_with(arrow))
    }
}

impl<'a> Iterator for Tokens<'a, '_> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.rest = self.rest.trim_start_matches(is_blank);
        if self.rest.is_empty() {
            return None;
        }
        let (kind, length) = self.classify();
        let token = Token { kind, text: &self.rest[..length], start: self.end - self.rest.len() };
        self.rest = &self.rest[length..];
        Some(match kind {
            Kind::Comment => token.narrowed(token.text[1..].trim_matches(is_blank)),
            _ => token,
        })
    }
}

/// The most bytes in a word in quotes, or in a name that holds a bar.
const LONGEST_NAME: usize = 1024;

/// The pieces of a line between white space.
pub(super) fn fields(line: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    line.split(is_blank).filter(|field| !field.is_empty())
}

/// The length of a word in quotes at the start of `text`. The closing quote has to end a symbol,
/// or else the clitics in `'s | 'll` would be one word.
fn quoted_length(text: &str) -> Option<usize> {
    let quote = text.chars().next().filter(|c| matches!(c, '\'' | '"'))?;
    let ends_symbol = |length: &usize| {
        let next = text[*length..].chars().next();
        next.is_none_or(|c| is_blank(c) || "|[],;#".contains(c))
    };
    let mut lengths = text.match_indices(quote).skip(1).map(|(at, _)| at + 1);
    let first = lengths.next()?;
    // Python prints a word with both kinds of quote as `'a\'b"'`.
    let is_escaped = text[..first - 1].ends_with('\\');
    Some(first).filter(ends_symbol).or_else(|| lengths.find(ends_symbol).filter(|_| is_escaped))
}

/// The length of a number in square brackets at the start of `text`. With spaces and a whole
/// number, `[ 0 ]` is three words.
fn weight_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('[')?;
    let close = inside.bytes().take(400).position(|byte| byte == b']')?;
    let number = &inside[..close];
    (is_numeral(number) || is_fractional(number.trim())).then_some(close + 2)
}
