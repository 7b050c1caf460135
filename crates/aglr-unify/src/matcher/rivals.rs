//! Rules that may become the same rule once their variables are bound.
//!
//! `NP[NUM=?n] -> N[NUM=?n]` and `NP[NUM=pl] -> N[NUM=pl]` are one rule over a plural noun, and give
//! one tree, as in NLTK. Such *rivals* are matched together, as one group, so that each sequence of
//! children meets all of them at once and the repeats can be dropped without unpacking the forest.
//!
//! Invariant: rules that can become the same are in one group. Others may be too, at a cost in time.

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, LimitError, Rule, RuleId};
use hashbrown::HashMap;

use crate::atom::{AtomId, Atoms};
use crate::cell::{self, Address, Cell, Content};
use crate::rules::{FeatureRules, category_count};

/// Below this depth two values are taken to be able to agree, which also ends cycles.
const DEEPEST: usize = 6;

/// All rules in groups, each group in the order of the rules.
pub(super) fn groups(
    grammar: &Grammar,
    rules: &FeatureRules,
    budget: &Budget,
) -> Result<Lists<RuleId>, LimitError> {
    // Binding a variable adds no feature to a category, so rivals have the same ones.
    let outline = |rule: Rule<'_>| -> Vec<AtomId> {
        let term = rules.term(rule.id());
        let roots = 0..category_count(rule.rhs());
        roots.flat_map(|root| cell::features(term, root)).map(|(feature, _)| feature).collect()
    };
    let mut alike: HashMap<_, Vec<RuleId>> = HashMap::new();
    // For each rule, an earlier rule of its group, or itself if it is the first.
    let mut leader: Vec<usize> = (0..grammar.rules().len()).collect();
    // A rule without children binds nothing, and its exact repeats were dropped when it was read.
    for rule in grammar.rules().filter(|rule| category_count(rule.rhs()) > 1) {
        let earlier = alike.entry((rule.lhs(), rule.rhs(), outline(rule))).or_default();
        for &other in earlier.iter() {
            let terms = [rules.term(rule.id()), rules.term(other)];
            if (0..category_count(rule.rhs()))
                .all(|root| may_agree(&rules.atoms, terms, [root; 2], 0))
            {
                let firsts = [rule.id(), other].map(|rule| first_of(&mut leader, rule.index()));
                leader[firsts[0].max(firsts[1])] = firsts[0].min(firsts[1]);
            }
        }
        earlier.push(rule.id());
        budget.check(0)?;
    }
    let mut group_of = vec![0; leader.len()];
    let mut count = 0;
    for rule in 0..leader.len() {
        let first = first_of(&mut leader, rule);
        group_of[rule] = if first == rule { count } else { group_of[first] };
        count += usize::from(first == rule);
    }
    Ok(Lists::group(
        count,
        group_of.iter().enumerate().map(|(rule, &group)| (group, RuleId::new(rule))),
    ))
}

/// The first rule of a rule's group. The path to it is halved on the way.
fn first_of(leader: &mut [usize], mut rule: usize) -> usize {
    while leader[rule] != rule {
        leader[rule] = leader[leader[rule]];
        rule = leader[rule];
    }
    rule
}

/// False only if no binding of variables makes the two values equal.
fn may_agree(atoms: &Atoms, terms: [&[Cell]; 2], slots: [Address; 2], depth: usize) -> bool {
    let [left, right] = [0, 1].map(|side| cell::resolve(terms[side], slots[side]));
    match (terms[0][left].content(), terms[1][right].content()) {
        (Content::Variable(_), _) | (_, Content::Variable(_)) => true,
        (Content::Atom(a), Content::Atom(b)) => atoms.representative(a) == atoms.representative(b),
        // A formula or a sum can work out to nearly anything.
        (Content::Node(node), _) | (_, Content::Node(node)) if !node.kind.unifies() => true,
        (Content::Node(a), Content::Node(b)) => {
            let agree =
                |offset| may_agree(atoms, terms, [left + offset, right + offset], depth + 1);
            a == b && (depth == DEEPEST || (1..=a.len).all(agree))
        }
        _ => false,
    }
}
