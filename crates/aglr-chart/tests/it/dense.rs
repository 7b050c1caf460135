//! The dense chart against the forest, which the other tests hold against enumeration.

use std::collections::BTreeMap;

use aglr_chart::DenseChart;
use aglr_forest::Forest;
use aglr_forest::derivation::{Derivation, StepKind};
use aglr_grammar::{Budget, Grammar, Limit, Limits};
use aglr_input::{Lattice, Vocabulary};
use aglr_testkit::{Random, grammar, render, spell};
use aglr_tree::Weighing;

fn assert_close(found: f64, wanted: f64, case: &str) {
    let is_close = found == wanted || (found - wanted).abs() <= 1e-7 * (1.0 + wanted.abs());
    assert!(is_close, "{found} is not {wanted} for {case}");
}

fn logprob(grammar: &Grammar, derivation: &Derivation) -> f64 {
    let rules = derivation.steps.iter().map(|step| match step.kind() {
        StepKind::Rule(rule) => grammar.rule(rule).weight().ln(),
        StepKind::Token(_) => 0.0,
    });
    rules.sum::<f64>() + derivation.input_log_weight
}

/// Calls `check` on random grammars, with empty rules and cycles, and inputs that they accept.
/// Returns the share of the cases that it did not decline.
fn for_random_cases(
    seeds: u64,
    check: impl Fn(&mut DenseChart, &Lattice<'_>, &Forest<'_>, &str) -> Option<bool>,
) -> f64 {
    let mut answers = Vec::new();
    for seed in 0..seeds {
        let mut random = Random::new(seed);
        let mut builder = random.weighted_grammar().to_builder();
        let plain = builder.clone().build().unwrap();
        for rule in plain.rules().filter(|_| seed % 4 == 0) {
            builder.rule_info(rule.id()).weight =
                Some(rule.weight() * [0.0, 1e-150, 1.0, 1.0, 1.5][random.below(5)]);
        }
        plain
            .nonterminals()
            .for_each(|symbol| builder.nonterminal_info(symbol).inline = random.below(4) == 0);
        let grammar = builder.build().unwrap();
        let mut chart = DenseChart::new(&grammar).unwrap();
        let words = Vocabulary::new(&grammar);
        let [short, long] =
            [5, 20].map(|most| words.sentence(spell(&grammar, &random.sentence(&grammar, most))));
        for input in [short, long, random.lattice(&grammar)] {
            match aglr_chart::left_corner(&grammar).parse(&input, &Budget::default()) {
                Ok(forest) => answers.extend(check(
                    &mut chart,
                    &input,
                    &forest,
                    &format!("{grammar:?} on {input:?}"),
                )),
                Err(_) => assert_eq!(chart.logprob(&input, &Budget::default()), Ok(None)),
            }
        }
    }
    assert!(answers.len() as u64 > seeds);
    answers.iter().filter(|&&answered| answered).count() as f64 / answers.len() as f64
}

#[test]
fn sums_counts_and_posteriors_are_the_forests() {
    let budget = Budget::default();
    let answered = for_random_cases(700, |chart, input, forest, case| {
        let wanted = aglr_tree::logprob(forest, &budget).ok().filter(|sum| sum.is_finite());
        let found = chart.logprob(input, &budget).unwrap();
        assert!(found.is_none() || wanted.is_some(), "{case}");
        let Some(found) = found else { return wanted.map(|_| false) };
        assert_close(found, wanted?, case);

        let wanted = aglr_tree::expected_counts(forest, &budget)
            .ok()
            .filter(|it| it.iter().all(|&n| n < 1e4))?;
        let Some(found) = chart.expected_counts(input, None, &budget).unwrap() else {
            return Some(false);
        };
        found
            .counts
            .iter()
            .zip(wanted)
            .for_each(|(&found, wanted)| assert_close(found, wanted, case));

        let mut found = BTreeMap::new();
        chart
            .posteriors(input, &budget, |symbol, from, to, share| {
                _ = found.insert((symbol, from, to), share)
            })
            .unwrap();
        for it in
            aglr_tree::posteriors(forest, &budget).unwrap().iter().filter(|it| it.from < it.to)
        {
            assert_close(
                found.remove(&(it.symbol, it.from, it.to)).unwrap_or(0.0),
                it.probability,
                case,
            );
        }
        found.values().for_each(|&extra| assert_close(extra, 0.0, case));
        Some(true)
    });
    assert!(answered > 0.85, "{answered}");
}

