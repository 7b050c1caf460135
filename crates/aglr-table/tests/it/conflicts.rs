//! Explanations of conflicts.

use aglr_grammar::Symbol;
use aglr_table::automaton::StateId;
use aglr_table::{Table, TableKind};
use expect_test::{Expect, expect};

use crate::support::{ENGLISH, KINDS, grammar, lalr, random_grammar, table};

fn check(table: Table, expect: Expect) {
    expect.assert_eq(&table.conflicts().next().unwrap().to_string());
}

#[test]
fn the_dangling_else() {
    check(
        lalr("P -> begin S end; S -> if c S; S -> if c S else S; S -> x").resolved(),
        expect![[r#"
            shift/reduce conflict in state 8 on 'else'
              example: 'begin' 'if' 'c' 'if' 'c' S • 'else'
              within
                P -> 'begin' [S] 'end'       line 1
              shift
                S -> 'if' 'c' [S]            line 2
                S -> 'if' 'c' S • 'else' S   line 3
              reduce by rule 2
                S -> 'if' 'c' [S] 'else' S   line 3
                S -> 'if' 'c' S •            line 2
              resolved: shift
        "#]],
    );
}

#[test]
fn a_look_ahead_from_a_nonterminal() {
    check(
        lalr(ENGLISH),
        expect![[r#"
        shift/reduce conflict in state 11 on 'p'
          example: S 'p' NP • 'p'
          shift
            S -> S [PP]      line 2
            PP -> 'p' [NP]   line 6
            NP -> NP [PP]    line 5
            PP -> • 'p' NP   line 6
          reduce by rule 6
            S -> [S] PP      line 2; PP can begin with 'p'
            S -> S [PP]      line 2
            PP -> 'p' NP •   line 6
    "#]],
    );
}

#[test]
fn a_conflict_of_merged_states_has_two_examples() {
    check(
        lalr("S -> a A d | b B d | a B e | b A e; A -> c; B -> c"),
        expect![[r#"
        reduce/reduce conflict in state 6 on 'd'
          example: 'a' 'c' • 'd'
          reduce by rule 5
            S -> 'a' [A] 'd'   line 1
            A -> 'c' •         line 2
          reduce by rule 6, in another example: 'b' 'c' • 'd'
            S -> 'b' [B] 'd'   line 1
            B -> 'c' •         line 3
    "#]],
    );
}

#[test]
fn a_look_ahead_that_cannot_follow() {
    check(
        table(&grammar("S -> L = R | R; L -> * R | id; R -> L"), TableKind::Slr),
        expect![[r#"
        shift/reduce conflict in state 2 on '='
          example: L • '='
          shift
            S -> L • '=' R   line 1
          reduce by rule 5
            R -> L •         line 3
            ('=' never follows here, which this SLR(1) table cannot tell)
    "#]],
    );
}

#[test]
fn a_cycle_competes_with_accepting() {
    check(
        lalr("S -> S | a"),
        expect![[r#"
        shift/reduce conflict in state 1 on the end of the input
          example: S • $
          accept
            $accept -> S • $
          reduce by rule 1
            S -> S •   line 1
    "#]],
    );
}

#[test]
fn many_reductions_are_cut_short() {
    let text = "S -> A | B | C | D | E | F; A -> ; B -> ; C -> ; D -> ; E -> ; F ->";
    check(
        lalr(text),
        expect![[r#"
        reduce/reduce conflict in state 0 on the end of the input
          example: • $
          reduce by rule 7
            S -> [A]   line 1
            A -> •     line 2
          reduce by rule 8
            S -> [B]   line 1
            B -> •     line 3
          reduce by rule 9
            S -> [C]   line 1
            C -> •     line 4
          reduce by rule 10
            S -> [D]   line 1
            D -> •     line 5
          and 2 more reductions
    "#]],
    );
}

#[test]
fn examples_lead_to_their_conflicts_and_add_up_to_the_counts() {
    for (seed, kind) in (0..600).zip(KINDS.into_iter().cycle()) {
        let declarations = if seed % 3 == 0 { "%left a; %right b;" } else { "" };
        let table = table(&random_grammar(seed, declarations), kind);
        let backbone = table.grammar().backbone();
        let mut counts = (0, 0);
        for conflict in table.conflicts() {
            let end =
                conflict.example().into_iter().try_fold(
                    StateId::START,
                    |state, symbol| match symbol {
                        Symbol::Terminal(word) => {
                            table.target(state, backbone.class_sym(backbone.class_of(word)))
                        }
                        Symbol::Nonterminal(nonterminal) => table.target(state, nonterminal.into()),
                    },
                );
            assert_eq!(end, Some(StateId::new(conflict.state())));
            let report = conflict.to_string();
            assert!(kind != TableKind::Lr1 || !report.contains("another example"), "{report}");
            let is_exact = matches!(kind, TableKind::Lalr | TableKind::Lr1) && !table.is_pruned();
            assert!(!is_exact || !report.contains("never follows"), "{report}");
            counts.0 += usize::from(conflict.has_shift());
            counts.1 += conflict.rules().len() - 1;
        }
        assert_eq!(counts, (table.shift_reduce(), table.reduce_reduce()));
    }
}
