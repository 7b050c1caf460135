//! A growing set of more than one word.

use super::frozen::{Run, Set, SetArena};

/// Runs with at most this many words between them are kept as one.
const GAP: u32 = 8;

/// While a set grows, ranges this close are kept as one: scanning the words between them when the
/// set is frozen costs less than keeping them apart.
const NEAR: u32 = 64;

/// A thrifty slab lists its words for as long as a row would be this many times as long.
const SPARSE: usize = 32;

/// A dense row, all zero outside `hull` and `runs`.
///
/// A row reaches from member 0, so thousands of sets with a few high members each would take
/// quadratic space. A *thrifty* slab therefore keeps a list in place of a row that is mostly zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Slab {
    words: Vec<u64>,
    /// The range that was written last. Writes within it need no bookkeeping.
    hull: Run,
    /// The other ranges that were written, in any order. They may overlap.
    runs: Vec<Run>,
    list: Option<Box<List>>,
}

/// Words with their indices, ascending. While there are any, the row is all zero.
#[derive(Clone, Debug, Default)]
struct List {
    indices: Vec<u32>,
    words: Vec<u64>,
}

impl Slab {
    pub(super) fn new(thrifty: bool) -> Self {
        Slab { list: thrifty.then(Box::default), ..Slab::default() }
    }

    /// The words from `first` on, for writing.
    #[inline]
    pub(super) fn open(&mut self, first: u32, len: usize) -> &mut [u64] {
        let end = first + len as u32;
        if first < self.hull.first || end > self.hull.end {
            return &mut self.open_beyond(first, end)[..len];
        }
        &mut self.words[first as usize..][..len]
    }

    /// The word with this index.
    #[inline]
    pub(super) fn word(&self, index: u32) -> u64 {
        match self.list.as_deref().filter(|list| !list.indices.is_empty()) {
            Some(list) => list.indices.binary_search(&index).map_or(0, |at| list.words[at]),
            None => self.words.get(index as usize).copied().unwrap_or(0),
        }
    }

    /// Moves the set to the arena. `runs` is scratch.
    #[inline(never)]
    pub(super) fn freeze(&mut self, arena: &mut SetArena, runs: &mut Vec<Run>) -> Set {
        let set = match self.list.as_deref().filter(|list| !list.indices.is_empty()) {
            Some(list) => arena.push_sparse(&list.indices, &list.words),
            None => {
                self.find_runs(runs);
                arena.push(&self.words, runs)
            }
        };
        self.clear();
        set
    }

    pub(super) fn clear(&mut self) {
        for Run { first, end } in self.runs.drain(..).chain([std::mem::take(&mut self.hull)]) {
            self.words[first as usize..end as usize].fill(0);
        }
        if let Some(list) = &mut self.list {
            list.indices.clear();
            list.words.clear();
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.words.len() * 8 + self.list.as_ref().map_or(0, |list| list.words.len() * 12)
    }

    /// As [`open`](Self::open), for words outside the hull.
    #[inline(never)]
    fn open_beyond(&mut self, first: u32, end: u32) -> &mut [u64] {
        if let Some(list) = self.list.as_deref_mut().filter(|_| self.hull.first == self.hull.end) {
            let row = list.indices.last().map_or(end, |&last| end.max(last + 1)) as usize;
            let listed = list.indices.len() + (end - first) as usize;
            if row > self.words.len().max(SPARSE * listed) {
                return self.list.get_or_insert_default().open(first, end);
            }
            self.unlist();
        }
        self.widen(first, end);
        &mut self.words[first as usize..]
    }

    /// Moves the listed words to the row.
    fn unlist(&mut self) {
        let Some(mut list) = self.list.take() else { return };
        for (index, bits) in list.indices.drain(..).zip(list.words.drain(..)) {
            self.widen(index, index + 1);
            self.words[index as usize] = bits;
        }
        self.list = Some(list);
    }

    /// Makes the hull cover a range of words.
    #[inline]
    fn widen(&mut self, first: u32, end: u32) {
        if end as usize > self.words.len() {
            self.words.resize(end as usize, 0);
        }
        let Run { first: low, end: high } = self.hull;
        if low < high && first <= high + NEAR && low <= end + NEAR {
            self.hull = Run { first: low.min(first), end: high.max(end) };
        } else {
            self.runs.extend((low < high).then_some(self.hull));
            self.hull = Run { first, end };
        }
    }

    /// Lists the runs of words that have members, ascending.
    fn find_runs(&mut self, runs: &mut Vec<Run>) {
        self.runs.push(std::mem::take(&mut self.hull));
        self.runs.sort_unstable();
        runs.clear();
        let mut scanned = 0;
        for &Run { first, end } in &self.runs {
            for word in (first.max(scanned)..end).filter(|&word| self.words[word as usize] != 0) {
                match runs.last_mut() {
                    Some(run) if word <= run.end + GAP => run.end = word + 1,
                    _ => runs.push(Run { first: word, end: word + 1 }),
                }
            }
            scanned = scanned.max(end);
        }
    }
}

impl List {
    fn open(&mut self, first: u32, end: u32) -> &mut [u64] {
        let start = self.indices.partition_point(|&index| index < first);
        for (at, index) in (start..).zip(first..end) {
            if self.indices.get(at) != Some(&index) {
                self.indices.insert(at, index);
                self.words.insert(at, 0);
            }
        }
        &mut self.words[start..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_freezes_to_the_same_set_as_a_row() {
        let mut arena = SetArena::default();
        let mut runs = Vec::new();
        let mut listed = 0;
        for count in 1..60u32 {
            let mut slabs = [Slab::new(false), Slab::new(true)];
            for round in 0..3 {
                let [row, list] = slabs.each_mut().map(|slab| {
                    for step in 1..=count + round {
                        let first = (step * step * 37 + round * 1000) % 50 * (count % 7 * 9 + 1);
                        let words = slab.open(first, 1 + step as usize % 3);
                        words.iter_mut().for_each(|word| *word |= 1 << (step % 64));
                    }
                    listed += slab.list.as_ref().map_or(0, |list| list.indices.len());
                    slab.freeze(&mut arena, &mut runs)
                });
                assert!(arena.members(row).eq(arena.members(list)));
                assert!(arena.members(row).all(|member| arena.contains(list, member)));
            }
        }
        assert!(listed > 100);
    }
}
