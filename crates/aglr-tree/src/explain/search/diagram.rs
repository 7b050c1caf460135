//! Decision diagrams that count the derivations of all strings of one length, up to two.
//!
//! Sharing and memoised operations as in Bryant, "Graph-Based Algorithms for Boolean Function
//! Manipulation". Departure: a node has an edge for each word class, and no level is skipped.
//! A leaf gives a count for each class that may come next, since precedence looks one token ahead.

use std::hash::BuildHasher;

use aglr_forest::engine::Meter;
use aglr_grammar::backbone::Class;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Limit, LimitError};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

/// A node. Equal diagrams are the same node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Diagram(u32);

impl Diagram {
    /// No string has a derivation.
    pub(super) const NONE: Diagram = Diagram(0);
    /// The counts, which are the targets of a leaf's edges.
    const ONE: Diagram = Diagram(1);
    const SEVERAL: Diagram = Diagram(2);

    fn is_count(self) -> bool {
        self <= Diagram::SEVERAL
    }
}

type Edge = (Class, Diagram);

pub(super) struct Diagrams<'a> {
    /// For each node, its edges by ascending class. None leads to [`Diagram::NONE`].
    edges: Lists<Edge>,
    edge_count: usize,
    /// For each node, whether it has a string with several derivations before the end of the input.
    ambiguous: Vec<bool>,
    known: HashTable<(u32, Diagram)>,
    hasher: DefaultHashBuilder,
    sums: HashMap<(Diagram, Diagram), Diagram>,
    products: HashMap<(Diagram, Diagram), Diagram>,
    /// The edges of the nodes that are being made, the innermost last.
    drafts: Vec<Edge>,
    classes: usize,
    /// The empty string with one derivation, whatever comes next.
    pub(super) unit: Diagram,
    budget: &'a Budget,
    meter: Meter,
}

impl<'a> Diagrams<'a> {
    pub(super) fn new(classes: usize, budget: &'a Budget) -> Self {
        let mut edges = Lists::default();
        (0..=Diagram::SEVERAL.0).for_each(|_| edges.push([]));
        let mut diagrams = Diagrams {
            ambiguous: vec![false; edges.len()],
            edges,
            edge_count: 0,
            known: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            sums: HashMap::new(),
            products: HashMap::new(),
            drafts: Vec::new(),
            classes,
            unit: Diagram::NONE,
            budget,
            meter: Meter::default(),
        };
        diagrams.unit = diagrams.leaf(|_| true);
        diagrams
    }

    /// The empty string with one derivation, before the classes that are `allowed`.
    pub(super) fn leaf(&mut self, allowed: impl Fn(Class) -> bool) -> Diagram {
        let classes = (0..self.classes).map(Class::new).filter(|&class| allowed(class));
        self.drafts.extend(classes.map(|class| (class, Diagram::ONE)));
        self.finish(0)
    }

    /// Each class followed by its diagram. The classes ascend.
    pub(super) fn branch(&mut self, edges: &[Edge]) -> Result<Diagram, LimitError> {
        self.tick()?;
        edges.iter().for_each(|&(class, rest)| self.draft(class, rest));
        Ok(self.finish(0))
    }

    /// Adds diagrams of one length, in pairs so that no large sum is copied many times.
    pub(super) fn sum(&mut self, mut terms: Vec<Diagram>) -> Result<Diagram, LimitError> {
        terms.retain(|&term| term != Diagram::NONE);
        while terms.len() > 1 {
            let add = |pair: &[Diagram]| self.add(pair[0], *pair.get(1).unwrap_or(&Diagram::NONE));
            terms = terms.chunks(2).map(add).collect::<Result<_, _>>()?;
        }
        Ok(terms.pop().unwrap_or(Diagram::NONE))
    }

    /// The strings of `head`, each followed by those of `tail` that it allows next.
    pub(super) fn concat(&mut self, head: Diagram, tail: Diagram) -> Result<Diagram, LimitError> {
        if head == Diagram::NONE || tail == Diagram::NONE {
            return Ok(Diagram::NONE);
        } else if head == self.unit || head == Diagram::ONE {
            return Ok(tail);
        } else if head == Diagram::SEVERAL {
            return self.add(tail, tail);
        } else if tail == self.unit {
            return Ok(head);
        } else if let Some(&known) = self.products.get(&(head, tail)) {
            return Ok(known);
        }
        self.tick()?;
        let start = self.drafts.len();
        let is_leaf = self.of(head)[0].1.is_count();
        if is_leaf {
            // The head has ended, and its count depends on the class that the tail begins with.
            for index in 0..self.of(tail).len() {
                let (class, rest) = self.of(tail)[index];
                let product = self.concat(self.follow(head, class), rest)?;
                self.draft(class, product);
            }
        } else {
            // Neighbouring classes mostly lead to one node, whose product is then looked up once.
            let mut previous = Diagram::NONE;
            let mut product = Diagram::NONE;
            for index in 0..self.of(head).len() {
                let (class, rest) = self.of(head)[index];
                if rest != previous {
                    previous = rest;
                    product = self.concat(rest, tail)?;
                }
                self.draft(class, product);
            }
        }
        let product = self.finish(start);
        self.products.insert((head, tail), product);
        Ok(product)
    }

