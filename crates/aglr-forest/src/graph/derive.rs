//! Reading one parse from a graph.

use aglr_grammar::{Budget, LimitError};
use hashbrown::HashMap;

use super::node::{Family, NodeId, NodeKind};
use super::sppf::{Bundle, Graph};
use crate::derivation::{Derivation, Writer};
use crate::meter::Meter;

impl Graph {
    /// The parse under `node` that `choose` picks. It is asked in preorder, for each node that is
    /// not a leaf, with the state that it gave for that node. It answers with a family and the
    /// states of the left and the right child.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn derive<S>(
        &self,
        node: NodeId,
        state: S,
        budget: &Budget,
        mut choose: impl FnMut(NodeId, S) -> (Family, S, S),
    ) -> Result<Derivation, LimitError> {
        let mut out = Writer::new((node, state));
        while let Some((id, state)) = out.next_node(budget, || self.bytes())? {
            match self.node(id).kind {
                NodeKind::Token(index) => out.token(&self.tokens[index as usize]),
                NodeKind::Final(index) => out.weigh(self.finals[index as usize].log_weight),
                NodeKind::Symbol(_) | NodeKind::Part => {
                    let (family, left, right) = choose(id, state);
                    if let Some(rule) = family.rule {
                        out.rule(rule);
                    }
                    out.children(family.right.map(|child| (child, right)));
                    out.children(family.left.map(|child| (child, left)));
                }
            }
        }
        Ok(out.finish())
    }

    /// For each node on a cycle, a family that leads out: following these never comes back.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn ways_out(&self, budget: &Budget) -> Result<HashMap<NodeId, Family>, LimitError> {
        let mut ways = HashMap::new();
        let mut meter = Meter::default();
        let mut parents: HashMap<NodeId, Vec<(NodeId, Family)>> = HashMap::new();
        for cycle in &self.cycles {
            meter.add(cycle.len());
            if meter.tick() {
                budget.check(self.bytes() + ways.allocation_size())?;
            }
            let inner = |family: Family| {
                [family.left, family.right]
                    .into_iter()
                    .flatten()
                    .filter(|c| cycle.contains(&c.index()))
            };
            // Breadth first from the nodes that can leave the cycle at once. A node gets a family only
            // when its children within the cycle have theirs, so the chosen families form no loop.
            let mut ready = Vec::new();
            for id in cycle.clone().map(NodeId::new) {
                let leaving = self.leading_families(id).filter(|&f| inner(f).next().is_none());
                ready.extend(self.preferred(leaving).map(|family| (id, family)));
                for family in self.leading_families(id) {
                    inner(family)
                        .for_each(|child| parents.entry(child).or_default().push((id, family)));
                }
            }
            let mut next = 0;
            while let Some(&(id, family)) = ready.get(next) {
                next += 1;
                if !ways.contains_key(&id) {
                    ways.insert(id, family);
                    let waiting = parents.remove(&id).into_iter().flatten();
                    ready.extend(waiting.filter(|&(_, f)| inner(f).all(|c| ways.contains_key(&c))));
                }
            }
        }
        Ok(ways)
    }

    /// The parse that [`Forest::first`](crate::Forest::first) describes.
    pub(crate) fn first(&self, budget: &Budget) -> Result<Derivation, LimitError> {
        let ways_out = self.ways_out(budget)?;
        let budget = &budget.holding(ways_out.allocation_size());
        self.derive(self.root, (), budget, |id, ()| {
            let family =
                ways_out.get(&id).copied().or_else(|| self.preferred(self.leading_families(id)));
            (family.expect("only leaves have no family"), (), ())
        })
    }

    /// The first family of each bundle. The others have the same rule and a longer left child, and
    /// lie on no cycle, so they are never preferred.
    fn leading_families(&self, id: NodeId) -> impl Iterator<Item = Family> {
        self.bundles(id).filter_map(|bundle| match bundle {
            Bundle::One(family) => Some(family),
            Bundle::Many(rule, mut pairs) => pairs.next().map(|(left, right)| Family {
                rule,
                left: Some(left),
                right: Some(right),
            }),
        })
    }

    /// The family with the earliest rule and, among those, the shortest left child.
    fn preferred(&self, families: impl Iterator<Item = Family>) -> Option<Family> {
        families.min_by_key(|family| (family.rule, family.left.map(|left| self.node(left).to)))
    }
}
