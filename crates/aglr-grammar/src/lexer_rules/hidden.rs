//! Tokens that a lexer keeps from the parser.

use std::ops::Range;

use crate::ids::Terminal;

/// A token on another channel than the parser's, such as a comment under an ANTLR grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HiddenToken {
    terminal: Terminal,
    channel: u32,
    start: u32,
    end: u32,
}

impl HiddenToken {
    /// A token of a terminal, on a channel, over some bytes of the text.
    #[inline]
    pub fn new(terminal: Terminal, channel: usize, span: Range<usize>) -> Self {
        HiddenToken {
            terminal,
            channel: channel as u32,
            start: span.start as u32,
            end: span.end as u32,
        }
    }

    /// Its type.
    pub fn terminal(self) -> Terminal {
        self.terminal
    }

    /// Its channel, as an index into [`LexerRules::channels`](super::LexerRules::channels).
    pub fn channel(self) -> usize {
        self.channel as usize
    }

    /// Its bytes in the text.
    pub fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
