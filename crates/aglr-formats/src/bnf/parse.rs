//! From the tokens of a rule to its alternatives.
//!
//! From the loosest to the tightest, the operators are `|`, sequence, `-`, and the repetitions.

use aglr_grammar::{Limit, Limits};
use bumpalo::Bump;

use super::layout::single_spaced;
use super::production::{Bracket, Expr, Item, Production, Reading, Token, TokenKind};
use crate::context::Context;
use crate::ebnf::{Kind, Place, Repeat};
use crate::source::Source;
use crate::{Dialect, ReadError};

/// The words with which a description starts, where bare words would be terminals.
const PROSE_STARTS: [&str; 6] = ["any", "all ", "every", "a ", "an ", "unicode"];
/// What such a description is about.
const PROSE_SUBJECTS: [&str; 6] =
    ["character", "unicode", "ascii", "printable", "except", "sequence"];

pub(super) fn parse<'a>(
    tokens: Reading<'a, Vec<Token<'a>>>,
    source: Source<'a>,
    dialect: Option<Dialect>,
    arena: &'a Bump,
    context: &Context<'_>,
) -> Result<Reading<'a, Vec<Expr<'a>>>, ReadError> {
    let Reading { productions, assumptions, oddities } = tokens;
    let definitions = context.settings.definitions.iter();
    let mut parser = Parser {
        source,
        arena,
        limits: context.limits,
        defined_prose: definitions.map(|definition| single_spaced(&definition.name)).collect(),
        tokens: Vec::new(),
        next: 0,
        end: 0,
        depth: 0,
        reading: Reading { productions: Vec::new(), assumptions, oddities },
    };
    for Production { name, place, is_lexical, body } in productions {
        parser.tokens = body;
        parser.next = 0;
        parser.end = place.end;
        if dialect != Some(Dialect::Gbnf) {
            parser.skip_leading_bar();
        }
        let body = parser.alternatives()?;
        if parser.peek().is_some() {
            return Err(parser.error("this bracket closes nothing"));
        }
        parser.reading.productions.push(Production { name, place, is_lexical, body });
    }
    Ok(parser.reading)
}

struct Parser<'p, 'a> {
    source: Source<'a>,
    arena: &'a Bump,
    limits: &'p Limits,
    /// The names that the user has defined, any of which may be a piece of prose.
    defined_prose: Vec<String>,
    /// The tokens of the current rule.
    tokens: Vec<Token<'a>>,
    next: usize,
    /// The offset at which the last token ended.
    end: usize,
    /// The number of open brackets and operators.
    depth: usize,
    reading: Reading<'a, Vec<Expr<'a>>>,
}

