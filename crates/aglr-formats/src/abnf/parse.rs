//! The syntax of ABNF: RFC 5234, section 4, with the strings of RFC 7405.

use std::ops::Range;

use aglr_grammar::{Limit, Limits};

use crate::ReadError;
use crate::context::{Source, line_end};

/// Expressions are walked by recursion, so their depth is capped whatever the limits say.
const MAX_DEPTH: usize = 500;

const LAST_CODE_POINT: u32 = char::MAX as u32;

/// One `name = …` or `name =/ …`.
pub(super) struct Definition<'a> {
    pub(super) name: &'a str,
    pub(super) offset: usize,
    pub(super) incremental: bool,
    /// Each alternative, with its offset.
    pub(super) alternatives: Vec<(Element<'a>, usize)>,
}

pub(super) enum Element<'a> {
    /// One character from sorted ranges, and how to write that.
    Class(Vec<(u32, u32)>, String),
    Name(&'a str),
    /// `<text>`, with its offset.
    Prose(&'a str, usize),
    Sequence(Vec<Element<'a>>),
    Choice(Vec<Element<'a>>),
    Repeat(u32, Option<u32>, Box<Element<'a>>),
}

pub(super) fn definitions<'a>(
    source: Source<'a>,
    limits: &Limits,
) -> Result<Vec<Definition<'a>>, ReadError> {
    let mut parser = Parser { source, limits, at: 0, indent: None, margin: 0, depth: 0 };
    parser.start_line();
    let mut definitions = Vec::new();
    while parser.peek().is_some() {
        definitions.push(parser.definition()?);
    }
    Ok(definitions)
}

#[derive(Clone)]
struct Parser<'a, 'l> {
    source: Source<'a>,
    limits: &'l Limits,
    at: usize,
    /// The offset and column of the first character of the latest line.
    indent: Option<(usize, usize)>,
    /// The column at which the current rule starts.
    margin: usize,
    depth: usize,
}

impl<'a> Parser<'a, '_> {
    fn definition(&mut self) -> Result<Definition<'a>, ReadError> {
        let offset = self.at;
        self.margin = self.column_if_first().unwrap_or(0);
        let name = self.name().ok_or_else(|| self.unexpected("a rule's name"))?;
        let after_name = self.at;
        if self.peek() != Some(b'=') {
            let at = if self.column_if_first().is_some() { after_name } else { self.at };
            let hint = "a rule is written `name = elements`, and other text needs a `;` before it";
            return Err(self.source.expected(at, "`=`").with_hint(hint));
        }
        self.at += 1;
        let incremental = self.eat("/");
        let alternatives = self.alternation()?;
        if self.peek().is_some() && self.column_if_first().is_none() {
            return Err(self.unexpected("an element, `/` or the end of the line"));
        }
        Ok(Definition { name, offset, incremental, alternatives })
    }

    fn alternation(&mut self) -> Result<Vec<(Element<'a>, usize)>, ReadError> {
        let mut alternatives = Vec::new();
        loop {
            let after_sign = self.at;
            self.peek();
            if self.at_definition() {
                return Err(self.source.expected(after_sign, "an element"));
            }
            let offset = self.at;
            let mut items = vec![self.repetition()?];
            while self.continues() {
                items.push(self.repetition()?);
            }
            alternatives.push((Element::Sequence(items), offset));
            if !self.eat("/") {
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

    fn at_definition(&self) -> bool {
        let mut ahead = self.clone();
        self.column_if_first().is_some() && ahead.name().is_some() && ahead.peek() == Some(b'=')
    }

    fn repetition(&mut self) -> Result<Element<'a>, ReadError> {
        let start = self.at;
        let least = self.count()?;
        let (min, max) = match least {
            _ if self.eat("*") => (least.unwrap_or(0), self.count()?),
            Some(exactly) => (exactly, least),
            None => return self.element(),
        };
        if max.is_some_and(|max| max < min) {
            return Err(self.source.error(start..self.at, "the least count is above the greatest"));
        }
        Ok(Element::Repeat(min, max, Box::new(self.element()?)))
    }

    fn count(&mut self) -> Result<Option<u32>, ReadError> {
        let start = self.at;
        let digits = self.take(|c| c.is_ascii_digit());
        if digits.is_empty() {
            return Ok(None);
        }
        let count = digits.parse().unwrap_or(usize::MAX);
        let checked = self.limits.check(Limit::Repetition, count);
        checked.map_err(|limit| self.source.limit(start..self.at, limit))?;
        let too_large = |_| self.source.error(start..self.at, "this count is too large");
        u32::try_from(count).map(Some).map_err(too_large)
    }

    fn element(&mut self) -> Result<Element<'a>, ReadError> {
        let first = self.peek();
        let start = self.at;
        match (first, self.rest().as_bytes().get(1).map(u8::to_ascii_lowercase)) {
            (Some(b'('), _) => self.group(")"),
            (Some(b'['), _) => Ok(Element::Repeat(0, Some(1), Box::new(self.group("]")?))),
            (Some(b'<'), _) => Ok(Element::Prose(self.prose()?, start)),
            (Some(b'"'), _) => self.string(false),
            (Some(b'%'), Some(kind @ (b's' | b'i'))) => {
                self.at += 2;
                self.string(kind == b's')
            }
            (Some(b'%'), Some(b'b')) => self.number(2),
            (Some(b'%'), Some(b'd')) => self.number(10),
            (Some(b'%'), Some(b'x')) => self.number(16),
            (Some(b'%'), _) => Err(self.source.expected(start + 1, "`b`, `d`, `x`, `s` or `i`")),
            _ => self.name().map(Element::Name).ok_or_else(|| self.unexpected("an element")),
        }
    }

    fn group(&mut self, closer: &str) -> Result<Element<'a>, ReadError> {
        let open = self.at..self.at + 1;
        self.at += 1;
        self.depth += 1;
        let checked = self.limits.check(Limit::Nesting, self.depth);
        checked.map_err(|limit| self.source.limit(open.clone(), limit))?;
        if self.depth > MAX_DEPTH {
            let message = format!("ABNF brackets cannot nest more than {MAX_DEPTH} deep");
            return Err(self.source.error(open, message));
        }
        let alternatives = self.alternation()?;
        self.depth -= 1;
        if self.eat(closer) {
            Ok(Element::Choice(alternatives.into_iter().map(|(element, _)| element).collect()))
        } else if self.peek().is_none() || self.at_definition() {
            Err(self.source.error(open, format!("this bracket is never closed by `{closer}`")))
        } else {
            Err(self.unexpected(&format!("`{closer}`")))
        }
    }

    /// RFCs let a prose value run over several lines, though the syntax does not.
    fn prose(&mut self) -> Result<&'a str, ReadError> {
        let (open, rest) = (self.at, self.rest());
        let length = rest.find('>').filter(|&length| {
            let mut later = rest[..length].split(['\n', '\r']).skip(1);
            later.all(|line| !line.contains(['<', '=']))
        });
        let unclosed = || self.source.error(open..open + 1, "this `<` is never closed");
        self.at += length.ok_or_else(unclosed)? + 1;
        Ok(&self.source.text[open + 1..self.at - 1])
    }

    fn string(&mut self, case_sensitive: bool) -> Result<Element<'a>, ReadError> {
        let open = self.at;
        if !self.eat("\"") {
            return Err(self.source.expected(open, "`\"`"));
        }
        let text = self.take(|c| !matches!(c, '"' | '\n' | '\r'));
        if !self.eat("\"") {
            let error = self.source.error(open..open + 1, "this quote is never closed");
            return Err(error.with_hint("ABNF has no escapes: a quote is written DQUOTE or %x22"));
        }
        let class = |c: char| {
            let only = |c: char| (u32::from(c), u32::from(c));
            match (c.is_ascii_alphabetic(), case_sensitive) {
                (false, _) => Element::Class(vec![only(c)], format!("\"{c}\"")),
                (true, true) => Element::Class(vec![only(c)], format!("%s\"{c}\"")),
                (true, false) => {
                    let cases = vec![only(c.to_ascii_uppercase()), only(c.to_ascii_lowercase())];
                    Element::Class(cases, format!("\"{c}\""))
                }
            }
        };
        Ok(Element::Sequence(text.chars().map(class).collect()))
    }

    /// `%x41`, `%x41-5A` or `%x0D.0A`.
    fn number(&mut self, radix: u32) -> Result<Element<'a>, ReadError> {
        let (text, start) = (self.source.text, self.at);
        self.at += 2;
        let mut classes = Vec::new();
        loop {
            let from = self.at;
            let low = self.value(radix)?;
            let is_range = classes.is_empty() && self.eat("-");
            let high = if is_range { self.value(radix)? } else { low };
            self.check_range(low, high, start..self.at)?;
            let notation = [&text[start..start + 2], &text[from..self.at]].concat();
            classes.push(Element::Class(vec![(low, high.min(LAST_CODE_POINT))], notation));
            if is_range || !self.eat(".") {
                return Ok(Element::Sequence(classes));
            }
        }
    }

    fn value(&mut self, radix: u32) -> Result<u32, ReadError> {
        let digits = self.take(|c| c.is_digit(radix));
        if digits.is_empty() || self.rest().starts_with(|c: char| c.is_ascii_alphanumeric()) {
            return Err(self.source.expected(self.at, &format!("a digit in base {radix}")));
        }
        Ok(u32::from_str_radix(digits, radix).unwrap_or(u32::MAX))
    }

    fn check_range(&self, low: u32, high: u32, span: Range<usize>) -> Result<(), ReadError> {
        if low > LAST_CODE_POINT {
            Err(self.source.error(span, "this is beyond the last code point, %x10FFFF"))
        } else if low > high {
            Err(self.source.error(span, "this range ends before it starts"))
        } else {
            Ok(())
        }
    }

    fn name(&mut self) -> Option<&'a str> {
        let starts = self.rest().starts_with(|c: char| c.is_ascii_alphabetic());
        starts.then(|| self.take(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')))
    }

    fn unexpected(&self, what: &str) -> ReadError {
        let error = self.source.expected(self.at, what);
        match self.rest().as_bytes().first() {
            Some(b'|') => error.with_hint("ABNF writes `/` between alternatives"),
            Some(b'\'') => error.with_hint("ABNF strings are in double quotes"),
            Some(b'#') => error.with_hint(
                "HTTP's lists are not supported: for `1#x`, write `x *( OWS \",\" OWS x )`; \
                 comments start with `;`",
            ),
            Some(b'=') => error.with_hint("each rule starts a line of its own"),
            Some(b'"' | b'%' | b'(' | b'[' | b'*' | b'0'..=b'9') if self.margin_is_kept() => {
                error.with_hint("a line that continues a rule is indented more than the rule")
            }
            _ => error,
        }
    }

    fn margin_is_kept(&self) -> bool {
        self.column_if_first().is_some_and(|column| column <= self.margin)
    }

    /// The column of the next character, if it is the first of its line.
    fn column_if_first(&self) -> Option<usize> {
        self.indent.filter(|&(offset, _)| offset == self.at).map(|(_, column)| column)
    }

    /// Skips white space and comments, and returns the next byte.
    fn peek(&mut self) -> Option<u8> {
        loop {
            self.take(is_space);
            match self.rest().as_bytes().first() {
                Some(b';') => self.at = line_end(self.source.text, self.at),
                Some(b'\n' | b'\r') => {
                    self.at += 1;
                    self.start_line();
                }
                next => return next.copied(),
            }
        }
    }

    fn start_line(&mut self) {
        let step = |column: usize, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 };
        let column = self.take(is_space).chars().fold(0, step);
        self.indent = Some((self.at, column));
        let end = line_end(self.source.text, self.at);
        if is_page_furniture(self.source.text[self.at..end].trim_end()) {
            self.at = end;
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }
}

fn is_space(c: char) -> bool {
    (c.is_whitespace() || c == '\x1A') && !matches!(c, '\n' | '\r')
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
