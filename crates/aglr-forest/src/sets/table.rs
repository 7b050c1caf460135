//! Sets that are still growing.
//!
//! Invariant: a key is marked as used exactly if its set has a member.

use super::frozen::{Run, Set, SetArena};
use super::kernels;
use super::slab::Slab;

/// The slabs that are dense from the start. Most stages need no more.
const DENSE_SLABS: usize = 64;

/// One growing set for each key. Clearing it costs only what was touched.
///
/// Every method that takes a key panics unless the table has room for it.
#[derive(Clone, Debug, Default)]
pub struct SetTable {
    cells: Vec<Cell>,
    /// One bit for each key in use, and one bit for each word of those: draining then yields the
    /// keys in order without sorting them or scanning them all.
    used: Vec<u64>,
    used_words: Vec<u64>,
    slabs: Vec<Slab>,
    slabs_in_use: usize,
    /// The runs of the set that is being frozen.
    runs: Vec<Run>,
}

/// One word of bits until a second word is needed; from then on a slab.
#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    bits: u64,
    word: u32,
    /// The slab's index plus 1, or 0.
    slab: u32,
}

impl SetTable {
    /// A table of empty sets for the keys below `keys`.
    pub fn new(keys: usize) -> Self {
        let mut table = SetTable::default();
        table.reserve(keys);
        table
    }

    /// Makes room for the keys below `keys`.
    #[inline]
    pub fn reserve(&mut self, keys: usize) {
        if keys > self.cells.len() {
            self.cells.resize(keys.next_multiple_of(64), Cell::default());
            self.used.resize(keys.div_ceil(64), 0);
            self.used_words.resize(keys.div_ceil(64 * 64), 0);
        }
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        let slabs = self.slabs[..self.slabs_in_use].iter().map(Slab::bytes).sum::<usize>();
        self.cells.len() * size_of::<Cell>() + slabs
    }

    /// The members from `64 * index` to before `64 * (index + 1)`, as the bits of a word.
    #[inline]
    pub fn word(&self, key: usize, index: u32) -> u64 {
        match self.cells[key] {
            Cell { slab: 0, word, bits } => {
                if word == index {
                    bits
                } else {
                    0
                }
            }
            Cell { slab, .. } => self.slabs[slab as usize - 1].word(index),
        }
    }

