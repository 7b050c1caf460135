//! A forest from the findings of a parser that is none of ours.

use std::collections::BTreeSet;

use aglr_grammar::{Budget, Grammar, LimitError, RuleId, Symbol};
use aglr_input::Lattice;
use hashbrown::HashMap;

use crate::forest::Forest;
use crate::graph::{Graph, NodeKind, Unfolder};
use crate::store::Store;

/// Makes a [`Forest`] of the uses of rules that another parser found, so that they can be counted,
/// ranked and drawn. See the [crate's front page](crate) for an example.
///
/// It keeps every use by itself, so it takes cubic space or more where the engines take quadratic.
#[derive(Clone, Debug)]
pub struct ForestBuilder<'t> {
    input: Lattice<'t>,
    found: Found,
}

/// What was added does not rest on the input and on what was added before it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unfounded(String);

/// The uses so far, as the nodes of a graph.
#[derive(Clone, Debug)]
struct Found {
    grammar: Grammar,
    /// A node's index is its handle. The first is the root.
    nodes: Vec<Draft>,
    symbols: HashMap<(Symbol, u32, u32), u32>,
    /// The parts of long rules, by their two children.
    parts: HashMap<(u32, u32), u32>,
}

#[derive(Clone, Debug)]
enum Draft {
    Inner { kind: NodeKind, from: u32, to: u32, families: BTreeSet<Children> },
    Token(aglr_input::Token),
    Final(aglr_input::Final),
}

/// A family whose children are handles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Children {
    rule: Option<RuleId>,
    left: Option<u32>,
    right: Option<u32>,
}

impl<'t> ForestBuilder<'t> {
    /// A builder that knows only the input's tokens.
    pub fn new(grammar: &Grammar, input: Lattice<'t>) -> Self {
        let mut found = Found {
            grammar: grammar.clone(),
            nodes: Vec::new(),
            symbols: HashMap::new(),
            parts: HashMap::new(),
        };
        found.inner(NodeKind::Part, 0, input.last_position());
        for &token in input.tokens() {
            let Some(terminal) = token.terminal else { continue };
            let choice = found.symbol(terminal.into(), token.from, token.to);
            let leaf = found.push(Draft::Token(token));
            found.family(choice, Children { rule: None, left: None, right: Some(leaf) });
        }
        ForestBuilder { input, found }
    }

    /// Adds a use of a rule. `positions` are the place where it begins and the place after each
    /// symbol of its right side. Adding it again changes nothing.
    ///
    /// # Errors
    ///
    /// Unless each of those symbols is known between its two positions: a terminal from the
    /// input, a nonterminal from an earlier call.
    pub fn add(&mut self, rule: RuleId, positions: &[u32]) -> Result<(), Unfounded> {
        let grammar = self.found.grammar.clone();
        let found = &mut self.found;
        let rule = grammar.rule(rule);
        if positions.len() != rule.rhs().len() + 1 {
            return Err(Unfounded(format!("`{rule}` needs {} positions", rule.rhs().len() + 1)));
        }
        let children = rule.rhs().iter().zip(positions.windows(2));
        let children = children.map(|(&symbol, span)| found.known(symbol, span[0], span[1]));
        let mut children = children.collect::<Result<Vec<_>, _>>()?;
        let from = positions[0];
        let to = positions[children.len()];
        let right = children.pop();
        let firsts = children.into_iter().zip(&positions[1..]);
        let left = firsts.reduce(|(left, _), (right, to)| (found.part(left, right, from, *to), to));
        let parent = found.symbol(rule.lhs().into(), from, to);
        found.family(
            parent,
            Children { rule: Some(rule.id()), left: left.map(|(left, _)| left), right },
        );
        Ok(())
    }

    /// The forest of all trees that can be put together from the uses.
    ///
    /// # Errors
    ///
    /// If there is no such tree.
    pub fn build(self) -> Result<Forest<'t>, Unfounded> {
        let ForestBuilder { input, mut found } = self;
        let grammar = found.grammar.clone();
        let mut ends = 0;
        for &end in input.finals() {
            if let Ok(whole) = found.known(grammar.start().into(), 0, end.at) {
                let leaf = found.push(Draft::Final(end));
                found.family(0, Children { rule: None, left: Some(whole), right: Some(leaf) });
                ends += 1;
            }
        }
        if ends == 0 {
            let start = grammar.name(grammar.start());
            return Err(Unfounded(format!("`{start}` does not cover the whole input")));
        }
        let forest = Forest::new(&grammar, input.text().clone(), Box::new(found));
        Ok(forest.of_input(input.is_tagged(), input.is_weighted()))
    }
}

impl Found {
    fn known(&self, symbol: Symbol, from: u32, to: u32) -> Result<u32, Unfounded> {
        let name = self.grammar.name(symbol);
        let unknown = || Unfounded(format!("no `{name}` is known from {from} to {to}"));
        self.symbols.get(&(symbol, from, to)).copied().ok_or_else(unknown)
    }

    /// The node of a symbol. That of a terminal is a choice between the tokens that have it.
    fn symbol(&mut self, symbol: Symbol, from: u32, to: u32) -> u32 {
        let new = self.nodes.len() as u32;
        let node = *self.symbols.entry((symbol, from, to)).or_insert(new);
        if node == new {
            self.inner(symbol.nonterminal().map_or(NodeKind::Part, NodeKind::Symbol), from, to);
        }
        node
    }

    fn part(&mut self, left: u32, right: u32, from: u32, to: u32) -> u32 {
        let new = self.nodes.len() as u32;
        let node = *self.parts.entry((left, right)).or_insert(new);
        if node == new {
            self.inner(NodeKind::Part, from, to);
            self.family(node, Children { rule: None, left: Some(left), right: Some(right) });
        }
        node
    }

    fn inner(&mut self, kind: NodeKind, from: u32, to: u32) {
        self.push(Draft::Inner { kind, from, to, families: BTreeSet::new() });
    }

    fn push(&mut self, node: Draft) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    fn family(&mut self, node: u32, children: Children) {
        if let Draft::Inner { families, .. } = &mut self.nodes[node as usize] {
            families.insert(children);
        }
    }

    /// The start symbol's node if the input has one plain end, and else the choice between ends.
    fn root(&self) -> u32 {
        let Draft::Inner { families, .. } = &self.nodes[0] else { return 0 };
        let is_plain = |end: u32| matches!(self.nodes[end as usize], Draft::Final(end) if end.log_weight == 0.0);
        match families.first() {
            Some(&Children { left: Some(whole), right: Some(end), .. })
                if families.len() == 1 && is_plain(end) =>
            {
                whole
            }
            _ => 0,
        }
    }
}

impl Store for Found {
    fn unfold(&self, budget: &Budget) -> Result<Graph, LimitError> {
        let mut unfolder = Unfolder::new(self.root(), budget);
        while let Some(handle) = unfolder.next(|| 0)? {
            match &self.nodes[handle as usize] {
                Draft::Token(token) => unfolder.token(*token),
                Draft::Final(end) => unfolder.end(*end),
                Draft::Inner { kind, from, to, families } => {
                    unfolder.node(*kind, *from, *to);
                    families.iter().for_each(|&Children { rule, left, right }| {
                        unfolder.family(rule, left, right)
                    });
                }
            }
        }
        Ok(unfolder.finish())
    }

    fn bytes(&self) -> usize {
        let bytes = |node: &Draft| match node {
            Draft::Inner { families, .. } => {
                size_of::<Draft>() + families.len() * size_of::<Children>()
            }
            _ => size_of::<Draft>(),
        };
        self.nodes.iter().map(bytes).sum()
    }
}
