//! The nodes of a forest with whole rules as their alternatives.

use std::ops::Range;

use aglr_forest::engine::{Meter, bytes_of};
use aglr_forest::{Family, Forest, Graph, NodeId, NodeKind};
use aglr_grammar::{Budget, Grammar, LimitError, RuleId};

use super::labels::node_labels;

/// A graph without its parts, and without the helper symbols that have only one alternative.
pub(crate) struct Packed<'a> {
    pub(crate) graph: &'a Graph,
    grammar: &'a Grammar,
    budget: &'a Budget,
    /// For each node, whether its children stand in its place.
    spliced: Vec<bool>,
    labels: Vec<Option<String>>,
    meter: Meter,
}

/// The ways to make one node.
#[derive(Default)]
pub(crate) struct Alternatives {
    rules: Vec<Alternative>,
    children: Vec<NodeId>,
}

struct Alternative {
    rule: Option<RuleId>,
    /// A range of [`Alternatives::children`].
    children: Range<usize>,
}

impl Alternatives {
    /// Each alternative's rule and children, which are nonterminals and tokens. Only the choice
    /// between the ends of a lattice has no rule.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Option<RuleId>, &[NodeId])> {
        self.rules.iter().map(|one| (one.rule, &self.children[one.children.clone()]))
    }
}

/// A cell of a linked list of nodes that wait to be expanded.
#[derive(Clone, Copy)]
struct Waiting {
    node: NodeId,
    next: Option<usize>,
}

/// A family that is still to be tried, and the state to go back to for it.
struct Choice {
    family: Family,
    /// The nodes that come after the family's children.
    waiting: Option<usize>,
    cells_len: usize,
    done_len: usize,
}

impl<'a> Packed<'a> {
    pub(crate) fn new(forest: &'a Forest<'_>, budget: &'a Budget) -> Result<Self, LimitError> {
        let graph = forest.graph(budget)?;
        let grammar = forest.grammar();
        let spliced = |id| match graph.node(id).kind {
            NodeKind::Symbol(symbol) => {
                grammar.nonterminal_info(symbol).helper
                    && id != graph.root()
                    && has_one_alternative(graph, id)
            }
            NodeKind::Part | NodeKind::Final(_) => true,
            NodeKind::Token(_) => false,
        };
        let spliced = graph.ids().map(spliced).collect();
        let labels = node_labels(graph, grammar, budget)?;
        Ok(Packed { graph, grammar, budget, spliced, labels, meter: Meter::default() })
    }

    /// Under a feature grammar, a node's label with the features that all its trees have.
    pub(crate) fn features(&self, id: NodeId) -> Option<&str> {
        self.labels.get(id.index())?.as_deref()
    }

