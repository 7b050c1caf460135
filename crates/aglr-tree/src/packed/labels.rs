//! The features of a forest's nodes.
//!
//! All trees under a node agree in the features that rules test, or they would not share it. So any
//! one family gives the node's label, as long as the other features are left out.

use aglr_forest::{Family, Graph, NodeId, NodeKind};
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::visible;
use aglr_unify::{FeatureRules, Matcher, Store, StructureId};

/// For each node of a nonterminal, its label with the features that all its trees have. The list is
/// empty under a plain grammar.
pub(crate) fn node_labels(
    graph: &Graph,
    grammar: &Grammar,
    budget: &Budget,
) -> Result<Vec<Option<String>>, LimitError> {
    let (Some(rules), Some(matcher)) =
        (FeatureRules::shown(grammar), Matcher::new(grammar, budget)?)
    else {
        return Ok(Vec::new());
    };
    let mut store = Store::for_forests(&matcher);
    let ways_out = graph.ways_out(budget)?;
    let family_of = |id: NodeId| ways_out.get(&id).copied().or_else(|| graph.families(id).next());
    let children = |family: Family| [family.left, family.right].into_iter().flatten();
    // For each node that is done, the labels of the constituents that it stands for.
    let mut done: Vec<Option<Vec<StructureId>>> = vec![None; graph.ids().len()];
    let mut texts = vec![None; done.len()];
    // Nodes come after their children, except on a cycle, where they wait here for them.
    let mut pending: Vec<NodeId> = graph.ids().rev().collect();
    while let Some(&id) = pending.last() {
        let family = family_of(id);
        if let Some(child) =
            family.into_iter().flat_map(children).find(|child| done[child.index()].is_none())
        {
            pending.push(child);
            continue;
        }
        pending.pop();
        let below = family
            .into_iter()
            .flat_map(children)
            .flat_map(|child| done[child.index()].iter().flatten());
        let mut labels: Vec<StructureId> = below.copied().collect();
        if let (NodeKind::Symbol(_), Some(rule)) =
            (graph.node(id).kind, family.and_then(|family| family.rule))
        {
            // Only an engine that knows no features leaves a clash in a forest.
            let Ok(label) = store.apply(rules, rule, &labels, budget)? else {
                return Ok(Vec::new());
            };
            labels = vec![label];
            // The sentences of all labels share the root.
            let is_shared = id == graph.root()
                || graph.node(graph.root()).kind == NodeKind::Part && is_below_root(graph, id);
            if !is_shared || graph.families(id).nth(1).is_none() {
                texts[id.index()] = Some(visible(&store.get(label).to_string()).into_owned());
            }
        }
        done[id.index()] = Some(labels);
    }
    Ok(texts)
}

/// Whether a node is the whole sentence for one of the ends of a lattice.
fn is_below_root(graph: &Graph, id: NodeId) -> bool {
    graph.node(id).from == 0 && graph.families(graph.root()).any(|family| family.left == Some(id))
}
