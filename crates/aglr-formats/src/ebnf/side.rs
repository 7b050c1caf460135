//! The right sides of plain rules, and products and unions of sets of them.

use aglr_grammar::{RuleInfo, Symbol};
use hashbrown::HashSet;

/// One occurrence of a symbol in a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Use {
    pub(crate) symbol: Symbol,
    /// Whether trees leave this token out.
    pub(crate) dropped: bool,
}

/// The right side of one plain rule.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Side {
    pub(super) uses: Vec<Use>,
    /// For each of Lark's placeholders, the number of symbols before it.
    pub(super) placeholders: Vec<u32>,
}

/// The right sides that together match what an expression does.
pub(super) type Sides = Vec<Side>;

impl<S: Into<Symbol>> From<S> for Use {
    fn from(symbol: S) -> Self {
        Use { symbol: symbol.into(), dropped: false }
    }
}

impl FromIterator<Use> for Side {
    fn from_iter<I: IntoIterator<Item = Use>>(uses: I) -> Self {
        Side { uses: uses.into_iter().collect(), placeholders: Vec::new() }
    }
}

impl Side {
    pub(super) fn of(used: Use) -> Self {
        Side::from_iter([used])
    }

    pub(super) fn is_empty(&self) -> bool {
        self.uses.is_empty()
    }

    pub(crate) fn symbols(&self) -> Vec<Symbol> {
        self.uses.iter().map(|used| used.symbol).collect()
    }

    /// Records in a rule's attributes what this side knows beyond its symbols.
    pub(crate) fn describe(&self, info: &mut RuleInfo) {
        let dropped = (0..).zip(&self.uses).filter(|(_, used)| used.dropped);
        info.dropped = dropped.map(|(position, _)| position).collect();
        info.placeholders = self.placeholders.as_slice().into();
    }

    pub(super) fn append(&mut self, tail: &Side) {
        let before = self.uses.len() as u32;
        self.placeholders.extend(tail.placeholders.iter().map(|position| before + position));
        self.uses.extend(&tail.uses);
    }
}

/// What the sides count towards the limit on a grammar's size.
pub(super) fn size(sides: &[Side]) -> usize {
    sides.iter().map(|side| 1 + side.uses.len() + side.placeholders.len()).sum()
}

/// The use that the sides consist of, if they are just one symbol.
pub(super) fn sole_use(sides: &[Side]) -> Option<Use> {
    match sides {
        [side] if side.uses.len() == 1 && side.placeholders.is_empty() => Some(side.uses[0]),
        _ => None,
    }
}

/// Each head followed by each tail. Some of the results may be equal.
pub(super) fn product(mut heads: Sides, tails: &[Side]) -> Sides {
    if let [tail] = tails {
        heads.iter_mut().for_each(|head| head.append(tail));
        return heads;
    }
    let mut sides = Vec::with_capacity(heads.len() * tails.len());
    for head in &heads {
        for tail in tails {
            let mut side = head.clone();
            side.append(tail);
            sides.push(side);
        }
    }
    sides
}

/// Keeps the first of all sides that have the same symbols, since a grammar has each rule once.
pub(super) fn distinct(mut sides: Sides) -> Sides {
    if sides.len() > 1 {
        let mut seen = HashSet::with_capacity(sides.len());
        sides.retain(|side| seen.insert(side.symbols()));
    }
    sides
}

/// The sides, and last an empty one unless they have it.
pub(super) fn or_empty(mut sides: Sides, empty: Side) -> Sides {
    if !sides.iter().any(Side::is_empty) {
        sides.push(empty);
    }
    sides
}

/// Removes the empty side and returns it, if there is one.
pub(super) fn take_empty(sides: &mut Sides) -> Option<Side> {
    sides.iter().position(Side::is_empty).map(|index| sides.remove(index))
}
