//! The shortest string of each symbol, which is what inserting the symbol costs.
//!
//! Knuth, "A Generalization of Dijkstra's Algorithm".

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aglr_grammar::backbone::{Backbone, Class, Item, Sym};
use aglr_grammar::digraph::Lists;

/// The length of a symbol that has no string of usable classes.
pub(super) const NEVER: u32 = u32::MAX;

pub(super) struct Shortest {
    lengths: Vec<u32>,
    /// For each nonterminal that has a string, the rule that gives it.
    rules: Vec<Item>,
}

impl Shortest {
    pub(super) fn new(backbone: &Backbone, usable: &[bool]) -> Self {
        let rules: Vec<Item> = backbone.rules().collect();
        let uses = rules.iter().enumerate().flat_map(|(index, &rule)| {
            backbone.rest(rule).map(move |sym| (sym.index(), index as u32))
        });
        let uses = Lists::group(backbone.sym_count(), uses);
        // For each rule, its symbols of unknown length and the sum of the others.
        let mut open: Vec<_> =
            rules.iter().map(|&rule| (backbone.rest(rule).count(), 0u32)).collect();
        let mut shortest = Shortest {
            lengths: vec![NEVER; backbone.sym_count()],
            rules: vec![Item::new(0); backbone.nonterminal_count()],
        };
        let mut agenda = BinaryHeap::new();
        for class in (0..usable.len()).filter(|&class| usable[class]) {
            shortest.offer(backbone.class_sym(Class::new(class)), 1, None, &mut agenda);
        }
        for &rule in rules.iter().filter(|&&rule| backbone.next(rule).is_none()) {
            shortest.offer(backbone.lhs(rule).into(), 0, Some(rule), &mut agenda);
        }
        while let Some(Reverse((length, sym))) = agenda.pop() {
            if length > shortest.len(sym) {
                continue;
            }
            for &index in uses.get(sym.index()) {
                let ((unknown, sum), rule) = (&mut open[index as usize], rules[index as usize]);
                (*unknown, *sum) = (*unknown - 1, sum.saturating_add(length).min(NEVER - 1));
                if *unknown == 0 {
                    shortest.offer(backbone.lhs(rule).into(), *sum, Some(rule), &mut agenda);
                }
            }
        }
        shortest
    }

    #[inline]
    pub(super) fn len(&self, sym: Sym) -> u32 {
        self.lengths[sym.index()]
    }

    /// Gives the classes of a symbol's shortest string, from right to left.
    pub(super) fn spell_backwards(
        &self,
        backbone: &Backbone,
        sym: Sym,
        mut emit: impl FnMut(Class),
    ) {
        let mut pending = vec![sym];
        while let Some(sym) = pending.pop() {
            match backbone.as_class(sym) {
                Some(class) => emit(class),
                None if self.len(sym) == 0 => {}
                None => pending.extend(backbone.rest(self.rules[sym.index()])),
            }
        }
    }

    fn offer(
        &mut self,
        sym: Sym,
        length: u32,
        rule: Option<Item>,
        agenda: &mut BinaryHeap<Reverse<(u32, Sym)>>,
    ) {
        if length < self.len(sym) {
            self.lengths[sym.index()] = length;
            rule.inspect(|&rule| self.rules[sym.index()] = rule);
            agenda.push(Reverse((length, sym)));
        }
    }
}
