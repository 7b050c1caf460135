//! Parsing by the definition: try every rule on every span in every way.
//!
//! It shares no code with the engines, and reads the rules as written, not the backbone. A fixed
//! point finds every symbol over every span; the parses are then read from the root down.

use std::collections::{BTreeMap, BTreeSet};

use aglr_grammar::{Grammar, RuleId, Symbol, Terminal};

/// A symbol with its span.
pub(crate) type Constituent = (Symbol, usize, usize);

/// For each nonterminal in some parse, its rules with their children.
pub(crate) type Families = BTreeMap<Constituent, BTreeSet<(RuleId, Vec<Constituent>)>>;

/// All parses of one short sentence.
#[derive(Debug)]
pub struct Reference<'g> {
    grammar: &'g Grammar,
    root: Constituent,
    families: Families,
}

/// One parse.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    /// The tree in brackets, as `(S a (A))`.
    pub text: String,
    /// The rules used, in preorder, each with its span.
    pub rules: Vec<(RuleId, usize, usize)>,
    /// The product of their weights.
    pub weight: f64,
}

impl<'g> Reference<'g> {
    /// Parses a sentence.
    pub fn new(grammar: &'g Grammar, words: &[Terminal]) -> Self {
        let known = constituents(grammar, words, false);
        let root = (grammar.start().into(), 0, words.len());
        let mut families = Families::new();
        let mut pending = Vec::from_iter(known.get(&root).copied());
        while let Some(node @ (symbol, from, to)) = pending.pop() {
            let Some(lhs) = symbol.nonterminal().filter(|_| !families.contains_key(&node)) else {
                continue;
            };
            let ways = grammar.rules_of(lhs).flat_map(|rule| {
                splits(&known, rule.rhs(), from, to)
                    .into_iter()
                    .map(move |children| (rule.id(), children))
            });
            let ways = families.entry(node).or_insert(ways.collect());
            pending.extend(ways.iter().flat_map(|(_, children)| children));
        }
        Reference { grammar, root, families }
    }

    /// Whether there is a parse.
    pub fn accepted(&self) -> bool {
        !self.families.is_empty()
    }

    /// The number of parses, or `None` for infinitely many.
    pub fn count(&self) -> Option<u128> {
        self.count_below(self.root, &mut BTreeMap::new())
    }

    /// The parses in which no node has the same symbol and span as `repeats` of its ancestors.
    /// With 1, these are all parses if they are finitely many.
    pub fn trees(&self, repeats: usize) -> Vec<Tree> {
        self.trees_below(self.root, repeats, &mut Vec::new())
    }

    /// The nonterminals that occur in some parse, each with its rules and their children.
    pub fn families(&self) -> &Families {
        &self.families
    }

    fn count_below(
        &self,
        node: Constituent,
        memo: &mut BTreeMap<Constituent, Option<u128>>,
    ) -> Option<u128> {
        if node.0.terminal().is_some() {
            return Some(1);
        } else if let Some(&known) = memo.get(&node) {
            return known;
        }
        // A node that is met again while it is being counted lies on a cycle, and reads as infinite.
        memo.insert(node, None);
        let ways = self.families.get(&node).into_iter().flatten();
        let product = |children: &[Constituent], memo: &mut _| -> Option<u128> {
            children.iter().map(|&child| self.count_below(child, memo)).product()
        };
        let count = ways.map(|(_, children)| product(children, memo)).sum();
        memo.insert(node, count);
        count
    }

    fn trees_below(
        &self,
        node: Constituent,
        repeats: usize,
        above: &mut Vec<Constituent>,
    ) -> Vec<Tree> {
        let name = self.grammar.name(node.0);
        if node.0.terminal().is_some() {
            return vec![Tree { text: name.to_owned(), rules: Vec::new(), weight: 1.0 }];
        } else if above.iter().filter(|&&ancestor| ancestor == node).count() >= repeats {
            return Vec::new();
        }
        above.push(node);
        let mut trees = Vec::new();
        for (rule, children) in self.families.get(&node).into_iter().flatten() {
            let rules = vec![(*rule, node.1, node.2)];
            let weight = self.grammar.rule(*rule).weight();
            let mut partial = vec![Tree { text: format!("({name}"), rules, weight }];
            for &child in children {
                let subtrees = self.trees_below(child, repeats, above);
                let pairs =
                    partial.iter().flat_map(|left| subtrees.iter().map(move |right| (left, right)));
                let joined = pairs.map(|(left, right)| Tree {
                    text: format!("{} {}", left.text, right.text),
                    rules: [&left.rules[..], &right.rules].concat(),
                    weight: left.weight * right.weight,
                });
                partial = joined.collect();
            }
            trees.extend(partial.into_iter().map(|tree| Tree { text: tree.text + ")", ..tree }));
        }
        above.pop();
        trees
    }
}

/// Whether some sentence of the grammar begins with these words.
pub fn begins_sentence(grammar: &Grammar, words: &[Terminal]) -> bool {
    constituents(grammar, words, true).contains(&(grammar.start().into(), 0, words.len()))
}

/// Every symbol with every span that it derives. With `open_end`, any words may follow at no cost.
fn constituents(grammar: &Grammar, words: &[Terminal], open_end: bool) -> BTreeSet<Constituent> {
    let end = words.len();
    let mut known: BTreeSet<Constituent> =
        words.iter().enumerate().map(|(at, &word)| (word.into(), at, at + 1)).collect();
    known.extend(grammar.terminals().filter(|_| open_end).map(|word| (word.into(), end, end)));
    loop {
        let before = known.len();
        for (rule, from) in grammar.rules().flat_map(|rule| (0..=end).map(move |from| (rule, from)))
        {
            let ends = rule.rhs().iter().fold(BTreeSet::from([from]), |starts, &symbol| {
                let spans =
                    starts.iter().flat_map(|&at| known.range((symbol, at, at)..=(symbol, at, end)));
                spans.map(|span| span.2).collect()
            });
            known.extend(ends.into_iter().map(|to| (rule.lhs().into(), from, to)));
        }
        if known.len() == before {
            return known;
        }
    }
}

/// Every way in which the symbols can cover a span, one after the other.
fn splits(
    known: &BTreeSet<Constituent>,
    rhs: &[Symbol],
    from: usize,
    to: usize,
) -> Vec<Vec<Constituent>> {
    let Some((&first, rest)) = rhs.split_first() else {
        return if from == to { vec![Vec::new()] } else { Vec::new() };
    };
    let heads = known.range((first, from, from)..=(first, from, to));
    let with_tails = |&head: &Constituent| {
        splits(known, rest, head.2, to).into_iter().map(move |tail| [vec![head], tail].concat())
    };
    heads.flat_map(with_tails).collect()
}
