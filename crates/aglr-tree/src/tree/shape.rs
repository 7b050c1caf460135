//! Which steps of a derivation show as the children of a node.
//!
//! Steps are in postorder, so children are found from the last to the first: the last child is the
//! step before its parent, and each child's subtree begins just after its left sibling.

use aglr_forest::derivation::StepKind;
use aglr_grammar::{Rule, Symbol, Terminal};
use smallvec::SmallVec;

use super::data::Tree;

/// A step, with its terminal if it is a token. Only the parent's rule knows that.
///
/// A placeholder has no step of its own, and holds the first one after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    step: u32,
    terminal: u32,
}

/// An `Option` would make a `Place` half as large again, and walking a tree mostly copies places.
const NO_TERMINAL: u32 = u32::MAX;
const PLACEHOLDER: u32 = u32::MAX - 1;

/// The part of a rule that is still to be read, from the right.
#[derive(Clone, Copy)]
struct Unread<'a> {
    symbols: &'a [Symbol],
    dropped: &'a [u32],
    placeholders: &'a [u32],
}

impl<'a> Unread<'a> {
    #[inline]
    fn of(rule: Rule<'a>) -> Self {
        let info = rule.info();
        Unread { symbols: rule.rhs(), dropped: &info.dropped, placeholders: &info.placeholders }
    }

    /// Takes the last of some places, if it is where the unread symbols end.
    #[inline]
    fn take(places: &mut &[u32], symbols: &[Symbol]) -> bool {
        let is_due = places.last().is_some_and(|&last| last as usize == symbols.len());
        is_due && places.split_off_last().is_some()
    }
}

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
        (self.terminal < PLACEHOLDER).then(|| Terminal::new(self.terminal as usize))
    }

    /// Whether this is a token or a placeholder.
    #[inline]
    pub(super) fn is_leaf(self) -> bool {
        self.terminal != NO_TERMINAL
    }

    #[inline]
    pub(super) fn is_placeholder(self) -> bool {
        self.terminal == PLACEHOLDER
    }
}

impl Tree<'_> {
    /// The rule that is used at a place.
    #[inline]
    pub(super) fn rule_at(&self, place: Place) -> Option<Rule<'_>> {
        match self.steps()[place.step()].kind() {
            StepKind::Rule(rule) if !place.is_leaf() => Some(self.grammar.rule(rule)),
            _ => None,
        }
    }

    /// What shows in the place of a node: itself, or the descendant that it collapses to.
    #[inline]
    pub(super) fn collapsed(&self, mut place: Place) -> Place {
        while self.rule_at(place).is_some_and(|rule| rule.info().collapse) {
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
        let Some(rule) = self.rule_at(parent) else { return };
        let mut unread = Unread::of(rule);
        // The rules that wait while an inlined child is read.
        let mut waiting = SmallVec::<[Unread<'_>; 4]>::new();
        let mut end = parent.step();
        loop {
            while Unread::take(&mut unread.placeholders, unread.symbols) {
                if !visit(Place { step: end as u32, terminal: PLACEHOLDER }) {
                    return;
                }
            }
            let Some(&symbol) = unread.symbols.split_off_last() else {
                let Some(outer) = waiting.pop() else { return };
                unread = outer;
                continue;
            };
            let step = end - 1;
            end = step;
            let child = match symbol {
                Symbol::Terminal(_) if Unread::take(&mut unread.dropped, unread.symbols) => {
                    continue;
                }
                Symbol::Terminal(terminal) => {
                    Place { step: step as u32, terminal: terminal.index() as u32 }
                }
                Symbol::Nonterminal(inner) if self.grammar.nonterminal_info(inner).inline => {
                    // A left-recursive list has nothing left at this point, so it needs no stack.
                    if !unread.symbols.is_empty() || !unread.placeholders.is_empty() {
                        waiting.push(unread);
                    }
                    let rule = self.rule_at(Place::of_rule(step));
                    unread = Unread::of(rule.expect("a nonterminal's step is a rule"));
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
