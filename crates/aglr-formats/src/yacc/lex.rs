//! The tokens of a Yacc file, up to its epilogue.

use std::ops::Range;

use super::code::{self, Block, Dialect};
use crate::ReadError;
use crate::context::Context;
use crate::source::{Cursor, Source, is_blank};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    Symbol(Spelling<'a>),
    /// A word after `%`.
    Directive(&'a str),
    /// A number. Of its value only 0 matters, which marks the token for the end of the input.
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
    String(Box<str>),
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind<'a>,
    pub(super) span: Range<usize>,
}

/// All tokens. The last is [`Kind::End`].
///
/// A file that Bison can scan is scanned as Bison does. Any other may be for goyacc or the like.
pub(super) fn tokens<'a>(
    source: Source<'a>,
    context: &Context<'_>,
) -> Result<Vec<Token<'a>>, ReadError> {
    let scan =
        |dialect| Lexer { cursor: Cursor::new(source), dialect, in_rules: false }.tokens(context);
    match scan(Dialect::Bison) {
        // Of two errors, the later one is likelier to come from the right dialect.
        Err(strict) if strict.limit().is_none() => scan(Dialect::Loose)
            .map_err(|loose| if loose.line() < strict.line() { strict } else { loose }),
        scanned => scanned,
    }
}

struct Lexer<'a> {
    cursor: Cursor<'a>,
    dialect: Dialect,
    /// Whether the first `%%` has been read.
    in_rules: bool,
}

impl<'a> Lexer<'a> {
    fn tokens(mut self, context: &Context<'_>) -> Result<Vec<Token<'a>>, ReadError> {
        let mut tokens = Vec::<Token<'a>>::new();
        let mut tally = context.tally();
        while tokens.last().is_none_or(|token| token.kind != Kind::End) {
            self.skip_space()?;
            let start = self.cursor.at;
            let kind = self.token()?;
            let is_in_rule = self.in_rules && matches!(kind, Kind::Symbol(_) | Kind::Sign(b'|'));
            tally.add(is_in_rule.into(), &self.cursor)?;
            tokens.push(Token { kind, span: start..self.cursor.at });
            if tokens.len().is_multiple_of(4096) {
                context.budget.check(size_of_val(&tokens[..]))?;
            }
        }
        Ok(tokens)
    }

    fn token(&mut self) -> Result<Kind<'a>, ReadError> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let Some(first) = rest.chars().next() else { return Ok(Kind::End) };
        Ok(match first {
            '%' => self.percent()?,
            '{' => self.code(start, Block::Action).map(|()| Kind::Code)?,
            '<' => self.tag()?,
            '[' => {
                self.cursor.at += 1;
                self.skip_space()?;
                self.cursor.take(in_name);
                self.close("]")?;
                Kind::Reference
            }
            ':' | ';' | '|' | '=' => {
                self.cursor.at += 1;
                Kind::Sign(first as u8)
            }
            '"' => Kind::Symbol(Spelling::String(self.literal()?)),
            '\'' => Kind::Symbol(Spelling::Char(self.character()?)),
            '_' if rest.starts_with("_(\"") => {
                self.cursor.at += 2;
                let translatable = self.literal()?;
                self.close(")")?;
                Kind::Symbol(Spelling::String(translatable))
            }
            '0'..='9' => self.number()?,
            _ if first != '-' && in_name(first) => {
                Kind::Symbol(Spelling::Name(self.cursor.take(in_name)))
            }
            '(' | ')' | '*' | '+' | '?' => {
                let hint = "Yacc has no groups or repetitions; a character is written in quotes";
                return Err(self.cursor.source.expected(start, "a symbol").with_hint(hint));
            }
            _ => return Err(self.cursor.source.expected(start, "a symbol or a declaration")),
        })
    }

