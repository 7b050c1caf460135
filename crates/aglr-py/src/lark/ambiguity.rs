//! Lark's `ambiguity="explicit"`: the whole forest as one tree, with an `_ambig` node wherever a
//! nonterminal has several readings of the same text.
//!
//! Each symbol node of the forest gets its list of readings once, children first, and its parents
//! share them. An inline rule leaves no node to put under an `_ambig`, so its parent has a reading
//! for each of its readings: `s: _x` with `_x: a | b` gives `_ambig(s(a), s(b))`. A reading that
//! would contain itself is left out, as in Lark.

use std::cmp::Reverse;

use aglr::{Grammar, RuleId};
use aglr_forest::{Graph, NodeId, NodeKind};
use hashbrown::HashMap;
use pyo3::prelude::*;

use super::builder::{Builder, Leaves, Value};
use super::grammar::LarkGrammar;

/// A use of a rule, with one symbol or token node for each symbol of its right side.
struct Expansion {
    /// Only the root of a lattice with several ends has none.
    rule: Option<RuleId>,
    children: Vec<NodeId>,
    /// The highest sum of the priorities of rules and tokens in a tree that begins so.
    priority: i64,
}

/// A depth-first search that finds the expansions of the nodes that the root reaches.
struct Search<'a> {
    graph: &'a Graph,
    grammar: &'a Grammar,
    /// The nodes with some expansion, each after all that its expansions have.
    finished: Vec<(NodeId, Vec<Expansion>)>,
    /// The best priority of each finished node.
    priorities: HashMap<NodeId, i64>,
}

/// A node on the search's path.
struct Visit {
    node: NodeId,
    expansions: Vec<Expansion>,
    /// The children that are still to be looked at.
    pending: Vec<NodeId>,
}

struct Readings<'py> {
    values: Vec<Value<'py>>,
    /// The `_ambig` node, once a parent has needed it.
    packed: Option<Value<'py>>,
}

/// Makes the readings of the nodes that a [`Search`] found.
struct Assembly<'a, 'b, 'py> {
    graph: &'a Graph,
    grammar: &'a LarkGrammar,
    builder: &'a mut Builder<'b, 'py>,
    leaves: Leaves<'a, 'py>,
    make_ambiguous: &'a Bound<'py, PyAny>,
    readings: HashMap<NodeId, Readings<'py>>,
    /// The readings under each `_ambig` node, by its address, which its `packed` value keeps valid.
    unpacked: HashMap<usize, Readings<'py>>,
}

pub(super) fn build<'py>(
    graph: &Graph,
    grammar: &LarkGrammar,
    builder: &mut Builder<'_, 'py>,
    leaves: Leaves<'_, 'py>,
    make_ambiguous: &Bound<'py, PyAny>,
) -> PyResult<Value<'py>> {
    let mut search = Search {
        graph,
        grammar: &grammar.grammar,
        finished: Vec::new(),
        priorities: HashMap::new(),
    };
    search.run(builder.py)?;
    // Readings are dropped after their last use, or each prefix of a long list would stay.
    let mut last_parents = HashMap::new();
    for (node, expansions) in &search.finished {
        last_parents.extend(expansions.iter().flat_map(|it| &it.children).map(|&it| (it, *node)));
    }
    builder.shares_values = true;
    let mut assembly = Assembly {
        graph,
        grammar,
        builder,
        leaves,
        make_ambiguous,
        readings: HashMap::new(),
        unpacked: HashMap::new(),
    };
    for (node, expansions) in &search.finished {
        let mut values = Vec::new();
        expansions.iter().try_for_each(|it| assembly.add_readings(it, &mut values))?;
        assembly.readings.insert(*node, Readings { values, packed: None });
        for child in expansions.iter().flat_map(|it| &it.children) {
            if last_parents[child] == *node {
                assembly.readings.remove(child);
            }
        }
    }
    assembly.packed(graph.root())
}

