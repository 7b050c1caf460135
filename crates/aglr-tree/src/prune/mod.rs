//! Removing readings from a forest.
//!
//! Whether a node may use a rule now depends on its parent, so a node is copied for each set of
//! rules that some parent leaves it, and a part for each use of a rule that it belongs to.

mod copies;
mod reading;

use aglr_forest::Forest;
use aglr_grammar::{Budget, LimitError};

use self::copies::Copies;
pub use self::reading::{Constituent, Reading};

/// The forest of the trees in which `keep` accepts every [`Reading`], or `None` if there are none.
///
/// `keep` is asked about each rule over each span, and then about each child that it might have
/// there. It may be asked the same more than once, and sees the rules as written, before a tree
/// inlines or drops anything. The result lists each split, so on very ambiguous input it takes cubic
/// space.
///
/// ```
/// # let grammar = aglr_testkit::grammar("E -> E + E | E * E | n");
/// # let budget = aglr_grammar::Budget::default();
/// # let lattice = aglr_input::Vocabulary::new(&grammar).sentence("n + n * n + n");
/// # let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget)?;
/// // With E -> E '+' E | E '*' E | 'n', where each rule binds tighter than the one before:
/// let keep = |reading: &aglr_tree::Reading<'_>| match reading.child_rule() {
///     Some(child) if reading.place == 0 => child.id() >= reading.rule.id(),
///     Some(child) => child.id() > reading.rule.id(),
///     None => true,
/// };
/// let pruned = aglr_tree::prune(&forest, keep, &budget)?.expect("a reading is left");
/// assert_eq!(aglr_tree::count(&pruned, &budget)?, 1);
/// assert_eq!(
///     aglr_tree::first(&pruned, &budget)?.to_string(),
///     "(E (E (E n) + (E (E n) * (E n))) + (E n))",
/// );
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Fails if the budget runs out.
pub fn prune<'t>(
    forest: &Forest<'t>,
    mut keep: impl FnMut(&Reading<'_>) -> bool,
    budget: &Budget,
) -> Result<Option<Forest<'t>>, LimitError> {
    let graph = Copies::new(forest, &mut keep, budget)?.into_graph()?;
    Ok(graph.map(|graph| forest.with_graph(graph)))
}
