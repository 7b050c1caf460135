//! Sets of small numbers that take little room when they have few members.
//!
//! FIRST, FOLLOW and the look-ahead of LR states are many sets over one *universe*, such as the
//! classes. As [bit rows](crate::bits) they would be quadratic in a grammar whose every rule has a
//! word of its own. So in a wide universe, a set with few members is a sorted list of them. The
//! form depends on the members alone, so equal sets are equal [words](IdSet::words).
//!
//! ```
//! use aglr_grammar::sets::{IdSetBuilder, IdSets};
//!
//! let mut builder = IdSetBuilder::new(1_000_000);
//! builder.extend([999_999, 7]);
//! let mut sets = IdSets::new(1_000_000);
//! sets.push(builder.as_set());
//! assert!(sets.get(0).iter().eq([7, 999_999]));
//! assert!(sets.bytes() < 100);
//! ```
//!
//! # Panics
//!
//! Methods may panic when given a number outside the universe, or a set of another universe.

use std::ops::Range;

use crate::bits::{has_bit, ones, or_into, set_bit};
use crate::digraph::{Components, Lists};

/// In a universe of at most this many words, every set is a bit row. That covers most grammars, so
/// their engines test a bit where they would have to search a list.
const NARROW: usize = 64;

/// A set, borrowed from where it is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IdSet<'a> {
    /// A bit row, or one member in each word.
    words: &'a [u64],
    is_list: bool,
}

impl<'a> IdSet<'a> {
    /// The set that gave these [`words`](Self::words), in a universe whose bit rows are `width` long.
    #[inline]
    pub(crate) fn from_words(words: &'a [u64], width: usize) -> Self {
        IdSet { words, is_list: words.len() < width }
    }

    /// The set with this number, among those whose [`words`](Self::words) stand end to end.
    ///
    /// In a narrow universe they are all as long, so `place` need not be asked where one is.
    #[inline]
    pub fn among(
        words: &'a [u64],
        width: usize,
        number: usize,
        place: impl FnOnce() -> Range<usize>,
    ) -> Self {
        if width <= NARROW {
            IdSet { words: &words[number * width..][..width], is_list: false }
        } else {
            IdSet::from_words(&words[place()], width)
        }
    }

    /// The set as it is stored, for hashing it or keeping it elsewhere.
    #[inline]
    pub fn words(self) -> &'a [u64] {
        self.words
    }

    /// Whether the number is a member.
    #[inline]
    pub fn contains(self, number: usize) -> bool {
        if self.is_list { list_contains(self.words, number) } else { has_bit(self.words, number) }
    }

    /// Whether there is no member.
    pub fn is_empty(self) -> bool {
        self.iter().next().is_none()
    }

    /// Whether the set is a list of fewer than `length` members, so that walking it beats testing
    /// that many numbers.
    #[inline]
    pub fn is_shorter_than(self, length: usize) -> bool {
        self.is_list && self.words.len() < length
    }

    /// The members, ascending.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> + 'a {
        let (list, row) = if self.is_list { (self.words, &[][..]) } else { (&[][..], self.words) };
        list.iter().map(|&member| member as usize).chain(ones(row))
    }

    /// Adds the members to a bit row.
    #[inline]
    pub fn add_to(self, row: &mut [u64]) {
        if self.is_list {
            self.words.iter().for_each(|&member| _ = set_bit(row, member as usize));
        } else {
            or_into(row, self.words);
        }
    }

    /// The number of members that are also in a bit row.
    pub fn count_in(self, row: &[u64]) -> usize {
        if self.is_list {
            self.iter().filter(|&member| has_bit(row, member)).count()
        } else {
            self.words.iter().zip(row).map(|(own, other)| (own & other).count_ones() as usize).sum()
        }
    }

    /// Whether every member is in `other`.
    pub fn is_subset(self, other: IdSet<'_>) -> bool {
        if self.is_list || other.is_list {
            self.iter().all(|member| other.contains(member))
        } else {
            self.words.iter().zip(other.words).all(|(own, other)| own & !other == 0)
        }
    }

    /// The members modulo 64, as the bits of one word.
    pub fn folded(self) -> u64 {
        let bits = |&word: &u64| if self.is_list { 1 << (word % 64) } else { word };
        self.words.iter().map(bits).fold(0, |all, bits| all | bits)
    }
}

