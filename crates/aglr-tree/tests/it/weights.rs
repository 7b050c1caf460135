//! Counts and weights with known values.

use std::collections::BTreeMap;

use aglr_grammar::{Limit, Limits};
use aglr_tree::{BigUint, Count, Error, Sampling, best, count, logprob, ranked, samples};

use crate::{assert_close, budget, forest};

fn catalan(n: u32) -> BigUint {
    (0..n).fold(BigUint::from(1u32), |number, k| number * (4 * k + 2) / (k + 2))
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn counts_are_catalan_numbers_on_both_sides_of_a_machine_word() {
    let rules = "S -> N v N | S P; N -> n | N P; P -> p N";
    for phrases in [0, 1, 5, 34, 35, 36, 37, 70, 120] {
        let forest = forest(rules, &format!("n v n{}", " p n".repeat(phrases)));
        let expected = catalan(phrases as u32 + 1);
        let ln = expected.to_string().parse::<f64>().unwrap().ln();
        assert_eq!(count(&forest, &budget()).unwrap(), Count::from(expected));
        assert_close(logprob(&forest, &budget()).unwrap(), ln);
    }
}

#[test]
fn threads_change_nothing() {
    let forest = forest("S -> S S [0.001] | b [0.002]", &"b ".repeat(190));
    let read = || {
        let best = best(&forest, &budget()).unwrap().to_string();
        (count(&forest, &budget()).unwrap(), logprob(&forest, &budget()).unwrap(), best)
    };
    let alone = on_threads(1, read);
    assert_eq!(alone, on_threads(3, read));
    assert_eq!(alone.0, Count::from(catalan(189)));
    let trees = alone.0.to_string().parse::<f64>().unwrap();
    assert_close(alone.1, trees.ln() + 189.0 * 0.001f64.ln() + 190.0 * 0.002f64.ln());
}

#[test]
fn lists_of_splits_with_gaps_are_joined() {
    let rules = "S -> A B | S S | B A; A -> a | A A | b b; B -> b | B B | a a a";
    let grammar = aglr_testkit::grammar(rules);
    let sentence = "a a b b a b b b a a a b a b b a a b a b b b a a b b a a a b";
    let words = aglr_testkit::words(&grammar, sentence);
    let expected = aglr_testkit::Reference::new(&grammar, &words).count();
    assert_eq!(count(&forest(rules, sentence), &budget()).unwrap().to_u128(), expected);

    let long = forest(rules, &[sentence; 6].join(" "));
    let exact = count(&long, &budget()).unwrap().to_string().parse::<f64>().unwrap();
    assert_close(logprob(&long, &budget()).unwrap(), exact.ln());
}

#[test]
fn nothing_underflows() {
    let forest = forest("S -> S W [0.5] | W [0.5]; W -> x [1e-300]", &"x ".repeat(500));
    let expected = 500.0 * (0.5f64.ln() + 1e-300f64.ln());
    assert_close(logprob(&forest, &budget()).unwrap(), expected);
    assert_close(best(&forest, &budget()).unwrap().logprob().unwrap(), expected);
    assert_close(aglr_tree::expected_counts(&forest, &budget()).unwrap()[2], 500.0);
}

#[test]
fn empty_cycles_are_solved_even_at_the_critical_point() {
    let sum = |rules: &str| logprob(&forest(rules, ""), &budget()).map(f64::exp);
    assert_close(sum("S -> S S [0.6] | [0.4]").unwrap(), 2.0 / 3.0);
    assert_close(sum("S -> S S [0.4999] | [0.5001]").unwrap(), 1.0);
    assert_close(sum("S -> S S [0.4999995] | [0.5000005]").unwrap(), 1.0);
    assert_close(sum("S -> S S [0.5] | [0.5]").unwrap(), 1.0);
    assert_close(sum("S -> S S [0.1] | [2.5]").unwrap(), 5.0);
    assert_close(sum("S -> S S [0.3] | S [0.4] | [0.3]").unwrap(), 1.0);
    assert_close(sum(&format!("S -> S S S [{}] | [{}]", 1.0 / 3.0, 2.0 / 3.0)).unwrap(), 1.0);
    assert_close(sum("S -> A A [0.5] | [0.5]; A -> S S [0.5] | [0.5]").unwrap(), 1.0);
    for rules in ["S -> S S [0.5] | [0.500001]", "S -> S S |", "S -> S |"] {
        assert!(matches!(sum(rules), Err(Error::Diverges)), "{rules}");
    }
}

#[test]
fn a_cycle_of_weight_one_has_a_best_tree_but_no_sum() {
    let forest = forest("S -> A [0.1] | x [0.5]; A -> S [10] | x [7]", "x");
    assert!(matches!(logprob(&forest, &budget()), Err(Error::Diverges)));
    assert_eq!(best(&forest, &budget()).unwrap().to_string(), "(S (A x))");
    for tree in ranked(&forest, &Limits::default()).take(50) {
        assert_close(tree.unwrap().logprob().unwrap(), 0.7f64.ln());
    }
}

#[test]
fn a_heavy_cycle_has_no_best_tree() {
    for (rules, sentence) in [("S -> S [1.01] | x", "x"), ("S -> S S [0.6] | [2]", "")] {
        let forest = forest(rules, sentence);
        assert!(matches!(best(&forest, &budget()), Err(Error::NoBest)));
        let all: Vec<_> = ranked(&forest, &Limits::default()).collect();
        assert!(matches!(all[..], [Err(Error::NoBest)]));
    }
}

#[test]
fn zero_weights_count_for_nothing() {
    let guarded = forest("S -> A [0] | x [0.5]; A -> A [2] | x", "x");
    assert_close(logprob(&guarded, &budget()).unwrap(), 0.5f64.ln());
    assert_eq!(aglr_tree::expected_counts(&guarded, &budget()).unwrap(), [0.0, 1.0, 0.0, 0.0]);
    let scores = ranked(&guarded, &Limits::default()).map(|tree| tree.unwrap().logprob().unwrap());
    assert!(scores.take(3).eq([0.5f64.ln(), f64::NEG_INFINITY, f64::NEG_INFINITY]));

    let nothing = forest("S -> S [0.5] | x [0]", "x");
    assert_eq!(logprob(&nothing, &budget()).unwrap(), f64::NEG_INFINITY);
    assert_eq!(best(&nothing, &budget()).unwrap().to_string(), "(S x)");
    assert!(matches!(aglr_tree::posteriors(&nothing, &budget()), Err(Error::ZeroWeight)));
    assert!(matches!(samples(&nothing, Sampling::ByWeight, 0, &budget()), Err(Error::ZeroWeight)));
}

#[test]
fn samples_follow_their_distribution() {
    let shares = |forest, sampling| {
        let mut shares = BTreeMap::new();
        for tree in samples(forest, sampling, 7, &budget()).unwrap().take(10_000) {
            *shares.entry(tree.unwrap().to_string()).or_insert(0.0f64) += 1e-4;
        }
        shares
    };
    let finite = forest("S -> S S S [0.9] | S S [0.1] | b", "b b b b");
    let uniform = shares(&finite, Sampling::Uniform);
    assert!(uniform.len() == 10 && uniform.values().all(|share| (share - 0.1).abs() < 0.015));

    let cyclic = forest("S -> S [0.3] | S S [0.2] | [0.1] | b [0.4]", "b b");
    let (found, total) =
        (shares(&cyclic, Sampling::ByWeight), logprob(&cyclic, &budget()).unwrap());
    for tree in ranked(&cyclic, &Limits::default()).take(5).map(Result::unwrap) {
        assert!((found[&tree.to_string()] - (tree.logprob().unwrap() - total).exp()).abs() < 0.015);
    }
    assert_eq!(found, shares(&cyclic, Sampling::ByWeight));
    assert!(matches!(
        samples(&cyclic, Sampling::Uniform, 0, &budget()),
        Err(Error::InfinitelyMany)
    ));
}

#[test]
fn limits_stop_work_on_a_forest_that_is_already_unfolded() {
    let forest = forest("S -> S S S | S S | b", &"b ".repeat(40));
    forest.graph(&budget()).unwrap();
    let tight = Limits::default().with(Limit::Memory, 100).start();
    assert_eq!(count(&forest, &tight).unwrap_err().limit(), Some(Limit::Memory));
    assert!(matches!(logprob(&forest, &tight), Err(Error::Limit(_))));
    assert!(aglr_tree::prune(&forest, |_| true, &tight).is_err());
    let written = aglr_tree::write_listing(&forest, std::io::sink(), &tight);
    assert!(matches!(written, Err(Error::Limit(_))));
}
