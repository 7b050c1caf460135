//! The syntax of ABNF: RFC 5234, section 4, with the strings of RFC 7405.

use std::ops::Range;

use aglr_grammar::{Limit, Limits};
use bumpalo::Bump;

use crate::ReadError;
use crate::context::Context;
use crate::ebnf::{self, Kind, Place, Repeat};
use crate::size::Tally;
use crate::source::{Cursor, LineCounter, Source, is_blank, line_end};

const LAST_CODE_POINT: u32 = char::MAX as u32;

pub(super) type Expr<'a> = ebnf::Expr<'a, Element<'a>>;

/// One `name = …` or `name =/ …`.
pub(super) struct Definition<'a> {
    pub(super) name: &'a str,
    pub(super) offset: usize,
    /// Whether it is written `=/`, which adds to another definition.
    pub(super) incremental: bool,
    pub(super) alternatives: Vec<Alternative<'a>>,
}

pub(super) struct Alternative<'a> {
    pub(super) expr: Expr<'a>,
    pub(super) line: u32,
}

/// A leaf of an expression.
#[derive(Clone, Copy)]
pub(super) enum Element<'a> {
    /// One code point from `low` to `high`.
    Range {
        low: u32,
        high: u32,
        notation: &'a str,
    },
    Text {
        text: &'a str,
        case_sensitive: bool,
    },
    Name(&'a str),
    /// What stands between `<` and `>`.
    Prose(&'a str),
}

impl Definition<'_> {
    pub(super) fn name_span(&self) -> Range<usize> {
        self.offset..self.offset + self.name.len()
    }

    /// Whether it is `name = <prose>`, as RFCs write for a rule that they take from another.
    pub(super) fn is_placeholder(&self) -> bool {
        let [only] = &self.alternatives[..] else { return false };
        let [element] = only.expr.parts() else { return false };
        !self.incremental && matches!(element.kind(), Kind::Leaf(Element::Prose(_)))
    }
}

pub(super) fn definitions<'a>(
    source: Source<'a>,
    arena: &'a Bump,
    context: &Context<'_>,
) -> Result<Vec<Definition<'a>>, ReadError> {
    let mut parser = Parser {
        arena,
        cursor: Cursor::new(source),
        limits: context.limits.clone(),
        tally: Tally::for_trees(context.budget.clone()),
        lines: LineCounter::new(source.text),
        indent: None,
        margin: 0,
        depth: 0,
    };
    parser.start_line();
    let mut definitions = Vec::new();
    while parser.peek().is_some() {
        definitions.push(parser.definition()?);
    }
    Ok(definitions)
}

struct Parser<'a> {
    arena: &'a Bump,
    cursor: Cursor<'a>,
    limits: Limits,
    tally: Tally,
    lines: LineCounter<'a>,
    indent: Option<Indent>,
    /// The column at which the current rule starts.
    margin: usize,
    /// The number of open brackets.
    depth: usize,
}

/// Where the first character of the latest line is.
#[derive(Clone, Copy)]
struct Indent {
    offset: usize,
    column: usize,
}