/// Kept out of line, so that the engines' loops hold only the test of a bit.
#[cold]
fn list_contains(list: &[u64], number: usize) -> bool {
    list.binary_search(&(number as u64)).is_ok()
}

/// Gathers a set. While it has few members, no method takes time for the rest of the universe.
#[derive(Clone, Debug)]
pub struct IdSetBuilder {
    /// Always holds the members.
    row: Vec<u64>,
    /// Holds them too, in any order, while `is_list`.
    members: Vec<u64>,
    is_list: bool,
}

impl IdSetBuilder {
    /// An empty set of numbers below `universe`.
    pub fn new(universe: usize) -> Self {
        let width = universe.div_ceil(64);
        IdSetBuilder { row: vec![0; width], members: Vec::new(), is_list: width > NARROW }
    }

    /// Adds a number, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, number: usize) -> bool {
        let is_new = set_bit(&mut self.row, number);
        if self.is_list && is_new {
            self.members.push(number as u64);
            self.is_list = self.members.len() <= self.longest_list();
        }
        is_new
    }

    /// Adds the members of a set.
    #[inline]
    pub fn union(&mut self, set: IdSet<'_>) {
        if set.is_list {
            self.extend(set.iter());
        } else {
            or_into(&mut self.row, set.words);
            self.is_list = false;
        }
    }

    /// Removes all members.
    #[inline]
    pub fn clear(&mut self) {
        if self.is_list {
            self.members.iter().for_each(|&member| self.row[member as usize / 64] = 0);
        } else {
            self.row.fill(0);
        }
        self.members.clear();
        self.is_list = self.row.len() > NARROW;
    }

    /// Makes the members those of a bit row.
    pub fn set_row(&mut self, row: &[u64]) {
        self.clear();
        if self.is_list {
            self.extend(ones(row));
        } else {
            self.row.copy_from_slice(row);
        }
    }

    /// The members as a bit row.
    #[inline]
    pub fn row(&self) -> &[u64] {
        &self.row
    }

    /// The members as a set.
    #[inline]
    pub fn as_set(&mut self) -> IdSet<'_> {
        if self.is_list {
            self.members.sort_unstable();
        }
        IdSet { words: if self.is_list { &self.members } else { &self.row }, is_list: self.is_list }
    }

    /// A list is slower to search, so it must save most of the room.
    fn longest_list(&self) -> usize {
        self.row.len() / 4
    }
}

impl Extend<usize> for IdSetBuilder {
    #[inline]
    fn extend<I: IntoIterator<Item = usize>>(&mut self, numbers: I) {
        numbers.into_iter().for_each(|number| _ = self.insert(number));
    }
}

/// Numbered sets over one universe, in one allocation.
#[derive(Clone, Debug, Default)]
pub struct IdSets {
    width: usize,
    words: Vec<u64>,
    /// Where each set is in `words`. In a wide universe, several may share a place.
    places: Vec<Range<usize>>,
}

impl IdSets {
    /// No sets yet, of numbers below `universe`.
    pub fn new(universe: usize) -> Self {
        IdSets { width: universe.div_ceil(64), ..IdSets::default() }
    }

