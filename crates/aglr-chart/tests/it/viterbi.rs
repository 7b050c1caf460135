//! The best parse against enumeration.

use aglr_chart::{Best, DenseChart};
use aglr_forest::derivation::StepKind;
use aglr_grammar::{Budget, Grammar, Terminal};
use aglr_input::{Lattice, Vocabulary};
use aglr_testkit::{Random, Reference, grammar, render, spell};

fn best(grammar: &Grammar, sentence: &str, beam: Option<f64>) -> Option<Best> {
    let input = Vocabulary::new(grammar).sentence(sentence);
    let best = DenseChart::new(grammar).unwrap().best(&input, beam, &Budget::default()).unwrap();
    best.inspect(|best| check_tree(grammar, &input, best))
}

/// Panics unless the derivation is a tree of the grammar, with the weight that it claims.
fn check_tree(grammar: &Grammar, input: &Lattice<'_>, best: &Best) {
    let forest = aglr_chart::left_corner(grammar).parse(input, &Budget::default()).unwrap();
    render(&forest, &best.derivation);
    let rules = best.derivation.steps.iter().map(|step| match step.kind() {
        StepKind::Rule(rule) => grammar.rule(rule).weight().ln(),
        StepKind::Token(_) => 0.0,
    });
    assert!((rules.sum::<f64>() + best.derivation.input_log_weight - best.logprob).abs() < 1e-9);
}

fn enumerated(grammar: &Grammar, words: &[Terminal]) -> Option<f64> {
    Reference::new(grammar, words).trees(1).iter().map(|tree| tree.weight.ln()).reduce(f64::max)
}

#[test]
fn best_agrees_with_brute_force() {
    let mut parsed = 0;
    for seed in 0..1500 {
        let mut random = Random::new(seed);
        let mut grammar = random.weighted_grammar();
        if seed % 3 == 0 {
            let mut builder = grammar.to_builder();
            grammar.rules().for_each(|r| builder.rule_info(r.id()).weight = Some(r.weight() * 3.0));
            grammar = builder.build().unwrap();
        }
        // Weights above 1 on cycles or on empty derivations are left to the forest.
        let has_empty_rule = grammar.rules().any(|rule| rule.rhs().is_empty());
        if seed % 3 == 0 && (has_empty_rule || grammar.backbone().cyclic().contains(&true)) {
            continue;
        }
        let Some(mut viterbi) = DenseChart::new(&grammar) else { continue };
        let sentence = spell(&grammar, &random.sentence(&grammar, 5));
        for input in [Vocabulary::new(&grammar).sentence(sentence), random.lattice(&grammar)] {
            let paths = Random::paths(&input).into_iter();
            let want = paths.filter_map(|(words, path)| Some(enumerated(&grammar, &words)? + path));
            let want = want.reduce(f64::max);
            let [exact, narrow] = [None, Some(0.5)]
                .map(|beam| viterbi.best(&input, beam, &Budget::default()).unwrap());
            assert_eq!(exact.is_some(), want.is_some(), "{grammar:?} on {input:?}");
            let Some((exact, want)) = exact.zip(want) else { continue };
            assert!((exact.logprob - want).abs() < 1e-9, "{grammar:?} on {input:?}");
            assert!(narrow.iter().all(|narrow| narrow.logprob <= exact.logprob));
            narrow.iter().chain([&exact]).for_each(|best| check_tree(&grammar, &input, best));
            parsed += 1;
        }
    }
    assert!(parsed > 500, "{parsed}");
}

#[test]
fn long_input_does_not_underflow() {
    let grammar = grammar("S -> S S [0.001] | S S S [1e-7] | a [1e-9]");
    let want = 199.0 * 0.001f64.ln() + 200.0 * 1e-9f64.ln();
    assert!((best(&grammar, &"a ".repeat(200), None).unwrap().logprob - want).abs() < 1e-6);
}

#[test]
fn a_unary_cycle_of_weight_one_is_not_followed() {
    let grammar = grammar("S -> A; A -> S | B; B -> A | a a [0.5]");
    assert_eq!(best(&grammar, "a a", None).unwrap().derivation.steps.len(), 5);
}

#[test]
fn a_beam_can_lose_the_best_parse() {
    let grammar = grammar("S -> A b [0.001] | B b [0.9]; A -> a [0.9]; B -> a [0.01]");
    let weight = |beam| best(&grammar, "a b", beam).unwrap().logprob.exp();
    assert!((weight(None) - 0.009).abs() < 1e-12);
    assert!((weight(Some(5.0)) - 0.009).abs() < 1e-12);
    assert!((weight(Some(1.0)) - 0.0009).abs() < 1e-12);
}

#[test]
fn what_it_is_not_for_is_declined() {
    assert!(best(&grammar("S -> A [2] | a; A -> S"), "a", None).is_none());
    let list = grammar("S -> a S | a");
    assert!(best(&list, &"a ".repeat(100), None).is_some());
    assert!(best(&list, &"a ".repeat(5000), None).is_none());
}