impl Search<'_> {
    fn run(&mut self, py: Python<'_>) -> PyResult<()> {
        let mut is_on_path = vec![false; self.graph.ids().len()];
        is_on_path[self.graph.root().index()] = true;
        let mut path = vec![self.visit(self.graph.root())];
        while let Some(top) = path.last_mut() {
            py.check_signals()?;
            if let Some(child) = top.pending.pop() {
                if !is_on_path[child.index()] && self.priority(child).is_none() {
                    is_on_path[child.index()] = true;
                    path.push(self.visit(child));
                }
            } else if let Some(visit) = path.pop() {
                is_on_path[visit.node.index()] = false;
                self.finish(visit);
            }
        }
        Ok(())
    }

    fn visit(&self, node: NodeId) -> Visit {
        let mut expansions = Vec::new();
        for family in self.graph.families(node) {
            let halves = [family.right, family.left].into_iter().flatten().collect();
            for children in self.sequences(halves) {
                expansions.push(Expansion { rule: family.rule, children, priority: 0 });
            }
        }
        let pending = expansions.iter().flat_map(|it| &it.children).rev().copied().collect();
        Visit { node, expansions, pending }
    }

    /// The sequences of symbols and tokens that some nodes stand for, given from right to left.
    /// The forest has at most two children in a family, and puts the rest into part nodes.
    fn sequences(&self, reversed: Vec<NodeId>) -> Vec<Vec<NodeId>> {
        let mut sequences = Vec::new();
        let mut unfinished = vec![(Vec::new(), reversed)];
        while let Some((mut done, mut rest)) = unfinished.pop() {
            let Some(next) = rest.pop() else {
                sequences.push(done);
                continue;
            };
            match self.graph.node(next).kind {
                NodeKind::Part => {
                    for family in self.graph.families(next) {
                        let halves = [family.right, family.left].into_iter().flatten();
                        unfinished
                            .push((done.clone(), rest.iter().copied().chain(halves).collect()));
                    }
                    continue;
                }
                NodeKind::Symbol(_) | NodeKind::Token(_) => done.push(next),
                NodeKind::Final(_) => {}
            }
            unfinished.push((done, rest));
        }
        sequences
    }

    /// Keeps the expansions whose children are all finished, which those on a cycle are not, in
    /// Lark's order. A node that is left with none is searched again if another path comes to it.
    fn finish(&mut self, mut visit: Visit) {
        visit.expansions.retain_mut(|expansion| {
            let own = expansion.rule.map_or(0, |rule| self.grammar.rule(rule).info().priority);
            let below: Option<i64> = expansion.children.iter().map(|&it| self.priority(it)).sum();
            expansion.priority = i64::from(own) + below.unwrap_or(0);
            below.is_some()
        });
        // This is the order in which `Parser::tree` prefers them, and for the same reasons.
        visit.expansions.sort_by_cached_key(|expansion| {
            let starts = expansion.children.iter().rev().map(|&child| {
                let node = self.graph.node(child);
                let start = match node.kind {
                    NodeKind::Token(index) => self.graph.tokens()[index as usize].span.start.into(),
                    _ => -i64::from(node.from),
                };
                (node.from == node.to, start)
            });
            let is_empty = expansion.children.is_empty();
            (is_empty, Reverse(expansion.priority), expansion.rule, starts.collect::<Vec<_>>())
        });
        if let Some(best) = visit.expansions.iter().map(|it| it.priority).max() {
            self.priorities.insert(visit.node, best);
            self.finished.push((visit.node, visit.expansions));
        }
    }

    /// The priority of a token or a finished node.
    fn priority(&self, node: NodeId) -> Option<i64> {
        let NodeKind::Token(index) = self.graph.node(node).kind else {
            return self.priorities.get(&node).copied();
        };
        let terminal = self.graph.tokens()[index as usize].terminal?;
        Some(self.grammar.terminal_info(terminal).priority.into())
    }
}

impl<'py> Assembly<'_, '_, 'py> {
    fn add_readings(
        &mut self,
        expansion: &Expansion,
        readings: &mut Vec<Value<'py>>,
    ) -> PyResult<()> {
        let Some(rule) = expansion.rule else {
            readings.extend(self.readings[&expansion.children[0]].values.iter().cloned());
            return Ok(());
        };
        let choices = expansion.children.iter().map(|&child| self.choices(rule, child));
        let choices: Vec<_> = choices.collect::<PyResult<_>>()?;
        // Counts through the combinations, with the last child changing fastest.
        let mut picks = vec![0; choices.len()];
        let mut children = Vec::new();
        loop {
            self.builder.py.check_signals()?;
            children.extend(choices.iter().zip(&picks).map(|(values, &pick)| values[pick].clone()));
            let value = self.builder.value_of_rule(rule, children.drain(..))?;
            // A rule that collapsed to an `_ambig` node has that node's readings.
            match value.as_object().and_then(|it| self.unpacked.get(&it.as_ptr().addr())) {
                Some(inner) => readings.extend(inner.values.iter().cloned()),
                None => readings.push(value),
            }
            let Some(turning) = (0..picks.len()).rfind(|&at| picks[at] + 1 < choices[at].len())
            else {
                return Ok(());
            };
            picks[turning] += 1;
            picks[turning + 1..].fill(0);
        }
    }

    /// The values that can stand for a child in a use of a rule.
    fn choices(&mut self, rule: RuleId, child: NodeId) -> PyResult<Vec<Value<'py>>> {
        let grammar = &self.grammar.grammar;
        match self.graph.node(child).kind {
            NodeKind::Token(index) => {
                let token = self.graph.tokens()[index as usize];
                let terminal = token.terminal.expect("a token in a parse has a terminal");
                Ok(vec![(self.leaves)(self.builder, terminal, token.span)?])
            }
            // Lark also multiplies out every child of a rule that keeps all its tokens.
            NodeKind::Symbol(symbol)
                if grammar.nonterminal_info(symbol).inline
                    || self
                        .grammar
                        .keeping_tokens
                        .binary_search(&grammar.rule(rule).lhs())
                        .is_ok() =>
            {
                Ok(self.readings[&child].values.clone())
            }
            _ => Ok(vec![self.packed(child)?]),
        }
    }

    /// A node's only reading, or the `_ambig` node of its readings.
    fn packed(&mut self, node: NodeId) -> PyResult<Value<'py>> {
        let readings = self.readings.get_mut(&node).expect("children come before their parents");
        if let ([only], _) | (_, Some(only)) = (&readings.values[..], &readings.packed) {
            return Ok(only.clone());
        }
        let objects = readings.values.iter().map(|value| self.builder.object_of(value.clone()));
        let tree = self.make_ambiguous.call1((objects.collect::<PyResult<Vec<_>>>()?,))?;
        let address = tree.as_ptr().addr();
        let packed = self.builder.value_of_object(tree)?;
        readings.packed = Some(packed.clone());
        let values = readings.values.clone();
        self.unpacked.insert(address, Readings { values, packed: Some(packed.clone()) });
        Ok(packed)
    }
}
