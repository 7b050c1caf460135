//! Which steps of a derivation show as the children of a node.
//!
//! Steps are in postorder, so children are found from the last to the first: the last child is the
//! step before its parent, and each child's subtree begins just after its left sibling.

use aglr_forest::derivation::StepKind;
use aglr_grammar::{Rule, Symbol, Terminal};
use smallvec::SmallVec;

use super::data::Tree;

/// A step, with its terminal if it is a token. Only the parent's rule knows that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    step: u32,
    terminal: u32,
}

/// An `Option` would make a `Place` half as large again, and walking a tree mostly copies places.
const NO_TERMINAL: u32 = u32::MAX;

impl Place {
    #[inline]
    pub(super) fn of_rule(step: usize) -> Place {
        Place { step: step as u32, terminal: NO_TERMINAL }
    }

    #[inline]
    pub(super) fn step(self) -> usize {
        self.step as usize
    }

    #[inline]
    pub(super) fn terminal(self) -> Option<Terminal> {
        (self.terminal != NO_TERMINAL).then(|| Terminal::new(self.terminal as usize))
    }
}

impl Tree<'_> {
    /// The rule that is used at a step.
    #[inline]
    pub(super) fn rule_at(&self, step: usize) -> Option<Rule<'_>> {
        match self.steps()[step].kind() {
            StepKind::Rule(rule) => Some(self.grammar.rule(rule)),
            StepKind::Token(_) => None,
        }
    }

    /// What shows in the place of a node: itself, or the descendant that it collapses to.
    #[inline]
    pub(super) fn collapsed(&self, mut place: Place) -> Place {
        while self.rule_at(place.step()).is_some_and(|rule| rule.info().collapse) {
            let mut only = place;
            let mut seen = 0;
            self.children_backwards(place, |child| {
                only = child;
                seen += 1;
                seen < 2
            });
            if seen != 1 {
                break;
            }
            place = only;
        }
        place
    }

    /// Shows `visit` the children of a node, from the last, for as long as it returns true.
    /// They are not yet [`collapsed`](Self::collapsed).
    #[inline]
    pub(super) fn children_backwards(&self, parent: Place, mut visit: impl FnMut(Place) -> bool) {
        let Some(rule) = self.rule_at(parent.step()) else { return };
        let mut symbols = rule.rhs();
        let mut dropped = &*rule.info().dropped;
        // The rules that wait while an inlined child is read.
        let mut waiting = SmallVec::<[(&[Symbol], &[u32]); 4]>::new();
        let mut end = parent.step();
        loop {
            let Some((&symbol, before)) = symbols.split_last() else {
                let Some(outer) = waiting.pop() else { return };
                (symbols, dropped) = outer;
                continue;
            };
            let step = end - 1;
            symbols = before;
            end = step;
            let child = match symbol {
                Symbol::Terminal(terminal) => match dropped.split_last() {
                    Some((&last, others)) if last as usize == symbols.len() => {
                        dropped = others;
                        continue;
                    }
                    _ => Place { step: step as u32, terminal: terminal.index() as u32 },
                },
                Symbol::Nonterminal(inner) if self.grammar.nonterminal_info(inner).inline => {
                    // A left-recursive list has nothing left at this point, so it needs no stack.
                    if !symbols.is_empty() {
                        waiting.push((symbols, dropped));
                    }
                    let rule = self.rule_at(step).expect("a nonterminal's step is a rule");
                    symbols = rule.rhs();
                    dropped = &rule.info().dropped;
                    continue;
                }
                Symbol::Nonterminal(_) => {
                    end = step + 1 - self.steps()[step].size();
                    Place::of_rule(step)
                }
            };
            if !visit(child) {
                return;
            }
        }
    }
}
