//! Numbering terms by their contents.

use std::hash::{BuildHasher, Hasher};

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::cell::Cell;

/// Distinct slices of cells in one buffer, numbered in order of arrival.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interner {
    cells: Vec<Cell>,
    ends: Vec<usize>,
    known: HashTable<Known>,
    hasher: DefaultHashBuilder,
}

/// An id with half of its slice's hash, so that growing the table reads no slice.
#[derive(Clone, Copy, Debug)]
struct Known {
    id: u32,
    hash: u32,
}

impl Interner {
    /// The number of the slice. A new slice gets the number that [`len`](Self::len) gave before.
    pub(crate) fn intern(&mut self, slice: &[Cell]) -> usize {
        let hash = self.hash(slice);
        // The table reads both the high and the low bits of a hash.
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_same = |known: &Known| known.hash == hash && self.get(known.id as usize) == slice;
        if let Some(known) = self.known.find(spread(hash), is_same) {
            return known.id as usize;
        }
        let id = self.len();
        self.cells.extend_from_slice(slice);
        self.ends.push(self.cells.len());
        self.known
            .insert_unique(spread(hash), Known { id: id as u32, hash }, |old| spread(old.hash));
        id
    }

    #[inline]
    pub(crate) fn get(&self, id: usize) -> &[Cell] {
        &self.cells[id.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[id]]
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + size_of_val(&self.ends[..]) + self.known.allocation_size()
    }

    /// The hasher multiplies once for each 128 bits, so it is fed four cells at a time.
    fn hash(&self, slice: &[Cell]) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        let (fours, rest) = slice.as_chunks::<4>();
        for four in fours {
            hasher.write_u128(four.iter().fold(0, |wide, cell| wide << 32 | u128::from(cell.0)));
        }
        rest.iter().for_each(|cell| hasher.write_u32(cell.0));
        hasher.finish() as u32
    }
}
