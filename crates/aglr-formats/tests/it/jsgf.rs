use aglr_formats::{Format::Jsgf, Reader};
use aglr_grammar::Grammar;
use expect_test::expect;

use crate::{count, fails, load, rules};

/// Checks which sentences have a tree. Each letter is a word, and a space parts the sentences.
#[track_caller]
fn check(grammar: &Grammar, accepted: &str, rejected: &str) {
    assert!(accepted.split(' ').all(|input| count(grammar, input) == 1), "{grammar:?}");
    assert!(rejected.split(' ').all(|input| count(grammar, input) == 0), "{grammar:?}");
}

#[test]
fn a_sentence_is_what_any_public_rule_matches() {
    let text = "#JSGF V1.0 UTF-8 en;\n/** Orders. */ grammar a.b;\n<x> = x | \"y z\" | <VOID> v;\n\
                public <one> = [p] (a | b)+ {tag \\} } <b.x>; // a note\npublic <two> = <NULL> c*;";
    let loaded = load(Jsgf, text);
    check(&loaded.grammar, "pabx ayz cc ", "x av pp");
    assert_eq!(loaded.warnings.len(), 1);
    check(&Reader::new().start("<x>").read_str(text).unwrap().grammar, "x yz", "ax");
}

#[test]
fn the_weights_of_each_choice_sum_to_one() {
    let grammar = load(Jsgf, "public <s> = /3/ a (/1.5f/ b | /0.5/ c | /0/ d) | /1/ [e];").grammar;
    let weights = grammar.rules().map(|rule| rule.weight());
    let shown = rules(&grammar)
        .into_iter()
        .zip(weights)
        .map(|(rule, weight)| format!("{rule}: {weight}\n"));
    expect![[r#"
        s -> 'a' s~group1: 0.75
        s ->: 0.125
        s -> 'e': 0.125
        s~group1 -> 'b': 0.75
        s~group1 -> 'c': 0.25
    "#]]
    .assert_eq(&shown.collect::<String>());
}

#[test]
fn imports_bring_public_rules() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("com")).unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("com/polite.gram", "grammar com.polite; import <main.*>; public <p> = p <x>; <x> = x;");
    write("digits.jsgf", "grammar digits; public <d> = 1; public <e> = 2;");
    let read = |imports: &str| {
        let rule = "public <s> = <p> <digits.d> <e> | <x>;";
        write("main.gram", &format!("#JSGF V1.0;\ngrammar main;\n{imports}\n{rule}"));
        Reader::new().read_file(folder.path().join("main.gram"))
    };
    let grammar = read("import <com.polite.p>; import <digits.*>;").unwrap().grammar;
    check(&grammar, "px12", "x");
    assert!(grammar.nonterminal("polite.p").is_some());
    assert!(read("import <com.polite.x>;").unwrap_err().message().contains("no public rule `<x>`"));
    assert!(read("import <lost.*>;").unwrap_err().hint().unwrap().contains("--import-path"));
}

#[test]
fn faults() {
    fails(Jsgf, "public <a> = x\n<b> = y;", (2, 5), "must end in `;`");
    fails(Jsgf, "public <a> = x | ;", (1, 18), "<NULL>");
    fails(Jsgf, "public <a> = /-1/ x;", (1, 14), "a weight");
    fails(Jsgf, "<a> = x;\n<a> = y;", (2, 1), "defined twice");
    fails(Jsgf, "<a> = x {tag;", (1, 9), "never closed");
}
