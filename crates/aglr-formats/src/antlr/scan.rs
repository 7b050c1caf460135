//! The words, literals, sets and code of a `.g4` file.
//!
//! What `[` begins depends on the kind of rule, so the parser asks for each piece as it needs it.
//! Every method leaves the cursor at the start of the next piece.

use bumpalo::Bump;

use super::ast::{Literal, Name, SetItem};
use crate::ReadError;
use crate::ebnf::Place;
use crate::source::{Cursor, Source, is_blank};

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) arena: &'a Bump,
    file: usize,
    /// Where the last piece ended.
    end: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(source: Source<'a>, file: usize, arena: &'a Bump) -> Self {
        let mut scanner = Scanner { cursor: Cursor::new(source), arena, file, end: 0 };
        scanner.skip_space();
        scanner
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.cursor.rest().chars().next()
    }

    pub(super) fn eat(&mut self, sign: &str) -> bool {
        let found = self.cursor.eat(sign);
        if found {
            self.skip_space();
        }
        found
    }

    pub(super) fn expect(&mut self, sign: &str) -> Result<(), ReadError> {
        if self.eat(sign) { Ok(()) } else { Err(self.cursor.expected(&format!("`{sign}`"))) }
    }

    /// A name or a number, if one is next.
    pub(super) fn word(&mut self) -> Option<Name<'a>> {
        let start = self.cursor.at;
        let text = self.cursor.take(|c| {
            c.is_alphanumeric() || c == '_' || matches!(c, '\u{B7}' | '\u{300}'..='\u{36F}')
        });
        (!text.is_empty()).then(|| {
            self.skip_space();
            Name { text, place: self.place_from(start) }
        })
    }

    pub(super) fn expect_word(&mut self, what: &str) -> Result<Name<'a>, ReadError> {
        self.word().ok_or_else(|| self.cursor.expected(what))
    }

    /// Moves past a keyword. None is reserved, so it counts only if `follows` accepts what is next.
    pub(super) fn keyword(&mut self, keyword: &str, follows: impl Fn(char) -> bool) -> bool {
        let mut ahead = *self;
        let found = self.cursor.rest().starts_with(keyword)
            && ahead.word().is_some_and(|word| word.text == keyword)
            && ahead.peek().is_some_and(follows);
        if found {
            *self = ahead;
        }
        found
    }

    /// The place from `start` to the end of the last piece.
    pub(super) fn place_from(&self, start: usize) -> Place {
        Place { file: self.file, start, end: self.end.max(start) }
    }

    pub(super) fn literal(&mut self) -> Result<Literal<'a>, ReadError> {
        let start = self.cursor.at;
        self.cursor.at += 1;
        let mut code_points = Vec::new();
        while !self.cursor.eat("'") {
            code_points.push(self.code_point(start)?);
        }
        let written = &self.cursor.source.text[start..self.cursor.at];
        self.skip_space();
        Ok(Literal { written, code_points: self.arena.alloc_slice_copy(&code_points) })
    }

    /// Reads a lexer's `[…]`.
    pub(super) fn set(&mut self) -> Result<&'a [SetItem<'a>], ReadError> {
        let start = self.cursor.at;
        self.cursor.at += 1;
        let mut items = Vec::new();
        while !self.cursor.eat("]") {
            let item_start = self.cursor.at;
            let negated = self.cursor.eat("\\P{");
            if negated || self.cursor.eat("\\p{") {
                let name = self.cursor.take(|c| !matches!(c, '}' | ']' | '\n' | '\r'));
                if !self.cursor.eat("}") {
                    return Err(self.cursor.expected("`}`"));
                }
                items.push(SetItem::Property { name, negated });
                continue;
            }
            let low = self.code_point(start)?;
            let is_range = !self.cursor.rest().starts_with("-]") && self.cursor.eat("-");
            let high = if is_range { self.code_point(start)? } else { low };
            if high < low {
                return Err(self.cursor.error(item_start, "this range runs backwards"));
            }
            items.push(SetItem::Range(low, high));
        }
        self.skip_space();
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// Passes over `{ code }` or `[ arguments ]` in the target language, and gives its text.
    pub(super) fn code(&mut self) -> Result<&'a str, ReadError> {
        let start = self.cursor.at;
        let bytes = self.cursor.source.text.as_bytes();
        let opener = bytes[start];
        let closer = if opener == b'{' { b'}' } else { b']' };
        let mut depth = 0;
        let mut at = start;
        while let Some(&byte) = bytes.get(at) {
            at += match &bytes[at..] {
                [b'\\', ..] => 2,
                [b'"' | b'\'', ..] => quoted_length(&bytes[at..]).unwrap_or(1),
                [b'/', b'/', rest @ ..] => {
                    2 + rest.iter().take_while(|&&byte| byte != b'\n').count()
                }
                [b'/', b'*', rest @ ..] => {
                    rest.windows(2).position(|two| two == b"*/").map_or(2, |end| end + 4)
                }
                _ => 1,
            };
            depth += i32::from(byte == opener) - i32::from(byte == closer);
            if depth == 0 {
                self.cursor.at = at;
                self.skip_space();
                return Ok(&self.cursor.source.text[start..at]);
            }
        }
        let message = format!("this `{}` is never closed", char::from(opener));
        Err(self.cursor.source.error(start..start + 1, message))
    }

    /// Reads one character or escape of the literal or set that begins at `open`.
    fn code_point(&mut self, open: usize) -> Result<u32, ReadError> {
        let start = self.cursor.at;
        let is_escape = self.cursor.eat("\\");
        let Some(c) = self.peek().filter(|c| !matches!(c, '\n' | '\r')) else {
            let opener = &self.cursor.source.text[open..=open];
            return Err(self
                .cursor
                .source
                .error(open..open + 1, format!("this `{opener}` is never closed")));
        };
        self.cursor.at += c.len_utf8();
        Ok(u32::from(match c {
            _ if !is_escape => c,
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'b' => '\x08',
            'f' => '\x0C',
            'u' => return self.unicode_escape(start),
            _ if c.is_alphanumeric() => {
                let hint =
                    r"the escapes are \n, \r, \t, \b, \f, \uXXXX and \u{X}; a backslash is \\";
                return Err(self.cursor.error(start, "this escape is not valid").with_hint(hint));
            }
            _ => c,
        }))
    }

    fn unicode_escape(&mut self, start: usize) -> Result<u32, ReadError> {
        let digits = if self.cursor.eat("{") {
            Some(self.cursor.take(|c| c.is_ascii_hexdigit())).filter(|_| self.cursor.eat("}"))
        } else {
            let four = self
                .cursor
                .rest()
                .get(..4)
                .filter(|four| four.bytes().all(|it| it.is_ascii_hexdigit()));
            four.inspect(|_| self.cursor.at += 4)
        };
        let value = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        value.filter(|&value| value <= char::MAX.into()).ok_or_else(|| {
            let hint = r"write four hexadecimal digits, or up to 10FFFF as \u{10FFFF}";
            self.cursor.error(start, "this escape is not valid").with_hint(hint)
        })
    }

    /// Passes over white space and comments. As in ANTLR, the file's end closes a comment.
    fn skip_space(&mut self) {
        self.end = self.cursor.at;
        loop {
            let rest = self.cursor.rest().as_bytes();
            self.cursor.at += rest.iter().take_while(|byte| byte.is_ascii_whitespace()).count();
            if self.cursor.eat("//") {
                self.cursor.skip_line();
            } else if self.cursor.eat("/*") {
                let rest = self.cursor.rest();
                self.cursor.at += rest.find("*/").map_or(rest.len(), |end| end + 2);
            } else if self.cursor.take(is_blank).is_empty() {
                return;
            }
        }
    }
}

/// The length of a string or character in code, if its quote is closed on the same line.
fn quoted_length(code: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *code.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == code[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}
