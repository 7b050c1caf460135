//! The pieces of a line in NLTK's syntax.

use std::borrow::Cow;

use crate::ReadError;
use crate::cfg::weight::parse_weight;
use crate::source::{Cursor, is_blank, is_typographic_quote, line_end};

/// The ASCII characters of a nonterminal's name.
static IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'/' | b'^' | b'<' | b'>' | b'-');
        byte += 1;
    }
    table
};

pub(super) struct Scanner<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) line: u32,
}

impl<'a> Scanner<'a> {
    /// Skips spaces and continued line ends. Returns the next byte, or `\n` at any end.
    #[inline]
    pub(super) fn peek(&mut self) -> u8 {
        loop {
            match self.cursor.source.text.as_bytes().get(self.cursor.at) {
                Some(b' ' | b'\t') => self.cursor.at += 1,
                None | Some(b'\r') => return b'\n',
                Some(b'\\' | 0x0B | 0x0C | 0x1A | 0x1C..=0x1F | 0x80..)
                    if self.skip_rare_space() => {}
                Some(&byte) => return byte,
            }
        }
    }

    /// Moves past the rest of the line and its end.
    #[inline]
    pub(super) fn next_line(&mut self) {
        let bytes = self.cursor.source.text.as_bytes();
        if bytes.get(self.cursor.at) != Some(&b'\n') {
            self.cursor.skip_line();
            self.cursor.at += usize::from(bytes[self.cursor.at..].starts_with(b"\r\n"));
        }
        self.cursor.at = bytes.len().min(self.cursor.at + 1);
        self.line += 1;
    }

    /// A nonterminal's name. NLTK has `[\w/][\w/^<>-]*`; here any script's marks and signs will do.
    #[inline]
    pub(super) fn name(&mut self) -> Option<&'a str> {
        let rest = self.cursor.rest();
        let bytes = rest.as_bytes();
        let mut length = 0;
        // Eight bytes to a branch: the names of generated grammars are long.
        while let Some(chunk) = bytes[length..].first_chunk::<8>() {
            let inside = |mask, (bit, &byte)| mask | u32::from(IN_NAME[usize::from(byte)]) << bit;
            let run = (0u32..).zip(chunk).fold(0, inside).trailing_ones() as usize;
            if run < 8 {
                length += run;
                break;
            }
            length += 8;
        }
        // The last few bytes of the file, and names outside ASCII, go character by character.
        if bytes.get(length).is_some_and(|&byte| byte >= 0x80 || IN_NAME[usize::from(byte)]) {
            length += rest[length..].find(|c| !in_name(c)).unwrap_or(rest.len() - length);
        }
        if length == 0 || matches!(bytes[0], b'^' | b'<' | b'>' | b'-') {
            return None;
        }
        self.cursor.at += length;
        Some(&rest[..length])
    }

    /// Whether the line has a `<` outside quotes, and no arrow.
    pub(super) fn at_order(&self) -> bool {
        let line = &self.cursor.source.text
            [self.cursor.at..line_end(self.cursor.source.text, self.cursor.at)];
        let mut quote = None;
        let mut found = false;
        for (at, c) in line.char_indices() {
            match (quote, c) {
                (Some(open), _) => quote = quote.filter(|_| c != open),
                (None, '\'' | '"') => quote = Some(c),
                (None, '#') => break,
                (None, '<' | '≺') => found = true,
                _ if c == '→' || line[at..].starts_with("->") => return false,
                _ => {}
            }
        }
        found
    }

    /// A name in an order line, where `A<B` is two names, but `A<B>` is one.
    pub(super) fn name_in_order(&mut self) -> Option<&'a str> {
        let name = self.name()?;
        let length = name.find('<').filter(|_| !name.contains('>')).unwrap_or(name.len());
        self.cursor.at -= name.len() - length;
        Some(&name[..length])
    }

    /// A word in quotes. As in NLTK, a backslash escapes nothing but the end of a line.
    #[inline]
    pub(super) fn word(&mut self) -> Result<Cow<'a, str>, ReadError> {
        let text = self.cursor.source.text;
        let open = self.cursor.at;
        let quote = text.as_bytes()[open];
        let mut joined = String::new();
        self.cursor.at += 1;
        loop {
            let rest = self.cursor.rest();
            let end = memchr::memchr3(quote, b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
            if rest.as_bytes().get(end) == Some(&quote) {
                self.cursor.at += end + 1;
                let last = &rest[..end];
                return Ok(if joined.is_empty() { last.into() } else { (joined + last).into() });
            }
            let Some(part) = rest[..end].trim_end().strip_suffix('\\') else {
                return Err(self.unclosed(open));
            };
            joined.extend([part.trim_end(), " "]);
            self.next_line();
            self.peek();
        }
    }

    /// A weight in square brackets.
    pub(super) fn weight(&mut self) -> Result<f64, ReadError> {
        let open = self.cursor.at;
        let rest = self.cursor.rest();
        let close = memchr::memchr3(b']', b'\n', b'\r', rest.as_bytes());
        let Some(close) = close.filter(|&close| rest.as_bytes()[close] == b']') else {
            return Err(self.cursor.source.error(open..open + 1, "this `[` is never closed"));
        };
        self.cursor.at += close + 1;
        parse_weight(rest[1..close].trim(), open..self.cursor.at, self.cursor.source)
    }

    /// Skips a continued line end or a space that is not ASCII's, and says whether there was one.
    #[cold]
    fn skip_rare_space(&mut self) -> bool {
        let rest = self.cursor.rest();
        if let Some(after) = rest.strip_prefix('\\') {
            let after = after.trim_start_matches(|c| is_blank(c) && !matches!(c, '\n' | '\r'));
            let continues = after.is_empty() || after.starts_with(['\n', '\r', '#']);
            if continues {
                self.next_line();
            }
            return continues;
        }
        let space = rest.chars().next().filter(|&c| is_blank(c));
        self.cursor.at += space.map_or(0, char::len_utf8);
        space.is_some()
    }

    #[cold]
    fn unclosed(&self, open: usize) -> ReadError {
        let text = self.cursor.source.text;
        let hint = if text[open..line_end(text, open)].contains(is_typographic_quote) {
            "the line has a typographic quote; retype it as a straight one"
        } else if text[..open].ends_with(in_name) {
            "a name cannot hold a quote, and a word with an apostrophe is written \"o'clock\""
        } else {
            "a word ends on its line, with the kind of quote that opens it"
        };
        self.cursor.source.error(open..open + 1, "this quote is never closed").with_hint(hint)
    }
}

fn in_name(c: char) -> bool {
    if c.is_ascii() {
        return IN_NAME[c as usize];
    }
    !(is_blank(c) || is_typographic_quote(c) || c.is_control() || "→⟶⇒｜≺".contains(c))
}
