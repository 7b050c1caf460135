//! Which rule to start from, since an ANTLR grammar does not say.

use aglr_grammar::digraph::Components;

use super::analysis::Analysis;
use super::files::Files;
use crate::ReadError;

/// An error lists at most this many candidates.
const LISTED: usize = 12;

/// The rule that plainly is the start. A *root* is a rule that no other calls, or the first of some
/// rules that only call each other. The start is the only root that leads to `EOF`; or if none does,
/// the only root, or one beside which the others are leftovers.
pub(super) fn guess(analysis: &Analysis<'_, '_>, files: &Files<'_>) -> Result<usize, ReadError> {
    let count = analysis.rules.len();
    let mut component_of = vec![0; count];
    let components = Components::of(&analysis.calls);
    // Each component comes after those that it calls, so theirs is known by then.
    let mut leads_to_end = vec![false; components.len()];
    let mut is_called = vec![false; components.len()];
    for (component, rules) in components.iter().enumerate() {
        rules.iter().for_each(|&rule| component_of[rule as usize] = component);
        for one_use in rules.iter().flat_map(|&rule| analysis.uses(rule as usize)) {
            let called = one_use.called.map(|rule| component_of[rule]);
            leads_to_end[component] |= called.is_none_or(|called| leads_to_end[called]);
            called
                .filter(|&called| called != component)
                .inspect(|&called| is_called[called] = true);
        }
    }
    let firsts =
        components.iter().filter_map(|rules| rules.iter().min()).map(|&rule| rule as usize);
    let mut roots: Vec<usize> = firsts.filter(|&rule| !is_called[component_of[rule]]).collect();
    roots.sort_unstable();

    // An `EOF` of its own says more than one that ends statements deep in the grammar.
    let has_own_end = |rule: &usize| analysis.uses(*rule).iter().any(|it| it.called.is_none());
    let reaches_end = |rule: &usize| leads_to_end[component_of[*rule]];
    let with_own_end: Vec<_> = roots.iter().copied().filter(has_own_end).collect();
    let reaching_end: Vec<_> = roots.iter().copied().filter(reaches_end).collect();
    let may_have_leftovers = with_own_end.is_empty();
    let candidates =
        [with_own_end, reaching_end].into_iter().find(|it| !it.is_empty()).unwrap_or(roots);
    match candidates[..] {
        [only] => Ok(only),
        [first, ref others @ ..] if may_have_leftovers && dwarfs(analysis, first, others) => {
            Ok(first)
        }
        _ => {
            let mut names: Vec<_> = candidates
                .iter()
                .take(LISTED)
                .map(|&rule| analysis.rules[rule].name.text)
                .collect();
            names.extend((candidates.len() > LISTED).then_some("…"));
            let message = format!("several rules could be the start: {}", names.join(", "));
            Err(files
                .error(analysis.rules[candidates[0]].name.place, message)
                .with_hint("choose one with --start"))
        }
    }
}

/// Whether a rule reaches most rules, and the others together add few to those.
fn dwarfs(analysis: &Analysis<'_, '_>, rule: usize, others: &[usize]) -> bool {
    let mut reached = vec![false; analysis.rules.len()];
    let mut reach = |roots: &[usize]| {
        let mut pending = roots.to_vec();
        let mut count = 0;
        while let Some(rule) = pending.pop() {
            if !std::mem::replace(&mut reached[rule], true) {
                count += 1;
                pending.extend(analysis.calls.get(rule).iter().map(|&called| called as usize));
            }
        }
        count
    };
    reach(&[rule]) >= 5 * reach(others)
}
