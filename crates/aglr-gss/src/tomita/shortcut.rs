//! Shortcuts through right recursion, which keep it linear where one token of look-ahead does not
//! end it.
//!
//! Under `S → E or y` and `E → x | x or E`, every `or` may be the last. So at each `x` the parser
//! reduces `E` all the way down the stack, only to drop that reading at the next `x`: quadratic time.
//! But those reductions form a *chain*. Each pushes a nonterminal into a state that can only reduce
//! again, and pop down to only one vertex. Where a chain ends thus depends just on its first link and the
//! look-ahead, and is remembered.
//!
//! This is the idea of Leo, "A General Context-Free Parsing Algorithm Running in Linear Time on Every
//! LR(k) Grammar Without Using Lookahead", carried over from Earley items to a GSS. The nodes that a
//! shortcut skips are *deferred*: the last node gets a family that names the first link, and those
//! that the root reaches are made when the input is accepted.
//!
//! Invariant: within one stage, either every chain is cut short or none is. So a node that is skipped
//! is never also made in the ordinary way, and expanding can pack all derivations that meet in it.

use aglr_forest::derivation::Step;
use aglr_forest::engine::{Meter, bytes_of};
use aglr_grammar::backbone::{Class, Lookahead};
use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, Limit, LimitError, Nonterminal};
use aglr_table::automaton::Reduction;
use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::chains::{End, Link, Start};
use super::forest::{Content, Deferred, Label, MAX_INDEX, NONE, Node, leading_referent};
use super::scratch::{Arrival, Fork};
use super::stack::Stack;

/// Shortcuts go off again after this many stages without a long chain, since they cost a little.
const STAGES_ON: u32 = 256;

/// A chain of this many reductions is worth a shortcut.
const LONG_CHAIN: u32 = 16;

/// The end of a chain is remembered at one link in so many, which trades a few steps for memory.
const REMEMBERED_EVERY: u32 = 4;

/// A chain ends where the paths of one reduction spread over this many vertices.
const NARROW: usize = 32;

impl Stack {
    /// Turns shortcuts on if the stage that was just reduced had a chain of about `length` links.
    /// Its own vertices begin at `first_open`. Returns whether it did.
    pub(crate) fn start_shortcuts(
        &mut self,
        length: usize,
        first_open: u32,
        classes: &[Class],
    ) -> bool {
        self.chains.find_recursion(&self.grammar);
        let is_link = |arrival: &&Arrival| {
            arrival.vertex < first_open
                && self.chains.recursive.get(arrival.key as usize) == Some(&true)
        };
        // A long chain makes up most of its stage, so one sample from the middle finds it.
        let links = self.scratch.arrivals.iter().filter(is_link);
        let Some(middle) = links.clone().nth(links.count() / 2) else { return false };
        let mut link = Link { lhs: Nonterminal::new(middle.key as usize), under: middle.vertex };
        for _ in 0..length / 3 {
            let Some((_, next)) = self.next_link(link, classes) else { return false };
            link = next;
        }
        self.chains.stages_left = STAGES_ON;
        true
    }

    /// Notes that a stage is done with shortcuts on.
    pub(crate) fn age_shortcuts(&mut self) {
        self.chains.stages_left -= 1;
    }

    /// The last link of the chain that begins with a link, unless that is the first link itself.
    pub(super) fn chain_end(&mut self, first: Link, classes: &[Class]) -> Option<Start> {
        let mut link = self.next_link(first, classes)?.1;
        let lookahead = self.chains.lookahead_id(classes);
        self.chains.walked.clear();
        self.chains.walked.push(first);
        let mut end = loop {
            if let Some(end) = self.chains.end(Start { link, lookahead }) {
                break end;
            }
            let Some((_, next)) = self.next_link(link, classes) else {
                break End { link, length: 0 };
            };
            self.chains.walked.push(link);
            link = next;
        };
        while let Some(link) = self.chains.walked.pop() {
            end.length += 1;
            if end.length % REMEMBERED_EVERY == 0 {
                self.chains.remember(Start { link, lookahead }, end);
            }
        }
        if end.length >= LONG_CHAIN {
            self.chains.stages_left = STAGES_ON;
        }
        Some(Start { link: end.link, lookahead })
    }

    /// Makes the deferred nodes that `roots` reach, directly or through the flat subtrees in `steps`.
    pub(crate) fn expand_deferred(
        &mut self,
        roots: impl Iterator<Item = Label>,
        steps: &[Step],
        budget: &Budget,
    ) -> Result<(), LimitError> {
        if !self.chains.has_deferred {
            return Ok(());
        }
        self.chains.forget_ends();
        let mut pending = Vec::from_iter(roots);
        let mut seen = Vec::new();
        let mut meter = Meter::default();
        while let Some(label) = pending.pop() {
            if meter.tick() {
                budget.check(self.bytes() + self.other_bytes + bytes_of(&pending))?;
            }
            seen.resize(self.forest.nodes.len().div_ceil(64), 0);
            if !set_bit(&mut seen, label as usize) {
                continue;
            }
            match self.forest.nodes[label as usize].content() {
                Content::Token(_) | Content::Fact(_) => {}
                Content::Flat(last) => pending.extend(leading_referent(steps, last)),
                Content::Families(first) => {
                    let first = self.expand(label, first, budget)?;
                    for family in self.forest.families(first) {
                        // The first child goes last, so that a right spine leaves nothing pending.
                        pending.extend(self.forest.family(&self.grammar, family).1.iter().rev());
                    }
                }
            }
        }
        Ok(())
    }

