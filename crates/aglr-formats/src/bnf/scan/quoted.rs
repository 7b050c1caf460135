//! The tokens of a file whose terminals are in quotes: ISO, Wirth, W3C, GBNF and their mixtures.

use aglr_grammar::{Limit, Limits};
use bumpalo::Bump;

use super::comment::comment;
pub(in crate::bnf) use super::literal::Escapes;
use super::literal::{self, closing_quote, has_range};
use crate::ReadError;
use crate::bnf::layout::{self, Layout, angled_name, is_space, line_ahead, single_spaced};
use crate::bnf::production::{Bracket, Item, Production, Reading, Token, TokenKind};
use crate::bnf::ranges::LAST_CODE_POINT;
use crate::context::Context;
use crate::ebnf::{Place, Repeat};
use crate::size::Tally;
use crate::source::{Cursor, Source, is_blank};

/// How far the scanner looks ahead for the end of a class, a pattern or a piece of prose.
const LOOK_AHEAD: usize = 2048;

/// The two questions that must be settled before a file can be cut into tokens.
#[derive(Clone, Copy)]
pub(in crate::bnf) struct Marks {
    pub(in crate::bnf) brackets: Brackets,
    pub(in crate::bnf) escapes: Escapes,
}

/// What `[ ]` encloses.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::bnf) enum Brackets {
    Class,
    /// An option, unless it can only be a class, as `[^a-z]` can.
    Option,
}

pub(in crate::bnf) fn scan<'a>(
    source: Source<'a>,
    layout: &Layout<'a>,
    marks: Marks,
    arena: &'a Bump,
    context: &Context<'_>,
) -> Result<Reading<'a, Vec<Token<'a>>>, ReadError> {
    let mut scanner = Scanner {
        cursor: Cursor::new(source),
        layout,
        marks,
        arena,
        limits: context.limits,
        tally: Tally::for_trees(context.budget.clone()),
        has_ranges: ["a-z", "A-Z", "0-9", "1-9"].iter().any(|range| source.text.contains(range)),
        is_first: true,
        last_comment: None,
        tokens: Vec::new(),
        reading: Reading::default(),
    };
    let mut is_lexical = false;
    loop {
        scanner.skip()?;
        if scanner.cursor.rest().is_empty() {
            return Ok(scanner.reading);
        }
        if scanner.at_lexical_mark() {
            scanner.cursor.skip_line();
            is_lexical = true;
        } else if scanner.cursor.eat(";") {
            // Outside a rule, this starts a comment as in ABNF.
            scanner.cursor.skip_line();
        } else {
            scanner.production(is_lexical)?;
        }
    }
}

struct Scanner<'s, 'a> {
    cursor: Cursor<'a>,
    layout: &'s Layout<'a>,
    marks: Marks,
    arena: &'a Bump,
    limits: &'s Limits,
    tally: Tally,
    /// Whether the file has classes such as `[a-z]`.
    has_ranges: bool,
    /// Whether only white space and comments come before the cursor on its line.
    is_first: bool,
    /// The first comment since the last token.
    last_comment: Option<Place>,
    /// The tokens of the current rule.
    tokens: Vec<Token<'a>>,
    reading: Reading<'a, Vec<Token<'a>>>,
}

