//! The number that an error gives to its position under a dynamic lexer.
//!
//! Other engines read the lattice of all tokens that lead to the error, and report a position of
//! that. So the positions before it are counted here, without those of forks that led nowhere. If
//! `1.5` is read as one token, and also as `1` and then nothing, it counts once.

use std::ops::Range;

#[derive(Default)]
pub(super) struct Positions {
    /// The positions before the last one that every reading went through.
    count: u32,
    /// The tokens since then, from the end of the token before to their own end, sorted by start.
    tokens: Vec<Range<usize>>,
    /// Scratch space for [`converge`](Self::converge).
    leading: Vec<usize>,
}

impl Positions {
    pub(super) fn clear(&mut self) {
        self.count = 0;
        self.tokens.clear();
    }

    pub(super) fn count(&self) -> u32 {
        self.count
    }

    /// Notes a token that every reading takes.
    #[inline(always)]
    pub(super) fn pass_one(&mut self) {
        self.count += 1;
    }

    pub(super) fn add_token(&mut self, token: Range<usize>) {
        self.tokens.push(token);
    }

    /// Notes that every reading that is left has come to this offset.
    pub(super) fn converge(&mut self, offset: usize) {
        // The offsets that lead there, descending.
        let leading = &mut self.leading;
        leading.clear();
        leading.push(offset);
        for token in self.tokens.drain(..).rev() {
            let leads_there = leading.binary_search_by(|other| token.end.cmp(other)).is_ok();
            if leads_there && leading.last() != Some(&token.start) {
                leading.push(token.start);
            }
        }
        self.count += leading.len() as u32 - 1;
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.tokens[..])
    }
}
