//! The tokens of a Yacc file, up to its epilogue.

use std::ops::Range;

use crate::ReadError;
use crate::context::{Source, line_end};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    Symbol(Spelling<'a>),
    /// A word after `%`.
    Directive(&'a str),
    Number {
        zero: bool,
    },
    /// `<type>`.
    Tag,
    /// `{ code }`.
    Code,
    /// `%?{ code }`.
    Predicate,
    /// `%{ code %}`.
    Prologue,
    /// `[name]`, by which an action refers to a symbol.
    Reference,
    /// One of `: ; | =`.
    Sign(u8),
    /// The first `%%`.
    Separator,
    /// The second `%%`, or the end of the file.
    End,
}

/// A way to write a symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Spelling<'a> {
    Name(&'a str),
    Char(char),
    String(String),
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind<'a>,
    pub(super) span: Range<usize>,
}

/// All tokens. The last is [`Kind::End`].
pub(super) fn tokens(source: Source<'_>) -> Result<Vec<Token<'_>>, ReadError> {
    let mut lexer = Lexer { source, at: 0, in_rules: false };
    let mut tokens: Vec<Token<'_>> = Vec::new();
    while tokens.last().is_none_or(|token| token.kind != Kind::End) {
        lexer.skip_space()?;
        let start = lexer.at;
        let kind = lexer.token()?;
        tokens.push(Token { kind, span: start..lexer.at });
    }
    Ok(tokens)
}

struct Lexer<'a> {
    source: Source<'a>,
    at: usize,
    in_rules: bool,
}

impl<'a> Lexer<'a> {
    fn token(&mut self) -> Result<Kind<'a>, ReadError> {
        let (start, rest) = (self.at, self.rest());
        let Some(first) = rest.chars().next() else { return Ok(Kind::End) };
        Ok(match first {
            '%' => self.percent()?,
            '{' => self.code(start, "}").map(|()| Kind::Code)?,
            '<' => self.tag()?,
            '[' => {
                self.at += 1;
                self.skip_space()?;
                self.take(in_name);
                self.close("]")?;
                Kind::Reference
            }
            ':' | ';' | '|' | '=' => {
                self.at += 1;
                Kind::Sign(first as u8)
            }
            '"' => Kind::Symbol(Spelling::String(self.literal()?)),
            '\'' => Kind::Symbol(Spelling::Char(self.character()?)),
            '_' if rest.starts_with("_(\"") => {
                self.at += 2;
                let translatable = self.literal()?;
                self.close(")")?;
                Kind::Symbol(Spelling::String(translatable))
            }
            '0'..='9' => {
                let digits = self.take(|c| c.is_ascii_alphanumeric());
                Kind::Number { zero: digits.trim_start_matches(['0', 'x', 'X']).is_empty() }
            }
            _ if first != '-' && in_name(first) => Kind::Symbol(Spelling::Name(self.take(in_name))),
            '(' | ')' | '*' | '+' | '?' => {
                let hint = "Yacc has no groups or repetitions; a character is written in quotes";
                return Err(self.source.expected(start, "a symbol").with_hint(hint));
            }
            _ => return Err(self.source.expected(start, "a symbol or a declaration")),
        })
    }

    fn percent(&mut self) -> Result<Kind<'a>, ReadError> {
        let start = self.at;
        self.at += 1;
        match self.rest().as_bytes().first() {
            Some(b'%') => {
                self.at += 1;
                let second = std::mem::replace(&mut self.in_rules, true);
                Ok(if second { Kind::End } else { Kind::Separator })
            }
            Some(b'{') => self.code(start, "%}").map(|()| Kind::Prologue),
            Some(b'?') if self.rest()[1..].trim_start().starts_with('{') => {
                self.take(|c| c != '{');
                self.code(start, "}").map(|()| Kind::Predicate)
            }
            _ => Ok(Kind::Directive(self.take(|c| c != '.' && in_name(c)))),
        }
    }

    /// Skips code from its `{` to `closer`, minding strings and comments.
    fn code(&mut self, start: usize, closer: &str) -> Result<(), ReadError> {
        let (bytes, opener) = (self.source.text.as_bytes(), start..self.at + 1);
        let mut depth = 0usize;
        while let Some(&byte) = bytes.get(self.at) {
            match byte {
                b'%' if closer == "%}" && bytes.get(self.at + 1) == Some(&b'}') => {
                    self.at += 2;
                    return Ok(());
                }
                b'}' if closer == "}" && depth == 1 => {
                    self.at += 1;
                    return Ok(());
                }
                b'/' if self.skip_comment()? => continue,
                b'"' | b'\'' | b'`' => self.at = end_of_quoted(bytes, self.at).unwrap_or(self.at),
                b'{' => depth += 1,
                b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.at += 1;
        }
        Err(self.source.error(opener, format!("this code is never closed by `{closer}`")))
    }

    /// Skips a type, which may hold `<…>` and `->`.
    fn tag(&mut self) -> Result<Kind<'a>, ReadError> {
        let bytes = self.rest().as_bytes();
        let mut depth = 0;
        for (offset, &byte) in bytes.iter().enumerate() {
            match byte {
                b'<' => depth += 1,
                b'>' if bytes[offset - 1] != b'-' => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                self.at += offset + 1;
                return Ok(Kind::Tag);
            }
        }
        Err(self.source.error(self.at..self.at + 1, "this `<` is never closed"))
    }

    fn character(&mut self) -> Result<char, ReadError> {
        let start = self.at;
        self.literal()?.parse().map_err(|_| {
            let error = self.source.error(start..self.at, "single quotes hold one character");
            error.with_hint("write a longer token in double quotes")
        })
    }

    /// The text between quotes, with C's escapes.
    fn literal(&mut self) -> Result<String, ReadError> {
        let open = self.at;
        let quote = char::from(self.source.text.as_bytes()[open]);
        self.at += 1;
        let mut text = String::new();
        loop {
            text.push_str(self.take(|c| c != quote && !matches!(c, '\\' | '\n' | '\r')));
            match self.rest().chars().next() {
                Some('\\') => text.push(self.escape()?),
                Some(c) if c == quote => break,
                _ => return Err(self.source.error(open..open + 1, "this quote is never closed")),
            }
        }
        self.at += 1;
        Ok(text)
    }

    fn escape(&mut self) -> Result<char, ReadError> {
        let (start, after) = (self.at, &self.rest()[1..]);
        let number = |skip: usize, most: usize, radix: u32| {
            let length = after[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
            let value = u32::from_str_radix(&after[skip..skip + length], radix).ok();
            (value.filter(|&value| value != 0).and_then(char::from_u32), skip + length)
        };
        let (value, length) = match after.chars().next() {
            Some('0'..='7') => number(0, 3, 8),
            Some('x') => number(1, usize::MAX, 16),
            Some('u') => number(1, 4, 16),
            Some('U') => number(1, 8, 16),
            Some(c @ ('\\' | '\'' | '"' | '?')) => (Some(c), 1),
            Some(c) => ("abtnvfr".find(c).map(|index| char::from(7 + index as u8)), 1),
            None => (None, 0),
        };
        self.at += 1 + length;
        value.ok_or_else(|| self.source.error(start..self.at, "this escape is not valid"))
    }

    fn close(&mut self, closer: &str) -> Result<(), ReadError> {
        self.skip_space()?;
        if !self.rest().starts_with(closer) {
            return Err(self.source.expected(self.at, &format!("`{closer}`")));
        }
        self.at += closer.len();
        Ok(())
    }

    /// Bison takes a comma for white space, and ignores the `#line` marks of a preprocessor.
    fn skip_space(&mut self) -> Result<(), ReadError> {
        loop {
            self.take(|c| c.is_whitespace() || matches!(c, ',' | '\x1A'));
            if self.rest().starts_with("#line ") {
                self.at = line_end(self.source.text, self.at);
            } else if !self.skip_comment()? {
                return Ok(());
            }
        }
    }

    fn skip_comment(&mut self) -> Result<bool, ReadError> {
        let (start, rest) = (self.at, self.rest());
        if rest.starts_with("//") {
            self.at = line_end(self.source.text, start);
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let unclosed = || self.source.error(start..start + 2, "this comment is never closed");
            self.at += inside.find("*/").ok_or_else(unclosed)? + 4;
        }
        Ok(self.at > start)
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

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '-')
}

