//! Trees and forests in Graphviz's DOT language.

use std::fmt;
use std::io::Write;

use aglr_forest::trace::DotString;
use aglr_forest::{Forest, NodeId, NodeKind};
use aglr_grammar::{Budget, RuleId};

use super::outline::{Kind, outline};
use crate::packed::Packed;
use crate::readings::Readings;
use crate::wording::{rule_with_line, word};
use crate::{Error, Tree};

const DEFAULTS: &str = "  ranksep=0.3;
  node [shape=plaintext, fontname=\"Helvetica\", width=0, height=0.3, margin=\"0.08,0.03\"];
  edge [arrowhead=none, color=\"#8c959f\"];";
const SYMBOL: &str = ", fontcolor=\"#0b5cad\"";
const AMBIGUOUS: &str = ", shape=box, style=\"rounded,filled\", color=\"#d4a72c\", \
                         fillcolor=\"#fff8c5\"";

/// The most readings that are spelled out for one node. A long rule can split in exponentially
/// many ways, so beyond this its alternatives share their parts.
const SPELLED_OUT: u64 = 32;

/// The tree as a Graphviz graph.
pub fn dot(tree: &Tree<'_>) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        writeln!(f, "digraph tree {{\n  ordering=out;\n{DEFAULTS}")?;
        for (index, label) in outline(tree).iter().enumerate() {
            let style = if label.kind == Kind::Symbol { SYMBOL } else { "" };
            writeln!(f, "  n{index} [label={}{style}];", DotString(&label.text))?;
            if index > 0 {
                writeln!(f, "  n{} -> n{index};", label.parent)?;
            }
        }
        f.write_str("}")
    })
}

/// Writes the forest as a Graphviz graph, with each constituent once.
///
/// An ambiguous node is a box, with a dot under it for each alternative. A `…` stands for children
/// that several alternatives share. It shows only for an ambiguous repetition or group, and where
/// a node has too many readings to spell them out.
///
/// # Errors
///
/// Fails if the budget runs out or `out` cannot be written.
pub fn write_forest_dot(
    forest: &Forest<'_>,
    mut out: impl Write,
    budget: &Budget,
) -> Result<(), Error> {
    let mut packed = Packed::new(forest, budget)?;
    let graph = packed.graph;
    let mut readings = Readings::new(graph, budget, |id| graph.node(id).kind == NodeKind::Part);
    writeln!(out, "digraph forest {{\n{DEFAULTS}")?;
    let mut pending = vec![graph.root()];
    let mut seen = vec![false; graph.ids().len()];
    seen[graph.root().index()] = true;
    let mut words = Vec::new();
    while let Some(id) = pending.pop() {
        budget.check(graph.bytes())?;
        let is_few = readings.count(id)?.to_u64().is_some_and(|count| count <= SPELLED_OUT);
        let alternatives: Vec<_> = if is_few {
            packed.alternatives(id)?.iter().map(|(rule, all)| (rule, all.to_vec())).collect()
        } else {
            let shown = |&child: &NodeId| !matches!(graph.node(child).kind, NodeKind::Final(_));
            let children = |pair: [Option<NodeId>; 2]| pair.into_iter().flatten().filter(shown);
            graph.families(id).map(|f| (f.rule, children([f.left, f.right]).collect())).collect()
        };
        write_node(&mut out, forest, &packed, id, &alternatives)?;
        for &child in alternatives.iter().flat_map(|(_, children)| children).rev() {
            match (std::mem::replace(&mut seen[child.index()], true), graph.node(child).kind) {
                (true, _) => {}
                (false, NodeKind::Token(index)) => {
                    words.push((graph.tokens()[index as usize], child));
                }
                (false, _) => pending.push(child),
            }
        }
    }
    words.sort_by_key(|(token, _)| (token.from, token.to, token.span.start));
    writeln!(out, "  {{\n    rank=sink;")?;
    for (index, &(token, id)) in words.iter().enumerate() {
        let mut label = word(&forest.text()[token.span.range()]);
        if forest.is_tagged() {
            label = format!("{}\n{label}", word(packed.name(id))).into();
        }
        writeln!(out, "    n{} [label={}];", id.index(), DotString(&label))?;
        if let Some((_, next)) = words.get(index + 1) {
            writeln!(out, "    n{} -> n{} [style=invis];", id.index(), next.index())?;
        }
    }
    Ok(writeln!(out, "  }}\n}}")?)
}

fn write_node(
    out: &mut impl Write,
    forest: &Forest<'_>,
    packed: &Packed<'_>,
    id: NodeId,
    alternatives: &[(Option<RuleId>, Vec<NodeId>)],
) -> Result<(), Error> {
    let node = packed.graph.node(id);
    let grammar = forest.grammar();
    let number = id.index();
    let label = match node.kind {
        NodeKind::Symbol(symbol) if !grammar.nonterminal_info(symbol).helper => {
            let name = packed.features(id).map_or_else(|| word(packed.name(id)), Into::into);
            format!("{name} {}–{}", node.from, node.to)
        }
        _ => "…".to_owned(),
    };
    let style = if alternatives.len() > 1 { AMBIGUOUS } else { "" };
    writeln!(out, "  n{number} [label={}{SYMBOL}{style}];", DotString(&label))?;
    for (index, (rule, children)) in alternatives.iter().enumerate() {
        let mut parent = format!("n{number}");
        if alternatives.len() > 1 {
            parent = format!("n{number}_{index}");
            let tip = rule.map_or_else(String::new, |rule| rule_with_line(grammar, rule));
            let point = "shape=point, width=0.09, height=0.09, color=\"#bf8700\"";
            writeln!(out, "  {parent} [{point}, tooltip={}];", DotString(&tip))?;
            writeln!(out, "  n{number} -> {parent} [color=\"#d4a72c\"];")?;
        }
        if children.is_empty() {
            writeln!(out, "  {parent}_e [label=\"ε\"];\n  {parent} -> {parent}_e;")?;
        }
        children.iter().try_for_each(|child| writeln!(out, "  {parent} -> n{};", child.index()))?;
    }
    Ok(())
}