impl<'a> Scanner<'_, 'a> {
    fn production(&mut self, is_lexical: bool) -> Result<(), ReadError> {
        let Some(head) = self.layout.head(self.cursor.at) else {
            let hint = format!(
                "a rule is written `name {} …`, and other text goes in a comment",
                if self.layout.is_empty() { "::=" } else { self.layout.operator }
            );
            return Err(self.cursor.expected("a rule").with_hint(hint));
        };
        self.cursor.at = head.end;
        self.tally.add(1, &self.cursor)?;
        self.is_first = false;
        self.last_comment = None;
        let is_terminated = loop {
            self.skip()?;
            let is_next_rule = self.is_first
                && (self.layout.head(self.cursor.at).is_some() || self.at_lexical_mark());
            if self.cursor.rest().is_empty() || is_next_rule {
                break false;
            }
            if self.terminator() {
                break true;
            }
            let start = self.cursor.at;
            self.tally.add(1, &self.cursor)?;
            let kind = self.token()?;
            self.tokens.push(Token { kind, place: Place::new(start..self.cursor.at) });
            self.is_first = false;
            self.last_comment = None;
        };
        // Go's and W3C's specifications describe some rules in a comment alone.
        let text = self.cursor.source.text;
        let is_own = |place: &Place| is_terminated || !text[head.end..place.start].contains('\n');
        if let Some(place) = self.last_comment.filter(|_| self.tokens.is_empty()).filter(is_own) {
            let kind = TokenKind::Item(Item::Prose(&text[place.span()]));
            self.tokens.push(Token { kind, place });
        }
        self.reading.productions.push(Production {
            name: self.arena.alloc_str(&single_spaced(head.name)),
            place: Place::new(head.name_span),
            is_lexical,
            body: std::mem::take(&mut self.tokens),
        });
        Ok(())
    }

    /// Moves past the sign that ends a rule, if it is next.
    fn terminator(&mut self) -> bool {
        // Where rules need no full stop, one stands for any character.
        let has_stops = self.layout.terminator == Some('.') && self.layout.operator != "::="
            || self.marks.brackets == Brackets::Option && self.layout.terminator != Some(';');
        let is_stop = has_stops && !self.cursor.rest().starts_with("..");
        self.cursor.eat(";") || is_stop && self.cursor.eat(".")
    }

    /// Whether a comment in ABNF's style is next. Where rules end in `;`, one can only be between rules.
    fn at_semicolon_comment(&self) -> bool {
        let Some(rest) = self.cursor.rest().strip_prefix(';') else { return false };
        let text = rest.trim_start_matches(is_space);
        self.layout.terminator != Some(';')
            && !line_ahead(text, 4).is_empty()
            && self.layout.head(self.cursor.source.text.len() - text.len()).is_none()
    }

    fn at_lexical_mark(&self) -> bool {
        ["@terminals", "<?TOKENS?>"].iter().any(|mark| self.cursor.rest().starts_with(mark))
    }

    /// Skips white space, comments, and W3C's constraints, such as `[ WFC: Unique Att Spec ]`.
    fn skip(&mut self) -> Result<(), ReadError> {
        loop {
            self.is_first |= self.cursor.take(is_blank).contains(['\n', '\r']);
            let start = self.cursor.at;
            let rest = self.cursor.rest();
            if let Some(length) = comment(rest, self.is_first) {
                let unclosed = "this comment is never closed";
                self.cursor.at +=
                    length.map_err(|_| self.cursor.source.error(start..start + 2, unclosed))?;
                self.last_comment.get_or_insert(Place::new(start..self.cursor.at));
            } else if self.at_semicolon_comment() {
                self.cursor.skip_line();
            } else if let Some(length) = constraint(rest) {
                self.cursor.at += length;
            } else {
                return Ok(());
            }
        }
    }

    fn token(&mut self) -> Result<TokenKind<'a>, ReadError> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let first = rest.chars().next().unwrap_or_default();
        if closing_quote(first).is_some() {
            return self.string();
        }
        for prefix in ["#x", "U+", "0x"] {
            if let Some(point) = literal::code(&mut self.cursor, prefix) {
                let point = point?;
                return Ok(self.class_token(&[(point, point)]));
            }
        }
        if let Some(name) = angled_name(rest) {
            self.cursor.at += name.len() + "<>".len();
            return Ok(self.name_token(name));
        }
        if let Some(pattern) = self.raw_string(rest) {
            self.cursor.at += pattern.len() + "r''".len();
            return Ok(TokenKind::Item(Item::Pattern(pattern)));
        }
        if !layout::word(rest).is_empty() {
            return Ok(self.name());
        }
        if first.is_ascii_digit() {
            return self.number();
        }
        if let Some(kind) = self.enclosed(first)? {
            return Ok(kind);
        }
        let signs = [
            ("(/", TokenKind::Open(Bracket::Option)),
            ("/)", TokenKind::Close(Bracket::Option)),
            ("(:", TokenKind::Open(Bracket::Repetition)),
            (":)", TokenKind::Close(Bracket::Repetition)),
            ("(", TokenKind::Open(Bracket::Group)),
            (")", TokenKind::Close(Bracket::Group)),
            ("[", TokenKind::Open(Bracket::Option)),
            ("]", TokenKind::Close(Bracket::Option)),
            ("{", TokenKind::Open(Bracket::Repetition)),
            ("}", TokenKind::Close(Bracket::Repetition)),
            ("|", TokenKind::Bar),
            ("/", TokenKind::Bar),
            (",", TokenKind::Comma),
            ("-", TokenKind::Minus),
            ("−", TokenKind::Minus),
            ("?", TokenKind::Postfix(Repeat::OPTIONAL)),
            ("*", TokenKind::Postfix(Repeat::STAR)),
            ("+", TokenKind::Postfix(Repeat::PLUS)),
            ("...", TokenKind::Dots),
            ("..", TokenKind::Dots),
            ("…", TokenKind::Dots),
            (".", TokenKind::Item(Item::Class(&[(0, LAST_CODE_POINT)]))),
        ];
        // ISO's other spellings of brackets would swallow the start of a pattern, as in `(/a/)`.
        let has_iso_brackets = self.layout.operator == "=" && self.layout.terminator.is_some();
        let skipped = if has_iso_brackets { 0 } else { 4 };
        if let Some(&(_, kind)) = signs[skipped..].iter().find(|(sign, _)| self.cursor.eat(sign)) {
            self.reading.oddities += usize::from(first == '{' && self.has_classes());
            return Ok(kind);
        }
        if self.cursor.eat("\\") {
            let point = literal::escape(&mut self.cursor)?;
            return Ok(self.class_token(&[(point, point)]));
        }
        let error = self.cursor.source.expected(start, "a name, a string or an operator");
        Err(error.with_hint(match first {
            '!' | '&' | '~' | '^' => "look-ahead and negation are not supported; `A - B` is",
            '=' | ':' => "each rule starts a line of its own, or follows a `;`",
            _ => "a character that stands for itself goes in quotes",
        }))
    }

    fn string(&mut self) -> Result<TokenKind<'a>, ReadError> {
        let start = self.cursor.at;
        let text = literal::string(&mut self.cursor, self.marks.escapes)?;
        self.tally.add(text.len(), &self.cursor)?;
        // A string that ran on past its end, as `'\' | '` does with escapes, holds an operator.
        let written = &self.cursor.source.text[start..self.cursor.at];
        self.reading.oddities += usize::from(written.contains(" | ") || written.contains("', "));
        Ok(TokenKind::Item(Item::Text(self.arena.alloc_str(&text))))
    }

    /// Reads a token that has a closing mark and is no string, if one is next.
    fn enclosed(&mut self, first: char) -> Result<Option<TokenKind<'a>>, ReadError> {
        if !"[{?/#".contains(first) {
            return Ok(None);
        }
        let line = line_ahead(self.cursor.rest(), LOOK_AHEAD);
        let inside = |closer| line[1..].find(closer).map(|length| &line[1..=length]);
        let (length, item) = match first {
            '[' if self.is_class(inside(']')) => return self.class().map(Some),
            '{' => return inside('}').map_or(Ok(None), |counts| self.counts(counts)),
            '?' if self.starts_prose() => match inside('?') {
                Some(prose) => (prose.len() + 2, Item::Prose(&line[..prose.len() + 2])),
                None if self.follows_element() => return Ok(None),
                None => return self.long_prose().map(Some),
            },
            '/' => match delimited(line).filter(|_| self.starts_pattern(line)) {
                Some(pattern) => (pattern.len() + 2, Item::Pattern(pattern)),
                None => return Ok(None),
            },
            '#' => match delimited(&line[1..]) {
                Some(pattern) => (pattern.len() + 3, Item::Pattern(pattern)),
                None => return Ok(None),
            },
            _ => return Ok(None),
        };
        self.cursor.at += length;
        Ok(Some(TokenKind::Item(item)))
    }

    /// The pattern of the `r"…"` that starts the text, as Python's programmers write one.
    fn raw_string(&self, text: &'a str) -> Option<&'a str> {
        let string = text.strip_prefix('r').filter(|string| string.starts_with(['"', '\'']))?;
        delimited(line_ahead(string, LOOK_AHEAD)).filter(|_| !self.layout.defines("r"))
    }

    fn has_classes(&self) -> bool {
        self.marks.brackets == Brackets::Class
    }

    /// Whether the `[` at the cursor opens a class, given what its line has up to a `]`.
    fn is_class(&self, inside: Option<&str>) -> bool {
        let Some(inside) = inside.filter(|_| !self.has_classes()) else {
            return self.has_classes();
        };
        let is_plain = !inside.contains(|c: char| is_space(c) || "\"'`<([{|".contains(c));
        let starts_name = !layout::word(inside).is_empty();
        inside.starts_with(['^', '\\'])
            || is_plain && !self.layout.defines(inside) && !inside.is_empty() && {
                let is_short = layout::word(inside) == inside && inside.len() <= 4;
                !starts_name || self.has_ranges && (has_range(inside) || is_short)
            }
    }

    fn class(&mut self) -> Result<TokenKind<'a>, ReadError> {
        let start = self.cursor.at;
        let class = literal::class(&mut self.cursor, self.marks.escapes)?;
        let inside = &self.cursor.source.text[start + 1..self.cursor.at - 1];
        let mut words = inside.split(|c: char| is_space(c) || "<>|,".contains(c));
        let names_a_rule = words.any(|word| self.layout.defines(word));
        self.reading.oddities += 2 * usize::from(class.repeats_itself) + usize::from(names_a_rule);
        Ok(self.class_token(&class.ranges))
    }

    fn class_token(&self, ranges: &[(u32, u32)]) -> TokenKind<'a> {
        TokenKind::Item(Item::Class(self.arena.alloc_slice_copy(ranges)))
    }

    /// Reads `{4}`, `{0,15}` or `{2,}`, given what stands between the braces.
    fn counts(&mut self, counts: &str) -> Result<Option<TokenKind<'a>>, ReadError> {
        let (min, max) = counts.split_once(',').unwrap_or((counts, counts));
        let is_count = |count: &str| count.trim().bytes().all(|byte| byte.is_ascii_digit());
        let has_digits = counts.contains(|c: char| c.is_ascii_digit());
        if !self.follows_element() || !is_count(min) || !is_count(max) || !has_digits {
            return Ok(None);
        }
        let start = self.cursor.at;
        self.cursor.at += counts.len() + 2;
        let repeat = Repeat::new(self.count(min, start)?.unwrap_or(0), self.count(max, start)?);
        if repeat.max.is_some_and(|max| max < repeat.min) {
            return Err(self.cursor.error(start, "the least count is above the greatest"));
        }
        Ok(Some(TokenKind::Postfix(repeat)))
    }

    fn count(&self, digits: &str, start: usize) -> Result<Option<u32>, ReadError> {
        if digits.trim().is_empty() {
            return Ok(None);
        }
        let count = digits.trim().parse().unwrap_or(usize::MAX);
        let checked = self.limits.check(Limit::Repetition, count);
        checked.map_err(|limit| self.cursor.source.limit(start..self.cursor.at, limit))?;
        let too_large = |_| self.cursor.error(start, "this count is too large");
        u32::try_from(count).map(Some).map_err(too_large)
    }

    /// ISO's `3 * x`, or digits that stand for themselves.
    fn number(&mut self) -> Result<TokenKind<'a>, ReadError> {
        let start = self.cursor.at;
        let digits = self.cursor.take(|c| c.is_ascii_digit());
        let Some(after) = self.cursor.rest().trim_start_matches(is_space).strip_prefix('*') else {
            return Ok(TokenKind::Item(Item::Text(digits)));
        };
        self.cursor.at = self.cursor.source.text.len() - after.len();
        Ok(TokenKind::Times(self.count(digits, start)?.unwrap_or(0)))
    }

    /// Whether a `?` opens a special sequence. It may also make what comes before it optional.
    fn starts_prose(&self) -> bool {
        let is_apart = self.cursor.source.text[..self.cursor.at].ends_with(is_blank);
        !self.follows_element() || is_apart && !self.has_classes()
    }

    /// A special sequence of several lines.
    fn long_prose(&mut self) -> Result<TokenKind<'a>, ReadError> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let unclosed = || self.cursor.source.error(start..start + 1, "this `?` is never closed");
        let prose = &rest[..rest[1..].find('?').ok_or_else(unclosed)? + 2];
        self.cursor.at += prose.len();
        Ok(TokenKind::Item(Item::Prose(prose)))
    }

    /// Whether a `/` opens a pattern. It may also stand between alternatives.
    fn starts_pattern(&self, line: &str) -> bool {
        let is_apart = self.cursor.source.text[..self.cursor.at].ends_with(is_blank);
        !self.follows_element() || is_apart && !line[1..].starts_with([' ', '\t', ')'])
    }

    fn follows_element(&self) -> bool {
        self.tokens.last().is_some_and(|last| {
            matches!(last.kind, TokenKind::Item(_) | TokenKind::Close(_) | TokenKind::Postfix(_))
        })
    }

    /// Reads a name without brackets. ISO's may have several words, and GBNF's may have hyphens, so
    /// the names that are defined decide where one ends.
    fn name(&mut self) -> TokenKind<'a> {
        let rest = self.cursor.rest();
        let word = layout::word(rest);
        if self.layout.is_angled {
            self.cursor.at += word.len();
            // Beside quoted terminals, a bare word that names a rule has only lost its brackets.
            let item = if self.layout.defines(word) { Item::Name(word) } else { Item::Word(word) };
            return TokenKind::Item(item);
        }
        if !self.layout.has_long_names && self.layout.defines(word) {
            self.cursor.at += word.len();
            return self.name_token(word);
        }
        let run = layout::words(rest);
        let ends = run.rmatch_indices(is_space).map(|(at, _)| run[..at].trim_end());
        let prefixes = std::iter::once(run).chain(ends);
        let defined = prefixes
            .take_while(|_| self.layout.has_long_names)
            .find(|name| self.layout.defines(name));
        // `letter-digit` is an exception if both are defined.
        let minuend = word.match_indices('-').find_map(|(at, _)| {
            let both = self.layout.defines(&word[..at]) && self.layout.defines(&word[at + 1..]);
            both.then_some(&word[..at])
        });
        // Between commas, all the words are one name even if it is not defined.
        let after_comma =
            self.tokens.last().is_some_and(|last| matches!(last.kind, TokenKind::Comma));
        let before_comma = rest[run.len()..].trim_start_matches(is_space).starts_with(',');
        let name = match defined.or(minuend) {
            Some(name) => name,
            None if after_comma || before_comma => run,
            None => word,
        };
        self.cursor.at += name.len();
        self.name_token(name)
    }

    fn name_token(&mut self, name: &'a str) -> TokenKind<'a> {
        self.reading.oddities += usize::from(!self.layout.defines(name));
        let is_spaced = name.contains(is_blank);
        let name = if is_spaced { self.arena.alloc_str(&single_spaced(name)) } else { name };
        TokenKind::Item(Item::Name(name))
    }
}

/// What stands between the text's first character and the next unescaped one like it.
fn delimited(text: &str) -> Option<&str> {
    let bytes = text.as_bytes();
    let mark = *bytes.first().filter(|mark| b"/'\"".contains(mark))?;
    let mut at = 1;
    while *bytes.get(at)? != mark {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    Some(&text[1..at])
}

/// The length of the `[ WFC: … ]` or `[ VC: … ]` that starts the text.
fn constraint(text: &str) -> Option<usize> {
    let inside = line_ahead(text.strip_prefix('[')?, LOOK_AHEAD);
    let (kind, rest) = inside.trim_start().split_at_checked(inside.trim_start().find(':')?)?;
    let is_known = ["wfc", "vc", "nsc"].iter().any(|known| kind.eq_ignore_ascii_case(known));
    Some(1 + inside.len() - rest.len() + rest.find(']').filter(|_| is_known)? + 1)
}
