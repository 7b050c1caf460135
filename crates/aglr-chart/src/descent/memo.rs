//! What the calls that have been searched to their end came to.
//!
//! The memo of a call lists the positions at which it can end, in the order in which the search
//! found them, each with the first subtree that got there. A second subtree for the same end could
//! never be part of the first parse.

use super::log::Stretch;
use super::program::Decision;

/// A repeated end is looked for among this many. The search catches the others.
const ENDS_COMPARED: usize = 8;

/// A place in [`Memo::ends`], counted from 1 so that an `Option` of it is as small.
pub(super) type EndId = std::num::NonZeroU32;

/// One way for a call to end.
#[derive(Clone, Copy, Debug)]
pub(super) struct End {
    pub(super) position: u32,
    pub(super) subtree: Stretch,
    pub(super) next: Option<EndId>,
}

/// The ends that a call has come to so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ends {
    first: Option<EndId>,
    last: Option<EndId>,
}

/// A finished call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    nonterminal: Decision,
    /// `None` if the call fails.
    pub(super) first_end: Option<EndId>,
    /// The entry before it at the same position.
    previous: u32,
}

/// The entries of one position.
#[derive(Clone, Copy, Debug, Default)]
struct Bucket {
    /// Has the bit `n % 64` of each nonterminal `n` with an entry, so most look-ups end here.
    filter: u64,
    count: u32,
    last: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Memo {
    /// By position, up to the last that has an entry.
    buckets: Vec<Bucket>,
    entries: Vec<Entry>,
    ends: Vec<End>,
}

impl Memo {
    pub(super) fn clear(&mut self) {
        self.buckets.clear();
        self.entries.clear();
        self.ends.clear();
    }

    #[inline(always)]
    pub(super) fn get(&self, nonterminal: Decision, position: u32) -> Option<&Entry> {
        let bucket = self.buckets.get(position as usize)?;
        if bucket.filter >> (nonterminal % 64) & 1 == 0 {
            return None;
        }
        let mut index = bucket.last;
        (0..bucket.count).find_map(|_| {
            let entry = &self.entries[index as usize];
            index = entry.previous;
            (entry.nonterminal == nonterminal).then_some(entry)
        })
    }

    /// Records that a call has no other ends than these.
    #[inline]
    pub(super) fn insert(&mut self, nonterminal: Decision, position: u32, ends: Ends) {
        if self.buckets.len() <= position as usize {
            self.buckets.resize(position as usize + 1, Bucket::default());
        }
        let bucket = &mut self.buckets[position as usize];
        self.entries.push(Entry { nonterminal, first_end: ends.first, previous: bucket.last });
        bucket.filter |= 1 << (nonterminal % 64);
        bucket.count += 1;
        bucket.last = self.entries.len() as u32 - 1;
    }

    #[inline(always)]
    pub(super) fn end(&self, id: EndId) -> End {
        self.ends[id.get() as usize - 1]
    }

    /// How many of the log's entries the subtrees lie in.
    #[inline]
    pub(super) fn log_needed(&self) -> u32 {
        self.ends.last().map_or(0, |end| end.subtree.end)
    }

    /// Adds an end to those of a call. Returns false if the call is seen to have had it already.
    #[inline]
    pub(super) fn add_end(&mut self, ends: &mut Ends, position: u32, subtree: Stretch) -> bool {
        let earlier = std::iter::successors(ends.first, |&id| self.end(id).next);
        if earlier.take(ENDS_COMPARED).any(|id| self.end(id).position == position) {
            return false;
        }
        self.ends.push(End { position, subtree, next: None });
        let id = EndId::new(self.ends.len() as u32);
        match ends.last {
            Some(last) => self.ends[last.get() as usize - 1].next = id,
            None => ends.first = id,
        }
        ends.last = id;
        true
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.buckets[..])
            + size_of_val(&self.entries[..])
            + size_of_val(&self.ends[..])
    }
}
