//! The corners and trie edges that one token of look-ahead leaves, remembered.
//!
//! In a large grammar a symbol begins hundreds of rules and a prefix has dozens of continuations, of
//! which the next token allows two or three. The same pairs of a symbol and a token come again and
//! again, so each long list is filtered once for each class of token. This is what an LR table
//! would hold, but it is made only for the pairs that occur.

use std::ops::Range;

use aglr_forest::engine::bytes_of;
use aglr_forest::spans::Key;
use aglr_grammar::backbone::{Class, Lookahead, Sym};
use hashbrown::HashMap;

use super::rules::{ClassFilter, Corner, Rules};

/// A shorter list is scanned as fast as it is looked up.
const LONG_LIST: usize = 4;

/// The lists are forgotten when they take more than this.
const MOST_BYTES: usize = 4 << 20;

/// Filtered copies of the lists of one kind.
#[derive(Clone, Debug)]
pub(super) struct Viable<T> {
    ranges: HashMap<(u32, Class), Range<u32>>,
    entries: Vec<T>,
}

impl<T> Default for Viable<T> {
    fn default() -> Self {
        Viable { ranges: HashMap::new(), entries: Vec::new() }
    }
}

impl Viable<Corner> {
    /// The corners of a symbol, perhaps without those that the look-ahead cannot follow.
    #[inline]
    pub(super) fn corners<'a>(
        &'a mut self,
        rules: &'a Rules,
        sym: Sym,
        lookahead: Lookahead<'_>,
    ) -> &'a [Corner] {
        self.filtered(sym.index(), rules.corners.get(sym.index()), lookahead, |corner| {
            let backbone = rules.schema.grammar().backbone();
            let prefix = rules.prefixes[corner.prefix.index()];
            let mut edges = rules.edges.get(corner.prefix.index()).iter();
            prefix.next.meets(ClassFilter::of_lookahead(lookahead))
                && (prefix.has_nullable_edge
                    || (prefix.complete && lookahead.meets(backbone.follow(prefix.lhs)))
                    || edges.any(|&(next, _)| rules.can_begin(next, lookahead)))
        })
    }
}

impl Viable<(Sym, Key)> {
    /// The edges from a prefix, perhaps without those whose symbol cannot begin with the look-ahead.
    #[inline]
    pub(super) fn edges<'a>(
        &'a mut self,
        rules: &'a Rules,
        prefix: Key,
        lookahead: Lookahead<'_>,
    ) -> &'a [(Sym, Key)] {
        let all = rules.edges.get(prefix.index());
        self.filtered(prefix.index(), all, lookahead, |&(next, _)| rules.can_begin(next, lookahead))
    }
}

impl<T: Copy> Viable<T> {
    #[inline]
    fn filtered<'a>(
        &'a mut self,
        list: usize,
        all: &'a [T],
        lookahead: Lookahead<'_>,
        keep: impl Fn(&T) -> bool,
    ) -> &'a [T] {
        let class = match lookahead {
            Lookahead::OneOf(&[class]) if all.len() >= LONG_LIST => class,
            _ => return all,
        };
        let key = (list as u32, class);
        let range = match self.ranges.get(&key) {
            Some(range) => range.clone(),
            None => self.remember(key, all.iter().copied().filter(keep)),
        };
        &self.entries[range.start as usize..range.end as usize]
    }

    #[inline(never)]
    fn remember(&mut self, key: (u32, Class), kept: impl Iterator<Item = T>) -> Range<u32> {
        if self.ranges.allocation_size() + bytes_of(&self.entries) > MOST_BYTES {
            *self = Viable::default();
        }
        let start = self.entries.len() as u32;
        self.entries.extend(kept);
        let range = start..self.entries.len() as u32;
        self.ranges.insert(key, range.clone());
        range
    }
}
