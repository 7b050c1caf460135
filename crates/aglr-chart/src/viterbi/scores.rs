//! The best log weight of each state over each span.

use aglr_forest::engine::bytes_of;

use super::NEVER;
use super::network::State;

const LANES: usize = 8;

/// The scores of consecutive ends: one cache line, and the widest vector.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
struct Block([f64; LANES]);

/// A state's scores from one start, by end. It has the blocks from `first` to the input's end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Row {
    /// Where its blocks are; 0 if it has none.
    place: u32,
    first: u16,
    /// The block after the last one with a settled score; 0 if there is none.
    end: u16,
}

/// Rows are made on first use, for one start after another.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Scores {
    /// By start, then state.
    rows: Vec<Row>,
    blocks: Vec<Block>,
    states: usize,
    /// The number of blocks in a row that begins at position 0.
    width: usize,
}

impl Row {
    #[inline]
    pub(super) fn exists(self) -> bool {
        self.place != 0
    }

    /// Whether it is a symbol's row, and the symbol covers some span.
    #[inline]
    pub(super) fn is_live(self) -> bool {
        self.end != 0
    }

    #[inline]
    fn block(self, block: usize) -> usize {
        self.place as usize + block - self.first as usize
    }
}

impl Scores {
    /// The memory that full scores take, unless a `u32` could not number their blocks.
    pub(super) fn most_bytes(positions: usize, states: usize) -> Option<u64> {
        let rows = positions as u64 * states as u64;
        let blocks = u32::try_from(rows * (positions / LANES / 2 + 2) as u64).ok()?;
        Some(u64::from(blocks) * size_of::<Block>() as u64 + rows * size_of::<Row>() as u64)
    }

    pub(super) fn reset(&mut self, positions: usize, states: usize) {
        self.rows.clear();
        self.rows.resize(positions * states, Row::default());
        self.blocks.clear();
        self.blocks.push(Block([NEVER; LANES]));
        (self.states, self.width) = (states, positions.div_ceil(LANES));
    }

    #[inline]
    pub(super) fn row(&self, state: State, from: usize) -> Row {
        self.rows[from * self.states + state.index()]
    }

    /// Makes the row for the ends from `to` on.
    pub(super) fn add_row(&mut self, state: State, from: usize, to: usize) -> Row {
        let row = Row { place: self.blocks.len() as u32, first: (to / LANES) as u16, end: 0 };
        self.blocks.resize(row.block(self.width), Block([NEVER; LANES]));
        self.rows[from * self.states + state.index()] = row;
        row
    }

    pub(super) fn get(&self, state: State, from: usize, to: usize) -> f64 {
        let row = self.row(state, from);
        if !row.exists() || to / LANES < row.first as usize {
            return NEVER;
        }
        self.blocks[row.block(to / LANES)].0[to % LANES]
    }

    /// The score for an end that the row has.
    #[inline]
    pub(super) fn at(&mut self, row: Row, to: usize) -> &mut f64 {
        &mut self.blocks[row.block(to / LANES)].0[to % LANES]
    }

    /// Notes that a symbol covers a span. Ends come in ascending order.
    #[inline]
    pub(super) fn mark_live(&mut self, state: State, from: usize, to: usize) {
        self.rows[from * self.states + state.index()].end = (to / LANES + 1) as u16;
    }

    /// Raises each score of `target` to `left` plus that of `source`, a live row of a later start.
    #[inline(always)]
    pub(super) fn combine(&mut self, target: Row, left: f64, source: Row) {
        let (first, len) = (source.first as usize, (source.end - source.first) as usize);
        let (earlier, later) = self.blocks.split_at_mut(target.block(first));
        for (old, right) in later[..len].iter_mut().zip(&earlier[source.place as usize..][..len]) {
            *old = Block(std::array::from_fn(|lane| larger(old.0[lane], left + right.0[lane])));
        }
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.rows) + bytes_of(&self.blocks)
    }
}

/// One instruction, where `f64::max` needs three to care for NaN.
#[inline(always)]
pub(super) fn larger(old: f64, new: f64) -> f64 {
    if new > old { new } else { old }
}
