//! Forests that a parser from outside makes.

use aglr_forest::ForestBuilder;
use aglr_grammar::Grammar;
use aglr_input::{Final, Lattice, Token, Vocabulary};
use aglr_testkit::{Random, Reference, grammar, spell};
use aglr_tree::Count;

use crate::{assert_close, budget};

/// Offers every rule at all positions until nothing more is taken, which is a parser.
fn saturate<'t>(grammar: &Grammar, input: Lattice<'t>) -> ForestBuilder<'t> {
    let last = input.last_position();
    let mut offers = Vec::new();
    for rule in grammar.rules() {
        let mut all: Vec<Vec<u32>> = (0..=last).map(|at| vec![at]).collect();
        for _ in rule.rhs() {
            let longer = |so_far: Vec<u32>| {
                (so_far[so_far.len() - 1]..=last).map(move |at| [&so_far[..], &[at]].concat())
            };
            all = all.into_iter().flat_map(longer).collect();
        }
        offers.extend(all.into_iter().map(|positions| (rule.id(), positions)));
    }
    let mut builder = ForestBuilder::new(grammar, input);
    let mut taken = 0;
    loop {
        let now =
            offers.iter().filter(|(rule, positions)| builder.add(*rule, positions).is_ok()).count();
        if std::mem::replace(&mut taken, now) == now {
            return builder;
        }
    }
}

#[test]
fn a_built_forest_has_the_trees_of_the_reference() {
    let mut accepted = 0;
    for seed in 0..600 {
        let mut random = Random::new(seed);
        let grammar = random.grammar();
        let terminals: Vec<_> = grammar.terminals().collect();
        let length = if terminals.is_empty() { 0 } else { random.below(4) };
        let words: Vec<_> = (0..length).map(|_| terminals[random.below(terminals.len())]).collect();
        let reference = Reference::new(&grammar, &words);
        let forest =
            saturate(&grammar, Vocabulary::new(&grammar).sentence(spell(&grammar, &words))).build();
        assert_eq!(forest.is_ok(), reference.accepted(), "seed {seed}");
        let Ok(forest) = forest else { continue };
        accepted += 1;
        let count = reference.count().map_or(Count::Infinite, |count| Count::Finite(count.into()));
        assert_eq!(aglr_tree::count(&forest, &budget()).unwrap(), count, "seed {seed}");
        if reference.count().is_some_and(|count| count < 100) {
            let trees =
                aglr_tree::trees(&forest, budget().limits()).map(|tree| tree.unwrap().to_string());
            let mut trees: Vec<_> = trees.collect();
            let mut expected: Vec<_> =
                reference.trees(1).into_iter().map(|tree| tree.text).collect();
            trees.sort();
            expected.sort();
            assert_eq!(trees, expected, "seed {seed}");
        }
    }
    assert!(accepted > 50);
}

#[test]
fn a_built_forest_weighs_the_paths_of_a_lattice() {
    let grammar = grammar("S -> a | a a");
    let token = |from, weight: f64| {
        Token::new(grammar.terminal("a"), from, from + 1, (0..1).into()).weighted(weight.ln())
    };
    let finals = [(1, 0.5f64), (2, 1.0)].map(|(at, weight)| Final { at, log_weight: weight.ln() });
    let lattice = Lattice::new("a", vec![token(0, 0.2), token(0, 0.3), token(1, 0.1)]);
    let forest = saturate(&grammar, lattice.with_finals(finals.into())).build().unwrap();
    assert_eq!(aglr_tree::count(&forest, &budget()).unwrap(), 4);
    assert_close(aglr_tree::logprob(&forest, &budget()).unwrap().exp(), 0.5 * (0.5 + 0.1));
}

#[test]
fn what_rests_on_nothing_is_refused() {
    let grammar = grammar("S -> S a | a");
    let rule = grammar.rules().next().unwrap().id();
    let mut builder = ForestBuilder::new(&grammar, Vocabulary::new(&grammar).sentence("a a"));
    let mut refusal = |positions: &[u32]| builder.add(rule, positions).unwrap_err().to_string();
    assert_eq!(refusal(&[0, 2]), "`S -> S 'a'` needs 3 positions");
    assert_eq!(refusal(&[0, 1, 2]), "no `S` is known from 0 to 1");
    assert_eq!(builder.build().unwrap_err().to_string(), "`S` does not cover the whole input");
}
