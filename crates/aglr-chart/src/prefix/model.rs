//! The sums over derivations that do not depend on the input.

use aglr_grammar::backbone::{Item, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::numeric::{Edge, PathSums, WideFloat};
use aglr_grammar::{Budget, Grammar, Terminal};

use super::chart::Chart;
use super::error::PrefixError;
use crate::left_corner::rules::Rules;
use crate::newton::System;

/// A grammar, compiled for prefix probabilities.
#[derive(Debug)]
pub(super) struct Model {
    pub(super) rules: Rules,
    /// By key, of a symbol or of a prefix in the trie of `rules`.
    pub(super) sums: Vec<Sums>,
    /// Rules that are just one word are kept apart, since words of one class differ in weight.
    /// By word they give left sides, and by left side words.
    pub(super) categories: Lists<(Sym, WideFloat)>,
    pub(super) words: Lists<(Terminal, WideFloat)>,
    /// From each symbol down to those that can hold its first token: Stolcke's R_L.
    pub(super) left_corners: PathSums,
    /// From each symbol up to those that can have the same tokens: Stolcke's R_U.
    pub(super) units: PathSums,
}

/// For a symbol, sums over what it derives. For a prefix, sums over its rules, of the rule's
/// weight times what the rest of the rule derives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sums {
    /// Over all strings: the partition function.
    pub(super) total: WideFloat,
    /// Over the empty string.
    pub(super) empty: WideFloat,
    /// For a prefix, the weight with which all its symbols but the last derive the empty string.
    pub(super) empty_before: WideFloat,
    /// Whether a string that is not empty has any weight.
    pub(super) derives_words: bool,
}

const NOTHING: Sums = Sums {
    total: WideFloat::ZERO,
    empty: WideFloat::ZERO,
    empty_before: WideFloat::ZERO,
    derives_words: false,
};

impl Model {
    pub(super) fn new(grammar: &Grammar, budget: &Budget) -> Result<Self, PrefixError> {
        let symbols = grammar.backbone().sym_count();
        let rules = Rules::new(grammar);
        let lexicon = lexicon(grammar);
        let words = lexicon.iter().map(|rule| (rule.lhs.index(), (rule.word, rule.weight)));
        let words = Lists::group(symbols, words);
        let categories = lexicon.iter().map(|rule| (rule.word.index(), (rule.lhs, rule.weight)));
        let categories = Lists::group(grammar.terminals().len(), categories);

        let mut sums = symbol_sums(grammar, &words, budget)?;
        add_prefix_sums(&rules, &mut sums);
        let mut down = corner_edges(&rules, &sums, |rest| rest.total);
        mark_word_derivers(&rules, &words, &down, &mut sums);
        // Among symbols that derive only the empty string, these paths may have no finite sum.
        down.retain(|edge| sums[edge.to].derives_words);
        let mut up = corner_edges(&rules, &sums, |rest| rest.empty);
        up.retain(|edge| sums[edge.to].derives_words);
        up.iter_mut().for_each(|edge| std::mem::swap(&mut edge.from, &mut edge.to));

        let close = |edges| {
            PathSums::new(symbols, edges, budget)
                .map_err(|error| PrefixError::of_closure(grammar, error))
        };
        Ok(Model {
            left_corners: close(&down)?,
            units: close(&up)?,
            rules,
            sums,
            categories,
            words,
        })
    }

    pub(super) fn grammar(&self) -> &Grammar {
        self.rules.schema.grammar()
    }

    /// The left side of a prefix.
    #[inline]
    pub(super) fn lhs(&self, prefix: usize) -> Sym {
        self.rules.prefixes[prefix].lhs.into()
    }

    /// The prefixes that a symbol makes on its own, that can read more, and whose left side is a
    /// goal at a position.
    #[inline]
    pub(super) fn begun_by(&self, chart: &Chart, at: u32, sym: Sym) -> impl Iterator<Item = usize> {
        let prefixes =
            self.rules.corners.get(sym.index()).iter().map(|corner| corner.prefix.index());
        prefixes.filter(move |&prefix| {
            self.sums[prefix].derives_words && chart.goal(at, self.lhs(prefix)).is_some()
        })
    }
}

/// The words that a rule reads, if it is just one class.
fn words_of(grammar: &Grammar, rule: Item) -> Option<&[Terminal]> {
    let backbone = grammar.backbone();
    let class = backbone.as_class(backbone.next(rule)?)?;
    backbone.next(rule.advance(1)).is_none().then(|| backbone.members(class))
}

/// A rule that is just one word.
struct LexicalRule {
    lhs: Sym,
    word: Terminal,
    weight: WideFloat,
}

fn lexicon(grammar: &Grammar) -> Vec<LexicalRule> {
    let backbone = grammar.backbone();
    let mut lexicon = Vec::new();
    for item in backbone.rules() {
        for &word in words_of(grammar, item).unwrap_or_default() {
            let rule = grammar.rule(backbone.lexical_rule(backbone.rule(item), word));
            let weight = WideFloat::new(rule.weight());
            lexicon.push(LexicalRule { lhs: rule.lhs().into(), word, weight });
        }
    }
    lexicon
}

/// The rules that are not in the lexicon, with their weights.
fn phrase_rules(grammar: &Grammar) -> impl Iterator<Item = (Item, WideFloat)> {
    let rules = grammar.backbone().rules().filter(|&item| words_of(grammar, item).is_none());
    rules.map(|item| (item, WideFloat::new(grammar.rule(grammar.backbone().rule(item)).weight())))
}

