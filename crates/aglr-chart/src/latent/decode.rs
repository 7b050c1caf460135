//! The tree whose rules have the greatest product of posteriors, and a derivation of it.

use aglr_forest::derivation::{Derivation, Writer};
use aglr_grammar::{Budget, LimitError, RuleId};
use aglr_input::{Lattice, Token};

use super::model::{Model, SplitRule};
use super::pruned::{Pruned, Root};

/// The product over the components of the posteriors of each edge, and of each item as a tag.
#[derive(Debug)]
pub(super) struct Products {
    pub(super) edges: Vec<f64>,
    pub(super) tags: Vec<f64>,
}

/// A node of the chosen tree.
struct Node {
    item: usize,
    /// The base rule, unless it is the tag of a word.
    rule: Option<u32>,
    /// Places in the list of nodes.
    children: [Option<usize>; 2],
}

/// The best derivation of a node's subtree from one subcategory.
#[derive(Clone, Copy)]
struct Labelling<'a> {
    score: f64,
    rule: RuleId,
    children: [u8; 2],
    token: Option<&'a Token>,
}

/// The first component's best derivation of the max-rule tree. Smoothing lets every subcategory use
/// every rule of its category, so there is one unless the grammar was edited.
pub(super) fn best_derivation(
    model: &Model,
    graph: &Pruned,
    products: &Products,
    input: &Lattice<'_>,
    budget: &Budget,
) -> Result<Option<Derivation>, LimitError> {
    let Some((root, nodes)) = max_rule_tree(graph, products) else { return Ok(None) };
    let labellings = label(model, graph, input, &nodes);
    let mut out = Writer::new((0, 0));
    out.weigh(root.log_weight);
    while let Some((place, subcategory)) = out.next_node(budget, || 0)? {
        let Some(labelling) = labellings[place][usize::from(subcategory)] else { return Ok(None) };
        if place == 0 {
            out.rule(model.components[0].start_rule);
        }
        out.rule(labelling.rule);
        match labelling.token {
            Some(token) => out.token(token),
            None => {
                out.children((0..2).filter_map(|side| {
                    Some((nodes[place].children[side]?, labelling.children[side]))
                }))
            }
        }
    }
    Ok(Some(out.finish()))
}

/// Viterbi's algorithm with the posteriors as weights. A node comes before its children.
fn max_rule_tree(graph: &Pruned, products: &Products) -> Option<(Root, Vec<Node>)> {
    let mut scores: Vec<f64> = products.tags.iter().map(|product| product.ln()).collect();
    let mut best_edges = vec![None; scores.len()];
    let mut relax = |number: usize| {
        let edge = graph.edges[number];
        let children =
            scores[edge.left as usize] + edge.right.map_or(0.0, |it| scores[it as usize]);
        // No posterior is above 1, so a cycle of unary rules is never an improvement.
        let is_better = children > scores[edge.parent as usize] && {
            let score = children + products.edges[number].ln();
            let is_better = score > scores[edge.parent as usize];
            scores[edge.parent as usize] = scores[edge.parent as usize].max(score);
            is_better
        };
        if is_better {
            best_edges[edge.parent as usize] = Some(edge);
        }
        is_better
    };
    for span in &graph.spans {
        span.binary.clone().for_each(|edge| _ = relax(edge));
        while span.unary.clone().filter(|&edge| relax(edge)).count() > 0 {}
    }
    // The posteriors have the weights of the endings in them already.
    let roots = graph.roots.iter().filter(|root| scores[root.item] > f64::NEG_INFINITY);
    let root = *roots.max_by(|a, b| {
        scores[a.item].total_cmp(&scores[b.item]).then(a.log_weight.total_cmp(&b.log_weight))
    })?;

    let leaf = |item| Node { item, rule: None, children: [None; 2] };
    let mut nodes = vec![leaf(root.item)];
    let mut place = 0;
    while place < nodes.len() {
        if let Some(edge) = best_edges[nodes[place].item] {
            nodes[place].rule = Some(edge.rule);
            for (side, child) in [edge.left].into_iter().chain(edge.right).enumerate() {
                nodes[place].children[side] = Some(nodes.len());
                nodes.push(leaf(child as usize));
            }
        }
        place += 1;
    }
    Some((root, nodes))
}

/// For each node of the tree and each of its subcategories, the best rule as written.
fn label<'a>(
    model: &Model,
    graph: &Pruned,
    input: &'a Lattice<'_>,
    nodes: &[Node],
) -> Vec<Vec<Option<Labelling<'a>>>> {
    let component = &model.components[0];
    let log_weights = model.grammar.log_weights();
    let mut labellings: Vec<Vec<Option<Labelling<'a>>>> = vec![Vec::new(); nodes.len()];
    for (place, node) in nodes.iter().enumerate().rev() {
        let item = graph.items[node.item];
        let mut best: Vec<Option<Labelling<'a>>> = vec![None; component.sizes[item.category]];
        let mut offer = |subcategory: u8, new: Labelling<'a>| {
            let old = &mut best[usize::from(subcategory)];
            if new.score > old.map_or(f64::NEG_INFINITY, |old| old.score) {
                *old = Some(new);
            }
        };
        if let Some(base) = node.rule {
            for &SplitRule { parent, children, id } in component.written.get(base as usize) {
                let below = |side: usize| match node.children[side] {
                    Some(child) => labellings[child][usize::from(children[side])]
                        .as_ref()
                        .map_or(f64::NEG_INFINITY, |it| it.score),
                    None => 0.0,
                };
                let score = log_weights[id.index()] + below(0) + below(1);
                offer(parent, Labelling { score, rule: id, children, token: None });
            }
        } else {
            for token in &input.tokens()[graph.spans[item.span].tokens.clone()] {
                let readings =
                    token.terminal.map_or(&[][..], |word| component.lexicon.get(word.index()));
                for reading in
                    readings.iter().filter(|it| usize::from(it.tag.category) == item.category)
                {
                    let score = token.log_weight + log_weights[reading.id.index()];
                    offer(
                        reading.tag.number,
                        Labelling { score, rule: reading.id, children: [0; 2], token: Some(token) },
                    );
                }
            }
        }
        labellings[place] = best;
    }
    labellings
}
