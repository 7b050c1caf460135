//! The feature structures of a tree's nodes.
//!
//! A forest holds only the features that rules test, since the others would keep readings from
//! sharing nodes. The whole labels are found for each tree that is read, by unifying its rules
//! again from the leaves up.

use aglr_forest::derivation::{Step, StepKind};
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_unify::{FeatureRules, Store, Structure, StructureId};

pub(super) struct Labels {
    store: Store,
    /// For each step, its label, unless it is a token.
    by_step: Vec<Option<StructureId>>,
}

impl Labels {
    /// The labels of a derivation. There are none under a plain grammar, nor if an engine that
    /// knows no features has found a tree in which they clash.
    pub(super) fn new(
        grammar: &Grammar,
        steps: &[Step],
        budget: &Budget,
    ) -> Result<Option<Self>, LimitError> {
        let Some(rules) = FeatureRules::shown(grammar).filter(|rules| rules.covers(grammar)) else {
            return Ok(None);
        };
        let mut store = Store::for_rules(rules);
        let mut by_step = Vec::with_capacity(steps.len());
        // The labels of the subtrees that have no parent yet.
        let mut open: Vec<StructureId> = Vec::new();
        for step in steps {
            let StepKind::Rule(rule) = step.kind() else {
                by_step.push(None);
                continue;
            };
            let categories =
                grammar.rule(rule).rhs().iter().filter_map(|symbol| symbol.nonterminal());
            let first = open.len() - categories.count();
            let Ok(label) = store.apply(rules, rule, &open[first..], budget)? else {
                return Ok(None);
            };
            open.truncate(first);
            open.push(label);
            by_step.push(Some(label));
        }
        Ok(Some(Labels { store, by_step }))
    }

    pub(super) fn at(&self, step: usize) -> Option<Structure<'_>> {
        self.by_step[step].map(|label| self.store.get(label))
    }
}