    /// For each node of a graph, the union of what `own` adds for the nodes that it reaches, itself
    /// included. `check` is given the bytes in use as they grow.
    ///
    /// This is the procedure Digraph of DeRemer and Pennello, "Efficient Computation of LALR(1)
    /// Look-Ahead Sets", with the search for components as a pass of its own.
    ///
    /// # Errors
    ///
    /// Fails as soon as `check` does.
    pub fn closure<E>(
        universe: usize,
        edges: &Lists<u32>,
        mut own: impl FnMut(usize, &mut IdSetBuilder),
        mut check: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        const CHECK_EVERY: usize = 256;
        let mut sets = IdSets { places: vec![0..0; edges.len()], ..IdSets::new(universe) };
        let width = sets.width;
        if width <= NARROW {
            check(edges.len() * width * size_of::<u64>())?;
            sets.words = vec![0; edges.len() * width];
        }
        let mut gathered = IdSetBuilder::new(universe);
        for (number, component) in Components::of(edges).iter().enumerate() {
            // The members of a component reach the same nodes, so they have one set. The other
            // components that they reach are finished, and their own sets are still empty.
            gathered.clear();
            for &member in component {
                own(member as usize, &mut gathered);
                for &next in edges.get(member as usize) {
                    gathered.union(sets.get(next as usize));
                }
            }
            let members = component.iter().map(|&member| member as usize);
            if width <= NARROW {
                members.for_each(|it| {
                    sets.words[it * width..][..width].copy_from_slice(gathered.row())
                });
            } else {
                let place = sets.store(gathered.as_set());
                members.for_each(|member| sets.places[member] = place.clone());
            }
            if number % CHECK_EVERY == 0 {
                check(sets.bytes())?;
            }
        }
        Ok(sets)
    }

    /// Appends a set, and gives its number.
    pub fn push(&mut self, set: IdSet<'_>) -> usize {
        let place = self.store(set);
        self.places.push(place);
        self.places.len() - 1
    }

    /// The set with this number.
    #[inline]
    pub fn get(&self, number: usize) -> IdSet<'_> {
        IdSet::among(&self.words, self.width, number, || self.places[number].clone())
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.places[..])
    }

    fn store(&mut self, set: IdSet<'_>) -> Range<usize> {
        self.words.extend_from_slice(set.words);
        self.words.len() - set.words.len()..self.words.len()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::convert::Infallible;

    use super::*;

    /// Each node adds every `step`th number of a stretch, so that sets of all densities meet.
    fn own(node: usize, universe: usize) -> impl Iterator<Item = usize> {
        (node * 37 % universe..universe).step_by(1 + node * node * 13).take(node * 5 % 23)
    }

    #[test]
    fn a_closure_has_the_members_of_all_that_a_node_reaches() {
        const NODES: usize = 40;
        for universe in [1, 64, 65, 64 * NARROW, 64 * NARROW + 1, 100_000] {
            let pairs = (0..NODES).filter(|node| node % 3 != 0);
            let edges = Lists::group(NODES, pairs.map(|node| (node, (node * 7 % NODES) as u32)));
            let add = |node, set: &mut IdSetBuilder| set.extend(own(node, universe));
            let Ok(sets) = IdSets::closure(universe, &edges, add, |_| Ok::<_, Infallible>(()));
            let expected = |node: usize| -> BTreeSet<usize> {
                let next = |&node: &usize| edges.get(node).first().map(|&next| next as usize);
                let path = std::iter::successors(Some(node), next).take(NODES);
                path.flat_map(|node| own(node, universe)).collect()
            };
            let mut builder = IdSetBuilder::new(universe);
            for node in 0..NODES {
                let set = sets.get(node);
                let members = expected(node);
                assert!(set.iter().eq(members.iter().copied()));
                assert!(
                    (0..universe).step_by(37).all(|it| set.contains(it) == members.contains(&it))
                );
                assert_eq!(set.folded(), members.iter().fold(0, |all, it| all | 1 << (it % 64)));
                // However a set was made, it has one form.
                let mut row = vec![0; universe.div_ceil(64)];
                set.add_to(&mut row);
                builder.set_row(&row);
                assert_eq!(builder.as_set(), set);
                let other = (node + 1) % NODES;
                let common = members.intersection(&expected(other)).count();
                assert_eq!(sets.get(other).count_in(&row), common);
                assert_eq!(set.is_subset(sets.get(other)), common == members.len());
            }
        }
    }
}
