//! Holding an engine against the reference.

use aglr_forest::derivation::{Derivation, StepKind};
use aglr_forest::{Failure, Forest, Graph, NodeId, NodeKind, Runner};
use aglr_grammar::{Budget, Grammar, Symbol, Terminal};
use aglr_input::Vocabulary;

use crate::reference::{Constituent, Families};
use crate::{Random, Reference, begins_sentence, spell};

/// Runs an engine on `grammars` random grammars. For sentences it checks the verdict, every node
/// and family of the forest, the count, the first tree, and where a rejected one fails and what is
/// expected there. For lattices it checks the count against the sum over the paths.
///
/// # Panics
///
/// If the engine and the reference disagree. The message has the grammar and the input.
pub fn check_engine(grammars: u64, engine: impl Fn(&Grammar) -> Runner) {
    for seed in 0..grammars {
        let mut random = Random::new(seed);
        let grammar = random.grammar();
        let mut runner = engine(&grammar);
        for longest in [3, 6, 9] {
            check_sentence(&grammar, &mut runner, &random.sentence(&grammar, longest));
        }
        let lattice = random.lattice(&grammar);
        let paths = Random::paths(&lattice);
        let want: Option<u128> =
            paths.iter().map(|(words, _)| Reference::new(&grammar, words).count()).sum();
        let case = format!("{grammar:?} on {lattice:?}");
        match runner.parse(&lattice, &Budget::default()) {
            Ok(forest) => {
                assert_eq!(count(&forest), want, "{case}");
                render(&forest, &forest.first(&Budget::default()).expect("within the limits"));
            }
            Err(Failure::OnlyRecognizes) => assert_ne!(want, Some(0), "{case}"),
            Err(_) => assert_eq!(want, Some(0), "{case}"),
        }
    }
}

fn check_sentence(grammar: &Grammar, runner: &mut Runner, words: &[Terminal]) {
    let sentence = spell(grammar, words);
    let budget = Budget::default();
    let case = format!("{grammar:?} on {sentence:?}");
    let reference = Reference::new(grammar, words);
    match runner.parse(&Vocabulary::new(grammar).sentence(&sentence), &budget) {
        Ok(forest) => {
            assert_eq!(&families(&forest), reference.families(), "{case}");
            assert_eq!(count(&forest), reference.count(), "{case}");
            let tree = render(&forest, &forest.first(&budget).expect("within the limits"));
            let leaves = tree.split([' ', ')']).filter(|s| !s.is_empty() && !s.starts_with('('));
            assert!(leaves.eq(sentence.split_whitespace()), "{case}: {tree}");
        }
        Err(Failure::Rejected(stuck)) => {
            assert!(!reference.accepted(), "{case}");
            let position =
                (1..=words.len()).take_while(|&n| begins_sentence(grammar, &words[..n])).count();
            let prefix = &words[..position];
            let goes_on = |&word: &Terminal| begins_sentence(grammar, &[prefix, &[word]].concat());
            assert_eq!(stuck.position as usize, position, "{case}");
            assert_eq!(
                stuck.expected,
                grammar.terminals().filter(goes_on).collect::<Vec<_>>(),
                "{case}"
            );
            assert_eq!(stuck.complete, Reference::new(grammar, prefix).accepted(), "{case}");
        }
        Err(Failure::OnlyRecognizes) => assert!(reference.accepted(), "{case}"),
        Err(other) => panic!("{case}: {other}"),
    }
}

/// The number of parses in a forest, or `None` for infinitely many.
pub fn count(forest: &Forest<'_>) -> Option<u128> {
    let graph = forest.graph(&Budget::default()).expect("within the limits");
    let mut counts: Vec<u128> = Vec::new();
    for id in graph.ids().filter(|_| graph.cycles().is_empty()) {
        let of = |child: Option<NodeId>| child.map_or(1, |child| counts[child.index()]);
        let leaf = matches!(graph.node(id).kind, NodeKind::Token(_) | NodeKind::Final(_));
        counts.push(
            graph.families(id).map(|f| of(f.left) * of(f.right)).sum::<u128>() + u128::from(leaf),
        );
    }
    counts.get(graph.root().index()).copied()
}

/// The nonterminals of a forest with their rules and children, however the engine cut the rules.
pub fn families(forest: &Forest<'_>) -> Families {
    let graph = forest.graph(&Budget::default()).expect("within the limits");
    let mut families = Families::new();
    for id in graph.ids() {
        let node = graph.node(id);
        let NodeKind::Symbol(lhs) = node.kind else { continue };
        let ways = families.entry((lhs.into(), node.from as usize, node.to as usize)).or_default();
        for family in graph.families(id) {
            let rule = family.rule.expect("a nonterminal's family has a rule");
            ways.extend(
                children(graph, family.left, family.right).into_iter().map(|list| (rule, list)),
            );
        }
    }
    families
}

fn children(graph: &Graph, left: Option<NodeId>, right: Option<NodeId>) -> Vec<Vec<Constituent>> {
    let [lefts, rights] = [left, right].map(|child| {
        let Some(id) = child else { return vec![Vec::new()] };
        let node = graph.node(id);
        let symbol: Symbol = match node.kind {
            NodeKind::Symbol(lhs) => lhs.into(),
            NodeKind::Token(index) => {
                graph.tokens()[index as usize].terminal.expect("known").into()
            }
            NodeKind::Final(_) => return vec![Vec::new()],
            NodeKind::Part => {
                return graph.families(id).flat_map(|f| children(graph, f.left, f.right)).collect();
            }
        };
        vec![vec![(symbol, node.from as usize, node.to as usize)]]
    });
    lefts
        .iter()
        .flat_map(|left| rights.iter().map(move |right| [&left[..], right].concat()))
        .collect()
}

/// A derivation in brackets, as `(S a (A))`.
///
/// # Panics
///
/// Unless it is a tree of the grammar, with the right size at each step.
pub fn render(forest: &Forest<'_>, derivation: &Derivation) -> String {
    struct Subtree<'a> {
        symbol: &'a str,
        text: String,
        size: usize,
    }

    let grammar = forest.grammar();
    let mut stack: Vec<Subtree<'_>> = Vec::new();
    for step in derivation.steps.iter() {
        let subtree = match step.kind() {
            StepKind::Token(span) => {
                let word = &forest.text()[span.range()];
                Subtree { symbol: word, text: word.to_owned(), size: 1 }
            }
            StepKind::Rule(rule) => {
                let symbol = grammar.name(grammar.rule(rule).lhs());
                let rhs = grammar.rule(rule).rhs();
                let children = stack.split_off(stack.len() - rhs.len());
                let wanted = rhs.iter().map(|&symbol| grammar.name(symbol));
                assert!(children.iter().map(|child| child.symbol).eq(wanted));
                assert_eq!(children.iter().map(|child| child.size).sum::<usize>() + 1, step.size());
                let text = children
                    .iter()
                    .fold(format!("({symbol}"), |text, child| text + " " + &child.text);
                Subtree { symbol, text: text + ")", size: step.size() }
            }
        };
        stack.push(subtree);
    }
    assert!(stack.len() == 1 && stack[0].symbol == grammar.name(grammar.start()));
    stack.remove(0).text
}