impl<'a> Parser<'_, 'a> {
    /// Many authors put a `|` before each alternative, the first too, when each has its own line.
    fn skip_leading_bar(&mut self) {
        let Some(&Token { kind: TokenKind::Bar, place }) = self.tokens.first() else { return };
        if self.source.text[self.end..place.start].contains(['\n', '\r']) {
            self.advance();
            let hint = "for an empty alternative, write `\"\"` before it";
            self.reading.assume(place, "a `|` that opens a rule's first line is ignored", hint);
        }
    }

    fn alternatives(&mut self) -> Result<Vec<Expr<'a>>, ReadError> {
        let mut alternatives = Vec::new();
        loop {
            let alternative = match self.elided_range(alternatives.last()) {
                Some(range) => range,
                None => self.sequence()?,
            };
            alternatives.push(alternative);
            if !matches!(self.peek(), Some(TokenKind::Bar)) {
                return Ok(alternatives);
            }
            self.advance();
        }
    }

    /// Reads the dots of `"a" | "b" | ... | "z"`, which stand for the characters between.
    fn elided_range(&mut self, before: Option<&Expr<'a>>) -> Option<Expr<'a>> {
        let [dots, bar, after, ..] = self.tokens[self.next..] else { return None };
        let (TokenKind::Dots, TokenKind::Bar, TokenKind::Item(after)) =
            (dots.kind, bar.kind, after.kind)
        else {
            return None;
        };
        let low = character(*before?)?;
        let high = after.character().filter(|&high| high > low)?;
        self.advance();
        Some(self.range(low, high, dots.place))
    }

    fn sequence(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.start();
        let first = self.next;
        let mut parts = Vec::new();
        while !matches!(self.peek(), None | Some(TokenKind::Bar | TokenKind::Close(_))) {
            if matches!(self.peek(), Some(TokenKind::Comma)) {
                self.advance();
            } else {
                parts.push(self.exception()?);
            }
        }
        let place = self.place(start);
        Ok(match parts[..] {
            _ if self.is_prose(first, place) => {
                Expr::leaf(self.arena, Item::Prose(&self.source.text[place.span()]), place)
            }
            [only] => only,
            _ => Expr::sequence(self.arena, &parts, place),
        })
    }

    /// Whether the tokens from `first` on are a description that has no marks around it.
    fn is_prose(&self, first: usize, place: Place) -> bool {
        let tokens = &self.tokens[first..self.next];
        if tokens.len() < 2 {
            return false;
        }
        let written = &self.source.text[place.span()];
        if !self.defined_prose.is_empty() && self.defined_prose.contains(&single_spaced(written)) {
            return true;
        }
        let is_terminal = |token: &Token<'_>| {
            matches!(token.kind, TokenKind::Item(Item::Word(_) | Item::Text(_)))
        };
        // A grammar of English may have `all the cats`, so a description must also name its subject.
        let lower_case = written[..written.floor_char_boundary(80)].to_lowercase();
        matches!(tokens[0].kind, TokenKind::Item(Item::Word(_)))
            && tokens.iter().all(is_terminal)
            && PROSE_STARTS.iter().any(|start| lower_case.starts_with(start))
            && PROSE_SUBJECTS.iter().any(|subject| lower_case.contains(subject))
    }

    /// `A`, `A - B`, or `A - B - C`, which is `A - (B | C)`.
    fn exception(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.start();
        let kept = self.repetition()?;
        let mut taken = Vec::new();
        while matches!(self.peek(), Some(TokenKind::Minus)) {
            self.advance();
            taken.push(match self.peek() {
                // ISO's `{x}-` takes away the empty string.
                None | Some(TokenKind::Bar | TokenKind::Comma | TokenKind::Close(_)) => {
                    Expr::sequence(self.arena, &[], self.place(self.end))
                }
                _ => self.repetition()?,
            });
        }
        let place = self.place(start);
        Ok(match taken[..] {
            [] => kept,
            // As an exception, `"a" - "z"` would say nothing.
            [last] if let Some((low, high)) = ascending(kept, last) => self.range(low, high, place),
            _ => {
                let taken = Expr::choice(self.arena, &taken, place);
                Expr::leaf(self.arena, Item::Except(kept, taken), place)
            }
        })
    }

    fn repetition(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.start();
        let outer_depth = self.depth;
        let times = match self.peek() {
            Some(TokenKind::Times(count)) => Some(count),
            _ => None,
        };
        if times.is_some() {
            self.advance();
        }
        let mut expr = self.primary()?;
        loop {
            let repeat = match self.peek() {
                Some(TokenKind::Postfix(repeat)) => repeat,
                Some(TokenKind::Dots) => {
                    if let Some(range) = self.dotted_range(expr)? {
                        expr = range;
                        continue;
                    }
                    Repeat::PLUS
                }
                _ => break,
            };
            self.descend()?;
            self.advance();
            expr = Expr::repeat(self.arena, repeat, expr, self.place(start));
        }
        self.depth = outer_depth;
        let counted = |count| Repeat::new(count, Some(count));
        Ok(times.map_or(expr, |count| {
            Expr::repeat(self.arena, counted(count), expr, self.place(start))
        }))
    }

    /// Reads the rest of `"a" … "z"`, whose dots are next, if that is what they are.
    fn dotted_range(&mut self, first: Expr<'a>) -> Result<Option<Expr<'a>>, ReadError> {
        let Some(&Token { kind: TokenKind::Item(last), place }) = self.tokens.get(self.next + 1)
        else {
            return Ok(None);
        };
        let place = Place::new(first.place().start..place.end);
        let is_short = &self.source.text[self.tokens[self.next].place.span()] != "...";
        match character(first).zip(last.character()) {
            Some((low, high)) if low <= high => {
                self.advance();
                self.advance();
                Ok(Some(self.range(low, high, place)))
            }
            _ if is_short => Err(self
                .source
                .error(place.span(), "a range must go up from one character to another")),
            _ => Ok(None),
        }
    }

    fn primary(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.start();
        match self.peek() {
            Some(TokenKind::Item(item)) => {
                self.advance();
                Ok(Expr::leaf(self.arena, item, self.place(start)))
            }
            Some(TokenKind::Open(bracket)) => self.brackets(bracket),
            // Dots by themselves stand for whatever the author has left out.
            Some(TokenKind::Dots) => {
                self.advance();
                let place = self.place(start);
                Ok(Expr::leaf(self.arena, Item::Prose(&self.source.text[place.span()]), place))
            }
            _ => Err(self
                .source
                .expected(start, "a name, a string or a bracket")
                .with_hint("a character that stands for itself goes in quotes")),
        }
    }

    fn brackets(&mut self, bracket: Bracket) -> Result<Expr<'a>, ReadError> {
        let start = self.start();
        self.descend()?;
        self.advance();
        let alternatives = self.alternatives()?;
        self.depth -= 1;
        match self.peek() {
            Some(TokenKind::Close(closer)) if closer == bracket => self.advance(),
            Some(_) => return Err(self.error("this bracket does not match the one that is open")),
            None => {
                return Err(self.source.error(start..start + 1, "this bracket is never closed"));
            }
        }
        let place = self.place(start);
        let choice = Expr::choice(self.arena, &alternatives, place);
        // In `{x}+` and `{x}...`, the braces only group.
        let has_suffix = matches!(self.peek(), Some(TokenKind::Postfix(_) | TokenKind::Dots));
        Ok(match bracket {
            Bracket::Option => Expr::repeat(self.arena, Repeat::OPTIONAL, choice, place),
            Bracket::Repetition if !has_suffix => {
                Expr::repeat(self.arena, Repeat::STAR, choice, place)
            }
            _ => choice,
        })
    }

    fn range(&self, low: u32, high: u32, place: Place) -> Expr<'a> {
        Expr::leaf(self.arena, Item::Class(self.arena.alloc([(low, high)])), place)
    }

    fn descend(&mut self) -> Result<(), ReadError> {
        self.depth += 1;
        let checked = self.limits.check(Limit::Nesting, self.depth);
        checked.map_err(|limit| self.source.limit(self.start()..self.start() + 1, limit))
    }

    fn peek(&self) -> Option<TokenKind<'a>> {
        self.tokens.get(self.next).map(|token| token.kind)
    }

    fn advance(&mut self) {
        self.end = self.tokens[self.next].place.end;
        self.next += 1;
    }

    /// The offset of the next token, or at the end of the rule, of that end.
    fn start(&self) -> usize {
        self.tokens.get(self.next).map_or(self.end, |token| token.place.start)
    }

    /// The text from `start` to the end of the last token.
    fn place(&self, start: usize) -> Place {
        Place::new(start..self.end.max(start))
    }

    /// An error at the next token.
    fn error(&self, message: &str) -> ReadError {
        self.source.error(self.tokens[self.next].place.span(), message)
    }
}

/// The code point that an expression matches, if it is a single character.
fn character(expr: Expr<'_>) -> Option<u32> {
    match expr.kind() {
        Kind::Leaf(item) => item.character(),
        _ => None,
    }
}

/// The code points of two single characters, if the second is the greater.
fn ascending(first: Expr<'_>, second: Expr<'_>) -> Option<(u32, u32)> {
    character(first).zip(character(second)).filter(|(low, high)| low < high)
}
