use aglr_formats::{Format::Cfg, Reader, write_cfg};

use crate::{fails, load};

/// The start symbol and the rules, with any weights.
fn read(text: &str) -> String {
    let grammar = Reader::new().read_str(text).unwrap().grammar;
    let rules = grammar.rules().map(|rule| match rule.info().weight {
        Some(weight) => format!("{rule} [{weight}]"),
        None => rule.to_string(),
    });
    format!("{}: {}", grammar.name(grammar.start()), rules.collect::<Vec<_>>().join("; "))
}

#[track_caller]
fn all_mean(clean: &str, texts: &[&str]) {
    for text in texts {
        assert_eq!(read(text), read(clean), "{text}");
    }
}

fn messages(text: &str) -> Vec<String> {
    load(Cfg, text).warnings.iter().map(|warning| warning.message().to_owned()).collect()
}

#[test]
fn bare_words_and_the_empty_string() {
    all_mean(
        "S -> 'a' S 'b' | T\nT -> 'c' |",
        &[
            "S → a S b | T\nT → c | ε",
            "S->a S b|T\r\nT->c|λ",
            "S --> a S b\n  --> T\nT => c\n | epsilon # none",
            "1. S -> a S b |\n   T\n(2) T -> c | ϵ",
            "1 S -> a S b\n2 S -> T\n3 T -> c\n4 T -> <eps>",
            "S -> a S b | T;\nT -> c | ε;",
            "S -> a S b | T, T -> c | ε",
            "S -> 'a' S 'b' | T\nT -> 'c' | ε",
            "S -> 'a' S '' 'b' | T\nT -> 'c' | \"\"",
            "[S -> 'a' S 'b', S -> T,\n T -> 'c', T -> ]",
        ],
    );
    assert_eq!(
        messages("S -> a S b | a"),
        ["the symbols without rules are taken for words: `a`, `b`"]
    );
}

#[test]
fn signs_are_words() {
    assert_eq!(
        read("E' -> + E' | ( E' ) | E' || id"),
        "E': E' -> '+' E'; E' -> '(' E' ')'; E' -> E' '||' 'id'"
    );
    all_mean("E -> 'λ' 'x' '.' E | 'x'", &["E -> λ x . E | x"]);
    all_mean("A -> '0' A '1' | B\nB -> '#'", &["A -> 0 A 1 | B\nB -> #"]);
    all_mean("S -> S '0' | S '1' | '1' '0'", &["S -> S 0 | S 1 | 1 0"]);
    all_mean("F -> '(' F ')' | 'id' | '|'", &["F -> '(' F ')' | id | '|'"]);
    all_mean("S -> 'Sam' \"'s\" | \"'ll\" | '3.5'", &["S -> Sam 's | 'll | 3.5"]);
}

#[test]
fn quoted_grammars_keep_their_meaning() {
    assert_eq!(read("S -> 'ε' Nuon | ε\nε -> 'x'"), "S: S -> 'ε' Nuon; S -> ε; ε -> 'x'");
    assert_eq!(read("S -> 'a' # 1\nS -> 'b' # 3\nS -> 'c' # 2"), "S: S -> 'a'; S -> 'b'; S -> 'c'");
    assert_eq!(read("S -> 'a' # 1.1\nS -> 'b' # 1.2"), "S: S -> 'a'; S -> 'b'");
    let mut builder = aglr_grammar::GrammarBuilder::new();
    let [start, undefined] = ["S", "X"].map(|name| builder.nonterminal(name));
    builder.rule(start, &[undefined.into()]);
    assert_eq!(read(&write_cfg(&builder.build().unwrap())), "S: S -> X");
}

#[test]
fn weights_wherever_they_stand() {
    all_mean(
        "S -> A A [1.0]\nA -> 'a' [0.25]\nA -> '7' [0.75]",
        &[
            "1.0\tS\tA A\n0.25\tA\ta # why\n0.75\tA\t7",
            "S A A 1\nA a .25\nA 7 .75",
            "1 S -> A A\n1/4 A -> a\n3/4 A -> 7",
            "S -> A A 1.0\nA -> a 0.25 | 7 0.75",
            "S -> A A (1.0)\nA -> 'a' (0.25)\nA -> '7' (0.75)",
            "S -> 1.0 A A\nA -> 0.25 a | 0.75 7",
            "S ; 1.0\nS -> A A ; 1.0\nA -> a ; 0.25\nA -> 7 ; 0.75",
            "S -> A A # 1\nA -> 'a' #0.25 rare\nA -> '7' # 7.5e-1",
            "S -> A A [100%]\nA -> a [25%] | 7 [75%]",
            "S → A A[1]\nA → a [.25] | 7 [ 0.75 ]",
        ],
    );
    all_mean(
        "S -> 'a' [9]\nS -> 'b' [40]\nS -> 'c' [9]",
        &[
            "S -> 'a' 9\nS -> 'b' 40\nS -> 'c' 9",
            "S -> a\t9\nS -> b\t40\nS -> c\t9",
            "S -> a # 9\nS -> b # 40\nS -> c # 9",
        ],
    );
    assert!(messages("S -> 'a' # 0.5\nS -> 'b'\nS -> 'c'")[0].contains("not read as a weight"));
    fails(Cfg, "S -> 'a' | 'b' # 0.5", (1, 18), "several alternatives");
    fails(Cfg, "1 S A A\nNA A a\n1 A b", (2, 1), "`NA` is not a number");
    fails(Cfg, "S -> a -0.7\nS -> b -0.2", (1, 8), "logarithm");
    fails(Cfg, "S -> a 0,5\nS -> b 0,5", (1, 8), "with a point");
}

#[test]
fn treebank_grammars_as_scripts_print_them() {
    assert_eq!(
        read(concat!(
            "Grammar with 5 productions (start state = T^<X>)\n",
            "  # -> '#' [1.0]\n  '' -> \"''\" [1.0]\n  -RRB- -> '1\\\\/2' [1.0]\n",
            "  T^<X> -> # T|<''--RRB-> [1.0]\n  T|<''--RRB-> -> '' -RRB- [1.0]\n",
        )),
        "T^<X>: # -> '#' [1]; '' -> \"''\" [1]; -RRB- -> '1\\/2' [1]; \
         T^<X> -> # T|<''--RRB-> [1]; T|<''--RRB-> -> '' -RRB- [1]"
    );
    assert_eq!(
        read("1\t:\t:\n1\tN\tS&P\n1\tROOT\tN :"),
        "ROOT: : -> ':' [1]; N -> 'S&P' [1]; ROOT -> N : [1]"
    );
}

#[test]
fn what_could_mean_two_things_is_refused() {
    fails(Cfg, "S → 0S1 | 01", (1, 5), "put spaces");
    fails(Cfg, "E -> E+T | T\nT -> id", (1, 6), "put spaces");
    fails(Cfg, "NP → (Det) N\nDet → the\nN → rain", (1, 6), "optional");
    fails(Cfg, "N -> cat, dog", (1, 6), "put `|`");
    fails(Cfg, "S -> A b A -> a", (1, 12), "line of its own");
    fails(Cfg, "S -> A 'b\nA -> a", (1, 8), "never closed");
    fails(Cfg, "a S -> b", (1, 3), "one name");
}
