//! Every engine against the brute-force reference, on every kind of table.

mod papers;
mod traces;

use aglr_forest::Runner;
use aglr_grammar::{Associativity, Budget, Grammar, Precedence, RuleId};
use aglr_gss::{TableSource, checked};
use aglr_input::Vocabulary;
use aglr_table::{Columns, TableBuilder, TableKind};
use aglr_testkit::{check_engine, families, render};

fn check_on_all_tables(engine: impl Fn(TableSource<'_>) -> Runner) {
    check_engine(1500, |grammar| engine(grammar.into()));
    for kind in [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Lr1] {
        let table = |grammar: &Grammar| {
            TableBuilder::new(grammar).columns(Columns::WordClasses).kind(kind).build().unwrap()
        };
        check_engine(400, |grammar| engine((&table(grammar)).into()));
    }
}

#[test]
fn kipps_agrees_with_brute_force() {
    check_on_all_tables(|source| checked::kipps(source).unwrap());
}

#[test]
fn drit_agrees_with_brute_force() {
    check_on_all_tables(|source| checked::drit(source).unwrap());
}

#[test]
fn aglr_agrees_with_brute_force() {
    check_on_all_tables(|source| checked::aglr(source).unwrap());
}

#[test]
fn yaglr_agrees_with_brute_force() {
    check_on_all_tables(|source| checked::yaglr(source).unwrap());
}

#[test]
fn engines_refuse_a_table_that_they_cannot_honour() {
    let plain = aglr_testkit::grammar("E -> E + E | x");
    let mut builder = plain.to_builder();
    let precedence = Precedence { level: 0, associativity: Associativity::Left };
    builder.terminal_info(plain.terminal("+").unwrap()).precedence = Some(precedence);
    builder.rule_info(RuleId::new(0)).precedence = Some(0);
    let left_associative = builder.build().unwrap();
    let table = |grammar| TableBuilder::new(grammar).build().unwrap();
    let whole = table(&plain);
    let pruned = table(&left_associative);
    let resolved = whole.resolved();
    for engine in [checked::kipps, checked::drit, checked::aglr, checked::yaglr] {
        assert!(engine(TableSource::from(&whole)).is_ok());
        assert!(engine((&pruned).into()).is_err());
        assert!(engine((&resolved).into()).is_err());
        assert!(engine((&left_associative).into()).is_err());
    }
    assert!(aglr_gss::DritStepper::new(&pruned).is_err());
}

/// These inputs are long enough for vertices to have models, and for sets of several words.
#[test]
fn engines_agree_with_tomita_on_long_ambiguous_input() {
    let budget = Budget::default();
    for (rules, sentence) in [
        (
            "E -> E + E | E * E | ( E ) | x",
            "x + x * ".repeat(9) + "( x + x + x ) + " + &"x * ".repeat(12) + "x",
        ),
        ("S -> S O S | b ; O -> | c", "b b c ".repeat(16) + "b"),
        ("S -> S S | b | S c c c c c c c c S", "b b b b b c c c c c c c c ".repeat(6) + "b"),
    ] {
        let grammar = aglr_testkit::grammar(rules);
        let input = Vocabulary::new(&grammar).sentence(&sentence);
        let want = aglr_gss::tomita(&grammar).parse(&input, &budget).unwrap();
        for engine in [checked::drit, checked::aglr] {
            let got = engine(TableSource::from(&grammar)).unwrap().parse(&input, &budget).unwrap();
            assert_eq!(families(&got), families(&want), "{rules}");
            render(&got, &got.first(&budget).unwrap());
        }
        assert!(checked::kipps(&grammar).unwrap().recognize(&input, &budget).is_ok(), "{rules}");
    }
}