impl<'a> Parser<'a> {
    fn definition(&mut self) -> Result<Definition<'a>, ReadError> {
        let offset = self.cursor.at;
        self.margin = self.column_if_first().unwrap_or(0);
        let name = self.name().ok_or_else(|| self.unexpected("a rule's name"))?;
        let after_name = self.cursor.at;
        if self.peek() != Some(b'=') {
            let at = if self.column_if_first().is_some() { after_name } else { self.cursor.at };
            let hint = "a rule is written `name = elements`, and other text needs a `;` before it";
            return Err(self.cursor.source.expected(at, "`=`").with_hint(hint));
        }
        self.cursor.at += 1;
        let incremental = self.cursor.eat("/");
        let alternatives = self.alternation()?;
        if self.peek().is_some() && self.column_if_first().is_none() {
            return Err(self.unexpected("an element, `/` or the end of the line"));
        }
        Ok(Definition { name, offset, incremental, alternatives })
    }

    fn alternation(&mut self) -> Result<Vec<Alternative<'a>>, ReadError> {
        let mut alternatives = Vec::new();
        loop {
            let after_sign = self.cursor.at;
            self.peek();
            if self.at_definition() {
                return Err(self.cursor.source.expected(after_sign, "an element"));
            }
            let start = self.cursor.at;
            let line = self.lines.line(start);
            let mut items = vec![self.repetition()?];
            while self.continues() {
                items.push(self.repetition()?);
            }
            let expr = Expr::sequence(self.arena, &items, self.place(start));
            alternatives.push(Alternative { expr, line });
            if !self.cursor.eat("/") {
                return Ok(alternatives);
            }
        }
    }

    /// Whether an element of the same concatenation is next. Pasted text has any margin, so a
    /// line goes on with a rule if it is indented more than that rule and does not start another.
    fn continues(&mut self) -> bool {
        let starts_element = |byte: u8| byte.is_ascii_alphanumeric() || b"*([\"%<".contains(&byte);
        self.peek().is_some_and(starts_element)
            && self.column_if_first().is_none_or(|column| column > self.margin || self.depth > 0)
            && !self.at_definition()
    }

    /// Whether a new line with a name and `=` is next.
    fn at_definition(&mut self) -> bool {
        let cursor = self.cursor;
        let indent = self.indent;
        let found =
            self.column_if_first().is_some() && self.name().is_some() && self.peek() == Some(b'=');
        self.cursor = cursor;
        self.indent = indent;
        found
    }

    fn repetition(&mut self) -> Result<Expr<'a>, ReadError> {
        let start = self.cursor.at;
        self.tally.add(1, &self.cursor)?;
        let min = self.count()?;
        let repeat = match min {
            _ if self.cursor.eat("*") => Repeat::new(min.unwrap_or(0), self.count()?),
            Some(exactly) => Repeat::new(exactly, Some(exactly)),
            None => return self.element(),
        };
        if repeat.max.is_some_and(|max| max < repeat.min) {
            return Err(self.cursor.error(start, "the least count is above the greatest"));
        }
        let body = self.element()?;
        // What occurs no times is not looked up, so `0<pchar>` is no fault.
        if repeat.max == Some(0) {
            return Ok(Expr::sequence(self.arena, &[], self.place(start)));
        }
        Ok(Expr::repeat(self.arena, repeat, body, self.place(start)))
    }

    fn count(&mut self) -> Result<Option<u32>, ReadError> {
        let start = self.cursor.at;
        let digits = self.cursor.take(|c| c.is_ascii_digit());
        if digits.is_empty() {
            return Ok(None);
        }
        let count = digits.parse().unwrap_or(usize::MAX);
        let checked = self.limits.check(Limit::Repetition, count);
        checked.map_err(|limit| self.cursor.source.limit(start..self.cursor.at, limit))?;
        let too_large = |_| self.cursor.error(start, "this count is too large");
        u32::try_from(count).map(Some).map_err(too_large)
    }

    fn element(&mut self) -> Result<Expr<'a>, ReadError> {
        let first = self.peek();
        let start = self.cursor.at;
        match (first, self.cursor.rest().as_bytes().get(1).map(u8::to_ascii_lowercase)) {
            (Some(b'('), _) => self.group(")"),
            (Some(b'['), _) => {
                let body = self.group("]")?;
                Ok(Expr::repeat(self.arena, Repeat::OPTIONAL, body, self.place(start)))
            }
            (Some(b'<'), _) => self.prose().map(|text| self.leaf(Element::Prose(text), start)),
            (Some(b'"'), _) => self.string(false),
            (Some(b'%'), Some(kind @ (b's' | b'i'))) => {
                self.cursor.at += 2;
                self.string(kind == b's')
            }
            (Some(b'%'), Some(b'b')) => self.number(2),
            (Some(b'%'), Some(b'd')) => self.number(10),
            (Some(b'%'), Some(b'x')) => self.number(16),
            (Some(b'%'), _) => {
                Err(self.cursor.source.expected(start + 1, "`b`, `d`, `x`, `s` or `i`"))
            }
            _ => {
                let name = self.name().ok_or_else(|| self.unexpected("an element"))?;
                Ok(self.leaf(Element::Name(name), start))
            }
        }
    }

    fn group(&mut self, closer: &str) -> Result<Expr<'a>, ReadError> {
        let open = self.cursor.at..self.cursor.at + 1;
        self.cursor.at += 1;
        self.depth += 1;
        let checked = self.limits.check(Limit::Nesting, self.depth);
        checked.map_err(|limit| self.cursor.source.limit(open.clone(), limit))?;
        let alternatives = self.alternation()?;
        self.depth -= 1;
        if self.cursor.eat(closer) {
            let parts: Vec<_> = alternatives.iter().map(|alternative| alternative.expr).collect();
            Ok(Expr::choice(self.arena, &parts, self.place(open.start)))
        } else if self.peek().is_none() || self.at_definition() {
            Err(self
                .cursor
                .source
                .error(open, format!("this bracket is never closed by `{closer}`")))
        } else {
            Err(self.unexpected(&format!("`{closer}`")))
        }
    }

    /// RFCs let a prose value run over several lines, though the syntax does not.
    fn prose(&mut self) -> Result<&'a str, ReadError> {
        let open = self.cursor.at;
        let rest = self.cursor.rest();
        let length = rest.find('>').filter(|&length| {
            let mut later = rest[..length].split(['\n', '\r']).skip(1);
            later.all(|line| !line.contains(['<', '=']))
        });
        let unclosed = || self.cursor.source.error(open..open + 1, "this `<` is never closed");
        self.cursor.at += length.ok_or_else(unclosed)? + 1;
        Ok(&self.cursor.source.text[open + 1..self.cursor.at - 1])
    }

    fn string(&mut self, case_sensitive: bool) -> Result<Expr<'a>, ReadError> {
        let open = self.cursor.at;
        if !self.cursor.eat("\"") {
            return Err(self.cursor.source.expected(open, "`\"`"));
        }
        let text = self.cursor.take(|c| !matches!(c, '"' | '\n' | '\r'));
        if !self.cursor.eat("\"") {
            let error = self.cursor.source.error(open..open + 1, "this quote is never closed");
            return Err(error.with_hint("ABNF has no escapes: a quote is written DQUOTE or %x22"));
        }
        self.tally.add(text.len().saturating_sub(1), &self.cursor)?;
        Ok(self.leaf(Element::Text { text, case_sensitive }, open))
    }

    /// `%x41`, `%x41-5A` or `%x0D.0A`.
    fn number(&mut self, radix: u32) -> Result<Expr<'a>, ReadError> {
        let text = self.cursor.source.text;
        let start = self.cursor.at;
        self.cursor.at += 2;
        let mut classes = Vec::new();
        loop {
            let from = self.cursor.at;
            let low = self.value(radix)?;
            let is_range = classes.is_empty() && self.cursor.eat("-");
            let high = if is_range { self.value(radix)? } else { low };
            self.check_range(low, high, start..self.cursor.at)?;
            let notation = [&text[start..start + 2], &text[from..self.cursor.at]].concat();
            let notation = self.arena.alloc_str(&notation);
            let high = high.min(LAST_CODE_POINT);
            classes.push(self.leaf(Element::Range { low, high, notation }, from));
            if is_range || !self.cursor.eat(".") {
                return Ok(Expr::sequence(self.arena, &classes, self.place(start)));
            }
            self.tally.add(1, &self.cursor)?;
        }
    }

    fn value(&mut self, radix: u32) -> Result<u32, ReadError> {
        let digits = self.cursor.take(|c| c.is_digit(radix));
        if digits.is_empty() || self.cursor.rest().starts_with(|c: char| c.is_ascii_alphanumeric())
        {
            return Err(self.cursor.expected(&format!("a digit in base {radix}")));
        }
        Ok(u32::from_str_radix(digits, radix).unwrap_or(u32::MAX))
    }

    fn check_range(&self, low: u32, high: u32, span: Range<usize>) -> Result<(), ReadError> {
        if low > LAST_CODE_POINT {
            Err(self.cursor.source.error(span, "this is beyond the last code point, %x10FFFF"))
        } else if low > high {
            Err(self.cursor.source.error(span, "this range ends before it starts"))
        } else {
            Ok(())
        }
    }

    fn name(&mut self) -> Option<&'a str> {
        let starts = self.cursor.rest().starts_with(|c: char| c.is_ascii_alphabetic());
        starts.then(|| self.cursor.take(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')))
    }

    fn leaf(&self, element: Element<'a>, start: usize) -> Expr<'a> {
        Expr::leaf(self.arena, element, self.place(start))
    }

    /// The text from `start` to here.
    fn place(&self, start: usize) -> Place {
        Place::new(start..self.cursor.at)
    }

    fn unexpected(&self, what: &str) -> ReadError {
        let error = self.cursor.expected(what);
        match self.cursor.rest().as_bytes().first() {
            Some(b'|') => error.with_hint("ABNF writes `/` between alternatives"),
            Some(b'\'') => error.with_hint("ABNF strings are in double quotes"),
            Some(b'#') => error.with_hint(
                "HTTP's lists are not supported: for `1#x`, write `x *( OWS \",\" OWS x )`; \
                 comments start with `;`",
            ),
            Some(b'=') => error.with_hint("each rule starts a line of its own"),
            Some(b'"' | b'%' | b'(' | b'[' | b'*' | b'0'..=b'9') if self.is_at_margin() => {
                error.with_hint("a line that continues a rule is indented more than the rule")
            }
            _ => error,
        }
    }

    fn is_at_margin(&self) -> bool {
        self.column_if_first().is_some_and(|column| column <= self.margin)
    }

    /// The column of the next character, if it is the first of its line.
    fn column_if_first(&self) -> Option<usize> {
        self.indent.filter(|indent| indent.offset == self.cursor.at).map(|indent| indent.column)
    }

    /// Skips white space and comments, and returns the next byte.
    fn peek(&mut self) -> Option<u8> {
        loop {
            self.cursor.take(is_space);
            match self.cursor.rest().as_bytes().first() {
                Some(b';') => self.cursor.skip_line(),
                Some(b'\n' | b'\r') => {
                    self.cursor.at += 1;
                    self.start_line();
                }
                next => return next.copied(),
            }
        }
    }

    /// Measures the line's indentation, and skips the line if it is no part of the grammar.
    fn start_line(&mut self) {
        let step = |column: usize, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 };
        let column = self.cursor.take(is_space).chars().fold(0, step);
        self.indent = Some(Indent { offset: self.cursor.at, column });
        let end = line_end(self.cursor.source.text, self.cursor.at);
        if is_page_furniture(self.cursor.source.text[self.cursor.at..end].trim_end()) {
            self.cursor.at = end;
        }
    }
}

fn is_space(c: char) -> bool {
    is_blank(c) && !matches!(c, '\n' | '\r')
}

/// Whether a line is an RFC's page footer or header, or its mark around code.
fn is_page_furniture(line: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    let page = line.strip_suffix(']').and_then(|line| line.rsplit_once("[Page "));
    let mut words = line.split_whitespace();
    let titled = match (words.next(), words.next()) {
        (Some("RFC"), Some(number)) => is_number(number),
        (Some(first), Some(second)) => {
            first.eq_ignore_ascii_case("Internet-Draft") && second != "="
        }
        _ => false,
    };
    page.is_some_and(|(before, number)| is_number(number) && !before.contains(['=', ';']))
        || titled && words.next_back().is_some_and(is_number)
        || line.starts_with("<CODE BEGINS>")
        || line == "<CODE ENDS>"
}
