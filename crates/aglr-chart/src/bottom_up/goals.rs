//! Which symbols a sentence can go on with, at each position of a bottom-up chart.
//!
//! The chart has edges that no sentence can use, so it cannot tell where an input goes wrong. This
//! pass reads each finished position and finds out. It has no say in which edges are built.

use aglr_forest::engine::bytes_of;
use aglr_grammar::backbone::{Backbone, Sym};
use aglr_grammar::bits::{has_bit, or_into};

use crate::items::Items;

/// For each position, a bit row of nonterminals and then one of classes.
#[derive(Clone, Debug)]
pub(super) struct Goals {
    rows: Vec<u64>,
    nonterminals: usize,
    /// The number of machine words in a row of nonterminals.
    nonterminal_words: usize,
    /// The number of machine words for one position.
    width: usize,
}

impl Goals {
    pub(super) fn new(backbone: &Backbone) -> Self {
        let nonterminals = backbone.nonterminal_count();
        let nonterminal_words = nonterminals.div_ceil(64);
        let width = nonterminal_words + backbone.class_count().div_ceil(64);
        Goals { rows: Vec::new(), nonterminals, nonterminal_words, width }
    }

    /// Adds the position that `edges` has just finished. An active edge counts if its left side
    /// is wanted where it starts.
    pub(super) fn push(&mut self, edges: &Items) {
        let backbone = edges.backbone();
        let at = edges.position() - 1;
        self.rows.resize(self.rows.len() + self.width, 0);
        if at == 0 {
            self.add(backbone, at, backbone.start().into());
        }
        for active in edges.waiting.at(at) {
            let lhs = backbone.lhs(active.item).into();
            if !self.wants(at, active.sym)
                && edges.store.arena().members(active.starts).any(|from| self.wants(from, lhs))
            {
                self.add(backbone, at, active.sym);
            }
        }
    }

    #[inline]
    pub(super) fn wants(&self, at: u32, sym: Sym) -> bool {
        let row = &self.rows[at as usize * self.width..];
        match sym.index().checked_sub(self.nonterminals) {
            Some(class) => has_bit(&row[self.nonterminal_words..], class),
            None => has_bit(row, sym.index()),
        }
    }

    /// Adds the classes that are wanted at a position to a bit row.
    pub(super) fn add_classes(&self, at: u32, classes: &mut [u64]) {
        or_into(
            classes,
            &self.rows[at as usize * self.width..][self.nonterminal_words..self.width],
        );
    }

    pub(super) fn truncate(&mut self, positions: usize) {
        self.rows.truncate(positions * self.width);
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.rows)
    }

    /// Makes a symbol wanted at a position, with all that it can begin with.
    fn add(&mut self, backbone: &Backbone, at: u32, sym: Sym) {
        let row = &mut self.rows[at as usize * self.width..][..self.width];
        let (nonterminals, classes) = row.split_at_mut(self.nonterminal_words);
        backbone.add_first(sym, classes);
        if let Some(goal) = backbone.as_nonterminal(sym) {
            backbone.left_corners(goal).add_to(nonterminals);
        }
    }
}
