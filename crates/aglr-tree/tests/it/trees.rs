//! Shaping, walking and printing.

use aglr_forest::derivation::{Derivation, Step};
use aglr_grammar::{Grammar, InputKind, Limits, RuleId};
use aglr_input::{Lattice, Token};
use aglr_testkit::grammar;
use aglr_tree::{Event, Layout, Tree};
use serde_json::{Value, json};

use crate::{budget, forest, parse};

fn tree(grammar: &Grammar, sentence: &str) -> Tree<'static> {
    aglr_tree::first(&parse(grammar, sentence), &budget()).unwrap()
}

/// A grammar in which `Inline…` is inlined, `Maybe…` collapses, and punctuation is dropped.
fn shaped(rules: &str) -> Grammar {
    let plain = grammar(rules);
    let mut builder = plain.to_builder();
    for rule in plain.rules() {
        let name = plain.name(rule.lhs());
        builder.nonterminal_info(rule.lhs()).inline = name.starts_with("Inline");
        let dropped = (0..).zip(rule.rhs()).filter(|(_, s)| "<>,".contains(plain.name(**s)));
        builder.rule_info(rule.id()).dropped = dropped.map(|(place, _)| place).collect();
        builder.rule_info(rule.id()).collapse = name.starts_with("Maybe");
    }
    builder.build().unwrap()
}

/// The tree of `S -> t t …` over the pieces of a text.
fn flat(kind: InputKind, pieces: &[&str], tagged: bool) -> Tree<'static> {
    let mut builder = grammar(&format!("S ->{}", " t".repeat(pieces.len()))).to_builder();
    builder.input_kind(kind);
    let grammar = builder.build().unwrap();
    let mut end = 0;
    let tokens = pieces.iter().zip(0..).map(|(piece, at)| {
        end += piece.len();
        Token::new(grammar.terminal("t"), at, at + 1, (end - piece.len()..end).into())
    });
    let lattice = Lattice::new(pieces.concat(), tokens.collect());
    let lattice = if tagged { lattice.tagged() } else { lattice };
    let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget()).unwrap();
    aglr_tree::first(&forest, &budget()).unwrap()
}

#[test]
fn every_layout() {
    let tree = tree(&grammar("S -> N V now; N -> u; V -> see N E; E ->"), "u see u now");
    assert_eq!(tree.to_string(), "(S (N u) (V see (N u) (E)) now)");
    let pretty = "S\n├── N ─ u\n├── V\n│   ├── see\n│   ├── N ─ u\n│   └── E ─ ε\n└── now";
    assert_eq!(format!("{tree:#}"), pretty);
    let indent = "S\n  N\tu\n  V\n    see\n    N\tu\n    E\n  now\n";
    assert_eq!(tree.display(Layout::Indent).to_string(), indent);
    let json: Value = serde_json::from_str(&tree.display(Layout::Json).to_string()).unwrap();
    assert_eq!(
        json["children"][2],
        json!({"terminal": "now", "text": "now", "start": 8, "end": 11})
    );
    let empty = json!({"label": "E", "start": 7, "end": 7, "children": []});
    assert_eq!(json["children"][1]["children"][2], empty);
    assert_eq!(tree.logprob(), None);
}

#[test]
fn awkward_tokens_stay_on_one_line() {
    let pieces = ["f(x)", "a b", "\n\"\\", "é€\u{85}\u{1b}", "猫"];
    let rest = r#""a b" "\n\"\\" "é€\u0085\u001b" 猫)"#;
    assert_eq!(
        flat(InputKind::Words, &pieces, false).to_string(),
        format!("(S f-LRB-x-RRB- {rest}")
    );
    let text = flat(InputKind::Text, &pieces, false);
    assert_eq!(text.to_string(), format!("(S \"f(x)\" {rest}"));
    let json: Value = serde_json::from_str(&text.display(Layout::Json).to_string()).unwrap();
    assert!(json["children"].as_array().unwrap().iter().map(|token| &token["text"]).eq(&pieces));
}

#[test]
fn tags_show_above_their_words() {
    let tree = flat(InputKind::Words, &["dogs", "bark"], true);
    assert_eq!(tree.to_string(), "(S (t dogs) (t bark))");
    assert_eq!(format!("{tree:#}"), "S\n├── t ─ dogs\n└── t ─ bark");
    assert_eq!(tree.display(Layout::Indent).to_string(), "S\n  t\tdogs\n  t\tbark\n");
}

