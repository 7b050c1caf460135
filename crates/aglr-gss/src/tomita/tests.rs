use std::collections::BTreeSet;

use aglr_forest::{Failure, Runner};
use aglr_grammar::{Associativity, Budget, Grammar, Limit, Limits, Precedence, Terminal};
use aglr_input::Vocabulary;
use aglr_table::automaton::{Automaton, StateId};
use aglr_table::{Columns, Table, TableBuilder, TableKind};
use aglr_testkit::{Random, check_engine, count, grammar, render, spell};

pub(crate) const KINDS: [TableKind; 4] =
    [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Lr1];

pub(crate) fn table(grammar: &Grammar, kind: TableKind) -> Table {
    TableBuilder::new(grammar).columns(Columns::WordClasses).kind(kind).build().unwrap()
}

pub(crate) fn on_table(table: &Table) -> Runner {
    super::runner(table.grammar(), Automaton::whole(table))
}

/// A table of a random grammar that precedence, resolving or both have pruned, if they do.
pub(crate) fn pruned_table(random: &mut Random, grammar: &Grammar) -> Table {
    let mut builder = grammar.to_builder();
    let how = random.below(3);
    for terminal in grammar.terminals().filter(|_| how > 0) {
        use Associativity::*;
        let associativity = [Left, Right, Neither, Unspecified][random.below(4)];
        let precedence = Precedence { level: random.below(2) as u32, associativity };
        builder.terminal_info(terminal).precedence = Some(precedence);
    }
    for rule in grammar.rules().filter(|_| how > 0) {
        builder.rule_info(rule.id()).precedence = [None, Some(0), Some(1)][random.below(3)];
    }
    let table = table(&builder.build().unwrap(), KINDS[random.below(4)]);
    if how < 2 { table.resolved() } else { table }
}

/// Every run of the table on the words and then `next`: the trees that accept if that is the end,
/// else one string for each run that shifts it. `None` if the runs are too many or endless.
fn simulate(table: &Table, words: &[Terminal], next: Option<Terminal>) -> Option<Vec<String>> {
    let grammar = table.grammar();
    let backbone = table.grammar().backbone();
    let words: Vec<Terminal> = words.iter().copied().chain(next).collect();
    let mut found = Vec::new();
    let mut runs = vec![(0, vec![(StateId::START, String::new())])];
    for _ in 0..400 {
        let Some((at, stack)) = runs.pop() else { return Some(found) };
        let (state, tree) = stack.last().unwrap().clone();
        if at == words.len() && (next.is_some() || state == StateId::ACCEPT) {
            found.push(tree);
        }
        if at == words.len() && next.is_some() {
            continue;
        }
        let class = words.get(at).map(|&word| backbone.class_of(word));
        if let Some(target) = class.and_then(|class| table.target(state, backbone.class_sym(class)))
        {
            let leaf = (target, grammar.name(words[at]).to_owned());
            runs.push((at + 1, [&stack[..], &[leaf]].concat()));
        }
        for (reduction, ahead) in table.reductions(state) {
            if ahead.contains(class.map_or(0, |class| class.index())) {
                let (rest, popped) = stack.split_at(stack.len() - reduction.len as usize);
                let head = format!("({}", grammar.name(reduction.lhs));
                let tree = popped.iter().fold(head, |text, child| text + " " + &child.1) + ")";
                let target = table.target(rest.last().unwrap().0, reduction.lhs.into()).unwrap();
                runs.push((at, [rest, &[(target, tree)]].concat()));
            }
        }
    }
    None
}

/// Compares the engine with the simulation, unless that does not end.
fn check_pruned(table: &Table, runner: &mut Runner, words: &[Terminal]) -> Option<()> {
    let grammar = table.grammar();
    let budget = Budget::default();
    let sentence = spell(grammar, words);
    let case = format!("{grammar:?} {table:?} on {sentence:?}");
    let result = runner.parse(&Vocabulary::new(grammar).sentence(&sentence), &budget);
    let trees = simulate(table, words, None)?;
    match result {
        Ok(forest) => {
            assert_eq!(count(&forest), Some(trees.len() as u128), "{case}");
            assert!(trees.contains(&render(&forest, &forest.first(&budget).unwrap())), "{case}");
        }
        Err(Failure::Rejected(stuck)) => {
            assert!(trees.is_empty(), "{case}");
            let (prefix, rest) = words.split_at(stuck.position as usize);
            let mut expected = BTreeSet::new();
            for word in grammar.terminals() {
                expected.extend(simulate(table, prefix, Some(word))?.first().map(|_| word));
            }
            assert!(rest.first().is_none_or(|word| !expected.contains(word)), "{case}");
            assert_eq!(stuck.expected, Vec::from_iter(expected), "{case}");
            assert_eq!(stuck.complete, !simulate(table, prefix, None)?.is_empty(), "{case}");
        }
        Err(other) => panic!("{case}: {other}"),
    }
    Some(())
}

#[test]
fn agrees_with_the_reference_on_the_lazy_automaton() {
    check_engine(300, |grammar| super::runner(grammar, Automaton::lazy(grammar)));
}

#[test]
fn agrees_with_the_reference_on_every_kind_of_table() {
    for kind in KINDS {
        check_engine(120, |grammar| on_table(&table(grammar, kind)));
    }
}

#[test]
fn takes_exactly_the_actions_of_a_pruned_table() {
    let mut checked = 0;
    for mut random in (0..1000).map(Random::new) {
        let grammar = random.grammar();
        let table = pruned_table(&mut random, &grammar);
        let mut runner = on_table(&table);
        for longest in [3, 6] {
            let words = random.sentence(&grammar, longest);
            let compared = check_pruned(&table, &mut runner, &words).is_some();
            checked += usize::from(compared && table.is_pruned());
        }
        let lattice = random.lattice(&grammar);
        let paths = Random::paths(&lattice);
        let trees = paths.iter().map(|(words, _)| Some(simulate(&table, words, None)?.len()));
        if let Some(want) = trees.sum::<Option<usize>>() {
            let got = runner.parse(&lattice, &Budget::default()).map_or(Some(0), |f| count(&f));
            assert_eq!(got, Some(want as u128), "{grammar:?} {table:?} on {lattice:?}");
        }
    }
    assert!(checked > 500, "{checked}");
}

#[test]
fn stops_at_the_memory_limit_and_can_be_used_again() {
    let grammar = grammar("S -> S S S | S S | b");
    let words = Vocabulary::new(&grammar);
    let mut runner = super::runner(&grammar, Automaton::lazy(&grammar));
    let long = "b ".repeat(200);
    let budget = Limits::default().with(Limit::Memory, 1 << 20).start();
    assert!(matches!(runner.parse(&words.sentence(&long), &budget), Err(Failure::Limit(_))));
    assert_eq!(count(&runner.parse(&words.sentence("b b b b"), &budget).unwrap()), Some(10));
}

#[test]
fn traces_the_stack_the_packed_nodes_and_the_actions() {
    let grammar = grammar("S -> S S | b");
    let input = Vocabulary::new(&grammar).sentence("b b b");
    let trace = on_table(&table(&grammar, TableKind::Slr)).trace(&input, &Budget::default());
    let text = trace.unwrap().to_string();
    for line in ["(1) → [1 S] → (0) in U0", "re1: S → S S ·", "(1) acc", "7 [S (1 8) (4 6)]"]
    {
        assert!(text.contains(line), "{line} in {text}");
    }
}
