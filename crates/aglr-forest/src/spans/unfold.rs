//! From spans to a graph. The splits of a node are the positions where its left child can end,
//! coming from its start, and its right child can begin, going to its end.
//!
//! Invariant: a fact's handle is its number in [`Columns`], which is also the index of its link as a
//! right child. So the right children of a node are one range of links, and need no look-up.

use std::ops::Range;

use aglr_grammar::{Budget, LimitError, RuleId};
use aglr_input::Final;
use hashbrown::HashMap;

use super::directory::Directory;
use super::index::Columns;
use super::store::{Fact, Kind, SpanStore};
use crate::graph::{Graph, Link, NodeKind, Unfolder};
use crate::meter::bytes_of;
use crate::schema::Key;

/// Up to this many candidates for a split are looked up one by one and stored as families.
const FEW: usize = 4;

/// In a store with fewer facts, even many candidates are looked up one by one for a while.
const SMALL_STORE: usize = 1 << 16;

/// Unfolds the facts of a store into a graph that may also have nodes of the caller's.
///
/// The caller names the [`root`](Self::root), and takes handles from
/// [`next_handle`](Self::next_handle). It describes its own nodes and the given subtrees,
/// and leaves the others
/// to [`describe`](Self::describe).
#[derive(Debug)]
pub struct Unfolding<'a> {
    store: &'a SpanStore,
    /// The position of each column, or nothing if they are the same.
    positions: &'a [u32],
    out: Unfolder<'a>,
    columns: Columns,
    /// Built for the first node with many splits; most sentences have none.
    rows: Option<Directory>,
    /// The splits that may still be tried one by one before building the rows pays.
    splits_left: usize,
    empties: Vec<Empty>,
    empty_handles: HashMap<Empty, u32>,
}

/// Whose node a handle of an [`Unfolding`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handle {
    /// The store's.
    Store,
    /// The caller's, with the number that it gave to [`Unfolding::own_handle`].
    Own(u32),
}

/// A key over an empty span. The handles of these follow those of the facts and then the tokens, and
/// alternate with the caller's, since neither side knows in advance how many it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Empty {
    key: Key,
    at: u32,
}

/// The two children of a part.
#[derive(Clone, Copy)]
struct Children {
    left: Key,
    right: Key,
}

/// The graph of the parses that end at `finals`.
pub(super) fn unfold(
    store: &SpanStore,
    finals: &[Final],
    budget: &Budget,
) -> Result<Graph, LimitError> {
    let mut this = Unfolding::new(store, &[], budget)?;
    let sentence = |end: &Final| Fact { key: store.start_key(), from: 0, to: end.at };
    // Own node `i` is the end `finals[i]`, and the one after them is the choice between all ends.
    let root = match finals {
        [end] if end.log_weight == 0.0 => this.fact_handle(sentence(end)).expect("it is accepted"),
        _ => this.own_handle(finals.len() as u32),
    };
    this.root(root);
    while let Some(handle) = this.next_handle(|| 0)? {
        match this.owner(handle) {
            Handle::Store => this.describe(handle),
            Handle::Own(index) if (index as usize) < finals.len() => {
                this.out.end(finals[index as usize])
            }
            Handle::Own(_) => {
                this.out.node(NodeKind::Part, 0, finals.last().map_or(0, |end| end.at));
                for (end, index) in finals.iter().zip(0..) {
                    let sentence = this.fact_handle(sentence(end));
                    this.out.family(None, sentence, Some(this.own_handle(index)));
                }
            }
        }
    }
    Ok(this.finish())
}

