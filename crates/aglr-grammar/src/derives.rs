//! Which nonterminals derive a sentence, which derive nothing, and which the start reaches.

use crate::digraph::Lists;
use crate::{Grammar, RuleId, Symbol};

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
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let uses = grammar.rules().flat_map(|rule| {
            rule.rhs().iter().filter_map(move |s| Some((s.nonterminal()?.index(), rule.id())))
        });
        let uses = Lists::group(grammar.nonterminals().len(), uses);
        let productive = witnesses(grammar, &uses, |symbol| symbol.nonterminal().is_some());
        let productive: Vec<bool> = productive.iter().map(Option::is_some).collect();
        let useful = reachable(grammar, |rhs| all_productive(&productive, rhs));
        Derives { empty_rule: witnesses(grammar, &uses, |_| true), productive, useful }
    }

    /// Whether the rule occurs in the tree of some sentence.
    pub(crate) fn is_useful(&self, rule: crate::Rule<'_>) -> bool {
        self.useful[rule.lhs().index()] && all_productive(&self.productive, rule.rhs())
    }
}

fn all_productive(productive: &[bool], rhs: &[Symbol]) -> bool {
    rhs.iter().filter_map(|symbol| symbol.nonterminal()).all(|n| productive[n.index()])
}

/// For each nonterminal, the first rule found whose `blocking` symbols all have such a rule.
fn witnesses(
    grammar: &Grammar,
    uses: &Lists<RuleId>,
    blocking: impl Fn(&Symbol) -> bool,
) -> Vec<Option<RuleId>> {
    let count = |rhs: &[Symbol]| rhs.iter().filter(|symbol| blocking(symbol)).count() as u32;
    let mut missing: Vec<u32> = grammar.rules().map(|rule| count(rule.rhs())).collect();
    let mut ready: Vec<RuleId> =
        grammar.rules().map(|rule| rule.id()).filter(|rule| missing[rule.index()] == 0).collect();
    let mut witness = vec![None; uses.len()];
    let mut next = 0;
    while let Some(&rule) = ready.get(next) {
        next += 1;
        let lhs = grammar.rule(rule).lhs().index();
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
pub(crate) fn reachable(grammar: &Grammar, allowed: impl Fn(&[Symbol]) -> bool) -> Vec<bool> {
    let mut reached = vec![false; grammar.nonterminals().len()];
    reached[grammar.start().index()] = true;
    let mut pending = vec![grammar.start()];
    while let Some(lhs) = pending.pop() {
        for rule in grammar.rules_of(lhs).filter(|rule| allowed(rule.rhs())) {
            for next in rule.rhs().iter().filter_map(|symbol| symbol.nonterminal()) {
                if !std::mem::replace(&mut reached[next.index()], true) {
                    pending.push(next);
                }
            }
        }
    }
    reached
}
