//! What a matcher works out once for a grammar, and shares between threads.

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, LimitError, Rule, RuleId, Symbol};

use super::deferral::deferred_features;
use super::quick_check::{Census, QuickCheck};
use super::rivals;
use crate::atom::AtomId;
use crate::cell::{self, Address, Cell, Content};
use crate::rules::{FeatureRules, category_count};

#[derive(Debug)]
pub(super) struct Compiled {
    pub(super) grammar: Grammar,
    /// The rules in groups of [rivals](super::rivals). Most groups are one rule.
    pub(super) groups: Lists<RuleId>,
    /// The groups by their first symbol, as [`first_index`] numbers it.
    by_first: Lists<u32>,
    /// For each rule, the variables that one of its children binds for later use.
    variables: Lists<Variable>,
    pub(super) deferred: Vec<AtomId>,
    pub(super) quick_check: QuickCheck,
    pub(super) start: Vec<Cell>,
}

/// A variable of a rule, and the stretch of the rule over which its value must be kept.
#[derive(Clone, Copy, Debug)]
struct Variable {
    cell: u32,
    /// The first child that has it, counted from 1.
    first: u32,
    /// The last child that has it, or `u32::MAX` if it is needed when the rule is complete.
    last: u32,
}

impl Compiled {
    pub(super) fn new(
        grammar: &Grammar,
        rules: &FeatureRules,
        budget: &Budget,
    ) -> Result<Self, LimitError> {
        let groups = rivals::groups(grammar, rules, budget)?;
        let deferred = deferred_features(grammar, rules, &groups);
        let mut has_rivals = vec![false; grammar.rules().len()];
        for rule in groups.iter().filter(|group| group.len() > 1).flatten() {
            has_rivals[rule.index()] = true;
        }
        let mut variables = Lists::default();
        let mut census = Census::default();
        for rule in grammar.rules() {
            let term = rules.term(rule.id());
            let categories = category_count(rule.rhs());
            variables.push(live_ranges(term, categories, &deferred, has_rivals[rule.id().index()]));
            // A large grammar's rules name the values that matter, and its lexicon is not worth
            // the walk. A small grammar may have its values only in the lexicon.
            if categories > 1 || rule.id().index() < SMALL_GRAMMAR {
                (0..categories).for_each(|root| census.add(&rules.atoms, term, root));
            }
        }
        let firsts = (0..groups.len()).map(|group| {
            let rule = grammar.rule(groups.get(group)[0]);
            (first_index(grammar, rule.rhs().first().copied()), group as u32)
        });
        Ok(Compiled {
            grammar: grammar.clone(),
            by_first: Lists::group(
                1 + grammar.nonterminals().len() + grammar.terminals().len(),
                firsts,
            ),
            groups,
            variables,
            deferred,
            quick_check: census.finish(),
            start: rules.start_term(grammar),
        })
    }

    pub(super) fn rules(&self) -> &FeatureRules {
        self.grammar.extension().expect("the grammar was compiled with its features")
    }

    /// A rule of a group. All have the same symbols.
    pub(super) fn leader(&self, group: u32) -> Rule<'_> {
        self.grammar.rule(self.groups.get(group as usize)[0])
    }

    /// The groups whose right side begins with `first`, or is empty.
    pub(super) fn beginning_with(&self, first: Option<Symbol>) -> &[u32] {
        self.by_first.get(first_index(&self.grammar, first))
    }

    /// The cells of the variables whose values a rule must carry after `children` categories.
    /// Forgetting the others lets partial matches that differ only in them become one.
    pub(super) fn live(&self, rule: RuleId, children: u32) -> impl Iterator<Item = Address> {
        let variables = self.variables.get(rule.index()).iter();
        let live = variables
            .filter(move |variable| variable.first <= children && children < variable.last);
        live.map(|variable| variable.cell as usize)
    }
}

/// The number of rules, from the first, whose values are all counted for the quick check.
const SMALL_GRAMMAR: usize = 500;

fn first_index(grammar: &Grammar, first: Option<Symbol>) -> usize {
    match first {
        None => 0,
        Some(Symbol::Nonterminal(category)) => 1 + category.index(),
        Some(Symbol::Terminal(word)) => 1 + grammar.nonterminals().len() + word.index(),
    }
}

/// The variables of a rule that some child binds and something later needs. Rivals need them all,
/// to be compared when they are complete.
fn live_ranges(
    term: &[Cell],
    categories: usize,
    deferred: &[AtomId],
    has_rivals: bool,
) -> Vec<Variable> {
    if categories == 1 {
        return Vec::new();
    }
    let unseen = |(at, _)| Variable { cell: at as u32, first: u32::MAX, last: 0 };
    let mut variables: Vec<Variable> = cell::variables(term).map(unseen).collect();
    // No node belongs to two categories, so one mark for each is enough to end cycles.
    let mut seen = vec![false; term.len()];
    let mut pending = Vec::new();
    for root in 0..categories {
        let kept = cell::features(term, root)
            .filter(|(feature, _)| deferred.binary_search(feature).is_err());
        pending.extend(kept.map(|(_, value)| value).filter(|&value| !term[value].is_atom()));
        while let Some(slot) = pending.pop() {
            let at = cell::resolve(term, slot);
            match term[at].content() {
                Content::Node(header) if !std::mem::replace(&mut seen[at], true) => {
                    pending.extend(header.slots(at).filter(|&slot| !term[slot].is_atom()));
                }
                Content::Variable(_) => {
                    let place = variables.partition_point(|variable| (variable.cell as usize) < at);
                    let variable = &mut variables[place];
                    let is_needed_at_end = root == 0 || has_rivals;
                    variable.last =
                        variable.last.max(if is_needed_at_end { u32::MAX } else { root as u32 });
                    if root > 0 {
                        variable.first = variable.first.min(root as u32);
                    }
                }
                _ => {}
            }
        }
    }
    variables.retain(|variable| variable.first < variable.last);
    variables
}
