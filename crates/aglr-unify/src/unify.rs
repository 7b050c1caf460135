//! Unification of two values in a heap.
//!
//! This is graph unification by union and find, without an occurs check, so cyclic structures
//! unify too. Two nodes are made one *before* their contents are compared, which is why a cycle
//! comes to an end. Unifying `[N=?n, P=3]` with `[G=f, N=sg]` appends the record `[G=f, N=?n, P=3]`,
//! links both old records to it, and then binds `?n` to `sg`.

use crate::atom::{AtomId, Atoms};
use crate::cell::{Address, Cell, Content, Header, Kind};
use crate::heap::Heap;

/// What a slash on only one side costs. It is more than other mismatches, since a category with a
/// gap is seldom what the writer of a sentence meant.
const SLASH_COST: u32 = 2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Unifier {
    /// The pairs met so far, which is both the agenda and the record of the paths to them.
    pairs: Vec<Pair>,
}

/// Two values that must become one.
#[derive(Clone, Copy, Debug)]
struct Pair {
    left: u32,
    right: u32,
    /// The index of the pair of nodes that holds them.
    parent: u32,
    /// The feature under which it holds them, or [`AtomId::ANONYMOUS`] in a list or a tuple.
    feature: AtomId,
    /// Whether they lie in a tuple, set or formula, where they must be equal as they are.
    is_rigid: bool,
}

/// The pair at which unification failed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Failure(usize);

/// Two values that do not unify, and the features that lead to them.
pub(crate) struct Mismatch {
    pub(crate) path: Vec<AtomId>,
    pub(crate) left: Address,
    pub(crate) right: Address,
}

impl Unifier {
    /// Unifies two values, and returns the cost of the mismatches that it passed over, which is at
    /// most `tolerance`. Where two variables meet, the name of the left one stays.
    pub(crate) fn unify(
        &mut self,
        heap: &mut Heap,
        atoms: &Atoms,
        [left, right]: [Address; 2],
        tolerance: u32,
    ) -> Result<u32, Failure> {
        self.pairs.clear();
        self.queue([left, right], 0, AtomId::ANONYMOUS, false);
        let mut cost = 0u32;
        let mut next = 0;
        while let Some(&pair) = self.pairs.get(next) {
            let left = heap.resolve(pair.left as usize);
            let right = heap.resolve(pair.right as usize);
            if left != right && !self.join(heap, atoms, [left, right], next) {
                cost += if pair.feature == AtomId::SLASH { SLASH_COST } else { 1 };
                if cost > tolerance {
                    return Err(Failure(next));
                }
                // Neither value can be trusted now. Keeping one would make a single wrong word
                // clash again with every other that agrees with it.
                let unknown = heap.push(Cell::variable(AtomId::ANONYMOUS));
                heap.link(left, unknown);
                heap.link(right, unknown);
            }
            next += 1;
        }
        Ok(cost)
    }

    /// Where the latest unification failed.
    pub(crate) fn mismatch(&self, Failure(mut index): Failure) -> Mismatch {
        // Tuples match as wholes, so it is they that clash and not their elements.
        while self.pairs[index].is_rigid {
            index = self.pairs[index].parent as usize;
        }
        let Pair { left, right, .. } = self.pairs[index];
        let mut path = Vec::new();
        while index > 0 {
            let pair = self.pairs[index];
            path.extend((pair.feature != AtomId::ANONYMOUS).then_some(pair.feature));
            index = pair.parent as usize;
        }
        path.reverse();
        Mismatch { path, left: left as usize, right: right as usize }
    }

    /// Makes two different cells one, and queues their contents. Returns false if they clash.
    #[inline]
    fn join(
        &mut self,
        heap: &mut Heap,
        atoms: &Atoms,
        [left, right]: [Address; 2],
        pair: usize,
    ) -> bool {
        let is_rigid = self.pairs[pair].is_rigid;
        match (heap.cells[left].content(), heap.cells[right].content()) {
            (Content::Atom(a), Content::Atom(b)) => {
                return atoms.representative(a) == atoms.representative(b);
            }
            (_, Content::Variable(_)) if !is_rigid => heap.link(right, left),
            (Content::Variable(_), _) if !is_rigid => heap.link(left, right),
            (Content::Node(a), Content::Node(b))
                if a.kind == Kind::Record && b.kind == Kind::Record && !is_rigid =>
            {
                self.merge(heap, [left, right], [a, b], pair);
            }
            (Content::Node(a), Content::Node(b)) if a == b => {
                let is_rigid = is_rigid || !a.kind.unifies();
                for offset in 1..=a.len {
                    self.queue([left + offset, right + offset], pair, AtomId::ANONYMOUS, is_rigid);
                }
                // Two tuples stay apart, so that a clash inside them can show both. But more pairs
                // than cells means that a tuple holds itself, and linking brings that to an end.
                if a.kind.unifies() || self.pairs.len() > heap.cells.len() {
                    heap.link(right, left);
                }
            }
            _ => return false,
        }
        true
    }

    /// Replaces two records by one that has the features of both.
    fn merge(
        &mut self,
        heap: &mut Heap,
        [left, right]: [Address; 2],
        [a, b]: [Header; 2],
        pair: usize,
    ) {
        let merged = heap.push(Cell::header(Kind::Record, 0));
        let mut ours = a.slots(left);
        let mut theirs = b.slots(right);
        // The side that has a slash, if only one has, with the address of its value.
        let mut lone_slash = None;
        while !ours.is_empty() || !theirs.is_empty() {
            // No feature is as great as this, so a side that has ended is never the next.
            let feature = |side: &std::ops::Range<Address>| {
                if side.is_empty() { Cell(u32::MAX) } else { heap.cells[side.start] }
            };
            let our_feature = feature(&ours);
            let their_feature = feature(&theirs);
            let source = if our_feature <= their_feature { ours.start } else { theirs.start };
            if our_feature == their_feature {
                let value = heap.cells[ours.start + 1];
                if !value.is_atom() || value != heap.cells[theirs.start + 1] {
                    self.queue(
                        [ours.start + 1, theirs.start + 1],
                        pair,
                        our_feature.as_atom(),
                        false,
                    );
                }
            } else if heap.cells[source] == Cell::atom(AtomId::SLASH) {
                lone_slash = Some((our_feature < their_feature, source + 1));
            }
            ours.start += if our_feature <= their_feature { 2 } else { 0 };
            theirs.start += if their_feature <= our_feature { 2 } else { 0 };
            heap.push(heap.cells[source]);
            heap.push_alias(source + 1);
        }
        heap.cells[merged] = Cell::header(Kind::Record, heap.cells.len() - merged - 1);
        heap.link(left, merged);
        heap.link(right, merged);
        // Any other missing feature matches everything, but a missing slash means `False`.
        if let Some((is_ours, value)) = lone_slash {
            let absent = heap.push(Cell::atom(AtomId::FALSE));
            let sides = if is_ours { [value, absent] } else { [absent, value] };
            self.queue(sides, pair, AtomId::SLASH, false);
        }
    }

    #[inline]
    fn queue(
        &mut self,
        [left, right]: [Address; 2],
        parent: usize,
        feature: AtomId,
        is_rigid: bool,
    ) {
        let parent = parent as u32;
        self.pairs.push(Pair { left: left as u32, right: right as u32, parent, feature, is_rigid });
    }
}
