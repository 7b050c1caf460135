//! A forest's trees in order of score. The search itself is [`aglr_forest::ranking`].

use aglr_forest::derivation::Derivation;
use aglr_forest::engine::bytes_of;
use aglr_forest::ranking::{self, Hyperedge, Hypergraph, Offer};
use aglr_forest::{Family, Graph, NodeId, NodeKind};
use aglr_grammar::{Budget, LimitError, RuleId};

use crate::best::Best;

/// The search for the trees of one forest.
pub(crate) struct Ranking {
    best: Best,
    search: ranking::Ranking<NodeId>,
}

/// A forest with the best score of each node.
struct ScoredGraph<'a> {
    graph: &'a Graph,
    best: &'a mut Best,
}

impl Ranking {
    pub(crate) fn new(best: Best) -> Self {
        Ranking { best, search: ranking::Ranking::new() }
    }

    pub(crate) fn next(
        &mut self,
        graph: &Graph,
        budget: &Budget,
    ) -> Result<Option<Derivation>, LimitError> {
        let budget = &budget.holding(bytes_of(&self.best.scores));
        let mut scored = ScoredGraph { graph, best: &mut self.best };
        let rank =
            self.search.advance(&mut scored, graph.root(), &budget.holding(graph.bytes()))?;
        let choose = |id, rank| {
            let (Hyperedge { rule, children: [left, right] }, ranks) =
                self.search.edge(&mut scored, id, rank);
            (Family { rule, left, right }, ranks[0], ranks[1])
        };
        rank.map(|rank| {
            graph.derive(graph.root(), rank, &budget.holding(self.search.bytes()), choose)
        })
        .transpose()
    }
}

impl Hypergraph for ScoredGraph<'_> {
    type Node = NodeId;

    fn is_leaf(&self, id: NodeId) -> bool {
        matches!(self.graph.node(id).kind, NodeKind::Token(_) | NodeKind::Final(_))
    }

    fn score(&self, id: NodeId) -> f64 {
        self.best.scores[id.index()]
    }

    fn rule_score(&self, rule: RuleId) -> f64 {
        self.best.rule_score(rule)
    }

    fn best_edge(&mut self, id: NodeId) -> Hyperedge<NodeId> {
        edge(self.best.family(self.graph, id))
    }

    fn offer_edges(&self, id: NodeId, _: Option<u32>, offers: &mut Vec<Offer<NodeId>>) {
        offers.extend(self.graph.families(id).map(edge).map(Offer::Edge));
    }
}

fn edge(family: Family) -> Hyperedge<NodeId> {
    Hyperedge { rule: family.rule, children: [family.left, family.right] }
}
