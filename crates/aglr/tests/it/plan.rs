//! Every row of the plan: what is planned for a grammar, options and question, and what answers.

use std::sync::mpsc;

use aglr::Question::{Forest, Online, Predict, Recognize, Trace, Tree};
use aglr::{Engine, Lexer, Parser, ParserBuilder, Question, TableKind};
use expect_test::expect;

const DETERMINISTIC: &str = "S -> S 'a' | 'a'";
const AMBIGUOUS: &str = "S -> S 'a' | 'a' 'a' | 'a'";
const WEIGHTED: &str = "S -> S 'a' [0.4] | 'a' 'a' [0.3] | 'a' [0.3]";
const LATENT: &str = "S -> latent<1> [1] \n latent<1> -> A [1] \n A -> A A [0.4] | 'a' [0.6] \n#aglr: symbol latent<1> inline";
const RIGHT_RECURSIVE: &str = "T -> S 'a' 'a' \n S -> 'a' S | 'a'";
const PRECEDENCE: &str = "%left 'a'\n%%\ns: s 'a' s | 'a';";
const TEXT: &str = "start: \"a\"+\n%ignore \" \"";
const ORDERED: &str = "grammar G; s : 'a'+ ; SPACE : ' ' -> skip ;";
const CHARACTERS: &str = "s = *(w \"a\" w)\nw = *\" \"\n";
const LAST_IS_SPECIAL: &str = "s = l \" a\"\nl = \"a\" *\" a\"\n";
const OPEN_ENDED: &str = "s = 1*c\nc = \"a\" / %x20-7E c\n";

/// One line of the table: the methods that are planned, and those that ran on `tokens` times `a`.
fn row(
    name: &str,
    builder: ParserBuilder,
    grammar: &str,
    asked: Question,
    tokens: usize,
) -> String {
    let (sender, attempts) = mpsc::channel();
    let parser = builder.build(grammar).unwrap().with_observer(move |attempt| {
        let verb = if attempt.declined { "declined" } else { "answered" };
        sender.send(format!("{} {verb}", attempt.step.method())).unwrap();
    });
    let input = vec!["a"; tokens].join(" ");
    match asked {
        Recognize => _ = parser.recognize(&input),
        Tree => _ = parser.tree(&input),
        Forest => _ = parser.parse(&input),
        Predict => _ = parser.predict(&input),
        Trace => _ = parser.trace(&input),
        Question::Ranked => _ = parser.trees(&input),
        Question::Logprob => _ = parser.logprob(&input),
        Question::Posteriors => _ = parser.posteriors(&input),
        _ => {}
    }
    let steps = parser.plan(asked).steps();
    assert!(steps.iter().all(|step| !step.reason().is_empty()));
    let planned: Vec<String> = steps.iter().map(|step| step.method().to_string()).collect();
    let ran: Vec<String> = attempts.try_iter().collect();
    format!("{name}, {asked:?}: [{}] => [{}]\n", planned.join(", "), ran.join(", "))
}

