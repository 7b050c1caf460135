//! Numbering slices by their contents.

use std::hash::{BuildHasher, Hash};

use aglr_grammar::sets::{IdSet, IdSetBuilder};
use hashbrown::{DefaultHashBuilder, HashTable};

/// Distinct slices in one buffer, numbered in order of arrival, so hashing never shows in a table.
#[derive(Clone, Debug)]
pub(crate) struct Interner<T> {
    values: Vec<T>,
    bounds: Vec<usize>,
    known: HashTable<Known>,
    hasher: DefaultHashBuilder,
}

/// An id with half of its slice's hash, so that growing the table reads no slice.
#[derive(Clone, Copy, Debug)]
struct Known {
    id: u32,
    hash: u32,
}

/// Distinct sets over one universe.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    width: usize,
    rows: Interner<u64>,
    scratch: IdSetBuilder,
}

aglr_grammar::id_type!(
    /// One of [`Rows`].
    pub(crate) RowId
);

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner {
            values: Vec::new(),
            bounds: vec![0],
            known: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }
}

impl<T: Copy + Eq + Hash> Interner<T> {
    /// The number of the slice, and whether it is new.
    pub(crate) fn intern(&mut self, slice: &[T]) -> (usize, bool) {
        let hash = self.hasher.hash_one(slice) as u32;
        // The table reads both the high and the low bits of a hash.
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same = |known: &Known| known.hash == hash && self.get(known.id as usize) == slice;
        if let Some(&Known { id, .. }) = self.known.find(spread(hash), same) {
            return (id as usize, false);
        }
        let id = self.len();
        self.values.extend_from_slice(slice);
        self.bounds.push(self.values.len());
        self.known
            .insert_unique(spread(hash), Known { id: id as u32, hash }, |old| spread(old.hash));
        (id, true)
    }

    #[inline]
    pub(crate) fn get(&self, id: usize) -> &[T] {
        &self.values[self.bounds[id]..self.bounds[id + 1]]
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.bounds[..]) + self.known.allocation_size()
    }
}

impl Rows {
    pub(crate) fn new(universe: usize) -> Self {
        let scratch = IdSetBuilder::new(universe);
        Rows { width: scratch.row().len(), rows: Interner::default(), scratch }
    }

    pub(crate) fn intern(&mut self, set: IdSet<'_>) -> RowId {
        RowId::new(self.rows.intern(set.words()).0)
    }

    /// Interns the set that a bit row holds.
    pub(crate) fn intern_bits(&mut self, row: &[u64]) -> RowId {
        self.scratch.set_row(row);
        RowId::new(self.rows.intern(self.scratch.as_set().words()).0)
    }

    #[inline]
    pub(crate) fn get(&self, id: RowId) -> IdSet<'_> {
        let Interner { values, bounds, .. } = &self.rows;
        IdSet::among(values, self.width, id.index(), || bounds[id.index()]..bounds[id.index() + 1])
    }

    /// A set as a bit row of its own.
    pub(crate) fn bits(&self, id: RowId) -> Vec<u64> {
        let mut row = self.blank();
        self.get(id).add_to(&mut row);
        row
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// An empty set over the same universe.
    pub(crate) fn builder(&self) -> IdSetBuilder {
        IdSetBuilder::new(self.width * 64)
    }

    /// A row of the right width with no bit set.
    pub(crate) fn blank(&self) -> Vec<u64> {
        vec![0; self.width]
    }

    pub(crate) fn bytes(&self) -> usize {
        self.rows.bytes()
    }
}