    /// The name of a nonterminal's node, or of a token's terminal.
    pub(crate) fn name(&self, id: NodeId) -> &'a str {
        match self.graph.node(id).kind {
            NodeKind::Symbol(symbol) => self.grammar.name(symbol),
            NodeKind::Token(index) => {
                self.graph.tokens()[index as usize].terminal.map_or("", |t| self.grammar.name(t))
            }
            NodeKind::Part | NodeKind::Final(_) => "",
        }
    }

    /// The nodes of the start symbol: one, or one for each end of a lattice.
    pub(crate) fn roots(&mut self) -> Result<Vec<NodeId>, LimitError> {
        let root = self.graph.root();
        if !self.spliced[root.index()] {
            return Ok(vec![root]);
        }
        let mut roots = self.alternatives(root)?.children;
        roots.sort_unstable();
        roots.dedup();
        Ok(roots)
    }

    /// The nonterminals' nodes as a parser makes them going from left to right: by their end, the
    /// shorter first, and except on a cycle after their children.
    pub(crate) fn order(&mut self) -> Result<Vec<NodeId>, LimitError> {
        let graph = self.graph;
        let key = |id: NodeId| {
            let node = graph.node(id);
            let NodeKind::Symbol(symbol) = node.kind else { return None };
            Some((node.to, node.from == node.to, node.to - node.from, symbol, id))
        };
        let shown = graph.ids().filter(|id| !self.spliced[id.index()]);
        let mut keys: Vec<_> = shown.filter_map(key).collect();
        keys.sort_unstable();
        let mut stack: Vec<_> = keys.into_iter().rev().map(|(.., id)| (id, false)).collect();
        let mut order = Vec::new();
        let mut seen = vec![false; self.spliced.len()];
        while let Some((id, children_done)) = stack.pop() {
            if children_done {
                order.push(id);
            } else if !std::mem::replace(&mut seen[id.index()], true) {
                stack.push((id, true));
                for (_, children) in self.alternatives(id)?.iter() {
                    let unseen = children.iter().filter(|&&c| !seen[c.index()] && key(c).is_some());
                    stack.extend(unseen.rev().map(|&child| (child, false)));
                }
            }
        }
        Ok(order)
    }

    /// The alternatives of a node, sorted by where their children begin. An empty one comes last.
    pub(crate) fn alternatives(&mut self, id: NodeId) -> Result<Alternatives, LimitError> {
        let mut found = Alternatives::default();
        for family in self.graph.families(id) {
            self.expand(family, &mut found)?;
        }
        let graph = self.graph;
        let children = &found.children;
        let of = |one: &Alternative| children[one.children.clone()].iter();
        let starts = |one: &Alternative| of(one).map(|&child| graph.node(child).from);
        // Words of a lattice can share their positions, but not their place in the text.
        let tokens = |one: &Alternative| {
            of(one).filter_map(|&child| match graph.node(child).kind {
                NodeKind::Token(index) => Some(graph.tokens()[index as usize].span.start),
                _ => None,
            })
        };
        found.rules.sort_by(|a, b| {
            (a.children.is_empty().cmp(&b.children.is_empty()))
                .then_with(|| starts(a).cmp(starts(b)))
                .then(a.rule.cmp(&b.rule))
                .then_with(|| tokens(a).cmp(tokens(b)))
        });
        Ok(found)
    }

    /// Adds every sequence of shown children that a family stands for.
    fn expand(&mut self, top: Family, found: &mut Alternatives) -> Result<(), LimitError> {
        // Lists of waiting nodes share their tails, so that going back to a choice costs nothing.
        let mut cells: Vec<Waiting> = Vec::new();
        let mut choices = vec![Choice { family: top, waiting: None, cells_len: 0, done_len: 0 }];
        let mut done = Vec::new();
        'choices: while let Some(Choice { family, mut waiting, cells_len, done_len }) =
            choices.pop()
        {
            if self.meter.tick() {
                let found = bytes_of(&found.rules) + bytes_of(&found.children);
                self.budget.check(self.graph.bytes() + found)?;
            }
            cells.truncate(cells_len);
            done.truncate(done_len);
            for child in [family.right, family.left].into_iter().flatten() {
                cells.push(Waiting { node: child, next: waiting });
                waiting = Some(cells.len() - 1);
            }
            while let Some(Waiting { node: id, next }) = waiting.map(|cell| cells[cell]) {
                waiting = next;
                if !self.spliced[id.index()] {
                    done.push(id);
                } else if !matches!(self.graph.node(id).kind, NodeKind::Final(_)) {
                    let choice = |family| Choice {
                        family,
                        waiting,
                        cells_len: cells.len(),
                        done_len: done.len(),
                    };
                    choices.extend(self.graph.families(id).map(choice));
                    continue 'choices;
                }
            }
            let start = found.children.len();
            found.children.extend(&done);
            found.rules.push(Alternative { rule: top.rule, children: start..found.children.len() });
            self.meter.add(done.len());
        }
        Ok(())
    }
}

fn has_one_alternative(graph: &Graph, id: NodeId) -> bool {
    let mut parts = smallvec::SmallVec::<[NodeId; 4]>::from_elem(id, 1);
    while let Some(part) = parts.pop() {
        let mut families = graph.families(part);
        let (Some(only), None) = (families.next(), families.next()) else { return false };
        let children = [only.left, only.right].into_iter().flatten();
        parts.extend(children.filter(|&child| graph.node(child).kind == NodeKind::Part));
    }
    true
}
