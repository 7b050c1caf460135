//! The engines of the ancestors-table paper and the YAGLR report, against each other and against
//! what the papers say.

use aglr_forest::{Forest, Runner};
use aglr_grammar::{Budget, Grammar, Limit, Limits};
use aglr_input::{Lattice, Vocabulary};
use aglr_testkit::{Random, count, families, grammar, render, spell};

pub(crate) const ENGLISH: &str =
    "S -> NP VP | S PP; NP -> n | det n | NP PP; PP -> p NP; VP -> v NP";

fn parsers(grammar: &Grammar) -> [Runner; 3] {
    [
        aglr_gss::checked::drit(grammar).unwrap(),
        aglr_gss::checked::aglr(grammar).unwrap(),
        aglr_gss::checked::yaglr(grammar).unwrap(),
    ]
}

fn sentence(grammar: &Grammar, text: &str) -> Lattice<'static> {
    Vocabulary::new(grammar).words(text.split_whitespace())
}

fn first(forest: &Forest<'_>) -> String {
    render(forest, &forest.first(&Budget::default()).unwrap())
}

#[track_caller]
fn check_count(rules: &str, text: &str, want: Option<u128>) {
    let grammar = grammar(rules);
    for mut parser in parsers(&grammar) {
        let forest = parser.parse(&sentence(&grammar, text), &Budget::default()).unwrap();
        assert_eq!(count(&forest), want, "{text}");
        first(&forest);
    }
}

#[test]
fn the_example_of_section_3_1_1_has_its_drits() {
    let grammar = grammar(ENGLISH);
    let input = sentence(&grammar, "n v det n p det n");
    for mut parser in
        [aglr_gss::checked::drit(&grammar).unwrap(), aglr_gss::checked::yaglr(&grammar).unwrap()]
    {
        let forest = parser.parse(&input, &Budget::default()).unwrap();
        assert_eq!(count(&forest), Some(2));
        // As (from, rule, dot), for the drits that end after "I saw a man".
        let drits = forest.drits().unwrap().into_iter().filter(|drit| drit.to == 4);
        let drits: Vec<_> = drits.map(|d| (d.from, d.rule.index() + 1, d.dot)).collect();
        assert_eq!(drits, [(0, 1, 0), (1, 1, 1), (1, 7, 0), (2, 4, 0), (2, 7, 1), (3, 4, 1)]);
    }
}

#[test]
fn gram_1_has_the_counts_of_the_report() {
    for (words, trees) in (5..).zip([20, 70, 256, 969, 3762, 14894, 59904, 244088]) {
        check_count("S -> a | S S | S S S S", &"a ".repeat(words), Some(trees));
    }
}

#[test]
fn m22_loses_no_stack_that_waits_to_shift() {
    check_count("S -> a S | a S b | c", "a a c b", Some(2));
    check_count("S -> a S | a S b | c", "a a c b b", Some(1));
}

#[test]
fn cycles_and_hidden_left_recursion_end() {
    check_count("S -> S | a", "a", None);
    check_count("S -> A S b | c; A -> ", "c b b b", Some(1));
}

#[test]
fn the_parsers_make_the_same_drits_and_first_tree() {
    for seed in 0..1500 {
        let mut random = Random::new(seed);
        let grammar = random.grammar();
        let words = spell(&grammar, &random.sentence(&grammar, 12));
        for input in [sentence(&grammar, &words), random.lattice(&grammar)] {
            let forests = parsers(&grammar).map(|mut p| p.parse(&input, &Budget::default()));
            let [Ok(drit), Ok(aglr), Ok(yaglr)] = forests else { continue };
            assert_eq!(yaglr.drits(), drit.drits(), "{grammar:?} on {input:?}");
            assert_eq!(first(&aglr), first(&drit), "{grammar:?} on {input:?}");
        }
    }
}

#[test]
fn rules_longer_than_the_tables_agree_with_yaglr() {
    let grammar = grammar("S -> A A A B A A A A B A A | a; A -> a | ; B -> b | S b | ");
    for text in ["", "a a", "a b a a b", "a a b b a b a", "a a a a a a a a a", "b a b b"] {
        let forests = parsers(&grammar)
            .map(|mut parser| parser.parse(&sentence(&grammar, text), &Budget::default()).unwrap());
        for forest in &forests[..2] {
            assert_eq!(families(forest), families(&forests[2]), "{text}");
            assert_eq!(first(forest), first(&forests[2]), "{text}");
        }
    }
}

#[test]
fn very_long_rules_take_little_memory() {
    let budget = Limits::default().with(Limit::Memory, 64 << 20).start();
    let long = (format!("S -> {}; A -> a", "A ".repeat(10_000)), 10_000);
    let nullable = (format!("S -> S T | T; T -> {}; A -> a | ", "A ".repeat(200)), 40);
    for (rules, words) in [long, nullable] {
        let grammar = grammar(&rules);
        for mut parser in parsers(&grammar) {
            let forest = parser.parse(&sentence(&grammar, &"a ".repeat(words)), &budget).unwrap();
            assert!(forest.first(&budget).unwrap().steps.len() > 2 * words);
        }
    }
}

#[test]
fn the_budget_is_checked_without_reductions() {
    let grammar = grammar("S -> a S b | c");
    let budget = Limits::default().with(Limit::Memory, 100_000).start();
    for mut parser in parsers(&grammar) {
        let failure = parser.recognize(&sentence(&grammar, &"a ".repeat(50_000)), &budget);
        assert!(matches!(failure, Err(aglr_forest::Failure::Limit(_))));
        assert!(parser.recognize(&sentence(&grammar, "a c b"), &Budget::default()).is_ok());
    }
}

/// For each engine, by how much its steps and its memory grow when the input doubles.
fn growth(rules: &str, text: impl Fn(usize) -> String, n: usize) -> [(f64, f64); 3] {
    let grammar = grammar(rules);
    let [small, large] = [n, 2 * n].map(|n| {
        parsers(&grammar).map(|mut parser| {
            let forest = parser.parse(&sentence(&grammar, &text(n)), &Budget::default()).unwrap();
            forest.first(&Budget::default()).unwrap();
            (parser.engine().steps() as f64, parser.engine().bytes() as f64)
        })
    });
    std::array::from_fn(|i| (large[i].0 / small[i].0, large[i].1 / small[i].1))
}

#[test]
fn dense_ambiguity_is_at_most_cubic() {
    for rules in ["S -> S S S | S S | a", "S -> a | S S | S S S S"] {
        for (steps, bytes) in growth(rules, |n| "a ".repeat(n), 80) {
            assert!(steps <= 8.0 && bytes <= 4.5, "{rules}: {steps}, {bytes}");
        }
    }
}

#[test]
fn recursion_and_nesting_are_linear() {
    let flat = |n| "a ".repeat(n);
    let nested = |n| "a ".repeat(n) + "c" + &" b".repeat(n);
    let left = growth("S -> S a | a", flat, 30_000);
    let right = growth("S -> a S | a", flat, 30_000);
    for (steps, bytes) in [left, right, growth("S -> a S b | c", nested, 15_000)].concat() {
        assert!(steps < 2.1 && bytes < 2.1, "{steps}, {bytes}");
    }
}