    /// Offers each ambiguous sentence that goes on from `path`, until `accept` takes one.
    pub(super) fn find_ambiguous<T>(
        &self,
        node: Diagram,
        path: &mut Vec<Class>,
        accept: &mut impl FnMut(&[Class]) -> Result<Option<T>, LimitError>,
    ) -> Result<Option<T>, LimitError> {
        if !self.ambiguous[node.0 as usize] {
            return Ok(None);
        } else if self.of(node)[0].1.is_count() {
            self.budget.check(self.bytes())?;
            return accept(path);
        }
        for &(class, next) in self.of(node) {
            path.push(class);
            if let Some(found) = self.find_ambiguous(next, path, accept)? {
                return Ok(Some(found));
            }
            path.pop();
        }
        Ok(None)
    }

    /// The sum of two diagrams of one length, by merging their edges.
    fn add(&mut self, a: Diagram, b: Diagram) -> Result<Diagram, LimitError> {
        let (a, b) = (a.min(b), a.max(b));
        if a == Diagram::NONE {
            return Ok(b);
        } else if b.is_count() {
            return Ok(Diagram::SEVERAL);
        } else if let Some(&known) = self.sums.get(&(a, b)) {
            return Ok(known);
        }
        self.tick()?;
        let start = self.drafts.len();
        let mut i = 0;
        let mut j = 0;
        loop {
            let heads = [self.of(a).get(i).copied(), self.of(b).get(j).copied()];
            let Some(class) = heads.iter().flatten().map(|edge| edge.0).min() else { break };
            let [x, y] = heads.map(|head| head.filter(|edge| edge.0 == class).map(|edge| edge.1));
            i += usize::from(x.is_some());
            j += usize::from(y.is_some());
            let sum = self.add(x.unwrap_or(Diagram::NONE), y.unwrap_or(Diagram::NONE))?;
            self.draft(class, sum);
        }
        let sum = self.finish(start);
        self.sums.insert((a, b), sum);
        Ok(sum)
    }

    fn of(&self, node: Diagram) -> &[Edge] {
        self.edges.get(node.0 as usize)
    }

    fn follow(&self, node: Diagram, class: Class) -> Diagram {
        let edges = self.of(node);
        edges.binary_search_by_key(&class, |edge| edge.0).map_or(Diagram::NONE, |at| edges[at].1)
    }

    fn draft(&mut self, class: Class, target: Diagram) {
        self.drafts.extend((target != Diagram::NONE).then_some((class, target)));
    }

    /// Makes the drafts from `start` on into a node.
    fn finish(&mut self, start: usize) -> Diagram {
        let draft = &self.drafts[start..];
        if draft.is_empty() {
            return Diagram::NONE;
        }
        self.meter.add(draft.len());
        // The table keeps half of each hash, so that growing does not read the edges again.
        let hash = self.hasher.hash_one(draft) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same = |&(other, node): &(u32, Diagram)| other == hash && self.of(node) == draft;
        let node = self.known.find(spread(hash), same).map(|known| known.1).unwrap_or_else(|| {
            let node = Diagram(self.edges.len() as u32);
            let below = draft.iter().any(|edge| self.ambiguous[edge.1.0 as usize]);
            self.ambiguous.push(below || draft[0] == (Class::END, Diagram::SEVERAL));
            self.edges.push(draft.iter().copied());
            self.edge_count += draft.len();
            self.known.insert_unique(spread(hash), (hash, node), |known| spread(known.0));
            node
        });
        self.drafts.truncate(start);
        node
    }

    fn tick(&mut self) -> Result<(), LimitError> {
        if !self.meter.tick() {
            return Ok(());
        } else if self.edge_count > i32::MAX as usize {
            return Err(self.budget.limits().exceeded(Limit::Memory));
        }
        self.budget.check(self.bytes())
    }

    fn bytes(&self) -> usize {
        self.edge_count * size_of::<Edge>()
            + self.edges.len() * size_of::<(u32, bool)>()
            + self.known.allocation_size()
            + self.sums.allocation_size()
            + self.products.allocation_size()
    }
}