#[test]
fn each_row_is_planned_and_reports_what_answered() {
    let auto = Parser::builder;
    let large: String = (0..600).map(|n| format!("S -> 'a' | 'w{n}' 'x'\n")).collect();
    let table = [
        row("deterministic", auto(), DETERMINISTIC, Forest, 3),
        row("deterministic", auto(), DETERMINISTIC, Predict, 3),
        row("ambiguous", auto(), AMBIGUOUS, Forest, 3),
        row("ambiguous and long", auto(), AMBIGUOUS, Forest, 5000),
        row("large", auto(), &large, Forest, 1),
        row("weighted", auto(), WEIGHTED, Tree, 3),
        row("weighted", auto(), WEIGHTED, Forest, 3),
        row("weighted", auto(), WEIGHTED, Question::Ranked, 3),
        row("weighted", auto(), WEIGHTED, Question::Logprob, 3),
        row("weighted", auto(), WEIGHTED, Question::Posteriors, 3),
        row("latent", auto(), LATENT, Tree, 3),
        row("latent and exact", auto().exact(true), LATENT, Tree, 3),
        row("weighted and rejected", auto(), WEIGHTED, Tree, 0),
        row("right recursion", auto(), RIGHT_RECURSIVE, Online, 0),
        row("right recursion and very long", auto(), RIGHT_RECURSIVE, Predict, 10_000),
        row("precedence", auto(), PRECEDENCE, Forest, 3),
        row("text", auto(), TEXT, Forest, 3),
        row("text, dynamic lexer", auto().lexer(Lexer::Dynamic), TEXT, Forest, 3),
        row("text, LALR named", auto().table(TableKind::Lalr), TEXT, Forest, 3),
        row("text, SLR named", auto().table(TableKind::Slr), TEXT, Forest, 3),
        row("ambiguous, LR(1) named", auto().table(TableKind::Lr1), AMBIGUOUS, Forest, 3),
        row("characters", auto(), CHARACTERS, Recognize, 3),
        row("characters", auto(), CHARACTERS, Forest, 3),
        row("characters, run may stay open", auto(), OPEN_ENDED, Tree, 3),
        row("characters, resolving fails", auto(), LAST_IS_SPECIAL, Tree, 3),
        row("text, dynamic lexer", auto().lexer(Lexer::Dynamic), TEXT, Tree, 3),
        row("text, dynamic lexer, rejected", auto().lexer(Lexer::Dynamic), TEXT, Recognize, 0),
        row("ordered", auto(), ORDERED, Tree, 3),
        row("ordered and rejected", auto(), ORDERED, Tree, 0),
        row("engine named", auto().engine(Engine::Yaglr), DETERMINISTIC, Forest, 3),
        row("engine and beam", auto().engine(Engine::Earley).beam(9.0), WEIGHTED, Tree, 3),
        row("features", auto(), "S[F=a] -> S[F=a] 'a' | 'a'", Forest, 3),
        row("engine preferred", auto().prefer(Engine::Drit), DETERMINISTIC, Trace, 3),
    ];
    expect![[r#"
        deterministic, Forest: [plain LR, left-corner] => [plain LR answered]
        deterministic, Predict: [left-corner] => [left-corner answered]
        ambiguous, Forest: [plain LR, left-corner] => [left-corner answered]
        ambiguous and long, Forest: [plain LR, left-corner] => [plain LR answered]
        large, Forest: [left-corner] => [left-corner answered]
        weighted, Tree: [viterbi, plain LR, left-corner] => [viterbi answered]
        weighted, Forest: [plain LR, left-corner] => [left-corner answered]
        weighted, Ranked: [viterbi, plain LR, left-corner] => [viterbi answered]
        weighted, Logprob: [inside-outside, plain LR, left-corner] => [inside-outside answered]
        weighted, Posteriors: [inside-outside, plain LR, left-corner] => [inside-outside answered]
        latent, Tree: [coarse-to-fine, viterbi, plain LR, left-corner] => [coarse-to-fine answered]
        latent and exact, Tree: [viterbi, plain LR, left-corner] => [viterbi answered]
        weighted and rejected, Tree: [viterbi, plain LR, left-corner] => [viterbi declined, left-corner answered]
        right recursion, Online: [earley] => []
        right recursion and very long, Predict: [earley, left-corner] => [earley answered]
        precedence, Forest: [plain LR, tomita] => [plain LR answered]
        text, Forest: [plain LR, left-corner] => [plain LR answered]
        text, dynamic lexer, Forest: [plain LR, left-corner] => [plain LR answered]
        text, LALR named, Forest: [plain LR, left-corner] => [plain LR answered]
        text, SLR named, Forest: [plain LR, left-corner] => [plain LR answered]
        ambiguous, LR(1) named, Forest: [plain LR, left-corner] => [left-corner answered]
        characters, Recognize: [plain LR with conflicts resolved, cached GLR, plain LR, left-corner] => [plain LR with conflicts resolved answered]
        characters, Forest: [plain LR, left-corner] => [plain LR answered]
        characters, run may stay open, Tree: [cached GLR, plain LR, left-corner] => [cached GLR answered]
        characters, resolving fails, Tree: [plain LR with conflicts resolved, cached GLR, plain LR, left-corner] => [plain LR with conflicts resolved declined, cached GLR answered]
        text, dynamic lexer, Tree: [cached GLR, plain LR, left-corner] => [cached GLR answered]
        text, dynamic lexer, rejected, Recognize: [plain LR with conflicts resolved, cached GLR, plain LR, left-corner] => [plain LR with conflicts resolved declined, cached GLR answered]
        ordered, Tree: [ordered descent, plain LR, left-corner] => [ordered descent answered]
        ordered and rejected, Tree: [ordered descent, plain LR, left-corner] => [ordered descent declined, plain LR answered]
        engine named, Forest: [yaglr] => [yaglr answered]
        engine and beam, Tree: [viterbi, earley] => [viterbi answered]
        features, Forest: [left-corner] => [left-corner answered]
        engine preferred, Trace: [drit] => [drit answered]
    "#]].assert_eq(&table.concat());
}
