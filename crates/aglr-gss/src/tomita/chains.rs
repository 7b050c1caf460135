//! What is remembered about chains of right-recursive reductions. The `shortcut` module explains them.

use aglr_grammar::backbone::Class;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, Nonterminal};
use hashbrown::HashMap;

/// The state of the shortcuts of one stack.
#[derive(Clone, Default)]
pub(crate) struct Chains {
    /// The stages for which shortcuts stay on. Each long chain renews it.
    pub(super) stages_left: u32,
    /// Whether any family has been deferred for the current input.
    pub(super) has_deferred: bool,
    /// For each nonterminal, whether a chain may pass through it. It is empty until first needed.
    pub(super) recursive: Vec<bool>,
    /// The look-aheads that shortcuts were taken on, and the index of each.
    pub(super) lookaheads: Lists<Class>,
    lookahead_ids: HashMap<Box<[Class]>, u32>,
    /// The ends of chains from vertices that keep their numbers, and from those that may yet move.
    old: HashMap<Start, End>,
    young: HashMap<Start, End>,
    first_young: u32,
    /// Scratch: the links of the current walk.
    pub(super) walked: Vec<Link>,
}

/// A nonterminal that is pushed on a vertex.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Link {
    pub(super) lhs: Nonterminal,
    pub(super) under: u32,
}

/// A link with the index of a look-ahead, which together determine the rest of the chain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Start {
    pub(super) link: Link,
    pub(super) lookahead: u32,
}

/// The last link of a chain, and the number of reductions that lead to it.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub(super) link: Link,
    pub(super) length: u32,
}

impl Chains {
    #[inline]
    pub(crate) fn are_on(&self) -> bool {
        self.stages_left > 0
    }

    /// Forgets all about the last input.
    pub(crate) fn reset(&mut self) {
        if !self.lookahead_ids.is_empty() {
            *self = Chains { recursive: std::mem::take(&mut self.recursive), ..Chains::default() };
        }
        self.stages_left = 0;
        self.first_young = 0;
    }

    /// The vertices from `first_young` on may be renumbered later, and all young ones so far have been.
    pub(crate) fn vertices_moved(&mut self, first_young: u32) {
        self.young.clear();
        self.first_young = first_young;
    }

    /// Frees the remembered ends, which expanding does not need.
    pub(super) fn forget_ends(&mut self) {
        self.old = HashMap::new();
        self.young = HashMap::new();
    }

    pub(crate) fn bytes(&self) -> usize {
        self.old.allocation_size() + self.young.allocation_size()
    }

    pub(super) fn find_recursion(&mut self, grammar: &Grammar) {
        if self.recursive.is_empty() {
            // A chain through a nonterminal that derives just itself would never end.
            let kinds =
                grammar.backbone().right_recursive().into_iter().zip(grammar.backbone().cyclic());
            self.recursive = kinds.map(|(recursive, cyclic)| recursive && !cyclic).collect();
        }
    }

    pub(super) fn lookahead_id(&mut self, classes: &[Class]) -> u32 {
        *self.lookahead_ids.entry_ref(classes).or_insert_with(|| {
            self.lookaheads.push(classes.iter().copied());
            self.lookaheads.len() as u32 - 1
        })
    }

    pub(super) fn end(&self, start: Start) -> Option<End> {
        let ends = if start.link.under < self.first_young { &self.old } else { &self.young };
        ends.get(&start).copied()
    }

    pub(super) fn remember(&mut self, start: Start, end: End) {
        let ends =
            if start.link.under < self.first_young { &mut self.old } else { &mut self.young };
        ends.insert(start, end);
    }
}
