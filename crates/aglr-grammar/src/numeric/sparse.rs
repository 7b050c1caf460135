//! A vector with few entries, which are taken out in order while more are being added.

use super::StarSemiring;

/// A vector that is mostly zero, and whose other entries can be taken out from either end.
///
/// Adding to an entry takes constant time. It serves as the priority queue of a sweep over a
/// triangular matrix, in which each entry that is taken out adds only to later ones.
#[derive(Clone, Debug)]
pub struct SparseVector<S: StarSemiring> {
    semiring: S,
    values: Vec<S::Value>,
    /// One bit for each entry that is present.
    present: Vec<u64>,
    /// No word of `present` outside `low..high` has a bit.
    low: usize,
    high: usize,
}

impl<S: StarSemiring> SparseVector<S> {
    /// A vector of `len` zeros.
    pub fn new(semiring: S, len: usize) -> Self {
        SparseVector {
            values: vec![semiring.zero(); len],
            present: vec![0; len.div_ceil(64)],
            low: usize::MAX,
            high: 0,
            semiring,
        }
    }

    /// Adds to an entry.
    ///
    /// # Panics
    ///
    /// If the vector has no such index.
    #[inline]
    pub fn add(&mut self, index: usize, term: S::Value) {
        if self.semiring.is_zero(&term) {
            return;
        }
        let word = index / 64;
        let bit = 1 << (index % 64);
        if self.present[word] & bit != 0 {
            self.semiring.add(&mut self.values[index], &term);
            return;
        }
        self.values[index] = term;
        self.present[word] |= bit;
        self.low = self.low.min(word);
        self.high = self.high.max(word + 1);
    }

    /// Takes out the entry with the lowest index.
    #[inline]
    pub fn pop_first(&mut self) -> Option<(usize, S::Value)> {
        while self.low < self.high {
            match self.present[self.low] {
                0 => self.low += 1,
                word => return Some(self.take(self.low * 64 + word.trailing_zeros() as usize)),
            }
        }
        self.low = usize::MAX;
        self.high = 0;
        None
    }

    /// Takes out the entry with the highest index.
    #[inline]
    pub(super) fn pop_last(&mut self) -> Option<(usize, S::Value)> {
        while self.low < self.high {
            match self.present[self.high - 1] {
                0 => self.high -= 1,
                word => return Some(self.take((self.high - 1) * 64 + word.ilog2() as usize)),
            }
        }
        self.low = usize::MAX;
        self.high = 0;
        None
    }

    /// Takes out every entry, by ascending index.
    pub fn drain(&mut self) -> impl Iterator<Item = (usize, S::Value)> {
        std::iter::from_fn(|| self.pop_first())
    }

    /// Adds `factor` times a sparse row.
    #[inline]
    pub(super) fn add_row(&mut self, row: &[(u32, S::Value)], factor: &S::Value) {
        for (index, value) in row {
            self.add(*index as usize, self.semiring.mul(value, factor));
        }
    }

    #[inline]
    fn take(&mut self, index: usize) -> (usize, S::Value) {
        self.present[index / 64] &= !(1 << (index % 64));
        (index, std::mem::replace(&mut self.values[index], self.semiring.zero()))
    }
}
