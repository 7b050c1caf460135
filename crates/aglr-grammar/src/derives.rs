//! Which nonterminals derive a sentence, which derive the empty string, and which are useful.
//!
//! In `S -> A 'x' | B`, `A ->`, `B -> B 'y'`, both `S` and `A` are productive and useful, and `A`
//! is nullable. `B` is none of these, so the rule `S -> B` is in no sentence's tree.

use crate::digraph::Lists;
use crate::ids::{RuleId, Symbol};
use crate::written::{Indexed, Written};

/// Facts about every nonterminal, by index.
pub(crate) struct Derives {
    /// Whether it derives some string of terminals.
    pub(crate) productive: Vec<bool>,
    /// A rule that begins a shallowest derivation of the empty string, if there is one.
    pub(crate) empty_rule: Vec<Option<RuleId>>,
    /// Whether it occurs in the tree of some sentence.
    pub(crate) useful: Vec<bool>,
}

impl Derives {
    pub(crate) fn new(grammar: &Indexed) -> Self {
        let written = &grammar.written;
        let uses = written.rule_ids().flat_map(|rule| {
            let used = written.rhs(rule).iter().filter_map(|symbol| symbol.nonterminal());
            used.map(move |nonterminal| (nonterminal.index(), rule))
        });
        let uses = Lists::group(written.nonterminals.len(), uses);
        let productive = witnesses(written, &uses, |symbol| symbol.nonterminal().is_some());
        let productive: Vec<bool> = productive.iter().map(Option::is_some).collect();
        let useful = reachable(grammar, |rhs| all_productive(&productive, rhs));
        // A terminal never gets a witness, so a rule that waits for one is never found nullable.
        let empty_rule = witnesses(written, &uses, |_| true);
        Derives { productive, empty_rule, useful }
    }

    /// Whether the rule occurs in the tree of some sentence.
    pub(crate) fn is_useful(&self, written: &Written, rule: RuleId) -> bool {
        self.useful[written.lhs(rule).index()]
            && all_productive(&self.productive, written.rhs(rule))
    }
}

fn all_productive(productive: &[bool], rhs: &[Symbol]) -> bool {
    rhs.iter().filter_map(|symbol| symbol.nonterminal()).all(|used| productive[used.index()])
}

/// For each nonterminal, a witness: the first rule found in which every symbol that it `waits_for`
/// has a witness. The search is breadth first, so witnesses make derivations of least depth.
fn witnesses(
    written: &Written,
    uses: &Lists<RuleId>,
    waits_for: impl Fn(&Symbol) -> bool,
) -> Vec<Option<RuleId>> {
    let awaited = |rule| written.rhs(rule).iter().filter(|symbol| waits_for(symbol)).count() as u32;
    let mut missing: Vec<u32> = written.rule_ids().map(awaited).collect();
    let mut ready: Vec<RuleId> =
        written.rule_ids().filter(|rule| missing[rule.index()] == 0).collect();
    let mut witness = vec![None; uses.len()];
    let mut next = 0;
    while let Some(&rule) = ready.get(next) {
        next += 1;
        let lhs = written.lhs(rule).index();
        if witness[lhs].is_none() {
            witness[lhs] = Some(rule);
            for &user in uses.get(lhs) {
                missing[user.index()] -= 1;
                if missing[user.index()] == 0 {
                    ready.push(user);
                }
            }
        }
    }
    witness
}

/// The nonterminals that the start symbol reaches through the right sides that are `allowed`.
pub(crate) fn reachable(grammar: &Indexed, allowed: impl Fn(&[Symbol]) -> bool) -> Vec<bool> {
    let mut reached = vec![false; grammar.written.nonterminals.len()];
    reached[grammar.start.index()] = true;
    let mut pending = vec![grammar.start];
    while let Some(lhs) = pending.pop() {
        let right_sides = grammar.rules_of(lhs).iter().map(|&rule| grammar.written.rhs(rule));
        for rhs in right_sides.filter(|rhs| allowed(rhs)) {
            for next in rhs.iter().filter_map(|symbol| symbol.nonterminal()) {
                if !std::mem::replace(&mut reached[next.index()], true) {
                    pending.push(next);
                }
            }
        }
    }
    reached
}
