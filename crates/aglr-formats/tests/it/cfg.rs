use aglr_formats::{Format, Format::Cfg, Reader};
use aglr_grammar::{Limit, Limits};
use expect_test::expect;

use crate::{fails, load, rules};

#[test]
fn reads_what_people_type() {
    let text = "% start S\nहिन्दी→'#' # it's\nS->A/B^c \"o'clock\" \\\n  X<y>\n\n# note\n  | |'|'\n";
    let grammar = load(Cfg, text).grammar;
    assert_eq!(
        rules(&grammar),
        ["हिन्दी -> '#'", "S -> A/B^c \"o'clock\" X<y>", "S ->", "S -> '|'"]
    );
    assert_eq!(grammar.name(grammar.start()), "S");
    assert_eq!(grammar.rules().map(|rule| rule.info().line).collect::<Vec<_>>(), [2, 3, 7, 7]);
}

#[test]
fn white_space_is_pythons() {
    assert_eq!(rules(&load(Cfg, "S -> A\x1CB \\\u{A0}\n 'c'").grammar), ["S -> A B 'c'"]);
}

#[test]
fn weights() {
    let loaded = load(Cfg, "S -> 'a' [2.5E-6] | 'b' [ 3 ] | [.5] | 'c'");
    let weights: Vec<_> = loaded.grammar.rules().map(|rule| rule.weight()).collect();
    assert_eq!(weights, [2.5e-6, 3.0, 0.5, 1.0]);
    assert!(loaded.warnings[0].message().contains("no weight"));
    fails(Cfg, "S -> 'a' [-0.5]", (1, 10), "negative");
    fails(Cfg, "S -> 'a' [0,5]", (1, 10), "with a point");
    fails(Cfg, "S -> 'a' [nan]", (1, 10), "finite");
    fails(Cfg, "S -> 'a' [1/0]", (1, 10), "finite");
    fails(Cfg, "S -> 'a' [1e-999]", (1, 10), "too small");
    fails(Cfg, "S -> 'a' [1] 'b' [1]", (1, 18), "two weights");
}

#[test]
fn slips_get_hints() {
    fails(Cfg, "S := 'a'", (1, 3), "write the arrow as `->`");
    fails(Cfg, "S -> “a”", (1, 6), "typographic");
    fails(Cfg, "S -> A\r  B C", (2, 5), "start the line with `|`");
    fails(Cfg, "S -> 'a' S*", (1, 11), "repeated part");
    fails(Cfg, "S -> NP[NUM=sg]", (1, 6), "features");
    let error = Reader::new().start("Sentense").read_str("Sentence -> 'a'").unwrap_err();
    assert_eq!(error.hint(), Some("did you mean `Sentence`?"));
}

#[test]
fn reports_point_at_the_fault() {
    let text = "S -> A\n名词 ->\t'猫' [x]";
    let error = Reader::new().read_bytes(text.as_bytes(), Some("g.cfg".as_ref())).unwrap_err();
    expect![[r#"
        error: the weight `x` is not a number
         --> g.cfg:2:11
          |
        2 | 名词 ->    '猫' [x]
          |                 ^^^
          |
          = help: square brackets hold a weight; for an optional part, write one alternative without it"#]].assert_eq(&error.to_string());

    let text = format!("S ->{0} ?{0} 'a'", " A".repeat(100_000));
    let error = Reader::new().read_bytes(text.as_bytes(), Some("g.cfg".as_ref())).unwrap_err();
    expect![[r#"
        error: expected a name or a word in quotes, found `?`
         --> g.cfg:1:200006
          |
        1 | ...A A A A A A A A A A A A A A A A A A A A A A A A ? A A A A A A A A A A A A A A A A A A A A A A A A...
          |                                                    ^
          |
          = help: a word needs quotes; for an optional or repeated part, write a rule: `As -> As A |`"#]].assert_eq(&error.to_string());
}

#[test]
fn limits() {
    for limit in [Limit::InputSize, Limit::GrammarSize] {
        let reader = Reader::new().limits(Limits::default().with(limit, 3));
        let error = reader.read_str("S -> A B C").unwrap_err();
        assert_eq!(error.limit().unwrap().limit(), Some(limit));
    }
}

#[test]
fn equations() {
    let grammar = load(Format::Gram, "x: \"(\" the.\nS = | S\n x.").grammar;
    assert_eq!(rules(&grammar), ["x -> '('", "x -> 'the'", "S ->", "S -> S x"]);
    assert_eq!(grammar.name(grammar.start()), "S");
    let quoted: Vec<_> = grammar.terminals().map(|t| grammar.terminal_info(t).quoted).collect();
    assert_eq!(quoted, [true, false]);
    fails(Format::Gram, "S = A\nA = B.", (2, 3), "full stop");
}
