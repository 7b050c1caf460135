//! Bit rows and bit matrices.
//!
//! A bit row is a set of small numbers as a slice of words: `n` is bit `n % 64` of word `n / 64`.
//! Where many sets are kept, [`sets`](crate::sets) saves room on those with few members.
//!
//! ```
//! use aglr_grammar::bits::{ones, set_bit};
//!
//! let mut row = [0; 2];
//! set_bit(&mut row, 70);
//! set_bit(&mut row, 3);
//! assert!(ones(&row).eq([3, 70]));
//! ```
//!
//! # Panics
//!
//! As with slices, an index beyond the end of a row or a matrix causes a panic.

use crate::digraph::{Components, Lists};

/// Whether bit `index` of the row is set.
#[inline]
pub fn has_bit(row: &[u64], index: usize) -> bool {
    row[index / 64] >> (index % 64) & 1 != 0
}

/// Sets bit `index`, and says whether it was clear.
#[inline]
pub fn set_bit(row: &mut [u64], index: usize) -> bool {
    let was_clear = !has_bit(row, index);
    row[index / 64] |= 1 << (index % 64);
    was_clear
}

/// Adds the bits of `source` to `target`.
#[inline]
pub fn or_into(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target |= source;
    }
}

/// The indices of the set bits, ascending.
#[inline]
pub fn ones(row: &[u64]) -> impl Iterator<Item = usize> + '_ {
    row.iter().enumerate().flat_map(|(index, &word)| {
        let without_lowest = |&rest: &u64| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
        std::iter::successors(Some(word).filter(|&word| word != 0), without_lowest)
            .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
    })
}

/// Bit rows of one width, in one allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitMatrix {
    width: usize,
    words: Vec<u64>,
}

impl BitMatrix {
    /// A matrix of clear bits.
    pub fn new(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(64);
        BitMatrix { width, words: vec![0; rows * width] }
    }

    /// One row.
    #[inline]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    /// One row, for changing it.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.width..][..self.width]
    }

    /// Adds the bits of row `source` to row `target`.
    #[inline]
    fn or_rows(&mut self, target: usize, source: usize) {
        let range = |row: usize| row * self.width..(row + 1) * self.width;
        // The ranges overlap only if the rows are the same, and then there is nothing to add.
        if let Ok([target, source]) = self.words.get_disjoint_mut([range(target), range(source)]) {
            or_into(target, source);
        }
    }

    /// Adds to each row the rows of all nodes that its node reaches in `edges`.
    ///
    /// This is the procedure Digraph of DeRemer and Pennello, "Efficient Computation of LALR(1)
    /// Look-Ahead Sets", with the search for components as a pass of its own.
    pub fn close(&mut self, edges: &Lists<u32>) {
        for component in Components::of(edges).iter() {
            // The members of a component reach the same nodes, and the components that they reach
            // are finished. So one row is gathered and then copied.
            let head = component[0] as usize;
            for &member in component {
                self.or_rows(head, member as usize);
                for &next in edges.get(member as usize) {
                    self.or_rows(head, next as usize);
                }
            }
            for &member in &component[1..] {
                self.or_rows(member as usize, head);
            }
        }
    }
}
