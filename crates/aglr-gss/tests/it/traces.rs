//! Traces on the grammar of the papers, and on what the papers leave out.

use aglr_forest::{Runner, Trace};
use aglr_grammar::{Budget, Grammar};
use aglr_input::Vocabulary;
use aglr_table::{Columns, Table, TableBuilder};
use aglr_testkit::{Random, grammar};
use expect_test::{Expect, expect};

use crate::papers::ENGLISH;

fn trace(rules: &str, engine: fn(&Table) -> Runner, text: &str) -> Trace {
    let grammar = grammar(rules);
    let table = TableBuilder::new(&grammar).columns(Columns::WordClasses).build().unwrap();
    engine(&table).trace(&Vocabulary::new(&grammar).sentence(text), &Budget::default()).unwrap()
}

/// Checks the trace from one stage on.
#[track_caller]
fn check(rules: &str, engine: fn(&Table) -> Runner, text: &str, stage: u32, want: Expect) {
    let trace = trace(rules, engine, text).to_string();
    want.assert_eq(&trace[trace.find(&format!("Stage U{stage}")).unwrap()..]);
}

#[test]
fn drit_on_the_example_of_section_3_1_1() {
    check(
        ENGLISH,
        |table| aglr_gss::checked::drit(table).unwrap(),
        "n v det n p det n",
        0,
        expect![[r#"
        Stage U0
          vertices
            v0 = ⟨0, 0, {}⟩
        Stage U1: n
          actions
            v0  sh3  n       ⇒ v1 on v0
            v1  re3  NP → n  ⇒ v2 on v0
          vertices
            v1 = ⟨1, 3, {⟨1, {v0}⟩}⟩
            v2 = ⟨1, 2, {⟨1, {v0}⟩}⟩
          drits
            R0 ∋ [NP → · n, 1]
        Stage U2: v
          actions
            v2  sh9  v  ⇒ v3 on v2
          vertices
            v3 = ⟨2, 9, {⟨1, {v2}⟩, ⟨2, {v0}⟩}⟩
        Stage U3: det
          actions
            v3  sh4  det  ⇒ v4 on v3
          vertices
            v4 = ⟨3, 4, {⟨1, {v3}⟩, ⟨2, {v2}⟩}⟩
        Stage U4: n
          actions
            v4  sh10  n           ⇒ v5 on v4
            v5  re4   NP → det n  ⇒ v6 on v3
            v6  re7   VP → v NP   ⇒ v7 on v2
            v7  re1   S → NP VP   ⇒ v8 on v0
          vertices
            v5 = ⟨4, 10, {⟨1, {v4}⟩, ⟨2, {v3}⟩}⟩
            v6 = ⟨4, 12, {⟨1, {v3}⟩, ⟨2, {v2}⟩}⟩
            v7 = ⟨4, 7, {⟨1, {v2}⟩, ⟨2, {v0}⟩}⟩
            v8 = ⟨4, 1, {⟨1, {v0}⟩}⟩
          drits
            R3 ∋ [NP → det · n, 4]
            R2 ∋ [VP → v · NP, 4]
            R2 ∋ [NP → · det n, 4]
            R1 ∋ [VP → · v NP, 4]
            R1 ∋ [S → NP · VP, 4]
            R0 ∋ [S → · NP VP, 4]
        Stage U5: p
          actions
            v6  sh6  p  ⇒ v9 on v6
            v8  sh6  p  ⇒ v9 on v8
          vertices
            v9 = ⟨5, 6, {⟨1, {v6, v8}⟩, ⟨2, {v0, v3}⟩}⟩
        Stage U6: det
          actions
            v9  sh4  det  ⇒ v10 on v9
          vertices
            v10 = ⟨6, 4, {⟨1, {v9}⟩, ⟨2, {v6, v8}⟩}⟩
        Stage U7: n
          actions
            v10  sh10  n           ⇒ v11 on v10
            v11  re4   NP → det n  ⇒ v12 on v9
            v12  re6   PP → p NP   ⇒ v15 on v6, v13 on v8
            v13  re2   S → S PP    ⇒ v14 on v0
            v14  acc
            v15  re5   NP → NP PP  ⇒ v16 on v3
            v16  re7   VP → v NP   ⇒ v17 on v2
            v17  re1   S → NP VP   ⇒ v14 on v0
          vertices
            v11 = ⟨7, 10, {⟨1, {v10}⟩, ⟨2, {v9}⟩}⟩
            v12 = ⟨7, 11, {⟨1, {v9}⟩, ⟨2, {v6, v8}⟩}⟩
            v13 = ⟨7, 5, {⟨1, {v8}⟩, ⟨2, {v0}⟩}⟩
            v14 = ⟨7, 1, {⟨1, {v0}⟩}⟩
            v15 = ⟨7, 8, {⟨1, {v6}⟩, ⟨2, {v3}⟩}⟩
            v16 = ⟨7, 12, {⟨1, {v3}⟩, ⟨2, {v2}⟩}⟩
            v17 = ⟨7, 7, {⟨1, {v2}⟩, ⟨2, {v0}⟩}⟩
          drits
            R6 ∋ [NP → det · n, 7]
            R5 ∋ [PP → p · NP, 7]
            R5 ∋ [NP → · det n, 7]
            R4 ∋ [PP → · p NP, 7]
            R4 ∋ [NP → NP · PP, 7]
            R4 ∋ [S → S · PP, 7]
            R2 ∋ [VP → v · NP, 7]
            R2 ∋ [NP → · NP PP, 7]
            R1 ∋ [VP → · v NP, 7]
            R1 ∋ [S → NP · VP, 7]
            R0 ∋ [S → · S PP, 7]
            R0 ∋ [S → · NP VP, 7]
        accept
    "#]],
    );
}

#[test]
fn kipps_shows_only_the_stack() {
    check(
        ENGLISH,
        |table| aglr_gss::checked::kipps(table).unwrap(),
        "n v v",
        0,
        expect![[r#"
        Stage U0
          vertices
            v0 = ⟨0, 0, {}⟩
        Stage U1: n
          actions
            v0  sh3  n       ⇒ v1 on v0
            v1  re3  NP → n  ⇒ v2 on v0
          vertices
            v1 = ⟨1, 3, {⟨1, {v0}⟩}⟩
            v2 = ⟨1, 2, {⟨1, {v0}⟩}⟩
        Stage U2: v
          actions
            v2  sh9  v  ⇒ error in state 9 on v2
        Stage U3: v
        error
    "#]],
    );
}

#[test]
fn aglr_shows_ancestor_items() {
    check(
        ENGLISH,
        |table| aglr_gss::checked::aglr(table).unwrap(),
        "n v det n p det n",
        7,
        expect![[r#"
        Stage U7: n
          actions
            v10  sh10  n           ⇒ v11 on v10
            v11  re4   NP → det n  ⇒ v12 on v9
            v12  re6   PP → p NP   ⇒ v15 on v6, v13 on v8
            v13  re2   S → S PP    ⇒ v14 on v0
            v14  acc
            v15  re5   NP → NP PP  ⇒ v16 on v3
            v16  re7   VP → v NP   ⇒ v17 on v2
            v17  re1   S → NP VP   ⇒ v14 on v0
          vertices
            v11 = ⟨7, 10, {⟨1, {v10}⟩, ⟨2, {v9}⟩}⟩
            v12 = ⟨7, 11, {⟨1, {v9}⟩, ⟨2, {v6, v8}⟩}⟩
            v13 = ⟨7, 5, {⟨1, {v8}⟩, ⟨2, {v0}⟩}⟩
            v14 = ⟨7, 1, {⟨1, {v0}⟩}⟩
            v15 = ⟨7, 8, {⟨1, {v6}⟩, ⟨2, {v3}⟩}⟩
            v16 = ⟨7, 12, {⟨1, {v3}⟩, ⟨2, {v2}⟩}⟩
            v17 = ⟨7, 7, {⟨1, {v2}⟩, ⟨2, {v0}⟩}⟩
          ancestor items
            [{NP → det n}, {⟨0, {v11}⟩, ⟨1, {v10}⟩, ⟨2, {v9}⟩}]
            [{PP → p NP}, {⟨0, {v12}⟩, ⟨1, {v9}⟩, ⟨2, {v6, v8}⟩}]
            [{S → S PP}, {⟨0, {v13}⟩, ⟨1, {v8}⟩, ⟨2, {v0}⟩}]
            [{NP → NP PP}, {⟨0, {v15}⟩, ⟨1, {v6}⟩, ⟨2, {v3}⟩}]
            [{VP → v NP}, {⟨0, {v16}⟩, ⟨1, {v3}⟩, ⟨2, {v2}⟩}]
            [{S → NP VP}, {⟨0, {v17}⟩, ⟨1, {v2}⟩, ⟨2, {v0}⟩}]
        accept
    "#]],
    );
}

#[test]
fn yaglr_shows_merged_nodes() {
    check(
        ENGLISH,
        |table| aglr_gss::checked::yaglr(table).unwrap(),
        "n v n p n p n",
        6,
        expect![[r#"
        Stage U6: p
          actions
            [{5}, 1]   sh6  p  ⇒ [{6}, 6] on [{5}, 1]
            [{5}, 11]  sh6  p  ⇒ [{6}, 6] on [{5}, 11]
            [{5}, 12]  sh6  p  ⇒ [{6}, 6] on [{5}, 12]
          tops, after their parents
            [{5}, 1], [{5}, 11], [{5}, 12] ── [{6}, 6]
        Stage U7: n
          actions
            [{6}, 6]   sh3  n           ⇒ [{7}, 3] on [{6}, 6]
            [{7}, 3]   re3  NP → n      ⇒ [{7}, 11] on [{6}, 6]
            [{7}, 11]  re6  PP → p NP   ⇒ [{7}, 5] on [{3, 5}, 1], [{7}, 8] on [{5}, 11], [{7}, 8] on [{3, 5}, 12]
            [{7}, 8]   re5  NP → NP PP  ⇒ [{7}, 11] on [{4}, 6], [{7}, 12] on [{2}, 9]
            [{7}, 12]  re7  VP → v NP   ⇒ [{7}, 7] on [{1}, 2]
            [{7}, 7]   re1  S → NP VP   ⇒ [{7}, 1] on [{0}, 0]
            [{7}, 1]   acc
            [{7}, 5]   re2  S → S PP    ⇒ [{7}, 1] on [{0}, 0]
          tops, after their parents
            [{6}, 6] ── [{7}, 3]
            [{4, 6}, 6] ── [{7}, 11]
            [{5}, 11], [{3, 5}, 12] ── [{7}, 8]
            [{2}, 9] ── [{7}, 12]
            [{1}, 2] ── [{7}, 7]
            [{0}, 0] ── [{7}, 1]
            [{3, 5}, 1] ── [{7}, 5]
          merged nodes
            [{4, 6}, 6] = [{4}, 6] ∪ [{6}, 6]
            [{3, 5}, 12] = [{3}, 12] ∪ [{5}, 12]
            [{3, 5}, 1] = [{3}, 1] ∪ [{5}, 1]
          drits
            R6 ∋ [PP → p · NP, 7]
            R6 ∋ [NP → · n, 7]
            R5 ∋ [PP → · p NP, 7]
            R5 ∋ [NP → NP · PP, 7]
            R5 ∋ [S → S · PP, 7]
            R4 ∋ [PP → p · NP, 7]
            R4 ∋ [NP → · NP PP, 7]
            R3 ∋ [PP → · p NP, 7]
            R3 ∋ [NP → NP · PP, 7]
            R3 ∋ [S → S · PP, 7]
            R2 ∋ [VP → v · NP, 7]
            R2 ∋ [NP → · NP PP, 7]
            R1 ∋ [VP → · v NP, 7]
            R1 ∋ [S → NP · VP, 7]
            R0 ∋ [S → · S PP, 7]
            R0 ∋ [S → · NP VP, 7]
        accept
    "#]],
    );
}

#[test]
fn words_of_one_class_and_empty_rules_show_as_written() {
    let rules = "S -> N A; A -> | b; N -> cat | dog";
    check(
        rules,
        |table| aglr_gss::checked::drit(table).unwrap(),
        "dog",
        1,
        expect![[r#"
        Stage U1: dog
          actions
            v0  sh3  dog        ⇒ v1 on v0
            v1  re5  N → dog    ⇒ v2 on v0
            v2  re2  A → ε      ⇒ v4 on v2
            v2  re1  S → N · A  ⇒ v3 on v0
            v3  acc
          vertices
            v1 = ⟨1, 3, {⟨1, {v0}⟩}⟩
            v2 = ⟨1, 2, {⟨1, {v0}⟩}⟩
            v3 = ⟨1, 1, {⟨1, {v0}⟩}⟩
            v4 = ⟨1, 4, {⟨1, {v2}⟩, ⟨2, {v0}⟩}⟩
          drits
            R0 ∋ [N → · dog, 1]
            R0 ∋ [S → · N A, 1]
        accept
    "#]],
    );
}

#[test]
fn edges_are_labelled_with_their_symbols() {
    let trace =
        trace("S -> N; N -> cat | dog", |table| aglr_gss::checked::drit(table).unwrap(), "dog");
    let dot = trace.to_dot();
    let edges: Vec<&str> = dot.lines().filter(|line| line.contains("->")).map(str::trim).collect();
    expect![[r#"
        "v1" -> "v0" [label="dog"];
        "v2" -> "v0" [label="N"];
        "v3" -> "v0" [label="S"];"#]]
    .assert_eq(&edges.join("\n"));
}

#[test]
fn tracing_changes_no_verdict() {
    let engines: [fn(&Grammar) -> Runner; 3] = [
        |g| aglr_gss::checked::drit(g).unwrap(),
        |g| aglr_gss::checked::aglr(g).unwrap(),
        |g| aglr_gss::checked::yaglr(g).unwrap(),
    ];
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let grammar = random.grammar();
        let lattice = random.lattice(&grammar);
        let budget = Budget::default();
        for mut runner in engines.map(|engine| engine(&grammar)) {
            let traced = runner.trace(&lattice, &budget).unwrap().accepted();
            assert_eq!(traced, runner.recognize(&lattice, &budget).is_ok());
        }
    }
}
