//! What may be wrong with a feature grammar that still works.

use aglr_grammar::{Budget, Finding, FindingKind, Grammar, LimitError};
use aglr_unify::{FeatureRules, Matcher};

use crate::expand::expand;

/// As [`Grammar::check`], with the features and values that are used just once, and without the
/// cycles that features rule out. A plain grammar gets its usual findings.
///
/// # Errors
///
/// Fails if the budget runs out.
pub fn check(grammar: &Grammar, budget: &Budget) -> Result<Vec<Finding>, LimitError> {
    let mut findings = grammar.check();
    let Some(rules) = grammar.extension::<FeatureRules>() else { return Ok(findings) };
    let is_cycle = |finding: &Finding| finding.kind() == FindingKind::Cycle;
    // `N[BAR=2] -> N[BAR=1]` is a cycle of names alone. A real one shows among the labels.
    if findings.iter().any(is_cycle)
        && let Some(matcher) = Matcher::new(grammar, budget)?
    {
        let plain = expand(&matcher, budget)?.grammar;
        let cycles: Vec<Finding> = plain.check().into_iter().filter(is_cycle).collect();
        let category = |cycle: &Finding| plain.nonterminal_info(cycle.symbol()).label.clone();
        let cyclic: Vec<_> = cycles.iter().filter_map(category).collect();
        let names_one = |finding: &Finding| {
            cyclic.iter().any(|name| finding.to_string().contains(&format!("`{name}`")))
        };
        findings.retain(|finding| !is_cycle(finding) || names_one(finding));
    }
    if !rules.are_hidden() {
        findings.extend(rules.check(grammar));
    }
    Ok(findings)
}