#[test]
fn trees_are_shaped_as_the_grammar_asks() {
    let grammar = shaped("Maybe -> < Inline > | < > | x; Inline -> Inline , Maybe | Maybe");
    for (sentence, expected) in [
        ("x", "x"),
        ("< < x > >", "x"),
        ("< < > >", "(Maybe)"),
        ("< x , < x , x > , < x > , < > >", "(Maybe x (Maybe x x) x (Maybe))"),
    ] {
        assert_eq!(tree(&grammar, sentence).to_string(), expected);
    }
    assert_eq!(tree(&shaped("Inline -> x Inline y |"), "x x y y").to_string(), "(Inline x x y y)");

    let tree = tree(&grammar, "< x , < x , x > >");
    let texts: Vec<_> = tree.root().children().rev().map(|child| child.text()).collect();
    assert_eq!(texts, ["< x , x >", "x"]);
    assert_eq!(tree.root().children().next().unwrap().terminal(), grammar.terminal("x"));
    assert_eq!(tree.fold(|_| 0, |_, depths| depths.max().unwrap_or(0) + 1), 2);
    assert_eq!(tree.try_fold(|token| Err(token.span().start), |_, _| Ok(())), Err(2));

    let mut walk = tree.walk();
    assert!(matches!(walk.next(), Some(Event::Enter(_))));
    walk.skip_children();
    assert!(matches!(walk.collect::<Vec<_>>()[..], [Event::Leave(_)]));
}

#[test]
fn spans_are_found_across_long_runs_of_empty_nodes() {
    let nothing = "E ".repeat(70);
    let tree = tree(&grammar(&format!("S -> a T c; T -> {nothing} b {nothing}; E ->")), "a b c");
    let middle = tree.root().children().nth(1).unwrap();
    assert_eq!(middle.text(), "b");
    let starts = middle.children().map(|child| child.span().start);
    assert!(starts.eq([1; 70].into_iter().chain([2]).chain([3; 70])));
}

#[test]
fn very_deep_trees_print_in_linear_space() {
    const DEPTH: usize = 300_000;
    let deep = |rules: &str, steps: Vec<Step>| {
        let derivation = Derivation { steps: steps.into(), input_log_weight: 0.0 };
        Tree::new(&shaped(rules), "x".repeat(DEPTH).into(), derivation, false)
    };
    let token = |at: usize| Step::token((at..at + 1).into());
    let more = RuleId::new(0);
    let last = Step::rule(RuleId::new(1), 1);
    let rules = (1..=DEPTH).map(|depth| Step::rule(more, 2 * depth + 1));
    let right: Vec<_> = (0..DEPTH).map(token).chain([last]).chain(rules.clone()).collect();
    let left = [last].into_iter().chain((0..).zip(rules).flat_map(|(at, rule)| [token(at), rule]));

    let nested = deep("S -> x S |", right.clone());
    assert_eq!(nested.to_string().len(), 6 * DEPTH + 3);
    assert!(nested.display(Layout::Json).to_string().len() < 120 * DEPTH);
    assert!(format!("{nested:#}").ends_with("[300000] └── S ─ ε"));
    let list = format!("(Inline{})", " x".repeat(DEPTH));
    assert_eq!(deep("Inline -> x Inline |", right).to_string(), list);
    assert_eq!(deep("Inline -> Inline x |", left.collect()).to_string(), list);
}

#[test]
fn deep_forests_are_ranked_and_listed() {
    let forest = forest("S -> S x [0.5] | A [0.3] | x [0.2]; A -> x", &"x ".repeat(50_000));
    assert_eq!(aglr_tree::ranked(&forest, &Limits::default()).map(Result::unwrap).count(), 2);
    assert_eq!(crate::listing(&forest).lines().count(), 50_001);
}

#[test]
fn the_first_of_all_trees_unfolds_nothing() {
    fn owned<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let forest = forest("S -> S S | b", "b b b b");
    let folded = forest.bytes();
    let mut trees = owned(aglr_tree::trees(&forest, &Limits::default()));
    owned(trees.next().unwrap().unwrap());
    assert_eq!(forest.bytes(), folded);
    assert_eq!(trees.count(), 4);
}
