//! Precedence and resolving, seen through a deterministic parser.

use aglr_grammar::RuleId;
use aglr_grammar::backbone::Class;
use aglr_grammar::bits::has_bit;
use aglr_table::automaton::{Automaton, StateId};
use aglr_table::{Action, Table, TableKind, can_reduce_forever};

use crate::support::{KINDS, grammar, lalr, random_grammar, table};

/// The input with brackets round each node of several children, and `:` and the left side's name
/// after each node of one.
fn parse(table: &Table, input: &str) -> Option<String> {
    let grammar = table.grammar();
    let mut words = input.split_whitespace().peekable();
    let mut stack = vec![(0, String::new())];
    loop {
        let ahead = words.peek().map(|word| grammar.terminal(word).unwrap());
        let actions: Vec<_> = table.actions(stack.last()?.0, ahead).collect();
        assert!(actions.len() < 2 || !table.is_deterministic());
        match *actions.first()? {
            Action::Shift(next) => stack.push((next, words.next()?.to_owned())),
            Action::Accept => return Some(stack.pop()?.1),
            Action::Reduce(rule) => {
                let lhs = grammar.rule(rule).lhs();
                let length = grammar.rule(rule).rhs().len();
                let children = stack.split_off(stack.len() - length).into_iter();
                let text = children.map(|child| child.1).collect::<Vec<_>>().join(" ");
                let name = grammar.name(lhs);
                let text = if length == 1 { format!("{text}:{name}") } else { format!("({text})") };
                stack.push((table.goto(stack.last()?.0, lhs)?, text));
            }
        }
    }
}

#[test]
fn the_cells_hold_the_conflicts_that_are_counted() {
    for seed in 0..200 {
        let grammar = random_grammar(seed, if seed % 2 == 0 { "%left a;" } else { "" });
        let table = table(&grammar, KINDS[seed as usize % 4]);
        let mut shift_reduce = 0;
        let mut reduce_reduce = 0;
        for state in 0..table.states() {
            for ahead in grammar.terminals().map(Some).chain([None]) {
                let (reductions, others): (Vec<_>, Vec<_>) =
                    table.actions(state, ahead).partition(|it| matches!(it, Action::Reduce(_)));
                shift_reduce += others.len().min(reductions.len());
                reduce_reduce += reductions.len().saturating_sub(1);
            }
        }
        assert_eq!((shift_reduce, reduce_reduce), (table.shift_reduce(), table.reduce_reduce()));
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
        let resolved = open.resolved();
        let backbone = open.grammar().backbone();
        for state in (0..open.row_count()).map(StateId::new) {
            let mut any = [0];
            open.add_actions(state, &mut any);
            for class in (0..backbone.class_count()).map(Class::new) {
                let reductions = resolved.reductions(state).filter(|r| r.1.contains(class.index()));
                let consumes = resolved.target(state, backbone.class_sym(class)).is_some()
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
