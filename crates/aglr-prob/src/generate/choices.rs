//! The rules that lead to a sentence, and what each of them costs.

use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::shortest::Hypergraph;
use aglr_grammar::{Grammar, Nonterminal, Rule, RuleId, Symbol, Terminal};
use rand::Rng;

/// The size of a tree. Fewer tokens come first, then fewer nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Size {
    pub(super) tokens: u64,
    pub(super) nodes: u64,
}

#[derive(Debug)]
pub(super) struct Choices {
    /// For each nonterminal, the rule at the top of its smallest tree.
    shortest: Vec<Option<RuleId>>,
    /// For each rule, the size of its smallest tree.
    sizes: Vec<Size>,
    /// For each rule, whether it can lead back to its left side and is not the shortest.
    detours: Vec<bool>,
    /// For each nonterminal, its rules that have a tree, with the running total of their weights.
    totals: Lists<(RuleId, f64)>,
}

impl Size {
    pub(super) fn is_within(self, most: Size) -> bool {
        self.tokens <= most.tokens && self.nodes <= most.nodes
    }

    fn plus(self, other: Size) -> Size {
        let tokens = self.tokens.saturating_add(other.tokens);
        Size { tokens, nodes: self.nodes.saturating_add(other.nodes) }
    }
}

impl Choices {
    pub(super) fn new(grammar: &Grammar, can_spell: impl Fn(Terminal) -> bool) -> Self {
        let usable = |rule: &Rule<'_>| {
            rule.weight() > 0.0 && rule.rhs().iter().filter_map(|s| s.terminal()).all(&can_spell)
        };
        let mut rules: Vec<Rule<'_>> = grammar.rules().filter(usable).collect();
        let (shortest, sizes) = smallest_trees(grammar, &rules);
        rules.retain(|&rule| children(rule).all(|child| shortest[child].is_some()));

        let by_lhs = Lists::group(shortest.len(), rules.iter().map(|r| (r.lhs().index(), r.id())));
        let mut totals = Lists::default();
        for ids in by_lhs.iter() {
            // Dividing by the largest weight keeps the total finite.
            let largest = ids.iter().map(|&id| grammar.rule(id).weight()).fold(0.0, f64::max);
            totals.push(ids.iter().scan(0.0, |total, &id| {
                *total += grammar.rule(id).weight() / largest;
                Some((id, *total))
            }));
        }
        Choices { detours: detours(grammar, &rules, &shortest), shortest, sizes, totals }
    }

    pub(super) fn shortest(&self, lhs: Nonterminal) -> Option<RuleId> {
        self.shortest[lhs.index()]
    }

    /// The size of the nonterminal's smallest tree, if it has any.
    pub(super) fn least(&self, lhs: Nonterminal) -> Option<Size> {
        self.shortest(lhs).map(|rule| self.sizes[rule.index()])
    }

    /// The size of a tree once a smallest tree of `lhs` in it gives way to a smallest of `rule`.
    pub(super) fn grown(&self, tree: Size, lhs: Nonterminal, rule: RuleId) -> Size {
        let old = self.least(lhs).expect("a nonterminal in a tree has a tree");
        let rest = Size { tokens: tree.tokens - old.tokens, nodes: tree.nodes - old.nodes };
        rest.plus(self.sizes[rule.index()])
    }

    /// The rules of a nonterminal that have a tree.
    pub(super) fn rules(&self, lhs: Nonterminal) -> impl Iterator<Item = RuleId> {
        self.totals.get(lhs.index()).iter().map(|&(rule, _)| rule)
    }

    pub(super) fn is_detour(&self, rule: RuleId) -> bool {
        self.detours[rule.index()]
    }

    /// A rule of a nonterminal that has a tree, by weight.
    pub(super) fn draw(&self, lhs: Nonterminal, random: &mut impl Rng) -> RuleId {
        let totals = self.totals.get(lhs.index());
        let last = totals.len() - 1;
        let point = random.random::<f64>() * totals[last].1;
        totals[totals[..last].partition_point(|&(_, total)| total <= point)].0
    }
}

fn children(rule: Rule<'_>) -> impl Iterator<Item = usize> + Clone {
    rule.rhs().iter().copied().filter_map(Symbol::nonterminal).map(Nonterminal::index)
}

/// Each nonterminal's shortest rule, and the size of each rule's smallest tree.
fn smallest_trees(grammar: &Grammar, rules: &[Rule<'_>]) -> (Vec<Option<RuleId>>, Vec<Size>) {
    let mut graph = Hypergraph::new(grammar.nonterminals().len());
    for &rule in rules {
        let tokens = (rule.rhs().len() - children(rule).count()) as u64;
        graph.add(rule.lhs().index(), Size { tokens, nodes: tokens + 1 }, children(rule));
    }
    let found = graph.shortest(Size::plus);
    let shortest = |lhs: Nonterminal| found.edge(lhs.index()).map(|edge| rules[edge].id());
    // A rule without a tree is never chosen, so its size is never read.
    let mut sizes = vec![Size { tokens: 0, nodes: 0 }; grammar.rules().len()];
    for (edge, rule) in rules.iter().enumerate() {
        if let Some(size) = found.edge_cost(edge) {
            sizes[rule.id().index()] = size;
        }
    }
    (grammar.nonterminals().map(shortest).collect(), sizes)
}

fn detours(grammar: &Grammar, rules: &[Rule<'_>], shortest: &[Option<RuleId>]) -> Vec<bool> {
    let edges = rules.iter().flat_map(|&r| children(r).map(move |c| (r.lhs().index(), c as u32)));
    let mut component = vec![0; shortest.len()];
    for (index, members) in Components::of(&Lists::group(shortest.len(), edges)).iter().enumerate()
    {
        members.iter().for_each(|&member| component[member as usize] = index);
    }
    let is_detour = |rule: Rule<'_>| {
        let lhs = rule.lhs().index();
        shortest[lhs] != Some(rule.id()) && children(rule).any(|c| component[c] == component[lhs])
    };
    grammar.rules().map(is_detour).collect()
}
