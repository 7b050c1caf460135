//! Places in a text as Python counts them: in characters, where Rust counts bytes.

use pyo3::prelude::*;

#[derive(Clone, Copy, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Position {
    /// The number of characters before it.
    pub(crate) offset: u32,
    /// From 1.
    pub(crate) line: u32,
    /// From 1.
    pub(crate) column: u32,
}

/// Finds the [`Position`] of any byte of one text by binary search.
pub(crate) struct PositionIndex {
    /// The bytes that do not begin a character.
    continuations: Vec<u32>,
    /// The first byte of each line.
    line_starts: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LineEnds {
    /// LF, CRLF or CR, as in aglr's messages.
    Any,
    /// Only LF, as in Lark.
    LineFeed,
}

impl Position {
    pub(crate) const START: Position = Position { offset: 0, line: 1, column: 1 };

    /// This position of an excerpt, in the text in which the excerpt begins at `origin`.
    pub(crate) fn counted_from(self, origin: Position) -> Position {
        Position {
            offset: origin.offset + self.offset,
            line: origin.line + self.line - 1,
            column: if self.line == 1 { origin.column + self.column - 1 } else { self.column },
        }
    }
}

impl PositionIndex {
    pub(crate) fn new(text: &str, line_ends: LineEnds) -> Self {
        let bytes = text.as_bytes();
        let mut index = PositionIndex { continuations: Vec::new(), line_starts: vec![0] };
        for (at, &byte) in bytes.iter().enumerate() {
            let is_lone_cr = byte == b'\r' && bytes.get(at + 1) != Some(&b'\n');
            if !text.is_char_boundary(at) {
                index.continuations.push(at as u32);
            } else if byte == b'\n' || (is_lone_cr && line_ends == LineEnds::Any) {
                index.line_starts.push(at as u32 + 1);
            }
        }
        index
    }

    pub(crate) fn position(&self, byte: u32) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= byte);
        let offset = self.characters_before(byte);
        let column = offset - self.characters_before(self.line_starts[line - 1]) + 1;
        Position { offset, line: line as u32, column }
    }

    fn characters_before(&self, byte: u32) -> u32 {
        byte - self.continuations.partition_point(|&at| at < byte) as u32
    }
}
