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
