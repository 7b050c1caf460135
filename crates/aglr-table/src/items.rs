//! The items of a state, in the terms of the grammar as written.

use aglr_grammar::backbone::Item;
use aglr_grammar::bits::ones;
use aglr_grammar::{Nonterminal, RuleId};

use crate::states::StateId;
use crate::table::Table;

/// An LR(0) item: a rule with a dot in its right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct StateItem {
    /// The rule.
    pub rule: RuleId,
    /// The number of symbols before the dot. It is 0 for an item of the closure, and more for one
    /// of the kernel.
    pub dot: usize,
}

impl Table {
    /// The items of a state: its kernel and then the rest of its closure, each in the order of the
    /// rules. A number that is no state has none.
    ///
    /// The rule `$accept -> S $end` is not part of the grammar, so its items are left out. They
    /// belong to states 0 and 1.
    ///
    /// ```
    /// use aglr_table::TableBuilder;
    /// use aglr_table::grammar::GrammarBuilder;
    ///
    /// let mut builder = GrammarBuilder::new();
    /// let list = builder.nonterminal("List");
    /// let item = builder.terminal("item");
    /// let longer = builder.rule(list, &[list.into(), item.into()]);
    /// builder.rule(list, &[]);
    /// let table = TableBuilder::new(&builder.build()?).build()?;
    ///
    /// let items = table.items(1);
    /// assert_eq!((items[0].rule, items[0].dot), (longer, 1)); // List -> List • 'item'
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn items(&self, state: usize) -> Vec<StateItem> {
        if state >= self.row_count() {
            return Vec::new();
        }
        let backbone = self.grammar().backbone();
        let state = StateId::new(state);
        let kernel = self.kernel(state);
        // Tables keep no closures, so this one is found again from what the kernel waits for.
        let goals = kernel.iter().filter_map(|entry| backbone.as_nonterminal(entry.next()?));
        let start = (state == StateId::START).then(|| backbone.start());
        let mut predicted = vec![0; backbone.nonterminal_count().div_ceil(64)];
        for goal in goals.chain(start) {
            backbone.predicted(goal).add_to(&mut predicted);
        }
        let closure = ones(&predicted).flat_map(|lhs| backbone.rules_of(Nonterminal::new(lhs)));
        let written = |item: Item| StateItem { rule: backbone.rule(item), dot: backbone.dot(item) };
        let all = kernel.iter().map(|entry| entry.item()).chain(closure.copied());
        let mut items: Vec<StateItem> = all.map(written).collect();
        items.sort_unstable_by_key(|&item| (item.dot == 0, item));
        items
    }
}
