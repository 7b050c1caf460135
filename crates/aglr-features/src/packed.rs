//! The shared packed forest (SPPF) that the chart builds.
//!
//! Features make two nodes of one category and span differ, so the store of spans that the other
//! engines fill cannot hold it. Every edge lists its families instead.

use aglr_forest::engine::{Store, bytes_of};
use aglr_forest::graph::Unfolder;
use aglr_forest::{Graph, NodeKind};
use aglr_grammar::{Budget, LimitError, Nonterminal, RuleId, id_type};
use aglr_input::{Final, Token};

id_type!(
    /// An edge of a [`Packed`] forest.
    pub(crate) EdgeId
);

#[derive(Clone, Debug, Default)]
pub(crate) struct Packed {
    edges: Vec<Edge>,
    families: Vec<Family>,
    tokens: Vec<Token>,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    kind: NodeKind,
    from: u32,
    to: u32,
    /// The index of its newest family. Families of different edges arrive interleaved, so each
    /// edge's are linked through the one array.
    newest: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Family {
    rule: Option<RuleId>,
    children: Children,
    older: Option<u32>,
}

/// The partly matched rule that was extended, if any, and what it was extended with.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Children {
    pub(crate) left: Option<EdgeId>,
    pub(crate) right: Option<EdgeId>,
}

/// How much a forest held at some time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    edges: usize,
    families: usize,
    tokens: usize,
}

/// The parses of an accepted input.
pub(crate) struct Parses {
    packed: Packed,
    root: EdgeId,
    finals: Vec<Final>,
}

impl Packed {
    pub(crate) fn edge(&mut self, kind: NodeKind, from: u32, to: u32) -> EdgeId {
        self.edges.push(Edge { kind, from, to, newest: None });
        EdgeId::new(self.edges.len() - 1)
    }

    pub(crate) fn token(&mut self, token: Token) -> EdgeId {
        self.tokens.push(token);
        self.edge(NodeKind::Token(self.tokens.len() as u32 - 1), token.from, token.to)
    }

    #[inline]
    pub(crate) fn add_family(&mut self, edge: EdgeId, rule: Option<RuleId>, children: Children) {
        let older = self.edges[edge.index()].newest.replace(self.families.len() as u32);
        self.families.push(Family { rule, children, older });
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { edges: self.edges.len(), families: self.families.len(), tokens: self.tokens.len() }
    }

    /// Forgets all that came after a mark. No earlier edge may have got a family since.
    pub(crate) fn truncate(&mut self, mark: Mark) {
        self.edges.truncate(mark.edges);
        self.families.truncate(mark.families);
        self.tokens.truncate(mark.tokens);
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of(&self.edges) + bytes_of(&self.families) + bytes_of(&self.tokens)
    }

    /// Whether the 32-bit indices of the families are about to run out.
    pub(crate) fn is_full(&self) -> bool {
        self.families.len() > i32::MAX as usize
    }

    /// Closes the forest. Each way to end comes with the edges of the sentences that end there.
    pub(crate) fn finish(mut self, start: Nonterminal, endings: &[(Final, Vec<EdgeId>)]) -> Parses {
        let mut roots = Vec::new();
        for (end, sentences) in endings {
            // No rule looks at the features of the root, so all its labels can share one node.
            let root = match sentences[..] {
                [only] => only,
                _ => self.merge(NodeKind::Symbol(start), end.at, sentences),
            };
            roots.push(root);
        }
        let finals: Vec<Final> = endings.iter().map(|&(end, _)| end).collect();
        if let [Final { log_weight: 0.0, .. }] = finals[..] {
            return Parses { packed: self, root: roots[0], finals };
        }
        let root = self.edge(NodeKind::Part, 0, finals.iter().map(|end| end.at).max().unwrap_or(0));
        for (index, (end, sentence)) in finals.iter().zip(roots).enumerate() {
            let leaf = self.edge(NodeKind::Final(index as u32), end.at, end.at);
            self.add_family(root, None, Children { left: Some(sentence), right: Some(leaf) });
        }
        Parses { packed: self, root, finals }
    }

    /// A new edge from position 0 with the families of all these.
    fn merge(&mut self, kind: NodeKind, to: u32, edges: &[EdgeId]) -> EdgeId {
        let merged = self.edge(kind, 0, to);
        let families: Vec<Family> = edges.iter().flat_map(|&edge| self.families_of(edge)).collect();
        families
            .into_iter()
            .for_each(|family| self.add_family(merged, family.rule, family.children));
        merged
    }

    fn families_of(&self, edge: EdgeId) -> impl Iterator<Item = Family> {
        let family = |index: Option<u32>| index.map(|index| self.families[index as usize]);
        std::iter::successors(family(self.edges[edge.index()].newest), move |newer| {
            family(newer.older)
        })
    }
}

impl Store for Parses {
    fn unfold(&self, budget: &Budget) -> Result<Graph, LimitError> {
        let handle = |edge: EdgeId| edge.index() as u32;
        let mut out = Unfolder::new(handle(self.root), budget);
        let mut families = Vec::new();
        while let Some(next) = out.next(|| self.bytes())? {
            let Edge { kind, from, to, .. } = self.packed.edges[next as usize];
            match kind {
                NodeKind::Token(index) => out.token(self.packed.tokens[index as usize]),
                NodeKind::Final(index) => out.end(self.finals[index as usize]),
                NodeKind::Symbol(_) | NodeKind::Part => out.node(kind, from, to),
            }
            // Trees are listed in the order of the families, which should be that of the rules.
            families.extend(self.packed.families_of(EdgeId::new(next as usize)));
            families.reverse();
            families.sort_by_key(|family| family.rule);
            for Family { rule, children, .. } in families.drain(..) {
                out.family(rule, children.left.map(handle), children.right.map(handle));
            }
        }
        Ok(out.finish())
    }

    fn bytes(&self) -> usize {
        self.packed.bytes()
    }
}
