//! Finding the links of a key at a position, which is most of what unfolding does.
//!
//! A position with few keys is searched. Otherwise it gets a bit for every key, and the rank of a
//! key among the bits that are set is its index.

use std::ops::Range;

use crate::meter::bytes_of;
use crate::schema::Key;

/// A shorter list of keys is searched as fast as it is ranked.
const SEARCHED: usize = 16;

/// For each position, some keys in ascending order. Their ranges of links follow each other.
#[derive(Debug)]
pub(super) struct Directory {
    /// Where each position's keys begin, and where the last ones end.
    bounds: Vec<u32>,
    keys: Vec<Key>,
    /// Where the links of each key begin, and where the last ones end.
    firsts: Vec<u32>,
    /// For each position, `width` blocks; or none, if the keys are searched.
    blocks: Vec<Block>,
    width: usize,
}

/// Which of 64 keys a position has, and the index of the first.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    present: u64,
    first: u32,
}

impl Directory {
    /// An empty directory, whose first links will begin at `first`, with room for so many positions
    /// and keys.
    pub(super) fn new(first: usize, positions: usize, keys: usize) -> Self {
        let mut bounds = Vec::with_capacity(positions + 1);
        let mut firsts = Vec::with_capacity(keys + 1);
        bounds.push(0);
        firsts.push(first as u32);
        Directory { bounds, keys: Vec::with_capacity(keys), firsts, blocks: Vec::new(), width: 0 }
    }

    /// Adds a key to the open position, with the links up to `end`.
    #[inline]
    pub(super) fn push(&mut self, key: Key, end: usize) {
        self.keys.push(key);
        self.firsts.push(end as u32);
    }

    #[inline]
    pub(super) fn end_position(&mut self) {
        self.bounds.push(self.keys.len() as u32);
    }

    /// Makes look-ups take constant time, if the keys in use are enough of the `all` to pay for it.
    pub(super) fn finish(&mut self, all: usize) {
        let positions = self.bounds.len() - 1;
        let width = all.div_ceil(64);
        if self.keys.len() < positions * width.max(SEARCHED) {
            return;
        }
        self.blocks = vec![Block::default(); positions * width];
        self.width = width;
        for (blocks, bounds) in self.blocks.chunks_mut(width).zip(self.bounds.windows(2)) {
            for index in (bounds[0]..bounds[1]).rev() {
                let key = self.keys[index as usize].index();
                let block = &mut blocks[key / 64];
                *block = Block { present: block.present | 1 << (key % 64), first: index };
            }
        }
    }

    /// The links of a key at a position.
    #[inline]
    pub(super) fn get(&self, key: Key, at: u32) -> Range<usize> {
        self.find(key, at as usize).map_or(0..0, |index| self.links(index))
    }

    /// The keys of all positions, end to end.
    pub(super) fn keys(&self) -> &[Key] {
        &self.keys
    }

    /// The links of the key with this index in [`keys`](Self::keys).
    #[inline]
    pub(super) fn links(&self, index: usize) -> Range<usize> {
        self.firsts[index] as usize..self.firsts[index + 1] as usize
    }

    pub(super) fn bytes(&self) -> usize {
        let lists = bytes_of(&self.bounds) + bytes_of(&self.keys) + bytes_of(&self.firsts);
        lists + bytes_of(&self.blocks)
    }

    #[inline]
    fn find(&self, key: Key, at: usize) -> Option<usize> {
        if self.width == 0 {
            let first = self.bounds[at] as usize;
            let end = self.bounds[at + 1] as usize;
            return Some(first + self.keys[first..end].binary_search(&key).ok()?);
        }
        let Block { present, first } = self.blocks[at * self.width + key.index() / 64];
        let bit = 1 << (key.index() % 64);
        (present & bit != 0).then(|| (first + (present & (bit - 1)).count_ones()) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranking_finds_what_searching_does() {
        let mut directory = Directory::new(5, 0, 0);
        for at in 0..10 {
            for key in (at..300).step_by(at + 1) {
                directory.push(Key::new(key), 5 + 2 * (directory.keys.len() + 1));
            }
            directory.end_position();
        }
        let all = |directory: &Directory| -> Vec<_> {
            (0..3000)
                .map(|index| directory.get(Key::new(index % 300), index as u32 / 300))
                .collect()
        };
        let searched = all(&directory);
        directory.finish(300);
        assert!(directory.width > 0);
        assert_eq!(all(&directory), searched);
        assert_eq!(searched[299..302], [603..605, 0..0, 605..607]);
    }
}
