//! Sets that no longer change.

/// A frozen set. Its members are read through the [`SetArena`] that holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Set {
    /// The bits of an inline set, or the place of the first run header in the arena.
    pub(super) bits: u64,
    /// Which word the bits of an inline set are.
    pub(super) word: u32,
    /// The number of runs; 0 for an inline set.
    pub(super) runs: u32,
}

impl Set {
    /// The set with this one member.
    #[inline]
    pub fn single(member: u32) -> Set {
        Set { bits: 1 << (member % 64), word: member / 64, runs: 0 }
    }

    /// Whether the set has no member.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.runs == 0 && self.bits == 0
    }

    /// The member of a set that has exactly one.
    #[inline]
    pub fn only(self) -> Option<u32> {
        (self.runs == 0 && self.bits.is_power_of_two())
            .then(|| self.word * 64 + self.bits.trailing_zeros())
    }
}

/// The words with the indices from `first` to before `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    pub(super) first: u32,
    pub(super) end: u32,
}

/// Holds frozen sets. A set of several words is one header for each run, then the runs' words.
/// A header has the run's first word index in its high half, and in its low half the number of
/// words up to the run's end.
#[derive(Clone, Debug, Default)]
pub struct SetArena {
    words: Vec<u64>,
}

impl SetArena {
    /// A mark to [`truncate`](Self::truncate) to.
    #[inline]
    pub fn mark(&self) -> usize {
        self.words.len()
    }

    /// Forgets the sets that were frozen after the mark.
    pub fn truncate(&mut self, mark: usize) {
        self.words.truncate(mark);
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.words.len() * 8
    }

    /// Whether the set has this member.
    #[inline]
    pub fn contains(&self, set: Set, member: u32) -> bool {
        let word = member / 64;
        let bits = if set.runs == 0 {
            if set.word == word { set.bits } else { 0 }
        } else {
            let (first, words) = self.run(set, self.run_at(set, word));
            word.checked_sub(first).and_then(|at| words.get(at as usize)).map_or(0, |&bits| bits)
        };
        bits >> (member % 64) & 1 != 0
    }

    /// The members, ascending.
    #[inline]
    pub fn members(&self, set: Set) -> impl Iterator<Item = u32> + '_ {
        self.members_from(set, 0)
    }

    /// The members that are `least` or more, ascending.
    #[inline]
    pub fn members_from(&self, set: Set, least: u32) -> impl Iterator<Item = u32> + '_ {
        let mut members =
            Members { arena: self, set, next_run: 0, rest: &[], word: set.word, bits: set.bits };
        if set.runs > 0 {
            let run = self.run_at(set, least / 64);
            let (first, words) = self.run(set, run);
            let skip = ((least / 64).saturating_sub(first) as usize).min(words.len() - 1);
            members.next_run = run + 1;
            members.word = first + skip as u32;
            members.bits = words[skip];
            members.rest = &words[skip + 1..];
        }
        let below = least.saturating_sub(members.word * 64);
        members.bits &= u64::MAX.checked_shl(below).unwrap_or(0);
        members
    }

    /// The words of a set that have members, each with its index, ascending. Equal sets give equal
    /// words, however they were put together.
    pub fn words(&self, set: Set) -> impl Iterator<Item = (u32, u64)> + '_ {
        let runs = (0..set.runs).map(move |run| self.run(set, run));
        let words = runs.flat_map(|(first, words)| (first..).zip(words.iter().copied()));
        let inline = (set.runs == 0).then_some((set.word, set.bits));
        inline.into_iter().chain(words).filter(|&(_, bits)| bits != 0)
    }

    /// Copies a set from another arena into this one.
    pub fn copy(&mut self, set: Set, from: &SetArena) -> Set {
        if set.runs == 0 {
            return set;
        }
        let at = self.words.len() as u64;
        let source = &from.words[set.bits as usize..];
        let len = set.runs + source[set.runs as usize - 1] as u32;
        self.words.extend_from_slice(&source[..len as usize]);
        Set { bits: at, ..set }
    }

    /// The first word index and the words of one run.
    #[inline]
    pub(super) fn run(&self, set: Set, run: u32) -> (u32, &[u64]) {
        let at = set.bits as usize;
        let run = run as usize;
        let header = self.words[at + run];
        let start = if run == 0 { 0 } else { self.words[at + run - 1] as u32 as usize };
        let words = at + set.runs as usize;
        ((header >> 32) as u32, &self.words[words + start..words + header as u32 as usize])
    }

    /// Freezes the `runs` of a dense row: ascending, disjoint ranges of words, none empty.
    pub(super) fn push(&mut self, row: &[u64], runs: &[Run]) -> Set {
        let at = self.words.len() as u64;
        let mut total = 0;
        for &Run { first, end } in runs {
            total += end - first;
            self.words.push(u64::from(first) << 32 | u64::from(total));
        }
        for &Run { first, end } in runs {
            self.words.extend_from_slice(&row[first as usize..end as usize]);
        }
        Set { bits: at, word: 0, runs: runs.len() as u32 }
    }

    /// Freezes some words, given their ascending indices.
    pub(super) fn push_sparse(&mut self, indices: &[u32], words: &[u64]) -> Set {
        let at = self.words.len();
        let mut total = 0;
        for run in indices.chunk_by(|a, b| a + 1 == *b) {
            total += run.len() as u64;
            self.words.push(u64::from(run[0]) << 32 | total);
        }
        let runs = (self.words.len() - at) as u32;
        self.words.extend_from_slice(words);
        Set { bits: at as u64, word: 0, runs }
    }

    /// The last run that begins at or before `word`, or else the first.
    #[inline]
    fn run_at(&self, set: Set, word: u32) -> u32 {
        let later = &self.words[set.bits as usize..][1..set.runs as usize];
        later.partition_point(|header| (header >> 32) as u32 <= word) as u32
    }
}

/// Iterates over a set: the `bits` left of the current `word`, the `rest` of its run, then later runs.
struct Members<'a> {
    arena: &'a SetArena,
    set: Set,
    next_run: u32,
    rest: &'a [u64],
    word: u32,
    bits: u64,
}

impl Iterator for Members<'_> {
    type Item = u32;

    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        while self.bits == 0 {
            if let Some((&bits, rest)) = self.rest.split_first() {
                self.word += 1;
                self.bits = bits;
                self.rest = rest;
            } else if self.next_run < self.set.runs {
                let (first, words) = self.arena.run(self.set, self.next_run);
                self.word = first;
                self.bits = words[0];
                self.rest = &words[1..];
                self.next_run += 1;
            } else {
                return None;
            }
        }
        let member = self.word * 64 + self.bits.trailing_zeros();
        self.bits &= self.bits - 1;
        Some(member)
    }
}
