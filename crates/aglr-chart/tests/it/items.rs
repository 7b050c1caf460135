//! The Earley and bottom-up engines.

use aglr_chart::{EarleyItems, chart, earley, earley_items};
use aglr_forest::Runner;
use aglr_grammar::{Budget, Grammar, Limit, Limits};
use aglr_input::Vocabulary;
use aglr_testkit::{Random, check_engine, count, families, grammar, spell};

const SURVEY: &str = "S -> NP VP | S PP; NP -> n | det n | NP PP; PP -> p NP; VP -> v NP";

fn steps(engine: fn(&Grammar) -> Runner, grammar: &Grammar, sentence: &str) -> u64 {
    let mut runner = engine(grammar);
    runner.recognize(&Vocabulary::new(grammar).sentence(sentence), &Budget::default()).unwrap();
    runner.engine().steps()
}

fn trace(engine: fn(&Grammar) -> Runner, rules: &str, sentence: &str) -> String {
    let grammar = grammar(rules);
    let input = Vocabulary::new(&grammar).sentence(sentence);
    engine(&grammar).trace(&input, &Budget::default()).unwrap().to_string()
}

#[test]
fn earley_agrees_with_brute_force() {
    check_engine(1500, earley);
}

#[test]
fn chart_agrees_with_brute_force() {
    check_engine(1500, chart);
}

#[test]
fn skipped_completions_return_to_the_forest() {
    let budget = Budget::default();
    for rules in [
        "S -> a S | b T | a; T -> S | a b T N | b; N -> | N N",
        "S -> L L | L c S; L -> a L | a a | b M; M -> L | b L | a",
        "S -> A S N | ; A -> a | a a | b S c; N -> ",
    ] {
        let grammar = grammar(rules);
        let mut random = Random::new(1);
        let words = Vocabulary::new(&grammar);
        let mut earley = earley(&grammar);
        let mut chart = chart(&grammar);
        for _ in 0..300 {
            let input = words.sentence(spell(&grammar, &random.sentence(&grammar, 14)));
            let [got, want] = [&mut earley, &mut chart]
                .map(|engine| engine.parse(&input, &budget).ok().map(|forest| families(&forest)));
            assert_eq!(got, want, "{rules} on {input:?}");
        }
    }
}

#[test]
fn right_recursion_is_linear() {
    // The second rule of `Top` keeps look-ahead from ruling out the completions.
    for rules in ["S -> a S | a", "S -> a T | ; T -> U; U -> S", "S -> a S N N | a; N -> "] {
        let grammar = grammar(&format!("Top -> S | S a b; {rules}"));
        let [short, long] = [1000, 2000].map(|n| steps(earley, &grammar, &"a ".repeat(n)));
        assert!(long < short * 21 / 10, "{rules}: {short}, {long}");

        let budget = Limits::default().with(Limit::Memory, 64 << 20).start();
        let input = Vocabulary::new(&grammar).sentence("a ".repeat(30_000));
        let forest = earley(&grammar).parse(&input, &budget).unwrap();
        assert!(forest.first(&budget).unwrap().steps.len() > 60_000);
        assert_eq!(count(&forest), Some(1));
    }
}

#[test]
fn steps_are_at_most_cubic() {
    let grammar = grammar("S -> S S S | S S | b");
    for engine in [earley, chart] {
        let [short, long] = [50, 100].map(|n| steps(engine, &grammar, &"b ".repeat(n)));
        assert!(short < long && long <= short * 8);
    }
}

#[test]
fn traces_use_the_notation_of_the_survey() {
    let text = trace(earley, SURVEY, "n v n");
    for item in ["[S → · NP VP, 0, 0]", "[S → NP · VP, 0, 1]", "[S → NP VP ·, 0, 3]"] {
        assert!(text.contains(item), "{text}");
    }
    let text = trace(earley, "S -> a S | a", "a a a a");
    assert!(text.contains("[S → a S ·, 2, 4] ⇒ [S → a S ·, 0, 4]"), "{text}");
}

#[test]
fn only_the_chart_builds_what_nothing_wants() {
    let unwanted = "[NP → n ·, 1, 2]";
    assert!(trace(chart, SURVEY, "det n v n").contains(unwanted));
    assert!(!trace(earley, SURVEY, "det n v n").contains(unwanted));
}

#[test]
fn textbook_items_are_counted() {
    let grammar = grammar("S -> a S | a");
    let input = Vocabulary::new(&grammar).sentence("a a a a");
    // Each of five sets predicts two rules. Set j scans two items and completes j - 1.
    let want = EarleyItems { predicted: 10, advanced: 8 + 6 };
    assert_eq!(earley_items(&grammar, &input, &Budget::default()), Ok(want));
}
