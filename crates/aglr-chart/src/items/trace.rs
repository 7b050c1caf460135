//! Items in the survey's notation, `[S → NP · VP, 0, 1]`.

use aglr_forest::trace::{Snapshot, dotted_rule};
use aglr_grammar::backbone::Item;

use super::sets::Items;

/// An item that ends at the last position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ItemFrom {
    pub(crate) item: Item,
    pub(crate) from: u32,
}

impl Items {
    /// The items of the last position whose span is not empty, with their starts.
    pub(crate) fn last_items(&self) -> impl Iterator<Item = ItemFrom> {
        let entries = self.store.column(self.position() - 1).iter();
        let items = entries.filter_map(|entry| Some((self.item(entry.key)?, entry.starts)));
        items.flat_map(|(item, starts)| {
            self.store.arena().members(starts).map(move |from| ItemFrom { item, from })
        })
    }

    /// An item that ends at the last position.
    pub(crate) fn show(&self, item: Item, from: u32) -> String {
        format!("[{}, {from}, {}]", dotted_rule(self.schema.grammar(), item), self.position() - 1)
    }

    /// Lists items of the last position under their titles, and draws each as an arrow from there
    /// to its start.
    pub(crate) fn snapshot<const N: usize>(
        &self,
        sections: [(&'static str, Vec<ItemFrom>); N],
    ) -> Snapshot {
        let at = (self.position() - 1).to_string();
        let mut snapshot = Snapshot::default();
        snapshot.vertex(at.clone(), at.clone());
        for (title, items) in sections {
            for &ItemFrom { item, from } in &items {
                snapshot.edge(
                    at.clone(),
                    from.to_string(),
                    dotted_rule(self.schema.grammar(), item),
                );
            }
            let lines = items.iter().map(|&ItemFrom { item, from }| self.show(item, from));
            snapshot.section(title, lines.collect());
        }
        snapshot
    }
}
