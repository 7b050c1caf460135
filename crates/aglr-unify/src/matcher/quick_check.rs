//! The quick check of Kiefer, Krieger, Carroll and Malouf, "A Bag of Useful Techniques for
//! Efficient and Robust Parsing": compare the atoms at a few paths before unifying.
//!
//! Departures: the paths are those at which the rules most often ask for an atom, so no training
//! run is needed, and each path is a field of a bit mask. A label sets the bit of its value, and a
//! rule sets all the other bits of the field. With `NUM` as the bits `sg pl`, a label with `NUM=pl`
//! is `01` and a rule that wants `NUM=sg` is `01` too, so they clash: the masks have a bit in common.
//!
//! Invariant: masks that share a bit belong to structures that do not unify. Rare values share a
//! bit, which only lets more through.

use std::cmp::Reverse;

use hashbrown::HashMap;

use crate::atom::{AtomId, Atoms};
use crate::cell::{self, Address, Cell, Content};

const WORDS: usize = 6;
/// The most bits in one field.
const WIDEST: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mask([u64; WORDS]);

/// Which side of a unification a mask is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// The values that a label has.
    Offered,
    /// The values that a rule's category rules out.
    Refused,
}

#[derive(Debug)]
pub(super) struct QuickCheck {
    /// The paths that begin with each feature, by the feature's index.
    by_feature: Vec<Paths>,
}

#[derive(Debug, Default)]
struct Paths {
    /// The field of the feature's own value.
    own: Option<Field>,
    /// The fields of the features of that value, ascending.
    inner: Vec<(AtomId, Field)>,
}

#[derive(Debug)]
struct Field {
    word: usize,
    shift: usize,
    /// One value for each bit, the commonest first.
    values: Vec<AtomId>,
}

/// One feature, or one and then another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Path {
    outer: AtomId,
    inner: Option<AtomId>,
}

/// How often the rules have each value at each path.
#[derive(Default)]
pub(super) struct Census {
    counts: HashMap<(Path, AtomId), u32>,
}

impl Mask {
    #[inline]
    pub(super) fn meets(&self, other: &Mask) -> bool {
        self.0.iter().zip(&other.0).fold(0, |any, (a, b)| any | (a & b)) != 0
    }

    /// The number of paths at which the two clash.
    pub(super) fn clashes(&self, other: &Mask) -> u32 {
        self.0.iter().zip(&other.0).map(|(a, b)| (a & b).count_ones()).sum()
    }

    /// What both masks refuse.
    pub(super) fn and(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl Census {
    /// Counts the atoms of the category at `root`.
    pub(super) fn add(&mut self, atoms: &Atoms, term: &[Cell], root: Address) {
        for (outer, value) in
            cell::features(term, root).filter(|&(feature, _)| feature != AtomId::TYPE)
        {
            let inner = cell::features(term, value).map(|(inner, value)| (Some(inner), value));
            for (inner, value) in inner.chain([(None, value)]) {
                if let Content::Atom(atom) = cell::content(term, value) {
                    *self
                        .counts
                        .entry((Path { outer, inner }, atoms.representative(atom)))
                        .or_default() += 1;
                }
            }
        }
    }

    /// Gives fields to the paths with the most uses, for as long as there are bits.
    pub(super) fn finish(self) -> QuickCheck {
        let mut counts: Vec<_> = self.counts.into_iter().collect();
        counts.sort_unstable_by_key(|&((path, value), count)| (path, Reverse(count), value));
        let mut paths: Vec<_> =
            counts.chunk_by(|a, b| a.0.0 == b.0.0).filter(|values| values.len() > 1).collect();
        paths.sort_by_key(|values| Reverse(values.iter().map(|&(_, count)| count).sum::<u32>()));
        let mut by_feature: Vec<Paths> = Vec::new();
        let mut used = [0; WORDS];
        for values in paths {
            let ((Path { outer, inner }, _), _) = values[0];
            let values: Vec<AtomId> =
                values.iter().take(WIDEST).map(|&((_, value), _)| value).collect();
            let Some(word) = used.iter().position(|&bits| bits + values.len() <= 64) else {
                continue;
            };
            let field = Field { word, shift: used[word], values };
            used[word] += field.values.len();
            by_feature.resize_with(by_feature.len().max(outer.index() + 1), Paths::default);
            let paths = &mut by_feature[outer.index()];
            match inner {
                None => paths.own = Some(field),
                Some(inner) => paths.inner.push((inner, field)),
            }
        }
        by_feature.iter_mut().for_each(|paths| paths.inner.sort_by_key(|&(inner, _)| inner));
        QuickCheck { by_feature }
    }
}

impl QuickCheck {
    /// The mask of the category at `root`.
    pub(super) fn mask(&self, atoms: &Atoms, cells: &[Cell], root: Address, side: Side) -> Mask {
        let mut mask = Mask::default();
        let mut mark = |field: &Field, value: Address| {
            if let Content::Atom(atom) = cell::content(cells, value) {
                mask.0[field.word] |= field.bits(atoms.representative(atom), side);
            }
        };
        for (outer, value) in cell::features(cells, root) {
            let Some(paths) = self.by_feature.get(outer.index()) else { continue };
            if let Some(field) = &paths.own {
                mark(field, value);
            }
            if paths.inner.is_empty() {
                continue;
            }
            // Both lists ascend, so one pass over each finds the features that have a field.
            let mut fields = paths.inner.iter().peekable();
            for (inner, value) in cell::features(cells, value) {
                while fields.next_if(|(other, _)| *other < inner).is_some() {}
                if let Some((_, field)) = fields.next_if(|(other, _)| *other == inner) {
                    mark(field, value);
                }
            }
        }
        mask
    }
}

impl Field {
    #[inline]
    fn bits(&self, value: AtomId, side: Side) -> u64 {
        let width = self.values.len();
        let place = self.values.iter().position(|&other| other == value);
        let own = 1 << place.unwrap_or_else(|| value.index() % width);
        let bits = if side == Side::Offered { own } else { ((1 << width) - 1) ^ own };
        bits << self.shift
    }
}
