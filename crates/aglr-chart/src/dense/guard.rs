//! Proof that a sum of plain floats lost nothing to underflow.
//!
//! Scaling each position keeps the likely readings near 1, but a reading that is 10^400 times less
//! likely may be the only one to survive the next word. So every cell is looked at before it is
//! multiplied. If all of them lie between `SMALLEST` and `LARGEST`, no product of three can leave
//! the range of an `f64`, and the sum is exact but for rounding.
//!
//! Otherwise the chart is filled twice: with the small cells raised to `SMALLEST`, and with them
//! dropped. The true sum lies between the two results, so if they agree it is known after all. That
//! is the usual outcome when training has driven some weights towards 0.

use super::semiring::Semiring;

const SMALLEST: f64 = f64::from_bits((1023 - 330) << 52);
const LARGEST: f64 = 1.0 / SMALLEST;

/// Which bound on the sum is computed, if cells are too small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Bound {
    #[default]
    Upper,
    Lower,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Guard {
    bound: Bound,
    pub(super) saw_small: bool,
    pub(super) saw_large: bool,
}

impl Guard {
    pub(super) fn new(bound: Bound) -> Self {
        Guard { bound, ..Guard::default() }
    }

    /// The cell, or what stands in for it if it is out of range.
    #[inline(always)]
    pub(super) fn pass<S: Semiring>(&mut self, cell: f64) -> f64 {
        if S::IS_SCALED && is_out_of_range(cell) { self.replace(cell) } else { cell }
    }

    #[cold]
    fn replace(&mut self, cell: f64) -> f64 {
        self.saw_small |= cell < SMALLEST;
        self.saw_large |= cell >= SMALLEST || cell.is_nan();
        if self.bound == Bound::Upper { SMALLEST } else { 0.0 }
    }
}

/// It has no branch on whether the cell is 0, which would be as good as random.
#[inline(always)]
pub(super) fn is_out_of_range(cell: f64) -> bool {
    (cell != 0.0) & !(SMALLEST..=LARGEST).contains(&cell)
}
