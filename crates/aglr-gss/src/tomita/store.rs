//! The packed forest as the store of a [`Forest`](aglr_forest::Forest).

use aglr_forest::Graph;
use aglr_forest::derivation::Derivation;
use aglr_forest::engine::Store;
use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, LimitError};

use super::choices::choices;
use super::first::first;
use super::forest::{Content, Parses, Root, leading_referent};
use super::unfold::unfold;

impl Store for Parses {
    fn unfold(&self, budget: &Budget) -> Result<Graph, LimitError> {
        unfold(self, budget)
    }

    fn first(&self, budget: &Budget) -> Option<Result<Derivation, LimitError>> {
        (!self.cyclic || self.is_single()).then(|| first(self, budget))
    }

    /// Without flat subtrees the input was not mostly deterministic, and little can be left out.
    fn choices(&self, budget: &Budget) -> Option<Result<Graph, LimitError>> {
        let apt = !self.cyclic && !self.steps.is_empty() && self.roots.len() == 1;
        apt.then(|| choices(self, budget))
    }

    fn is_single(&self) -> bool {
        let &[Root { label: root, .. }] = &self.roots[..] else { return false };
        let mut seen = vec![0; self.forest.nodes.len().div_ceil(64)];
        let mut pending = Vec::from_iter((!self.is_flat()).then_some(root));
        while let Some(label) = pending.pop() {
            if !set_bit(&mut seen, label as usize) {
                continue;
            }
            match self.forest.nodes[label as usize].content() {
                Content::Token(_) => {}
                // Drits tell that only when they are unfolded.
                Content::Fact(_) => return false,
                Content::Flat(last) => pending.extend(leading_referent(&self.steps, last)),
                Content::Families(first) if self.forest.families(first).nth(1).is_some() => {
                    return false;
                }
                Content::Families(only) => {
                    pending.extend(self.forest.family(&self.grammar, only).1)
                }
            }
        }
        true
    }

    fn bytes(&self) -> usize {
        self.held_bytes()
    }
}
