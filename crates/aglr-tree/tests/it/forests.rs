//! Forests as text.

use aglr_input::Vocabulary;
use aglr_testkit::grammar;
use aglr_tree::Error;
use serde_json::{Value, json};

use crate::{budget, forest, listing, parse};

#[test]
fn a_listing_goes_from_left_to_right() {
    let rules = "S -> V N | S P; N -> N P | tea | milk; P -> W N; V -> pour; W -> with";
    let expected = "\
V_0_1: pour.
N_1_2: tea.
S_0_2 = V_0_1 N_1_2.
W_2_3: with.
N_3_4: milk.
P_2_4 = W_2_3 N_3_4.
N_1_4 = N_1_2 P_2_4.
S_0_4 = V_0_1 N_1_4 | S_0_2 P_2_4.
";
    assert_eq!(listing(&forest(rules, "pour tea with milk")), expected);
}

#[test]
fn a_listing_shows_cycles_empty_rules_and_words_among_symbols() {
    let expected = r#"L_0_0 = L_0_0 | .
X_0_1: "?".
L_0_1 = L_0_1 | L_0_0 X_0_1.
L_2_2 = L_2_2 | .
X_1_2 = "x" L_2_2.
L_0_2 = L_0_2 | L_0_1 X_1_2.
"#;
    assert_eq!(listing(&forest("L -> | L X | L; X -> ? | x L", "? x")), expected);
}

#[test]
fn a_helper_shows_only_where_it_is_ambiguous() {
    let mut builder = grammar("S -> H; H -> H X | X; X -> a | b | b b").to_builder();
    let helper = builder.nonterminal("H");
    builder.nonterminal_info(helper).helper = true;
    let grammar = builder.build().unwrap();
    assert_eq!(listing(&parse(&grammar, "a a")), "X_0_1: a.\nX_1_2: a.\nS_0_2 = X_0_1 X_1_2.\n");
    let ambiguous = listing(&parse(&grammar, "b b a"));
    assert!(ambiguous.ends_with("H_0_2 = X_0_2 | X_0_1 X_1_2.\nX_2_3: a.\nS_0_3 = H_0_2 X_2_3.\n"));
}

#[test]
fn primes_tell_the_copies_of_a_node_apart() {
    let forest = forest("S -> A | B; B -> A; A -> x | C; C -> x", "x");
    let keep = |reading: &aglr_tree::Reading<'_>| {
        reading.rule.label() != "B"
            || reading.child_rule().is_none_or(|r| r.to_string() == "A -> C")
    };
    let listing = listing(&aglr_tree::prune(&forest, keep, &budget()).unwrap().unwrap());
    let expected = "\
C_0_1: x.
A_0_1 = C_0_1.
B_0_1 = A_0_1.
A_0_1' = \"x\" | C_0_1.
S_0_1 = A_0_1' | B_0_1.
";
    assert_eq!(listing, expected);
}

#[test]
fn a_forest_as_json() {
    let mut out = Vec::new();
    aglr_tree::write_json(&forest("S -> A \" | S; A ->", "\""), &mut out, &budget()).unwrap();
    let quote = json!({"text": "\"", "terminal": "\"", "from": 0, "to": 1});
    let expected = json!({"roots": [1], "nodes": [
        {"id": 0, "symbol": "A", "from": 0, "to": 0, "families": [{"rule": "A ->", "children": []}]},
        {"id": 1, "symbol": "S", "from": 0, "to": 1, "families": [
            {"rule": "S -> S", "children": [{"node": 1}]},
            {"rule": "S -> A '\"'", "children": [{"node": 0}, quote]},
        ]},
    ]});
    assert_eq!(serde_json::from_slice::<Value>(&out).unwrap(), expected);
}

#[test]
fn drits_come_only_from_an_engine_that_makes_them() {
    let grammar = grammar("S -> N v; N -> n");
    let lattice = Vocabulary::new(&grammar).sentence("n v");
    let forest = aglr_gss::checked::drit(&grammar).unwrap().parse(&lattice, &budget()).unwrap();
    let mut out = Vec::new();
    aglr_tree::write_drits(&forest, &mut out, &budget()).unwrap();
    let expected = "R_0 = { [N → · n, 1],\n        [S → · N v, 2] }\nR_1 = { [S → N · v, 2] }\n";
    assert_eq!(String::from_utf8(out).unwrap(), expected);
    let other = aglr_tree::write_drits(&parse(&grammar, "n v"), Vec::new(), &budget());
    assert!(matches!(other, Err(Error::NoDrits)));
}