/// The total and the empty weight of each symbol. Both are least solutions of polynomial equations,
/// with one term for each rule.
fn symbol_sums(
    grammar: &Grammar,
    words: &Lists<(Terminal, WideFloat)>,
    budget: &Budget,
) -> Result<Vec<Sums>, PrefixError> {
    let backbone = grammar.backbone();
    let count = grammar.nonterminals().len();
    let mut total = System::new(count);
    let mut empty = System::new(count);
    for lhs in 0..count {
        total.add(lhs, words.get(lhs).iter().map(|&(_, weight)| weight).sum(), [].into_iter());
    }
    for (item, weight) in phrase_rules(grammar) {
        let children = backbone.rest(item).filter_map(|sym| backbone.as_nonterminal(sym));
        let lhs = backbone.lhs(item).index();
        let children = children.map(|child| child.index() as u32);
        total.add(lhs, weight, children.clone());
        if backbone.rest_nullable(item) {
            empty.add(lhs, weight, children);
        }
    }
    // Only sums that a sentence can use must be finite.
    let solve = |system: System, wanted| {
        system.solve(wanted, budget).map_err(|error| PrefixError::of_closure(grammar, error))
    };
    let total = solve(total, grammar.nonterminals().map(|lhs| lhs == grammar.start()).collect())?;
    let empty = solve(empty, total.iter().map(|total| !total.is_zero()).collect())?;
    let mut sums: Vec<Sums> = total
        .into_iter()
        .zip(empty)
        .map(|(total, empty)| Sums { total, empty, ..NOTHING })
        .collect();
    sums.resize(backbone.sym_count(), Sums { total: WideFloat::ONE, ..NOTHING });
    Ok(sums)
}

/// Appends the sums of the prefixes to those of the symbols. A longer prefix has a greater key.
fn add_prefix_sums(rules: &Rules, sums: &mut Vec<Sums>) {
    let schema = &rules.schema;
    let grammar = rules.schema.grammar();
    let mut weights = vec![WideFloat::ZERO; grammar.rules().len()];
    for (item, weight) in phrase_rules(grammar) {
        weights[grammar.backbone().rule(item).index()] = weight;
    }
    sums.resize(schema.key_count(), NOTHING);
    for lhs in grammar.nonterminals() {
        if sums[lhs.index()].total.is_zero() {
            continue;
        }
        let key = |part| schema.part_key(part).index();
        for part in schema.parts_of(lhs).rev() {
            let whole =
                schema.part(part).rule.map_or(WideFloat::ZERO, |rule| weights[rule.index()]);
            let mut sum = Sums { total: whole, empty: whole, ..NOTHING };
            for &(sym, next) in rules.edges.get(key(part)) {
                sum.total += sums[sym.index()].total * sums[next.index()].total;
                sum.empty += sums[sym.index()].empty * sums[next.index()].empty;
            }
            sums[key(part)] = sum;
        }
        let mut empty_prefixes = vec![(key(schema.parts_of(lhs).start), WideFloat::ONE)];
        while let Some((prefix, weight)) = empty_prefixes.pop() {
            for &(sym, next) in rules.edges.get(prefix) {
                sums[next.index()].empty_before = weight;
                let longer = weight * sums[sym.index()].empty;
                empty_prefixes.extend((!longer.is_zero()).then_some((next.index(), longer)));
            }
        }
    }
}

/// From left sides to the symbols that can come first in their rules, with what comes after
/// weighed by `rest`.
fn corner_edges(rules: &Rules, sums: &[Sums], rest: fn(Sums) -> WideFloat) -> Vec<Edge<WideFloat>> {
    let mut edges = Vec::new();
    for (to, prefixes) in rules.corners.iter().enumerate() {
        for prefix in prefixes.iter().map(|corner| corner.prefix.index()) {
            let from = rules.prefixes[prefix].lhs.index();
            let weight = sums[prefix].empty_before * rest(sums[prefix]);
            edges.extend((!weight.is_zero()).then_some(Edge { from, to, weight }));
        }
    }
    edges
}

/// Fills in [`Sums::derives_words`]. Comparing the two sums would leave that to rounding.
fn mark_word_derivers(
    rules: &Rules,
    words: &Lists<(Terminal, WideFloat)>,
    down: &[Edge<WideFloat>],
    sums: &mut [Sums],
) {
    let backbone = rules.schema.grammar().backbone();
    let parents = Lists::group(words.len(), down.iter().map(|edge| (edge.to, edge.from)));
    let has_word = |sym: usize| words.get(sym).iter().any(|(_, weight)| !weight.is_zero());
    let mut found: Vec<usize> = (0..words.len())
        .filter(|&sym| sym >= backbone.nonterminal_count() || has_word(sym))
        .collect();
    while let Some(sym) = found.pop() {
        if !std::mem::replace(&mut sums[sym].derives_words, true) {
            found.extend(parents.get(sym));
        }
    }
    for prefix in (words.len()..sums.len()).rev() {
        sums[prefix].derives_words = rules.edges.get(prefix).iter().any(|&(sym, next)| {
            let sym = sums[sym.index()];
            let next = sums[next.index()];
            (sym.derives_words && !next.total.is_zero())
                || (next.derives_words && !sym.empty.is_zero())
        });
    }
}
