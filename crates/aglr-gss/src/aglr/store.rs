//! AGLR's tables as the store of a forest.

use aglr_forest::Graph;
use aglr_forest::derivation::Derivation;
use aglr_forest::engine::{Meter, Store};
use aglr_forest::sets::Set;
use aglr_grammar::backbone::Item;
use aglr_grammar::{Budget, LimitError};

use super::items::{AncestorItem, AncestorTables};
use super::left_parse::left_parse;
use crate::ancestors::{DEPTH, Recorder, Walk};
use crate::drit::Drits;

impl Store for AncestorTables {
    /// Reads the drits off the ancestor items, as the footnote to section 3.2 says one can.
    fn unfold(&self, budget: &Budget) -> Result<Graph, LimitError> {
        let stack = &self.vertices;
        let backbone = self.items.schema.grammar().backbone();
        let mut drits = Drits::with_schema(self.items.schema.clone());
        let mut walk = Walk::default();
        let mut meter = Meter::default();
        for to in 0..stack.stages() {
            for &AncestorItem { item, vertex } in self.items.ending_at(to) {
                let popped = backbone.dot(item);
                let reach = popped.min(DEPTH as usize);
                let table = &stack.table(vertex)[1..=reach];
                for (ancestors, distance) in table.iter().zip(1..) {
                    self.add_drits(&mut drits, item.retreat(distance), ancestors.positions, to);
                }
                if reach < popped {
                    walk.start(item.retreat(reach), table[reach - 1].vertices, stack.arena());
                }
                meter.add(reach);
            }
            while let Some((item, vertex)) = walk.next(stack, backbone) {
                self.add_drits(&mut drits, item, stack.own(vertex).positions, to);
                meter.add(1);
            }
            walk.clear();
            drits.push_stage(self.items.arriving(to));
            if meter.tick() {
                budget.check(self.bytes() + drits.bytes())?;
            }
        }
        drits.take_store(&self.finals).unfold(&budget.holding(self.bytes()))
    }

    fn first(&self, budget: &Budget) -> Option<Result<Derivation, LimitError>> {
        Some(left_parse(self, budget))
    }

    fn bytes(&self) -> usize {
        self.held_bytes()
    }
}

impl AncestorTables {
    fn add_drits(&self, drits: &mut Drits, item: Item, from: Set, to: u32) {
        let arena = self.vertices.arena();
        let mut add = |from| drits.add(item, from, arena);
        // Drits that cover no input are left out.
        if arena.contains(from, to) {
            arena.members(from).filter(|&from| from < to).map(Set::single).for_each(add);
        } else {
            add(from);
        }
    }
}
