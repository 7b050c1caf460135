//! A grammar of subcategories, regrouped by category.

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, Nonterminal, RuleId, Symbol};
use hashbrown::HashMap;

use super::tensor::RuleTensor;

/// A table has an entry for each pair of categories.
const MAX_CATEGORIES: usize = 2000;

/// The category of the root of each component.
pub(super) const ROOT: usize = 0;

#[derive(Debug)]
pub(super) struct Model {
    pub(super) grammar: Grammar,
    /// For each category, the first of its subcategories, which has its label.
    pub(super) categories: Vec<Nonterminal>,
    pub(super) rules: Vec<BaseRule>,
    /// The binary rules by left child times the number of categories plus right child.
    pub(super) binary: Lists<u32>,
    /// The unary rules by child.
    pub(super) unary: Lists<u32>,
    pub(super) components: Vec<Component>,
}

/// A rule over categories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct BaseRule {
    pub(super) parent: usize,
    pub(super) left: usize,
    pub(super) right: Option<usize>,
}

/// One of the grammars whose product decides.
#[derive(Debug)]
pub(super) struct Component {
    /// The rule from the start symbol to its root.
    pub(super) start_rule: RuleId,
    /// The number of subcategories of each category.
    pub(super) sizes: Vec<usize>,
    /// By base rule.
    pub(super) tensors: Vec<RuleTensor>,
    /// By base rule, the rules as written.
    pub(super) written: Lists<SplitRule>,
    /// By terminal.
    pub(super) lexicon: Lists<Reading>,
}

/// A rule as written, by the numbers of its subcategories.
#[derive(Clone, Copy, Debug)]
pub(super) struct SplitRule {
    pub(super) parent: u8,
    pub(super) children: [u8; 2],
    pub(super) id: RuleId,
}

/// A rule that is one word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) tag: Subcategory,
    pub(super) weight: f64,
    pub(super) id: RuleId,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Subcategory {
    pub(super) category: u16,
    pub(super) number: u8,
}

/// The categories and base rules met so far, which all components share.
struct Draft<'g> {
    grammar: &'g Grammar,
    categories: Vec<Nonterminal>,
    /// By label, and by whether trees leave it out.
    category_numbers: HashMap<(&'g str, bool), usize>,
    rules: Vec<BaseRule>,
    rule_numbers: HashMap<BaseRule, usize>,
}

/// The root of each component with the rule that leads to it, if the grammar is marked as latent.
fn roots(grammar: &Grammar) -> Option<Vec<(RuleId, Nonterminal)>> {
    let roots = grammar.rules_of(grammar.start()).map(|rule| match rule.rhs() {
        &[Symbol::Nonterminal(root)]
            if grammar.name(root).starts_with("latent<")
                && grammar.nonterminal_info(root).inline =>
        {
            Some((rule.id(), root))
        }
        _ => None,
    });
    roots.collect::<Option<Vec<_>>>().filter(|roots| !roots.is_empty())
}

impl Model {
    pub(super) fn new(grammar: &Grammar) -> Option<Self> {
        let roots = roots(grammar)?;
        let mut draft = Draft {
            grammar,
            categories: vec![roots[0].1],
            category_numbers: HashMap::new(),
            rules: Vec::new(),
            rule_numbers: HashMap::new(),
        };
        let components = roots.into_iter().map(|(rule, root)| draft.component(rule, root));
        let components: Vec<_> = components.collect::<Option<_>>()?;
        let Draft { categories, rules, .. } = draft;
        // A product of posteriors needs every component to have an opinion on every rule.
        let is_whole = |it: &Component| {
            it.sizes.len() == categories.len()
                && it.tensors.len() == rules.len()
                && it.tensors.iter().all(|tensor| !tensor.pairs().is_empty())
        };
        if !components.iter().all(is_whole) {
            return None;
        }
        let count = categories.len();
        let numbered = rules.iter().zip(0u32..);
        let binary = numbered
            .clone()
            .filter_map(|(rule, number)| Some((rule.left * count + rule.right?, number)));
        let unary = numbered
            .filter(|(rule, _)| rule.right.is_none())
            .map(|(rule, number)| (rule.left, number));
        let binary = Lists::group(count * count, binary);
        let unary = Lists::group(count, unary);
        Some(Model { grammar: grammar.clone(), categories, rules, binary, unary, components })
    }
}

impl Draft<'_> {
    /// Collects all that a root reaches. It fails on a rule that is not one word, or one or two
    /// nonterminals.
    fn component(&mut self, start_rule: RuleId, root: Nonterminal) -> Option<Component> {
        let grammar = self.grammar;
        let mut sizes = vec![0; self.categories.len()];
        let mut known = vec![None; grammar.nonterminals().len()];
        sizes[ROOT] = 1;
        known[root.index()] = Some(Subcategory { category: ROOT as u16, number: 0 });
        let mut pending = vec![root];
        let mut written = Vec::new();
        let mut lexicon = Vec::new();
        while let Some(lhs) = pending.pop() {
            let parent = known[lhs.index()]?;
            for rule in grammar.rules_of(lhs) {
                if let [Symbol::Terminal(word)] = rule.rhs() {
                    lexicon.push((
                        word.index(),
                        Reading { tag: parent, weight: rule.weight(), id: rule.id() },
                    ));
                    continue;
                }
                let mut children = [None; 2];
                for (place, symbol) in rule.rhs().iter().enumerate() {
                    let child = symbol.nonterminal()?;
                    if known[child.index()].is_none() {
                        known[child.index()] = Some(self.subcategory(child, &mut sizes)?);
                        pending.push(child);
                    }
                    *children.get_mut(place)? = known[child.index()];
                }
                let [left, right] = children.map(|child| child.map(|it| usize::from(it.category)));
                let base = BaseRule { parent: parent.category.into(), left: left?, right };
                let base = *self.rule_numbers.entry(base).or_insert_with(|| {
                    self.rules.push(base);
                    self.rules.len() - 1
                });
                let children = children.map(|child| child.map_or(0, |it| it.number));
                written.push((base, SplitRule { parent: parent.number, children, id: rule.id() }));
            }
        }
        let written = Lists::group(self.rules.len(), written.iter().copied());
        let tensors = self.rules.iter().zip(written.iter()).map(|(base, rules)| {
            let mut pairs: Vec<_> = rules.iter().map(|rule| rule.children).collect();
            pairs.sort_unstable();
            pairs.dedup();
            let mut tensor = RuleTensor::new(sizes[base.parent], pairs);
            for rule in rules {
                let pair = tensor.pairs().partition_point(|&pair| pair < rule.children);
                tensor.row_mut(rule.parent.into())[pair] += grammar.rule(rule.id).weight() as f32;
            }
            tensor
        });
        let lexicon = Lists::group(grammar.terminals().len(), lexicon.iter().copied());
        Some(Component { start_rule, tensors: tensors.collect(), sizes, written, lexicon })
    }

    /// Gives a nonterminal the next number of its category, unless there are too many of either.
    fn subcategory(&mut self, symbol: Nonterminal, sizes: &mut Vec<usize>) -> Option<Subcategory> {
        let info = self.grammar.nonterminal_info(symbol);
        let label = info.label.as_deref().unwrap_or_else(|| self.grammar.name(symbol));
        let category = *self.category_numbers.entry((label, info.inline)).or_insert_with(|| {
            self.categories.push(symbol);
            self.categories.len() - 1
        });
        sizes.resize(self.categories.len(), 0);
        let number = u8::try_from(sizes[category]).ok()?;
        sizes[category] += 1;
        (category < MAX_CATEGORIES).then_some(Subcategory { category: category as u16, number })
    }
}