    /// Adds a member, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, key: usize, member: u32) -> bool {
        self.add_word(key, member / 64, 1 << (member % 64)) != 0
    }

    /// Adds members that come in order, a word at a time.
    #[inline]
    pub fn extend(&mut self, key: usize, members: impl Iterator<Item = u32>) {
        let mut word = 0;
        let mut bits = 0;
        for member in members {
            if member / 64 != word && bits != 0 {
                self.add_word(key, word, std::mem::take(&mut bits));
            }
            word = member / 64;
            bits |= 1 << (member % 64);
        }
        if bits != 0 {
            self.add_word(key, word, bits);
        }
    }

    /// Adds all members of a set.
    #[inline]
    pub fn union(&mut self, key: usize, set: Set, arena: &SetArena) {
        if set.runs > 0 {
            self.union_runs(key, set, arena);
        } else if set.bits != 0 {
            self.add_word(key, set.word, set.bits);
        }
    }

    /// Adds all members of a set, and reports those that are new, ascending.
    #[inline]
    pub fn union_new(&mut self, key: usize, set: Set, arena: &SetArena, mut new: impl FnMut(u32)) {
        self.union_words(key, set, arena, |word, mut bits| {
            while bits != 0 {
                new(word * 64 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        });
    }

    /// Adds all members of a set, and says whether any is new.
    #[inline]
    pub fn grows(&mut self, key: usize, set: Set, arena: &SetArena) -> bool {
        let mut grown = false;
        self.union_words(key, set, arena, |_, new| grown |= new != 0);
        grown
    }

    /// Freezes each set that has members, in the order of the keys, and leaves the table empty.
    #[inline]
    pub fn drain(&mut self, arena: &mut SetArena, mut each: impl FnMut(usize, Set)) {
        let mut runs = std::mem::take(&mut self.runs);
        self.take_cells(|key, cell, slabs| match cell.slab {
            0 => each(key, Set { bits: cell.bits, word: cell.word, runs: 0 }),
            slab => each(key, slabs[slab as usize - 1].freeze(arena, &mut runs)),
        });
        self.runs = runs;
    }

    /// Empties all sets.
    pub fn clear(&mut self) {
        self.slabs[..self.slabs_in_use].iter_mut().for_each(Slab::clear);
        self.take_cells(|_, _, _| {});
    }

    /// Adds all members of a set, and reports the index and the new bits of each
    /// [`word`](Self::word) that may have some, ascending.
    #[inline]
    pub fn union_words(
        &mut self,
        key: usize,
        set: Set,
        arena: &SetArena,
        mut report: impl FnMut(u32, u64),
    ) {
        if set.runs == 0 {
            if set.bits != 0 {
                report(set.word, self.add_word(key, set.word, set.bits));
            }
            return;
        }
        let slab = self.slab(key);
        for run in 0..set.runs {
            let (first, source) = arena.run(set, run);
            let target = slab.open(first, source.len());
            // On ambiguous input most unions add nothing, and this test runs on whole vectors.
            if kernels::lacks(target, source) {
                for ((old, bits), word) in target.iter_mut().zip(source).zip(first..) {
                    report(word, bits & !*old);
                    *old |= bits;
                }
            }
        }
    }

    #[inline]
    fn take_cells(&mut self, mut each: impl FnMut(usize, Cell, &mut [Slab])) {
        for (group, words) in self.used_words.iter_mut().enumerate() {
            while *words != 0 {
                let word = group * 64 + words.trailing_zeros() as usize;
                *words &= *words - 1;
                let mut keys = std::mem::take(&mut self.used[word]);
                while keys != 0 {
                    let key = word * 64 + keys.trailing_zeros() as usize;
                    keys &= keys - 1;
                    each(key, std::mem::take(&mut self.cells[key]), &mut self.slabs);
                }
            }
        }
        self.slabs_in_use = 0;
    }

    /// Adds bits, which are not all clear, to one word. Returns the new ones.
    #[inline(always)]
    fn add_word(&mut self, key: usize, word: u32, bits: u64) -> u64 {
        let cell = &mut self.cells[key];
        let target = if cell.slab != 0 {
            &mut self.slabs[cell.slab as usize - 1].open(word, 1)[0]
        } else if cell.bits == 0 {
            cell.word = word;
            cell.bits = bits;
            self.mark_used(key);
            return bits;
        } else if cell.word == word {
            &mut cell.bits
        } else {
            &mut self.slab(key).open(word, 1)[0]
        };
        let new = bits & !*target;
        *target |= bits;
        new
    }

    #[inline]
    fn union_runs(&mut self, key: usize, set: Set, arena: &SetArena) {
        let slab = self.slab(key);
        for run in 0..set.runs {
            let (first, source) = arena.run(set, run);
            kernels::unite(slab.open(first, source.len()), source);
        }
    }

    #[inline]
    fn mark_used(&mut self, key: usize) {
        self.used[key / 64] |= 1 << (key % 64);
        self.used_words[key / (64 * 64)] |= 1 << (key / 64 % 64);
    }

    #[inline]
    fn slab(&mut self, key: usize) -> &mut Slab {
        if self.cells[key].slab == 0 {
            self.move_to_slab(key);
        }
        &mut self.slabs[self.cells[key].slab as usize - 1]
    }

    #[inline(never)]
    fn move_to_slab(&mut self, key: usize) {
        self.mark_used(key);
        if self.slabs_in_use == self.slabs.len() {
            self.slabs.push(Slab::new(self.slabs_in_use >= DENSE_SLABS));
        }
        let cell = &mut self.cells[key];
        if cell.bits != 0 {
            self.slabs[self.slabs_in_use].open(cell.word, 1)[0] = cell.bits;
        }
        self.slabs_in_use += 1;
        cell.slab = self.slabs_in_use as u32;
    }
}
