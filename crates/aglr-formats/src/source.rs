//! The text of a file: moving through it, and making errors that point into it.

use std::ops::Range;
use std::path::Path;

use aglr_grammar::LimitError;

use crate::ReadError;
use crate::report::Excerpt;

/// The text of one file, for making errors that point into it.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) text: &'a str,
    pub(crate) path: Option<&'a Path>,
}

/// A place in a [`Source`], which moves on as the text is read.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    pub(crate) source: Source<'a>,
    /// The offset of the next byte to read.
    pub(crate) at: usize,
}

/// Finds the lines of offsets, in time proportional to the distance between them.
pub(crate) struct LineCounter<'a> {
    bytes: &'a [u8],
    offset: usize,
    line: u32,
}

impl Source<'_> {
    /// An error at a span of bytes.
    #[cold]
    pub(crate) fn error(&self, span: Range<usize>, message: impl Into<String>) -> ReadError {
        ReadError::new(self.path, Some(Excerpt::new(self.text, span)), message.into())
    }

    /// The error for a limit that was reached at a span of bytes.
    #[cold]
    pub(crate) fn limit(&self, span: Range<usize>, limit: LimitError) -> ReadError {
        self.error(span, limit.to_string()).with_limit(limit)
    }

    /// The error "expected …, found …" for the character at an offset.
    #[cold]
    pub(crate) fn expected(&self, at: usize, what: &str) -> ReadError {
        let next = self.text[at..].chars().next();
        let found = match next {
            None => "the end of the file".to_owned(),
            Some('\n' | '\r') => "the end of the line".to_owned(),
            Some(c) if c.is_control() || c.is_whitespace() => format!("U+{:04X}", u32::from(c)),
            Some(c) => format!("`{c}`"),
        };
        // The end of the file is shown after its last word, not on an empty line.
        let at = if next.is_none() { self.text.trim_end().len() } else { at };
        let error = self.error(at..at + 1, format!("expected {what}, found {found}"));
        match next {
            Some(c) if is_typographic_quote(c) => {
                error.with_hint("this is a typographic quote; retype it as a straight one")
            }
            _ => error,
        }
    }
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(source: Source<'a>) -> Self {
        Cursor { source, at: 0 }
    }

    /// The text that is still to be read.
    #[inline]
    pub(crate) fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    /// Moves past `text`, if it is next.
    #[inline]
    pub(crate) fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    /// Moves past a run of the wanted characters.
    pub(crate) fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Moves to the end of the line.
    pub(crate) fn skip_line(&mut self) {
        self.at = line_end(self.source.text, self.at);
    }

    /// An error about the text from `start` to here.
    pub(crate) fn error(&self, start: usize, message: impl Into<String>) -> ReadError {
        self.source.error(start..self.at, message)
    }

    /// The error "expected …, found …" for the next character.
    pub(crate) fn expected(&self, what: &str) -> ReadError {
        self.source.expected(self.at, what)
    }
}

impl<'a> LineCounter<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        LineCounter { bytes: text.as_bytes(), offset: 0, line: 1 }
    }

    /// The line of a byte offset, from 1.
    pub(crate) fn line(&mut self, offset: usize) -> u32 {
        let from = offset.min(self.offset);
        let to = offset.max(self.offset);
        let ends = line_ends(&self.bytes[from..to]).map(|at| from + at);
        // CR LF is one line end, which is counted at its LF.
        let count = ends.filter(|&at| !self.bytes[at..].starts_with(b"\r\n")).count() as u32;
        self.line = if offset < self.offset { self.line - count } else { self.line + count };
        self.offset = offset;
        self.line
    }
}

/// The offset of the first line end at or after `from`, or the text's length.
pub(crate) fn line_end(text: &str, from: usize) -> usize {
    line_ends(&text.as_bytes()[from..]).next().map_or(text.len(), |at| from + at)
}

/// The offsets of every CR and LF.
fn line_ends(bytes: &[u8]) -> impl Iterator<Item = usize> {
    #[cfg(feature = "simd")]
    return memchr::memchr2_iter(b'\n', b'\r', bytes);
    #[cfg(not(feature = "simd"))]
    (0..bytes.len()).filter(|&at| matches!(bytes[at], b'\n' | b'\r'))
}

/// White space, and what editors leave unseen: zero-width spaces, the byte-order marks of joined
/// files, and the end-of-file mark and separators of ASCII.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}' | '\x1A' | '\x1C'..='\x1F')
}

/// Whether a character is one of the quotes that word processors put in place of straight ones.
pub(crate) fn is_typographic_quote(c: char) -> bool {
    matches!(c, '‘'..='‟' | '«' | '»' | '‹' | '›' | '´' | '「' | '」' | '＂' | '＇')
}
