//! Which of a node's families comes first, where their best trees have the same score.
//!
//! For `E -> E '+' E | 'n'` on `n + n + n`, the plain order takes the shortest left child, and so
//! groups to the right. Lark's order takes the longest, and groups to the left.

use aglr_forest::{Family, Graph, NodeId, NodeKind};
use aglr_grammar::RuleId;

/// The least rank comes first. Its fields are compared in this order.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    is_empty_rule: bool,
    rule: Option<RuleId>,
    ends_empty: bool,
    /// Where the two children meet, negated if a later place is preferred.
    split: Option<i64>,
    /// Where in the text those children start that are tokens.
    token_starts: [Option<u32>; 2],
}

impl Rank {
    /// The earliest rule, then the shortest left child.
    pub(crate) fn plain(graph: &Graph, family: Family) -> Self {
        let split = family.left.map(|left| graph.node(left).to.into());
        Rank { rule: family.rule, split, ..Rank::default() }
    }

    /// The order of Lark's Earley parser. That puts an empty rule last and otherwise goes by the
    /// rules' order. Within one rule it keeps the family that it found first, which is nearly always
    /// the one with the longest last token, or else with the shortest last child that is not empty.
    pub(crate) fn as_in_lark(graph: &Graph, family: Family) -> Self {
        let plain = Rank::plain(graph, family);
        let ends_with_token = family.right.is_some_and(|right| is_token(graph, right));
        let token_start = |child: Option<NodeId>| match graph.node(child?).kind {
            NodeKind::Token(index) => Some(graph.tokens()[index as usize].span.start),
            _ => None,
        };
        Rank {
            is_empty_rule: family.right.is_none(),
            ends_empty: family.right.map(|it| graph.node(it)).is_some_and(|it| it.from == it.to),
            split: plain.split.map(|at| if ends_with_token { at } else { -at }),
            // A terminal that can begin with ignorable text matches both with and without it.
            token_starts: [family.right, family.left].map(token_start),
            ..plain
        }
    }
}

/// Whether a node is a token, or a choice between tokens.
fn is_token(graph: &Graph, id: NodeId) -> bool {
    let is_leaf = |id| matches!(graph.node(id).kind, NodeKind::Token(_));
    let is_lone_leaf = |family: Family| family.left.is_none() && family.right.is_some_and(is_leaf);
    is_leaf(id)
        || (graph.node(id).kind == NodeKind::Part
            && graph.families(id).next().is_some_and(is_lone_leaf))
}