    /// Replaces the deferred families of a node with ordinary ones. Returns its new first family.
    fn expand(
        &mut self,
        last: Label,
        first_family: u32,
        budget: &Budget,
    ) -> Result<u32, LimitError> {
        let deferred: Vec<Deferred> = self
            .forest
            .families(first_family)
            .filter_map(|family| self.forest.deferred(family))
            .collect();
        if deferred.is_empty() {
            return Ok(first_family);
        }
        let Node { to, .. } = self.forest.nodes[last as usize];
        self.forest.drop_deferred(last);
        // Chains that meet go on as one, so the nodes of the links are shared among them. A single
        // chain, which is the usual case, meets none and needs no record.
        let link_of = |chain: &Deferred| Link { lhs: chain.lhs, under: chain.under };
        let mut nodes: HashMap<Link, Label> =
            deferred.iter().map(|chain| (link_of(chain), chain.first)).collect();
        let classes = self.chains.lookaheads.get(deferred[0].lookahead as usize).to_vec();
        for chain in &deferred {
            let mut child = chain.first;
            let mut under = chain.under;
            let mut step = self.next_link(link_of(chain), &classes);
            while let Some((reduction, link)) = step {
                step = self.next_link(link, &classes);
                let known = if step.is_none() { Some(last) } else { nodes.get(&link).copied() };
                let parent =
                    known.unwrap_or_else(|| self.forest.node(self.vertex(link.under).position, to));
                self.add_paths(parent, reduction, under, child, budget)?;
                if known.is_some() {
                    break;
                }
                if deferred.len() > 1 {
                    nodes.insert(link, parent);
                }
                child = parent;
                under = link.under;
            }
        }
        let Content::Families(first) = self.forest.nodes[last as usize].content() else {
            unreachable!("the node has families")
        };
        Ok(first)
    }

    /// Gives a node a family for each path of a reduction whose last child is pushed on `under`.
    fn add_paths(
        &mut self,
        node: Label,
        reduction: Reduction,
        under: u32,
        last_child: Label,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let len = reduction.len as usize;
        let mut children: SmallVec<[Label; 8]> = smallvec![last_child; len];
        let mut forks: SmallVec<[Fork; 8]> =
            smallvec![Fork { edge: self.vertex(under).edges, left: reduction.len - 1 }];
        while let Some(Fork { edge, left }) = forks.pop() {
            if self.meter.tick() {
                budget.check(self.bytes() + self.other_bytes)?;
                if self.forest.cells.len() > MAX_INDEX {
                    return Err(budget.limits().exceeded(Limit::Memory));
                }
            }
            if left == 0 {
                self.forest.add_family(node, reduction.item, &children);
            } else if let Some(edge) = self.edges.get(edge as usize) {
                children[left as usize - 1] = edge.label;
                forks.extend((edge.next != NONE).then_some(Fork { edge: edge.next, left }));
                forks.push(Fork { edge: self.vertex(edge.target).edges, left: left - 1 });
            }
        }
        Ok(())
    }

    /// The reduction that must follow a link, and the link that it leads to, if there is no other
    /// action and all its paths end at one vertex. There may be several, as where white space can
    /// belong to either of two symbols.
    fn next_link(&mut self, link: Link, classes: &[Class]) -> Option<(Reduction, Link)> {
        let reduction = self.only_reduction(link.lhs, link.under, classes)?;
        let mut under = link.under;
        for left in (1..=reduction.len.checked_sub(1)?).rev() {
            let edge = self.edges[self.vertex(under).edges as usize];
            if edge.next != NONE {
                under = self.only_ancestor(under, left)?;
                break;
            }
            under = edge.target;
        }
        Some((reduction, Link { lhs: reduction.lhs, under }))
    }

    /// The vertex at a distance below another, if there is just one and the stack between is narrow.
    fn only_ancestor(&self, vertex: u32, distance: u32) -> Option<u32> {
        let mut level: SmallVec<[u32; NARROW]> = smallvec![vertex];
        for _ in 0..distance {
            let mut parents = SmallVec::new();
            for edge in level.iter().flat_map(|&vertex| self.edges_of(vertex)) {
                if parents.len() == NARROW {
                    return None;
                } else if !parents.contains(&edge.target) {
                    parents.push(edge.target);
                }
            }
            level = parents;
        }
        (level.len() == 1).then(|| level[0])
    }

    /// The one action after a right-recursive nonterminal is pushed on a vertex, if that is a
    /// reduction.
    fn only_reduction(
        &mut self,
        lhs: Nonterminal,
        under: u32,
        classes: &[Class],
    ) -> Option<Reduction> {
        if !self.chains.recursive[lhs.index()] {
            return None;
        }
        let state = self.automaton.goto(self.vertex(under).state, lhs.into())?;
        let backbone = self.grammar.backbone();
        let mut shifts =
            classes.iter().map(|&class| self.automaton.goto(state, backbone.class_sym(class)));
        if shifts.any(|target| target.is_some()) || self.automaton.accepts(state) {
            return None;
        }
        let automaton = &self.automaton;
        let mut reductions = automaton
            .reductions(state)
            .map(|index| automaton.reduction(index))
            .filter(|reduction| {
                !reduction.nulled && automaton.applies(reduction, Lookahead::OneOf(classes))
            });
        reductions.next().filter(|_| reductions.next().is_none())
    }
}