/// The offset of the quote that closes the one at `open`, in code. A quote may also be no
/// literal at all, as in C++'s `1'000`.
fn end_of_quoted(bytes: &[u8], open: usize) -> Option<usize> {
    let (quote, after) = (bytes[open], &bytes[open + 1..]);
    if quote == b'`' {
        return memchr::memchr(quote, after).map(|at| open + 1 + at);
    }
    if quote == b'"' && bytes[..open].ends_with(b"R") {
        // A raw string of C++: R"delimiter( … )delimiter".
        let delimiter = after.iter().take(17).position(|byte| b"(\" \\".contains(byte));
        if let Some(length) = delimiter.filter(|&length| after[length] == b'(') {
            let closer = [b")", &after[..length], b"\""].concat();
            return memchr::memmem::find(after, &closer).map(|at| open + at + closer.len());
        }
    }
    let before = bytes[..open].iter().rev().take_while(|byte| byte.is_ascii_alphanumeric());
    if quote == b'\'' && before.last().is_some_and(u8::is_ascii_digit) {
        return None;
    }
    let mut at = open + 1;
    loop {
        match *bytes.get(at)? {
            b'\\' => at += 2 + usize::from(bytes[at + 1..].starts_with(b"\r\n")),
            b'\n' | b'\r' => return None,
            byte if byte == quote => return Some(at),
            _ => at += 1,
        }
    }
}
