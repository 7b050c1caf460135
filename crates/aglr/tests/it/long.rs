//! Long and deep input, on a test thread's small stack and under a linear cap on memory.

use aglr::{Engine, Limit, Limits, Parser};

const TOKENS: usize = 100_000;

fn check(grammar: &str, sentence: &str, tree: &str) {
    let limits = Limits::default().with(Limit::Memory, 1000 * TOKENS as u64);
    for engine in [Engine::Auto, Engine::Drit, Engine::LeftCorner, Engine::Earley, Engine::Tomita] {
        let parser =
            Parser::builder().engine(engine).limits(limits.clone()).build(grammar).unwrap();
        let forest = parser.parse(sentence).unwrap();
        assert!(forest.tree().unwrap().to_string() == tree, "{engine}");
        assert_eq!(forest.count().unwrap(), 1, "{engine}");
    }
}

#[test]
fn left_recursion() {
    let tree = format!("{}(S){}", "(S ".repeat(TOKENS), " a)".repeat(TOKENS));
    check("S -> S 'a' |", &"a ".repeat(TOKENS), &tree);
}

#[test]
fn right_recursion() {
    let tree = format!("{}(S){}", "(S (A a) ".repeat(TOKENS), ")".repeat(TOKENS));
    check("S -> A S | \n A -> 'a'", &"a ".repeat(TOKENS), &tree);
}

#[test]
fn nesting() {
    let tree = format!("{}(S){}", "(S a ".repeat(TOKENS / 2), " b)".repeat(TOKENS / 2));
    check("S -> 'a' S 'b' |", &("a ".repeat(TOKENS / 2) + &"b ".repeat(TOKENS / 2)), &tree);
}

#[test]
fn dense_ambiguity_takes_quadratic_space() {
    let limits = Limits::default().with(Limit::Memory, 4 << 20);
    for engine in [Engine::Auto, Engine::Drit] {
        let parser =
            Parser::builder().engine(engine).limits(limits.clone()).build("S -> S S S | S S | 'b'");
        assert_eq!(
            parser.unwrap().tree("b ".repeat(600)).unwrap().to_string().matches('b').count(),
            600
        );
    }
}

#[test]
fn right_recursion_that_needs_two_tokens_of_look_ahead() {
    let limits = Limits::default().with(Limit::Memory, 1000 * TOKENS as u64);
    let parser = Parser::builder().limits(limits).build("T -> S 'a' 'b' \n S -> 'a' S | 'a'");
    assert_eq!(parser.unwrap().parse("a ".repeat(TOKENS) + "b").unwrap().count().unwrap(), 1);
}

#[test]
fn a_count_that_squares_with_each_rule_stops_at_the_time_limit() {
    let rules: String = (0..60).map(|n| format!("A{n} -> A{0} A{0}\n", n + 1)).collect();
    let forest = Parser::new(&(rules + "A60 -> | B \n B ->")).unwrap().parse("").unwrap();
    let count = forest.with_limits(Limits::default().with(Limit::Time, 100)).count();
    assert!(matches!(count, Err(aglr::Error::Limit(error)) if error.limit() == Some(Limit::Time)));
}

#[test]
fn look_ahead_sets_count_against_the_memory_limit_but_a_lexicon_does_not() {
    let builder = Parser::builder().limits(Limits::default().with(Limit::Memory, 1 << 20));
    let chain = |words: &str| {
        (0..3000).map(|n| format!("A{n} -> A{} | '{n}' {words}\n", n + 1)).collect::<String>()
    };
    assert_eq!(
        builder.build(&chain("'x'")).unwrap_err().limit().unwrap().limit(),
        Some(Limit::Memory)
    );
    let lexicon: String = (0..10_000).map(|n| format!("A{} -> '{n}'\n", n % 1000)).collect();
    assert!(builder.build(&lexicon).is_ok());
}
