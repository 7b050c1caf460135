//! Which nonterminals derive themselves, or can end with themselves.

use crate::backbone::{Backbone, Item};
use crate::digraph::{Components, Lists};

impl Backbone {
    /// For each nonterminal, whether it derives just itself, as `A` does under `A → B A` with a
    /// nullable `B`. A sentence that uses such a nonterminal has infinitely many trees.
    pub fn cyclic(&self) -> Vec<bool> {
        let rules = self.rules();
        let leading = rules
            .flat_map(|rule| self.leading(rule).zip(0..).map(move |(_, dot)| rule.advance(dot)));
        self.on_cycles_of_last_symbols(leading)
    }

    /// For each nonterminal, whether it can end with itself, as `A` does under `A → a A`.
    pub fn right_recursive(&self) -> Vec<bool> {
        self.on_cycles_of_last_symbols((0..self.item_count()).map(Item::new))
    }

    /// Follows the edges from an item's left side to the nonterminal after its dot, wherever the
    /// rest of the rule is nullable.
    fn on_cycles_of_last_symbols(&self, items: impl Iterator<Item = Item> + Clone) -> Vec<bool> {
        let edges = items.filter_map(|item| {
            let last = self.as_nonterminal(self.next(item)?)?;
            self.rest_nullable(item.advance(1))
                .then(|| (self.lhs(item).index(), last.index() as u32))
        });
        let edges = Lists::group(self.nonterminal_count(), edges);
        let mut on_cycle = vec![false; edges.len()];
        for component in Components::of(&edges).iter() {
            if Components::is_cyclic(component, &edges) {
                component.iter().for_each(|&member| on_cycle[member as usize] = true);
            }
        }
        on_cycle
    }
}