    fn number(&mut self) -> Result<Kind<'a>, ReadError> {
        let start = self.cursor.at;
        let radix = if self.cursor.eat("0x") || self.cursor.eat("0X") { 16 } else { 10 };
        let digits = self.cursor.take(|c| c.is_digit(radix));
        if !self.cursor.take(in_name).is_empty() || digits.is_empty() {
            return Err(self.cursor.error(start, "a name cannot start with a digit"));
        }
        Ok(Kind::Number { zero: digits.bytes().all(|digit| digit == b'0') })
    }

    fn percent(&mut self) -> Result<Kind<'a>, ReadError> {
        let start = self.cursor.at;
        self.cursor.at += 1;
        match self.cursor.rest().as_bytes().first() {
            Some(b'%') => {
                self.cursor.at += 1;
                let second = std::mem::replace(&mut self.in_rules, true);
                Ok(if second { Kind::End } else { Kind::Separator })
            }
            Some(b'{') => self.code(start, Block::Prologue).map(|()| Kind::Prologue),
            Some(b'?') if self.cursor.rest()[1..].trim_start().starts_with('{') => {
                self.cursor.take(|c| c != '{');
                self.code(start, Block::Action).map(|()| Kind::Predicate)
            }
            _ => Ok(Kind::Directive(self.cursor.take(|c| c != '.' && in_name(c)))),
        }
    }

    /// Skips code from its `{` on. The token that holds it begins at `start`.
    fn code(&mut self, start: usize, block: Block) -> Result<(), ReadError> {
        let Some(length) = code::length(self.cursor.rest().as_bytes(), block, self.dialect) else {
            let message = format!("this code is never closed by `{}`", block.closer());
            return Err(self.cursor.source.error(start..self.cursor.at + 1, message));
        };
        self.cursor.at += length;
        Ok(())
    }

    /// Skips a type, which may hold `<…>` and `->`.
    fn tag(&mut self) -> Result<Kind<'a>, ReadError> {
        let bytes = self.cursor.rest().as_bytes();
        let mut depth = 0;
        for (offset, &byte) in bytes.iter().enumerate() {
            match byte {
                b'<' => depth += 1,
                b'>' if bytes[offset - 1] != b'-' => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                self.cursor.at += offset + 1;
                return Ok(Kind::Tag);
            }
        }
        Err(self
            .cursor
            .source
            .error(self.cursor.at..self.cursor.at + 1, "this `<` is never closed"))
    }

    fn character(&mut self) -> Result<char, ReadError> {
        let start = self.cursor.at;
        self.literal()?.parse().map_err(|_| {
            let error = self.cursor.error(start, "single quotes hold one character");
            error.with_hint("write a longer token in double quotes")
        })
    }

    /// The text between quotes, with C's escapes. Those that make no UTF-8 are Latin-1.
    fn literal(&mut self) -> Result<Box<str>, ReadError> {
        let open = self.cursor.at;
        let quote = char::from(self.cursor.source.text.as_bytes()[open]);
        self.cursor.at += 1;
        let mut bytes = Vec::new();
        loop {
            bytes.extend(
                self.cursor.take(|c| c != quote && !matches!(c, '\\' | '\n' | '\r')).bytes(),
            );
            match self.cursor.rest().chars().next() {
                Some('\\') => self.escape(&mut bytes)?,
                Some(c) if c == quote => break,
                _ => {
                    return Err(self
                        .cursor
                        .source
                        .error(open..open + 1, "this quote is never closed"));
                }
            }
        }
        self.cursor.at += 1;
        let chars = bytes.utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte)))
        });
        Ok(chars.collect())
    }

    /// Reads an escape of C, and adds the bytes that it stands for.
    fn escape(&mut self, bytes: &mut Vec<u8>) -> Result<(), ReadError> {
        let start = self.cursor.at;
        let after = &self.cursor.rest()[1..];
        let number = |skip: usize, most: usize, radix: u32| {
            let length = after[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
            (u32::from_str_radix(&after[skip..skip + length], radix).ok(), skip + length)
        };
        let (value, length) = match after.chars().next() {
            Some('0'..='7') => number(0, 3, 8),
            Some('x') => number(1, usize::MAX, 16),
            Some('u') => number(1, 4, 16),
            Some('U') => number(1, 8, 16),
            Some(c @ ('\\' | '\'' | '"' | '?')) => (Some(c.into()), 1),
            // These letters stand for the codes 7 to 13, in this order.
            Some(c) => ("abtnvfr".find(c).map(|index| 7 + index as u32), c.len_utf8()),
            None => (None, 0),
        };
        self.cursor.at += 1 + length;
        match value.filter(|&value| value != 0).and_then(char::from_u32) {
            Some(c) if after.starts_with(['u', 'U']) => bytes.extend(c.to_string().bytes()),
            Some(c @ ..='\u{FF}') => bytes.push(c as u8),
            _ => return Err(self.cursor.error(start, "this escape is not valid")),
        }
        Ok(())
    }

    fn close(&mut self, closer: &str) -> Result<(), ReadError> {
        self.skip_space()?;
        if self.cursor.eat(closer) {
            Ok(())
        } else {
            Err(self.cursor.expected(&format!("`{closer}`")))
        }
    }

    /// Bison takes a comma for white space, and ignores the `#line` marks of a preprocessor.
    fn skip_space(&mut self) -> Result<(), ReadError> {
        loop {
            self.cursor.take(|c| is_blank(c) || c == ',');
            if self.cursor.rest().starts_with("#line ") {
                self.cursor.skip_line();
            } else if !self.skip_comment()? {
                return Ok(());
            }
        }
    }

    /// Returns whether there was a comment to skip.
    fn skip_comment(&mut self) -> Result<bool, ReadError> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        if rest.starts_with("//") {
            self.cursor.skip_line();
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let unclosed =
                || self.cursor.source.error(start..start + 2, "this comment is never closed");
            self.cursor.at += inside.find("*/").ok_or_else(unclosed)? + 4;
        }
        Ok(self.cursor.at > start)
    }
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '-')
}
