//! Forests as text.

use std::io::Write;

use aglr_forest::engine::Meter;
use aglr_forest::{Drit, Forest, NodeId, NodeKind};
use aglr_grammar::{Budget, Grammar};
use aglr_input::Token;

use super::view::Packed;
use crate::error::Error;
use crate::escape::{push_number, push_quoted, push_word};

/// One node can have millions of alternatives, so its text is handed on in pieces of this size.
const PIECE: usize = 1 << 15;

/// Writes the forest as a grammar of its one input, with a line for each nonterminal and span.
///
/// ```text
/// D_0_1: The.
/// N_1_2: boy.
/// NP_0_2 = D_0_1 N_1_2.
/// VP_2_8 = V_2_3 NP_3_8 | VP_2_5 PP_5_8.
/// ```
///
/// This is the listing of the comp.compilers post "The Tomita Parsing Algorithm (LR(k) with
/// Dynamic Programming)" of 1993, with `_` between the positions. A helper symbol shows only where
/// it is itself ambiguous. If precedence or pruning leaves several nodes with one symbol and span,
/// primes tell them apart. Under a feature grammar they do too, and a comment after each line gives
/// the features that all the node's trees have.
///
/// # Errors
///
/// Fails if the budget runs out or `out` cannot be written.
pub fn write_listing(
    forest: &Forest<'_>,
    mut out: impl Write,
    budget: &Budget,
) -> Result<(), Error> {
    let mut packed = Packed::new(forest, budget)?;
    let order = packed.order()?;
    let graph = packed.graph;
    let primes = primes(&packed, &order);
    let push_name = |line: &mut String, packed: &Packed<'_>, id: NodeId| {
        push_word(line, packed.name(id));
        for position in [graph.node(id).from, graph.node(id).to] {
            line.push('_');
            push_number(line, position);
        }
        line.extend(std::iter::repeat_n('\'', primes[id.index()] as usize));
    };
    let mut line = String::new();
    for &id in &order {
        let alternatives = packed.alternatives(id)?;
        let is_word = |children: &[NodeId]| matches!(children, &[c] if token(&packed, c).is_some());
        let lexical = alternatives.iter().all(|(_, children)| is_word(children));
        line.clear();
        push_name(&mut line, &packed, id);
        line.push_str(if lexical { ":" } else { " =" });
        for (index, (_, children)) in alternatives.iter().enumerate() {
            line.push_str(if index > 0 && !lexical { " |" } else { "" });
            line.push_str(if children.is_empty() { " " } else { "" });
            for &child in children {
                line.push(' ');
                match token(&packed, child) {
                    Some(token) => push_token(&mut line, forest, token, lexical),
                    None => push_name(&mut line, &packed, child),
                }
            }
            hand_on(&mut line, &mut out, budget)?;
        }
        line.push('.');
        line.extend(packed.features(id).into_iter().flat_map(|label| ["  # ", label]));
        line.push('\n');
        out.write_all(line.as_bytes())?;
    }
    Ok(())
}

/// Writes the nodes of [`write_listing`] as one line of JSON, without a newline.
///
/// The object has `roots`, a list of ids, and `nodes`. A node has `id` (its index), `symbol`,
/// `from`, `to` and `families`, and under a feature grammar `label`. A family has `rule` and `children`. A child is `{"node": id}`, or a
/// token with `terminal`, `text`, `from` and `to`.
///
/// # Errors
///
/// Fails if the budget runs out or `out` cannot be written.
pub fn write_json(forest: &Forest<'_>, mut out: impl Write, budget: &Budget) -> Result<(), Error> {
    let mut packed = Packed::new(forest, budget)?;
    let order = packed.order()?;
    let mut numbers = vec![0; packed.graph.ids().len()];
    order.iter().zip(0..).for_each(|(id, number)| numbers[id.index()] = number);

    let mut text = String::from("{\"roots\":");
    push_list(&mut text, packed.roots()?, |text, root| push_number(text, numbers[root.index()]));
    text.push_str(",\"nodes\":[");
    for (&id, number) in order.iter().zip(0..) {
        text.push_str(if number == 0 { "{\"id\":" } else { ",{\"id\":" });
        push_number(&mut text, number);
        text.push_str(",\"symbol\":");
        push_name_and_span(&mut text, &packed, id);
        if let Some(label) = packed.features(id) {
            text.push_str(",\"label\":");
            push_quoted(&mut text, label);
        }
        text.push_str(",\"families\":[");
        for (index, (rule, children)) in packed.alternatives(id)?.iter().enumerate() {
            let text = &mut text;
            let rule = forest.grammar().rule(rule.expect("a nonterminal's family has a rule"));
            text.push_str(if index == 0 { "{\"rule\":" } else { ",{\"rule\":" });
            push_quoted(text, &rule.to_string());
            text.push_str(",\"children\":");
            push_list(text, children, |text, &child| {
                if let Some(token) = token(&packed, child) {
                    text.push_str("{\"text\":");
                    push_quoted(text, &forest.text()[token.span.range()]);
                    text.push_str(",\"terminal\":");
                    push_name_and_span(text, &packed, child);
                } else {
                    text.push_str("{\"node\":");
                    push_number(text, numbers[child.index()]);
                }
                text.push('}');
            });
            text.push('}');
            hand_on(text, &mut out, budget)?;
        }
        text.push_str("]}");
        out.write_all(text.as_bytes())?;
        text.clear();
    }
    Ok(out.write_all(b"]}")?)
}

