use std::ops::Range;

use aglr_grammar::{Grammar, Interrupt, Limit, Limits};
use aglr_input::Vocabulary;
use aglr_prob::{Error, Example, Skip, expect, maximize, normalize, train};
use aglr_testkit::{Random, Reference, grammar, spell};

fn example(grammar: &Grammar, sentence: &str) -> Example<'static> {
    Example::new(Vocabulary::new(grammar).sentence(sentence.to_owned()))
}

fn weights(grammar: &Grammar) -> Vec<f64> {
    grammar.rules().map(|rule| rule.weight()).collect()
}

fn span(random: &mut Random, words: usize) -> Range<usize> {
    let start = random.below(words + 1);
    start..start + random.below(words - start + 1)
}

#[test]
fn counts_equal_those_of_enumerated_trees() {
    let mut random = Random::new(1);
    let mut narrowed = 0;
    for _ in 0..2500 {
        let grammar = random.weighted_grammar();
        let words = random.sentence(&grammar, 6);
        let reference = Reference::new(&grammar, &words);
        if reference.count().is_none_or(|count| count > 500) {
            continue;
        }
        let brackets: Vec<_> =
            (0..random.below(5)).map(|_| span(&mut random, words.len())).collect();
        let crosses = |from, to| {
            brackets.iter().any(|&Range { start, end }| {
                (from < start && start < to && to < end) || (start < from && from < end && end < to)
            })
        };
        let mut trees = reference.trees(1);
        let all = trees.len();
        trees.retain(|tree| !tree.rules.iter().any(|&(_, from, to)| crosses(from, to)));
        narrowed += usize::from(trees.len() < all);
        let total: f64 = trees.iter().map(|tree| tree.weight).sum();

        let example = example(&grammar, &spell(&grammar, &words)).with_brackets(brackets.clone());
        let found = expect(&grammar, &[example], &Limits::default()).unwrap();
        assert_eq!(found.sentences, usize::from(total > 0.0), "{grammar:?} {words:?} {brackets:?}");
        if total > 0.0 {
            let mut counts = vec![0.0; grammar.rules().len()];
            for tree in &trees {
                tree.rules
                    .iter()
                    .for_each(|(rule, ..)| counts[rule.index()] += tree.weight / total);
            }
            assert!((found.log_likelihood - total.ln()).abs() < 1e-9);
            assert!(counts.iter().zip(&found.counts).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }
    assert!(narrowed > 20, "brackets removed trees only {narrowed} times");
}

#[test]
fn the_likelihood_never_falls_from_any_start() {
    let mut random = Random::new(2);
    let mut rises = 0;
    for _ in 0..200 {
        let plain = random.grammar();
        let mut builder = plain.to_builder();
        for rule in plain.rules() {
            let weights = [None, None, Some(0.0), Some(0.01), Some(7.0)];
            builder.rule_info(rule.id()).weight = weights[random.below(weights.len())];
        }
        let grammar = builder.build().unwrap();
        let examples = [(); 4].map(|()| {
            let words = random.sentence(&grammar, 5);
            example(&grammar, &spell(&grammar, &words))
                .with_brackets([span(&mut random, words.len())])
        });
        let mut last = f64::NEG_INFINITY;
        let outcome = train(&grammar, &examples, 5, &Limits::default(), |round, found| {
            assert!((last - 1e-6..=1e-6).contains(&found.log_likelihood), "{grammar:?}");
            assert!(round == 1 || found.skipped.is_empty(), "{grammar:?}");
            rises += usize::from(round > 1 && found.log_likelihood > last + 1e-3);
            last = found.log_likelihood;
        });
        assert!(matches!(outcome, Ok(_) | Err(Error::NoExamples)));
    }
    assert!(rises > 50);
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let grammar = grammar("S -> S S | S A S | A | b; A -> a | b | S a");
    let mut random = Random::new(3);
    let sentences = (0..600).map(|_| spell(&grammar, &random.sentence(&grammar, 7)));
    let examples: Vec<_> = sentences.map(|sentence| example(&grammar, &sentence)).collect();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        weights(
            &pool.install(|| train(&grammar, &examples, 2, &Limits::default(), |_, _| ())).unwrap(),
        )
    };
    assert_eq!(on(1), on(5));
}

#[test]
fn weights_are_made_shares_and_kept_without_counts() {
    let grammar = grammar("S -> A [3] | B; A -> a [0] | b [0]; B -> a [1e308] | b [1e308] | c [0]");
    assert_eq!(weights(&normalize(&grammar)), [0.75, 0.25, 0.5, 0.5, 0.5, 0.5, 0.0]);
    let trained = maximize(&grammar, &[4.0, 0.0, 1.0, 3.0, 0.0, 0.0, 0.0]).unwrap();
    assert_eq!(weights(&trained), [1.0, 0.0, 0.25, 0.75, 0.5, 0.5, 0.0]);
    assert_eq!(maximize(&grammar, &[1.0]).unwrap_err(), Error::BadCounts(7));
    assert_eq!(maximize(&grammar, &[f64::NAN; 7]).unwrap_err(), Error::BadCounts(7));
}

#[test]
fn each_skip_has_its_reason() {
    let grammar = grammar("S -> A a | b [0] | C; A -> a a; C -> C [2] | c");
    let mut examples = ["a a a", "a x", "a", "b", "c"].map(|it| example(&grammar, it)).to_vec();
    examples.push(examples[0].clone().with_brackets([1..3, 2..99]));
    let found = expect(&grammar, &examples, &Limits::default()).unwrap();
    let unknown = Skip::UnknownWord("x".into());
    let reasons = [unknown, Skip::NoParse, Skip::ZeroWeight, Skip::Diverges, Skip::Brackets];
    assert_eq!(found.skipped, Vec::from_iter((1..).zip(reasons)));
    assert_eq!(found.counts, [1.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
}

#[test]
fn a_limit_skips_one_sentence_and_an_interrupt_stops_all() {
    let grammar = grammar("S -> S S | a");
    let examples = [example(&grammar, &"a ".repeat(400)), example(&grammar, "a")];
    let found =
        expect(&grammar, &examples, &Limits::default().with(Limit::Memory, 100_000)).unwrap();
    assert!(matches!(found.skipped[..], [(0, Skip::Limit(_))]));
    let interrupt = Interrupt::default();
    interrupt.set(true);
    assert!(expect(&grammar, &examples, &Limits::default().with_interrupt(interrupt)).is_err());
}
