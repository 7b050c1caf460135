//! Precedence and resolving, seen through a deterministic parser.

use aglr_grammar::RuleId;
use aglr_grammar::internal::{Class, has_bit};
use aglr_table::internal::{Automaton, StateId, can_reduce_forever};
use aglr_table::{Table, TableKind};

use crate::support::{KINDS, grammar, lalr, random_grammar, table};

/// The input with brackets round each node of several children, and `:` and the left side's name
/// after each node of one.
fn parse(table: &Table, input: &str) -> Option<String> {
    let (grammar, backbone) = (table.grammar(), table.grammar().backbone());
    let mut words = input.split_whitespace().peekable();
    let mut stack = vec![(StateId::START, String::new())];
    loop {
        let class =
            words.peek().map_or(Class::END, |w| backbone.class_of(grammar.terminal(w).unwrap()));
        let state = stack.last()?.0;
        if let Some(next) = table.goto(state, backbone.class_sym(class)) {
            stack.push((next, words.next()?.to_owned()));
        } else if state == StateId::ACCEPT && class == Class::END {
            return Some(stack.pop()?.1);
        } else {
            let (reduction, _) =
                table.reductions(state).find(|(_, row)| has_bit(row, class.index()))?;
            let children = stack.split_off(stack.len() - reduction.len as usize);
            let text = children.into_iter().map(|child| child.1).collect::<Vec<_>>().join(" ");
            let name = grammar.name(reduction.lhs);
            let text =
                if reduction.len == 1 { format!("{text}:{name}") } else { format!("({text})") };
            stack.push((table.goto(stack.last()?.0, reduction.lhs.into())?, text));
        }
    }
}

#[test]
fn levels_and_associativity_choose_the_tree() {
    let text = "%nonassoc <; %left +; %left *; %right ^; E -> E < E | E + E | E * E | E ^ E | n";
    for table in KINDS.map(|kind| table(&grammar(text), kind)) {
        let parse = |input| parse(&table, input).map(|tree| tree.replace(":E", ""));
        assert!(table.is_deterministic() && Automaton::whole(&table).is_pruned());
        assert_eq!(parse("n + n + n * n").unwrap(), "((n + n) + (n * n))");
        assert_eq!(parse("n ^ n ^ n < n").unwrap(), "((n ^ (n ^ n)) < n)");
        assert_eq!(parse("n < n < n"), None);
    }
}

#[test]
fn a_level_without_associativity_keeps_the_conflict() {
    let table = lalr("%precedence +; E -> E + E | n");
    assert_eq!((table.shift_reduce(), table.is_pruned()), (1, false));
}

#[test]
fn states_that_precedence_cuts_off_are_dropped() {
    let rules = "S -> A b | a b c d; A -> a";
    assert_eq!((lalr(rules).states(), lalr(&format!("%left a b; {rules}")).states()), (9, 6));
}

#[test]
fn a_nonassoc_error_overrules_other_reductions() {
    let table =
        lalr("%nonassoc a b; S -> A b | x a b | x B b | x C b; A -> x a; B -> D; C -> D; D -> a");
    assert_eq!(parse(&table.resolved(), "x a b"), None);
}

#[test]
fn resolving_prefers_a_shift_then_priority_then_the_earlier_rule() {
    let open = lalr("S -> if S | if S else S | x");
    let resolved = open.resolved();
    assert_eq!(parse(&resolved, "if if x else x").unwrap(), "(if (if x:S else x:S))");
    assert_eq!((resolved.shift_reduce(), resolved.is_pruned(), open.is_pruned()), (1, true, false));
    assert_eq!(resolved.unresolved().to_string(), open.to_string());

    let twins = grammar("S -> A | B; B -> x; A -> x");
    assert_eq!(parse(&table(&twins, TableKind::Lalr).resolved(), "x").unwrap(), "x:B:S");
    let mut builder = twins.to_builder();
    builder.rule_info(RuleId::new(3)).priority = 1;
    let table = table(&builder.build().unwrap(), TableKind::Lalr);
    assert_eq!(parse(&table.resolved(), "x").unwrap(), "x:A:S");
}

#[test]
fn resolving_leaves_one_action_in_each_cell_that_had_any() {
    for grammar in (0..300).map(|seed| random_grammar(seed, "%left a; %nonassoc b;")) {
        let open = table(&grammar, TableKind::Lalr);
        let (resolved, backbone) = (open.resolved(), open.grammar().backbone());
        for state in (0..open.row_count()).map(StateId::new) {
            let mut any = [0];
            open.add_actions(state, &mut any);
            for class in (0..backbone.class_count()).map(Class::new) {
                let reductions = resolved.reductions(state).filter(|r| has_bit(r.1, class.index()));
                let consumes = resolved.goto(state, backbone.class_sym(class)).is_some()
                    || (state, class) == (StateId::ACCEPT, Class::END);
                assert_eq!(
                    reductions.count() + usize::from(consumes),
                    usize::from(has_bit(&any, class.index()))
                );
            }
        }
    }
}

#[test]
fn cycles_and_hidden_left_recursion_can_reduce_forever() {
    assert!(can_reduce_forever(&grammar("S -> A N | a; A -> S; N ->")));
    assert!(can_reduce_forever(&grammar("S -> N A b | a; A -> S c; N ->")));
    assert!(!can_reduce_forever(&grammar("S -> S N a | N b S |; N ->")));
}