/// Writes the drit sets, in the notation of Tanaka, Suresh and Yamada's paper on ancestors tables:
/// `[A → α · β, j]` in `R_i` says that β covers the input from `i` to `j`.
///
/// ```text
/// R_0 = { [NP → · n, 1],
///         [S → · NP VP, 2] }
/// ```
///
/// # Errors
///
/// Fails with [`Error::NoDrits`] if the forest's engine keeps none, and also if the budget runs out
/// or `out` cannot be written.
pub fn write_drits(forest: &Forest<'_>, mut out: impl Write, budget: &Budget) -> Result<(), Error> {
    let sets = forest.drit_sets(budget).ok_or(Error::NoDrits)??;
    let mut line = String::new();
    let mut meter = Meter::default();
    for set in sets.iter().filter(|set| !set.is_empty()) {
        let head = format!("R_{} = {{ ", set[0].from);
        let margin = " ".repeat(head.len());
        for (index, drit) in set.iter().enumerate() {
            if meter.tick() {
                budget.check(0)?;
            }
            line.clone_from(if index == 0 { &head } else { &margin });
            push_drit(&mut line, forest.grammar(), drit);
            line.push_str(if index + 1 == set.len() { " }\n" } else { ",\n" });
            meter.add(line.len() / 32);
            out.write_all(line.as_bytes())?;
        }
    }
    Ok(())
}

/// Writes the text out once it is long enough.
#[inline]
fn hand_on(text: &mut String, out: &mut impl Write, budget: &Budget) -> Result<(), Error> {
    if text.len() >= PIECE {
        budget.check(0)?;
        out.write_all(text.as_bytes())?;
        text.clear();
    }
    Ok(())
}

fn push_drit(line: &mut String, grammar: &Grammar, drit: &Drit) {
    let rule = grammar.rule(drit.rule);
    let mut names: Vec<&str> = rule.rhs().iter().map(|&symbol| grammar.name(symbol)).collect();
    names.insert(drit.dot as usize, "·");
    line.push('[');
    push_word(line, grammar.name(rule.lhs()));
    line.push_str(" →");
    for name in names {
        line.push(' ');
        push_word(line, name);
    }
    line.push_str(", ");
    push_number(line, drit.to);
    line.push(']');
}

/// For each node, how many earlier nodes have the same name and span.
fn primes(packed: &Packed<'_>, order: &[NodeId]) -> Vec<u32> {
    let span = |id: NodeId| (packed.graph.node(id).from, packed.graph.node(id).to);
    let compare = |&a: &NodeId, &b: &NodeId| {
        span(a).cmp(&span(b)).then_with(|| packed.name(a).cmp(packed.name(b)))
    };
    let mut sorted = order.to_vec();
    let mut primes = vec![0; packed.graph.ids().len()];
    sorted.sort_by(compare);
    for twins in sorted.chunk_by(|a, b| compare(a, b).is_eq()) {
        twins.iter().zip(0..).for_each(|(id, earlier)| primes[id.index()] = earlier);
    }
    primes
}

fn token<'a>(packed: &Packed<'a>, id: NodeId) -> Option<&'a Token> {
    match packed.graph.node(id).kind {
        NodeKind::Token(index) => Some(&packed.graph.tokens()[index as usize]),
        _ => None,
    }
}

/// Among nonterminals a word is always quoted; in a list of words only where it must be.
fn push_token(line: &mut String, forest: &Forest<'_>, token: &Token, lexical: bool) {
    let word = &forest.text()[token.span.range()];
    let quoted = token.terminal.is_some_and(|t| forest.grammar().terminal_info(t).quoted);
    let plain = word.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '\''));
    if lexical && plain && !quoted { push_word(line, word) } else { push_quoted(line, word) }
}

fn push_name_and_span(text: &mut String, packed: &Packed<'_>, id: NodeId) {
    push_quoted(text, packed.name(id));
    text.push_str(",\"from\":");
    push_number(text, packed.graph.node(id).from);
    text.push_str(",\"to\":");
    push_number(text, packed.graph.node(id).to);
}

fn push_list<T>(
    text: &mut String,
    items: impl IntoIterator<Item = T>,
    mut push: impl FnMut(&mut String, T),
) {
    text.push('[');
    for (index, item) in items.into_iter().enumerate() {
        text.push_str(if index > 0 { "," } else { "" });
        push(text, item);
    }
    text.push(']');
}
