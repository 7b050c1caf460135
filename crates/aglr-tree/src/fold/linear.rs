//! The least solution of `x = A·x + b`, by sparse Gaussian elimination with `star` for division.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aglr_forest::engine::{Meter, bytes_of};
use aglr_grammar::Budget;

use super::Semiring;
use crate::Error;

/// A term of the matrix `A`. Entries in the same place add up.
#[derive(Clone)]
pub(crate) struct Entry<V> {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) factor: V,
}

/// The row that is being eliminated.
struct Row<V> {
    factors: Vec<Option<V>>,
    columns: BinaryHeap<Reverse<usize>>,
}

impl<V> Row<V> {
    fn add<S: Semiring<Value = V>>(&mut self, semiring: &S, column: usize, term: V) {
        match &mut self.factors[column] {
            Some(factor) => semiring.add(factor, &term),
            empty => {
                *empty = Some(term);
                self.columns.push(Reverse(column));
            }
        }
    }

    /// Removes the leftmost term.
    fn pop(&mut self) -> Option<(usize, V)> {
        let Reverse(column) = self.columns.pop()?;
        Some((column, self.factors[column].take()?))
    }
}

pub(crate) fn solve<S: Semiring>(
    semiring: &S,
    mut matrix: Vec<Entry<S::Value>>,
    mut x: Vec<S::Value>,
    budget: &Budget,
) -> Result<Vec<S::Value>, Error> {
    matrix.sort_by_key(|entry| entry.row);
    let mut matrix = matrix.into_iter().peekable();
    let mut row = Row { factors: vec![None; x.len()], columns: BinaryHeap::new() };
    // The finished rows, end to end. Each names only later unknowns.
    let (mut upper, mut bounds) = (Vec::<(usize, S::Value)>::new(), vec![0]);
    let mut meter = Meter::default();
    for i in 0..x.len() {
        while let Some(entry) = matrix.next_if(|entry| entry.row == i) {
            row.add(semiring, entry.column, entry.factor);
        }
        let mut turns = semiring.one();
        while let Some((column, factor)) = row.pop() {
            if column < i {
                let earlier = &upper[bounds[column]..bounds[column + 1]];
                for (later, other) in earlier {
                    row.add(semiring, *later, semiring.mul(&factor, other));
                }
                meter.add(earlier.len());
                let term = semiring.mul(&factor, &x[column]);
                semiring.add(&mut x[i], &term);
            } else if column == i {
                turns = semiring.star(&factor).ok_or(Error::Diverges)?;
                x[i] = semiring.mul(&turns, &x[i]);
            } else {
                upper.push((column, semiring.mul(&turns, &factor)));
            }
        }
        bounds.push(upper.len());
        if meter.tick() {
            budget.check(bytes_of(&upper))?;
        }
    }
    for i in (0..x.len()).rev() {
        for (later, factor) in &upper[bounds[i]..bounds[i + 1]] {
            let term = semiring.mul(factor, &x[*later]);
            semiring.add(&mut x[i], &term);
        }
    }
    Ok(x)
}
