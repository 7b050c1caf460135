//! The forest as a page on which a person can switch between readings.
//!
//! The page holds the graph as it is stored, with its splits as lists to be joined, so it takes
//! quadratic space wherever the graph does. `page/forest.js` reads what is written here.

use std::collections::BTreeSet;
use std::io::{self, Write};

use aglr_forest::graph::{Bundle, Link};
use aglr_forest::{Family, Forest, Graph, NodeId, NodeKind};
use aglr_grammar::{Budget, InputKind, RuleId};
use serde_json::{Value, json};

use crate::best::{Best, Score};
use crate::packed::node_labels;
use crate::readings::FirstFamilies;
use crate::wording::rule_text;
use crate::{Error, count};

const HEAD: &str = concat!(
    include_str!("page/page.html"),
    "<style>\n",
    include_str!("page/page.css"),
    "</style>\n<script type=\"application/json\" id=\"data\">"
);
const TAIL: &str = concat!(
    "</script>\n<script>\n",
    include_str!("page/forest.js"),
    include_str!("page/picture.js"),
    include_str!("page/page.js"),
    "</script>\n"
);

/// Writes one HTML page that needs no other file and no network.
///
/// It shows the [`best`](crate::best) tree. A click on an ambiguous node, or an arrow key, moves
/// on to that node's next reading, so every tree can be reached however many there are.
///
/// # Errors
///
/// Fails if the budget runs out or `out` cannot be written.
pub fn write_forest_html(
    forest: &Forest<'_>,
    mut out: impl Write,
    budget: &Budget,
) -> Result<(), Error> {
    let graph = forest.graph(budget)?;
    let trees = count(forest, budget)?;
    let mut best = match forest.is_weighted() {
        false => None,
        true => match Best::new(forest, Score::Weight(forest.grammar().clone()), budget) {
            Err(Error::NoBest) => None,
            best => Some(best?),
        },
    };
    let first_families = FirstFamilies::new(graph, budget)?;
    let mut rules = BTreeSet::new();
    write!(out, "{HEAD}{{\"root\":{},\"nodes\":[", graph.root().index())?;
    for id in graph.ids() {
        budget.check(graph.bytes())?;
        let has_choice = graph.families(id).nth(1).is_some();
        let start = match &mut best {
            _ if !has_choice => None,
            Some(best) => Some(best.family(graph, id)),
            None => first_families.family(id),
        };
        out.write_all(if id.index() > 0 { b"," } else { b"" })?;
        write_json(&mut out, &node(forest, graph, id, start, &mut rules))?;
    }
    out.write_all(b"],\"links\":[")?;
    for (index, link) in graph.links().iter().enumerate() {
        if index % 8192 == 0 {
            budget.check(0)?;
        }
        write!(out, "{}{},{}", if index > 0 { "," } else { "" }, link.at, link.node)?;
    }
    out.write_all(b"],\"about\":{\"rules\":{")?;
    for (index, id) in rules.into_iter().enumerate() {
        budget.check(0)?;
        write!(out, "{}\"{}\":", if index > 0 { "," } else { "" }, id.index())?;
        write_json(&mut out, &rule(forest, id))?;
    }
    out.write_all(b"}")?;
    let about = [
        ("labels", json!(node_labels(graph, forest.grammar(), budget)?)),
        ("text", json!(&**forest.text())),
        ("words", json!(forest.grammar().input_kind() == InputKind::Words)),
        ("start", json!(forest.grammar().name(forest.grammar().start()))),
        ("trees", json!(trees.to_string())),
    ];
    for (name, value) in about {
        write!(out, ",\"{name}\":")?;
        write_json(&mut out, &value)?;
    }
    Ok(write!(out, "}}}}{TAIL}")?)
}

/// A node as `[kind, from, to, …]`. A token goes on with its bytes and its tag. A node with
/// families goes on with the one to start from, if there is a choice, and then its bundles.
fn node(
    forest: &Forest<'_>,
    graph: &Graph,
    id: NodeId,
    start: Option<Family>,
    rules: &mut BTreeSet<RuleId>,
) -> Value {
    let node = graph.node(id);
    let grammar = forest.grammar();
    // The kinds are token, end, part, symbol, inlined symbol with a choice, and inlined symbol.
    let kind = match node.kind {
        NodeKind::Token(index) => {
            let token = graph.tokens()[index as usize];
            let tag = token.terminal.filter(|_| forest.is_tagged()).map(|tag| grammar.name(tag));
            return json!(["t", node.from, node.to, token.span.start, token.span.end, tag]);
        }
        NodeKind::Final(_) => return json!(["e", node.from, node.to]),
        NodeKind::Part => "p",
        NodeKind::Symbol(symbol) if !grammar.nonterminal_info(symbol).inline => "s",
        // On a cycle, an inlined node keeps its own choice, or its parent's could not be counted.
        NodeKind::Symbol(symbol) if symbol == grammar.start() || is_on_cycle(graph, id) => "c",
        NodeKind::Symbol(_) => "i",
    };
    let mut number = |rule: Option<RuleId>| {
        rules.extend(rule);
        rule.map_or(-1, |rule| rule.index() as i64)
    };
    let child = |id: Option<NodeId>| id.map_or(-1, |id| id.index() as i64);
    let offset = |list: &[Link]| list.first().and_then(|link| graph.links().element_offset(link));
    let mut bundle = |bundle| match bundle {
        Bundle::One(Family { rule, left, right }) => {
            json!([number(rule), child(left), child(right)])
        }
        Bundle::Many(rule, pairs) => {
            let (left, right) = pairs.lists();
            json!([number(rule), offset(left), left.len(), offset(right), right.len()])
        }
    };
    let start = start.map_or(json!(0), |family| bundle(Bundle::One(family)));
    let head = [json!(kind), json!(node.from), json!(node.to), start];
    head.into_iter().chain(graph.bundles(id).map(bundle)).collect()
}

fn rule(forest: &Forest<'_>, id: RuleId) -> Value {
    let rule = forest.grammar().rule(id);
    let info = rule.info();
    json!({
        "label": rule.label(),
        "helper": forest.grammar().nonterminal_info(rule.lhs()).helper,
        "text": rule_text(forest.grammar(), id),
        "line": info.line,
        "weight": info.weight,
        "collapse": info.collapse,
        "dropped": &*info.dropped,
    })
}

fn is_on_cycle(graph: &Graph, id: NodeId) -> bool {
    let first = graph.cycles().partition_point(|cycle| cycle.end <= id.index());
    graph.cycles().get(first).is_some_and(|cycle| cycle.contains(&id.index()))
}

/// Without a `<`, nothing in a script element can end it or open a comment.
fn write_json(out: &mut impl Write, value: &Value) -> io::Result<()> {
    out.write_all(value.to_string().replace('<', "\\u003c").as_bytes())
}