#[test]
fn counts_within_brackets_are_the_forests() {
    let budget = Budget::default();
    let allows = |from: usize, to: usize| from == to || !(from + 2 * to).is_multiple_of(5);
    let answered = for_random_cases(700, |chart, input, forest, case| {
        let grammar = forest.grammar();
        let weighing = Weighing::new(forest).only(|symbol, from, to| {
            allows(from as usize, to as usize) || grammar.nonterminal_info(symbol).inline
        });
        let mut counts = vec![0.0; grammar.rules().len()];
        let wanted = weighing.add_expected_counts(&mut counts, &budget).ok();
        let wanted = wanted.filter(|_| counts.iter().all(|&count| count < 1e4))?;
        let Some(found) = chart.expected_counts(input, Some(&allows), &budget).unwrap() else {
            return Some(false);
        };
        assert_close(found.logprob, wanted, case);
        found
            .counts
            .iter()
            .zip(counts)
            .for_each(|(&found, wanted)| assert_close(found, wanted, case));
        Some(true)
    });
    assert!(answered > 0.7, "{answered}");
}

#[test]
fn the_k_best_are_the_forests() {
    const K: usize = 25;
    let budget = Budget::default();
    let answered = for_random_cases(500, |chart, input, forest, case| {
        let wanted: Result<Vec<_>, _> =
            aglr_tree::ranked(forest, &Limits::default()).take(K).collect();
        let wanted = wanted.ok().filter(|trees| trees[0].logprob() > Some(f64::NEG_INFINITY))?;
        let Some(mut ranked) = chart.ranked(input, &budget).unwrap() else { return Some(false) };
        let found: Vec<_> =
            std::iter::from_fn(|| ranked.next_within(&budget).unwrap()).take(K).collect();
        assert_eq!(found.len(), wanted.len(), "{case}");
        for (rank, (derivation, tree)) in found.iter().zip(wanted).enumerate() {
            // Rendering checks that it is a tree of the grammar.
            render(forest, derivation);
            assert_close(logprob(forest.grammar(), derivation), tree.logprob().unwrap(), case);
            assert!(
                !input.is_straight() || found[..rank].iter().all(|it| it.steps != derivation.steps)
            );
        }
        let best = chart.best(input, None, &budget).unwrap().unwrap();
        assert_eq!(best.derivation.steps, found[0].steps);
        Some(true)
    });
    assert!(answered > 0.85, "{answered}");
}

fn sum(rules: &str, sentence: &str) -> Option<f64> {
    let grammar = grammar(rules);
    let input = Vocabulary::new(&grammar).sentence(sentence);
    DenseChart::new(&grammar).unwrap().logprob(&input, &Budget::default()).unwrap()
}

#[test]
fn a_long_input_of_rare_words_does_not_underflow() {
    // There are Catalan many trees, all of one weight.
    let catalan: f64 = (2..=299).map(|k| (f64::from(299 + k) / f64::from(k)).ln()).sum();
    let wanted = catalan + 299.0 * 1e-3f64.ln() + 300.0 * 1e-9f64.ln();
    assert_close(
        sum("S -> S S [0.001] | a [1e-9]", &"a ".repeat(300)).unwrap(),
        wanted,
        "300 words",
    );
}

#[test]
fn a_reading_that_underflows_is_declined_only_if_it_matters() {
    let rules = "S -> A b | A c | B c | B d; A -> A a [0.5] | a; B -> B a [1e-30] | a";
    let words = "a ".repeat(30);
    assert_close(sum(rules, &format!("{words} c")).unwrap(), 29.0 * 0.5f64.ln(), "the likely one");
    assert_eq!(sum(rules, &format!("{words} d")), None);
}

#[test]
fn a_chart_that_does_not_fit_is_declined() {
    let grammar = grammar("S -> S S [0.5] | a [0.5]");
    let input = Vocabulary::new(&grammar).sentence("a ".repeat(200));
    let budget = Limits::default().with(Limit::Memory, 20_000).start();
    assert_eq!(DenseChart::new(&grammar).unwrap().logprob(&input, &budget), Ok(None));
}

#[test]
fn a_cycle_of_many_symbols_linked_at_random_has_its_sum_and_its_best() {
    const SYMBOLS: usize = 1200;
    let mut random = Random::new(1);
    let rules = (0..SYMBOLS).map(|at| {
        let next = (at + 1) % SYMBOLS;
        let other = (at + 2 + random.below(SYMBOLS - 2)) % SYMBOLS;
        let word = if at == 3 { "a [0.25] | b [0.25]" } else { "b [0.5]" };
        format!("A{at} -> A{next} [0.25] | A{other} [0.25] | {word}")
    });
    let grammar = grammar(&rules.collect::<Vec<_>>().join("; "));
    let budget = Budget::default();
    let mut total = 0.0;
    for word in ["a", "b"] {
        let input = Vocabulary::new(&grammar).sentence(word);
        let forest = aglr_chart::left_corner(&grammar).parse(&input, &budget).unwrap();
        total += aglr_tree::logprob(&forest, &budget).unwrap().exp();
        let best = DenseChart::new(&grammar).unwrap().best(&input, None, &budget).unwrap().unwrap();
        let wanted = aglr_tree::best(&forest, &budget).unwrap().logprob().unwrap();
        assert_close(logprob(&grammar, &best.derivation), wanted, word);
    }
    // The weights are probabilities, and there are no other sentences.
    assert!((total - 1.0).abs() < 1e-12, "{total}");
}