impl<'a> Unfolding<'a> {
    /// Indexes the store. If its columns are only some of the input's positions, `positions` lists
    /// them; otherwise it is empty.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn new(
        store: &'a SpanStore,
        positions: &'a [u32],
        budget: &'a Budget,
    ) -> Result<Self, LimitError> {
        let mut out = Unfolder::without_root(budget);
        let columns = Columns::new(store, out.links(), budget)?;
        Ok(Unfolding {
            store,
            positions,
            out,
            splits_left: columns.len() / 2,
            columns,
            rows: None,
            empties: Vec::new(),
            empty_handles: HashMap::new(),
        })
    }

    /// Names the root. This comes before the first [`next_handle`](Self::next_handle).
    pub fn root(&mut self, handle: u32) {
        self.out.visit(handle);
    }

    /// As [`Unfolder::next`]. The store's own memory is counted here.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    #[inline]
    pub fn next_handle(&mut self, held: impl FnOnce() -> usize) -> Result<Option<u32>, LimitError> {
        self.out.next(|| {
            let empties = bytes_of(&self.empties) + self.empty_handles.allocation_size();
            let rows = self.rows.as_ref().map_or(0, Directory::bytes);
            self.store.bytes() + self.columns.bytes() + rows + empties + held()
        })
    }

    /// Where the caller describes its own nodes.
    #[inline]
    pub fn out(&mut self) -> &mut Unfolder<'a> {
        &mut self.out
    }

    /// The handle of a fact, if it is true and recorded.
    #[inline]
    pub fn fact_handle(&mut self, fact: Fact) -> Option<u32> {
        self.handle(fact.key, fact.from, fact.to)
    }

    /// The handle of the caller's node with this number. Numbers should be small.
    #[inline]
    pub fn own_handle(&self, number: u32) -> u32 {
        self.stored() as u32 + 2 * number + 1
    }

    /// Whose node a handle is.
    #[inline]
    pub fn owner(&self, handle: u32) -> Handle {
        match handle.checked_sub(self.stored() as u32) {
            Some(beyond) if beyond % 2 == 1 => Handle::Own(beyond / 2),
            _ => Handle::Store,
        }
    }

    /// Describes a node of the store's, which [`next_handle`](Self::next_handle) has just given.
    #[inline]
    pub fn describe(&mut self, handle: u32) {
        let handle = handle as usize;
        let Some(beyond) = handle.checked_sub(self.columns.len()) else {
            let (key, to) = self.columns.fact(handle);
            let from = self.out.links()[handle].at;
            return self.describe_span(key, from, to);
        };
        match handle.checked_sub(self.stored()) {
            None => self.token(beyond),
            Some(index) => {
                let Empty { key, at } = self.empties[index / 2];
                self.describe_span(key, at, at);
            }
        }
    }

    /// The graph, once [`next_handle`](Self::next_handle) has no more.
    pub fn finish(self) -> Graph {
        // The index is dropped first, because memory peaks while the nodes are ordered.
        let out = { self }.out;
        out.finish()
    }

    /// The number of facts and tokens.
    #[inline]
    fn stored(&self) -> usize {
        self.columns.len() + self.store.tokens.len()
    }

    #[inline]
    fn token_handle(&self, index: usize) -> u32 {
        (self.columns.len() + index) as u32
    }

    #[inline]
    fn position(&self, column: u32) -> u32 {
        self.positions.get(column as usize).copied().unwrap_or(column)
    }

    #[inline]
    fn node(&mut self, kind: NodeKind, from: u32, to: u32) {
        self.out.node(kind, self.position(from), self.position(to));
    }

    #[inline]
    fn token(&mut self, index: usize) {
        let mut token = self.store.tokens[index];
        token.from = self.position(token.from);
        token.to = self.position(token.to);
        self.out.token(token);
    }

    fn describe_span(&mut self, key: Key, from: u32, to: u32) {
        let store = self.store;
        let schema = self.store.schema();
        match store.kind(key) {
            Kind::Part(part) => {
                self.node(NodeKind::Part, from, to);
                self.add_families(None, part, from, to);
            }
            Kind::Nonterminal(lhs) if from == to => {
                self.node(NodeKind::Symbol(lhs), from, to);
                for part in schema.parts_of(lhs).filter(|&part| schema.part(part).nullable) {
                    if let Some(rule) = schema.part(part).rule {
                        self.add_families(Some(rule), part, from, to);
                    }
                }
            }
            Kind::Nonterminal(lhs) => {
                self.node(NodeKind::Symbol(lhs), from, to);
                for part in store.whole_rules(lhs, from, to) {
                    self.add_families(schema.part(part).rule, part, from, to);
                }
            }
            Kind::Class(class) => {
                let tokens = store.tokens_of(class, from, to);
                if let (Some(only), None) = (tokens.clone().next(), tokens.clone().nth(1)) {
                    return self.token(only);
                }
                self.node(NodeKind::Part, from, to);
                for token in tokens {
                    let leaf = self.token_handle(token);
                    self.out.family(None, None, Some(leaf));
                }
            }
        }
    }

    fn add_families(&mut self, rule: Option<RuleId>, part: usize, from: u32, to: u32) {
        let store = self.store;
        let schema = self.store.schema();
        // The words of one class have rules of their own, so each token is a family.
        if let (Some(class), Some(rule)) = (store.only_class(part), rule) {
            for token in store.tokens_of(class, from, to) {
                let leaf = self.token_handle(token);
                self.out.family(Some(store.lexical_rule(rule, token)), None, Some(leaf));
            }
            return;
        }
        let (Some(left), Some(right)) = (schema.part(part).left, schema.part(part).right) else {
            let only = schema.part(part).right.and_then(|child| self.handle(child, from, to));
            return self.out.family(rule, None, only);
        };
        let children = Children { left, right };
        // Empty spans are not stored, so splits at either end are tried apart from those inside.
        if schema.nullable(left) {
            self.add_split(rule, children, from, from, to);
        }
        if from < to {
            self.add_inner_splits(rule, children, from, to);
            if schema.nullable(right) {
                self.add_split(rule, children, from, to, to);
            }
        }
    }

    fn add_split(
        &mut self,
        rule: Option<RuleId>,
        children: Children,
        from: u32,
        split: u32,
        to: u32,
    ) {
        if let Some(left) = self.handle(children.left, from, split)
            && let Some(right) = self.handle(children.right, split, to)
        {
            self.out.family(rule, Some(left), Some(right));
        }
    }

    /// Adds the splits that leave neither child empty. Whichever side has few candidates is looked
    /// up in the other; if both have many, the two lists are stored and joined when they are read.
    fn add_inner_splits(&mut self, rule: Option<RuleId>, children: Children, from: u32, to: u32) {
        let rights = self.columns.get(children.right, to);
        let mut rights = between(self.out.links(), rights, from + 1, to);
        if rights.len() > FEW
            && rights.len() <= self.splits_left
            && self.columns.len() < SMALL_STORE
        {
            self.splits_left -= rights.len();
        } else if rights.len() > FEW {
            let links = self.out.links();
            let rows = self.rows.get_or_insert_with(|| self.columns.rows(self.store, links));
            let least = links[rights.start].at;
            let most = links[rights.end - 1].at;
            let lefts = between(links, rows.get(children.left, from), least, most + 1);
            if lefts.len() <= FEW {
                for index in lefts {
                    let left = self.out.links()[index];
                    if let Some(right) =
                        between(self.out.links(), rights.clone(), left.at, left.at + 1).next()
                    {
                        self.out.family(rule, Some(left.node), Some(right as u32));
                    }
                }
                return;
            }
            rights = between(links, rights, links[lefts.start].at, links[lefts.end - 1].at + 1);
            if rights.len() > FEW {
                return self.out.join(rule, lefts, rights);
            }
        }
        for right in rights {
            let split = self.out.links()[right].at;
            if let Some(left) = self.handle(children.left, from, split) {
                self.out.family(rule, Some(left), Some(right as u32));
            }
        }
    }

    /// The handle of a node, if it exists.
    #[inline]
    fn handle(&mut self, key: Key, from: u32, to: u32) -> Option<u32> {
        if from == to {
            return self.store.schema.nullable(key).then(|| self.empty(Empty { key, at: from }));
        }
        let facts = self.columns.get(key, to);
        let place =
            self.out.links()[facts.clone()].binary_search_by_key(&from, |link| link.at).ok()?;
        Some((facts.start + place) as u32)
    }

    fn empty(&mut self, empty: Empty) -> u32 {
        let fresh = (self.stored() + 2 * self.empties.len()) as u32;
        *self.empty_handles.entry(empty).or_insert_with(|| {
            self.empties.push(empty);
            fresh
        })
    }
}

/// The links of a range whose position is at least `least` and below `end`.
#[inline]
fn between(links: &[Link], range: Range<usize>, least: u32, end: u32) -> Range<usize> {
    let links = &links[range.clone()];
    let below = |bound: u32| match (links.first(), links.last()) {
        (Some(first), _) if first.at >= bound => 0,
        (_, Some(last)) if last.at < bound => links.len(),
        // In a dense forest, most lists have no gaps.
        (Some(first), Some(last)) if (last.at - first.at) as usize == links.len() - 1 => {
            (bound - first.at) as usize
        }
        _ => links.partition_point(|link| link.at < bound),
    };
    range.start + below(least)..range.start + below(end)
}
