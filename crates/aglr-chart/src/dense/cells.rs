//! Rows of cells, one cell for each start position, and the vector operations on them.
//!
//! Nothing here uses fused multiply-add, and sums are taken in one fixed order, so the results are
//! the same to the last bit whichever vector instructions a processor has.

use std::ops::Range;

use super::semiring::Semiring;

pub(super) const LANES: usize = 8;

/// The cells of consecutive starts: one cache line, and the widest vector.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub(super) struct Block(pub(super) [f64; LANES]);

/// A range of blocks, counted from start position 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Extent {
    first: u16,
    end: u16,
}

/// Where the cells of one state and one end are. The default row has none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Row {
    /// Where the block of start 0 would be, if the extent reached so far.
    origin: u32,
    pub(super) extent: Extent,
}

/// The rows of a chart, one after another.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Cells(Vec<Block>);

impl Extent {
    /// The blocks that hold these starts, of which there is at least one.
    #[inline]
    pub(super) fn of(starts: Range<usize>) -> Extent {
        Extent { first: (starts.start / LANES) as u16, end: starts.end.div_ceil(LANES) as u16 }
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.end <= self.first
    }

    #[inline]
    pub(super) fn first_start(self) -> usize {
        usize::from(self.first) * LANES
    }

    /// The least extent that holds both.
    #[inline]
    pub(super) fn hull(self, other: Extent) -> Extent {
        if self.is_empty() {
            return other;
        }
        Extent { first: self.first.min(other.first), end: self.end.max(other.end) }
    }
}

impl Row {
    #[inline(always)]
    pub(super) fn exists(self) -> bool {
        self.extent.end != 0
    }

    /// The part of the row within an extent.
    #[inline]
    pub(super) fn within(self, extent: Extent) -> Row {
        let first = self.extent.first.max(extent.first);
        let end = self.extent.end.min(extent.end);
        Row { origin: self.origin, extent: Extent { first, end } }
    }

    #[inline(always)]
    fn blocks(self, extent: Extent) -> Range<usize> {
        let origin = self.origin as usize;
        origin + usize::from(extent.first)..origin + usize::from(extent.end)
    }
}

impl Cells {
    /// Drops all rows. Some padding keeps the origin of every row from being negative.
    pub(super) fn reset(&mut self, positions: usize) {
        self.zero(positions.div_ceil(LANES));
    }

    /// Makes it as long as `other`, with every cell 0, so that the same rows serve for both.
    pub(super) fn mirror(&mut self, other: &Cells) {
        self.zero(other.0.len());
    }

    /// Whether a `u32` can still number the blocks after so many more rows of this many positions.
    pub(super) fn has_room(&self, rows: usize, positions: usize) -> bool {
        u32::try_from(self.0.len() as u64 + rows as u64 * positions.div_ceil(LANES) as u64).is_ok()
    }

    /// Adds a row without any derivation.
    #[inline(always)]
    pub(super) fn add_row<S: Semiring>(&mut self, extent: Extent) -> Row {
        let row = Row { origin: self.0.len() as u32 - u32::from(extent.first), extent };
        self.0.resize(row.blocks(extent).end, Block([S::ZERO; LANES]));
        row
    }

    /// A cell that the row is known to have.
    #[inline(always)]
    pub(super) fn at(&self, row: Row, start: usize) -> f64 {
        self.0[row.origin as usize + start / LANES].0[start % LANES]
    }

    #[inline(always)]
    pub(super) fn at_mut(&mut self, row: Row, start: usize) -> &mut f64 {
        &mut self.0[row.origin as usize + start / LANES].0[start % LANES]
    }

    /// Adds to a cell that the row is known to have.
    #[inline(always)]
    pub(super) fn add<S: Semiring>(&mut self, row: Row, start: usize, term: f64) {
        let cell = self.at_mut(row, start);
        *cell = S::plus(*cell, term);
    }

    /// A cell, if the row has it.
    #[inline]
    pub(super) fn get(&self, row: Row, start: usize) -> Option<f64> {
        let block = (start / LANES) as u16;
        (row.extent.first..row.extent.end).contains(&block).then(|| self.at(row, start))
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: Row) -> &mut [Block] {
        &mut self.0[row.blocks(row.extent)]
    }

    /// Adds `factor` times `source` to `target`, which is a later row and at least as wide.
    #[inline(always)]
    pub(super) fn add_scaled<S: Semiring>(&mut self, target: Row, factor: f64, source: Row) {
        let (earlier, later) = self.0.split_at_mut(target.blocks(source.extent).start);
        for (sum, term) in later.iter_mut().zip(&earlier[source.blocks(source.extent)]) {
            *sum = Block(std::array::from_fn(|lane| {
                S::plus(sum.0[lane], S::times(factor, term.0[lane]))
            }));
        }
    }

    /// Differentiates [`add_scaled`](Self::add_scaled) on real numbers. `self` has the derivatives
    /// of the total by the cells of `inside`. Those of `target` are passed on to `source`, and the
    /// derivative by `factor` is returned.
    #[inline(always)]
    pub(super) fn pass_back(
        &mut self,
        inside: &Cells,
        target: Row,
        factor: f64,
        source: Row,
    ) -> f64 {
        let blocks = source.blocks(source.extent);
        let (earlier, later) = self.0.split_at_mut(target.blocks(source.extent).start);
        let mut sums = [0.0; LANES];
        for ((below, value), above) in
            earlier[blocks.clone()].iter_mut().zip(&inside.0[blocks]).zip(&*later)
        {
            sums = std::array::from_fn(|lane| sums[lane] + above.0[lane] * value.0[lane]);
            *below = Block(std::array::from_fn(|lane| below.0[lane] + factor * above.0[lane]));
        }
        let halves: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
        (halves[0] + halves[2]) + (halves[1] + halves[3])
    }

    /// Whether all cells of a row are the real number 0.
    #[inline(always)]
    pub(super) fn is_zero(&self, row: Row) -> bool {
        let is_zero = |block: &Block| block.0.iter().fold(true, |all, &cell| all & (cell == 0.0));
        self.0[row.blocks(row.extent)].iter().all(is_zero)
    }

    /// The sum over the starts of the products of one of its rows and one of `other`.
    #[inline]
    pub(super) fn dot(&self, row: Row, other: &Cells, other_row: Row) -> f64 {
        let shared = row.within(other_row.extent).extent;
        if shared.is_empty() {
            return 0.0;
        }
        let mut sums = [0.0; LANES];
        for (left, right) in
            self.0[row.blocks(shared)].iter().zip(&other.0[other_row.blocks(shared)])
        {
            sums = std::array::from_fn(|lane| sums[lane] + left.0[lane] * right.0[lane]);
        }
        sums.iter().sum()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// The memory that is kept for the next input.
    pub(super) fn reserved_bytes(&self) -> usize {
        self.0.capacity() * size_of::<Block>()
    }

    fn zero(&mut self, blocks: usize) {
        self.0.clear();
        self.0.resize(blocks, Block([0.0; LANES]));
    }
}
