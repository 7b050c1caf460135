use std::sync::Arc;

use aglr_forest::{Failure, Forest, NodeKind};
use aglr_grammar::{Budget, Grammar, InputKind, Limit, Limits, Pattern, Terminal};
use aglr_input::{Lattice, Token, Vocabulary};
use aglr_lex::{Alphabet, Indentation, Lexer, Options};
use aglr_table::{Table, TableKind};
use aglr_testkit::{Random, Reference, count, families, grammar, render, spell};

use super::thresholds::Thresholds;
use super::{Found, Halt, Hybrid, Keep, Rejection};
use crate::tomita::tests::{KINDS, on_table, pruned_table, table};

/// Holds a result against that of Tomita's engine on the same tokens.
fn check(table: &Table, input: &Lattice<'_>, got: Result<Forest<'_>, Halt>) {
    let budget = Budget::default();
    let case = format!("{:?} {table:?} on {input:?}", table.grammar());
    match (got, on_table(table).parse(input, &budget)) {
        (Ok(got), Ok(want)) => {
            // This comes first, since a forest that is unfolded stands for itself.
            assert_eq!(count(&got.for_counting(&budget).unwrap()), count(&want), "{case}");
            assert_eq!(families(&got), families(&want), "{case}");
            assert_eq!(count(&got), count(&want), "{case}");
            assert!(!got.is_single() || count(&want) == Some(1), "{case}");
            let graph = got.graph(&budget).unwrap();
            let first = got.first(&budget).unwrap();
            let symbols =
                graph.ids().filter(|&id| matches!(graph.node(id).kind, NodeKind::Symbol(_)));
            assert!(table.is_pruned() || symbols.count() == families(&got).len(), "{case}");
            if input.is_straight() && count(&got).is_some() {
                let unfolded = got.with_graph(graph.clone()).first(&budget).unwrap();
                assert_eq!(first.steps, unfolded.steps, "{case}");
                assert_eq!(first.steps, want.first(&budget).unwrap().steps, "{case}");
                assert_eq!(first.input_log_weight, unfolded.input_log_weight, "{case}");
                if table.grammar().input_kind() != InputKind::Chars {
                    render(&got, &first);
                }
            }
        }
        (Err(Halt::Rejected(got)), Err(Failure::Rejected(want))) => {
            let got = (got.index, got.expected, got.complete);
            assert_eq!(got, (want.position, want.expected, want.complete), "{case}");
        }
        (got, want) => panic!("{case}: {got:?}, not {want:?}"),
    }
}

/// Keeping only the first parse gives the first of the whole forest.
fn check_first_alone<'t>(
    parser: &mut Hybrid,
    all: &Result<Forest<'_>, Halt>,
    parse: impl Fn(&mut Hybrid) -> Result<Forest<'t>, Halt>,
) {
    let Ok(all) = all else { return };
    let budget = Budget::default();
    parser.keep(Keep::First);
    let alone = parse(parser).unwrap();
    parser.keep(Keep::All);
    let first = alone.first(&budget).unwrap();
    render(&alone, &first);
    assert_eq!(first.steps, all.first(&budget).unwrap().steps, "{:?} on {all:?}", all.grammar());
    assert!(alone.is_single() || all.grammar().backbone().cyclic().contains(&true));
}

/// A random grammar, changed by `adapt`, in a table of any kind that is pruned half of the time.
fn random_table(random: &mut Random, adapt: impl Fn(Grammar) -> Grammar) -> Table {
    let grammar = adapt(random.grammar());
    match random.below(2) {
        0 => table(&grammar, KINDS[random.below(4)]),
        _ => pruned_table(random, &grammar),
    }
}

/// The same parser with thresholds so low that short inputs enter and leave stretches and take
/// shortcuts. One in four keeps the usual ones.
fn restless(mut parser: Hybrid, random: &mut Random) -> Hybrid {
    let usual = Thresholds::default();
    parser.machine.thresholds = match random.below(4) {
        0 => usual,
        1 => Thresholds { chain_length: 0, ..usual },
        _ => Thresholds {
            most_credit: random.below(24) as u64,
            credit_per_token: random.below(12) as u64,
            edges_back: [1, 3, 1000][random.below(3)],
            chain_length: random.below(4),
            ..usual
        },
    };
    parser
}

fn with_patterns(
    grammar: &Grammar,
    kind: InputKind,
    pattern: impl Fn(&str) -> Option<Pattern>,
) -> Grammar {
    let mut builder = grammar.to_builder();
    for terminal in grammar.terminals() {
        builder.terminal_info(terminal).pattern = pattern(grammar.name(terminal));
    }
    if kind == InputKind::Text {
        let blank = builder.terminal("blank");
        builder.terminal_info(blank).pattern = Some(Pattern::Literal(" ".into()));
        builder.terminal_info(blank).ignored = true;
    }
    builder.input_kind(kind);
    builder.build().unwrap()
}

fn with_literals(grammar: Grammar) -> Grammar {
    with_patterns(&grammar, InputKind::Text, |name| Some(Pattern::Literal(name.into())))
}

fn for_text(table: &Table) -> Hybrid {
    Hybrid::for_text(table, Arc::new(Lexer::new(table.grammar(), &Limits::default()).unwrap()))
}

fn rejection(parser: &mut Hybrid, text: &str) -> Rejection {
    match parser.parse_text(text.into(), &Budget::default()) {
        Err(Halt::Rejected(rejection)) => rejection,
        other => panic!("{other:?}"),
    }
}

/// Parses words with the LALR table, resolved or not.
fn parse(rules: &str, resolve: bool, sentence: &str) -> Result<Forest<'static>, Halt> {
    let table = table(&grammar(rules), TableKind::Lalr);
    let table = if resolve { table.resolved() } else { table };
    let input = Vocabulary::new(table.grammar()).sentence(sentence);
    Hybrid::for_words(&table).parse_lattice(&input, &Budget::default()).map(Forest::into_owned)
}

#[test]
fn sentences_agree_with_the_reference_and_with_tomita() {
    for mut random in (0..1200).map(Random::new) {
        let table = random_table(&mut random, |grammar| grammar);
        let grammar = table.grammar();
        let mut parser = restless(Hybrid::for_words(&table), &mut random);
        for longest in [3, 6, 8] {
            let words = random.sentence(grammar, longest);
            let sentence = spell(grammar, &words);
            let input = Vocabulary::new(grammar).sentence(&sentence);
            let got = parser.parse_lattice(&input, &Budget::default());
            assert_eq!(parser.recognize_lattice(&input, &Budget::default()).is_ok(), got.is_ok());
            check_first_alone(&mut parser, &got, |parser| {
                parser.parse_lattice(&input, &Budget::default())
            });
            if !table.is_pruned() {
                let want = Reference::new(grammar, &words).count();
                assert_eq!(got.as_ref().map_or(Some(0), count), want, "{grammar:?} on {sentence}");
            }
            check(&table, &input, got);
        }
    }
}

#[test]
fn words_may_have_weights_and_several_terminals() {
    for mut random in (0..1500).map(Random::new) {
        let table = random_table(&mut random, |grammar| grammar);
        let grammar = table.grammar();
        let sentence = spell(grammar, &random.sentence(grammar, 6));
        let mut tokens = Vocabulary::new(grammar).sentence(&sentence).tokens().to_vec();
        for token in tokens.clone() {
            let other = grammar.terminals().nth(random.below(12));
            tokens.extend(other.map(|_| Token::new(other, token.from, token.to, token.span)));
        }
        tokens.iter_mut().for_each(|token| token.log_weight = -((random.below(4) / 3) as f64));
        let input = Lattice::new(&sentence, tokens);
        check(
            &table,
            &input,
            restless(Hybrid::for_words(&table), &mut random)
                .parse_lattice(&input, &Budget::default()),
        );
    }
}

#[test]
fn text_is_parsed_as_its_tokens_are() {
    for mut random in (0..500).map(Random::new) {
        let table = random_table(&mut random, with_literals);
        let grammar = table.grammar();
        let mut parser = restless(for_text(&table), &mut random);
        let budget = Budget::default();
        for longest in [4, 8] {
            let text = spell(grammar, &random.sentence(grammar, longest)).replace("blank", "?");
            let input = parser.tokenize((&text).into(), &budget).unwrap();
            let got = parser.parse_text((&text).into(), &budget);
            let read = match &got {
                Err(Halt::Rejected(stuck)) if stuck.found != Found::End => stuck.index as usize + 1,
                _ => text.split_whitespace().count(),
            };
            let words = input.tokens().iter().map(|token| input.word(token));
            assert!(words.eq(text.split_whitespace().take(read)), "{grammar:?} on {text}");
            assert_eq!(parser.recognize_text(&text, &budget).is_ok(), got.is_ok());
            check_first_alone(&mut parser, &got, |parser| {
                parser.parse_text((&text).into(), &budget)
            });
            check(&table, &input, got);
        }
    }
}

#[test]
fn characters_may_belong_to_several_terminals() {
    let overlapping = |name: &str| {
        let first = u32::from(name.as_bytes()[0]);
        Some(Pattern::Chars(vec![(first, first + first % 2), (0xE0 + first, 0xE0 + first)]))
    };
    for mut random in (0..1200).map(Random::new) {
        let table = random_table(&mut random, |g| with_patterns(&g, InputKind::Chars, overlapping));
        let grammar = table.grammar();
        let parser = Hybrid::for_chars(&table, Arc::new(Alphabet::new(grammar, false)));
        let mut parser = restless(parser, &mut random);
        for (longest, a) in [(4, "\u{141}"), (7, "a")] {
            let text = spell(grammar, &random.sentence(grammar, longest));
            let text = text.replace(' ', "").replace('a', a);
            let input = parser.tokenize((&text).into(), &Budget::default()).unwrap();
            check(&table, &input, parser.parse_text((&text).into(), &Budget::default()));
        }
    }
}

#[test]
fn the_array_resumes_after_each_local_ambiguity() {
    let rules = "S -> S T ; S -> T ; T -> ( S ) | E . ; E -> E + E | x";
    let sentence = "x . ( x + x . ( x + x + x . ) x . ) x . ".repeat(20);
    let table = table(&grammar(rules), TableKind::Lalr);
    let forest = parse(rules, false, &sentence);
    assert_eq!(count(forest.as_ref().unwrap()), Some(1 << 20));
    check(&table, &Vocabulary::new(table.grammar()).sentence(&sentence), forest);
}

#[test]
fn deep_inputs_need_no_recursion() {
    let n = 50_000;
    for (rules, sentence) in [
        ("S -> S a | a", "a ".repeat(n)),
        ("S -> a S | a", "a ".repeat(n)),
        ("S -> a S | A x x | B x y ; A -> b ; B -> b", "a ".repeat(n - 3) + "b x y"),
        ("S -> ( S ) | ", "( ".repeat(n / 2) + &") ".repeat(n / 2)),
    ] {
        let forest = parse(rules, false, &sentence).unwrap();
        let steps = forest.first(&Budget::default()).unwrap().steps;
        assert!(forest.is_single() && steps[steps.len() - 1].size() == steps.len(), "{rules}");
        assert_eq!(forest.graph(&Budget::default()).unwrap().tokens().len(), n, "{rules}");
    }
}

#[test]
fn endless_reductions_end_in_a_rejection() {
    for rules in ["S -> E S a | F b ; E -> ; F -> ", "S -> B b ; A -> A | a ; B -> A"] {
        let mut builder = grammar(rules).to_builder();
        let last = grammar(rules).rules().last().unwrap().id();
        builder.rule_info(last).priority = -1;
        let table = table(&builder.build().unwrap(), TableKind::Lalr).resolved();
        let sentence = if rules.contains('E') { "b a" } else { "a b" };
        let input = Vocabulary::new(table.grammar()).sentence(sentence);
        let result = Hybrid::for_words(&table).parse_lattice(&input, &Budget::default());
        assert!(matches!(result, Err(Halt::Rejected(_))), "{rules}");
    }
}

#[test]
fn dense_ambiguity_costs_little_for_each_token() {
    let table = table(&with_literals(grammar("S -> S S S S | S S | b")), TableKind::Lalr);
    let mut parser = for_text(&table);
    let text = "b".repeat(500);
    let budget = Budget::default();
    let forest = parser.parse_text((&text).into(), &budget).unwrap();
    assert_eq!(render(&forest, &forest.first(&budget).unwrap()).matches('b').count(), 500);
    assert!(parser.steps() < 500 * 400, "{}", parser.steps());
    assert_eq!(parser.tokenize((&text).into(), &budget).unwrap().tokens().len(), 500);
    assert!(for_text(&table.resolved()).parse_text((&text).into(), &budget).unwrap().is_single());

    let tight = Limits::default().with(Limit::Memory, 1 << 20).start();
    assert!(matches!(parser.parse_text("b".repeat(9000).into(), &tight), Err(Halt::Limit(_))));
    assert_eq!(
        count(&parser.parse_text("b".repeat(24).into(), &budget).unwrap()),
        Some(8810852089650)
    );
}

#[test]
fn a_conflict_that_ends_leaves_no_nodes() {
    let rules =
        "S -> S T | T ; T -> A x x . | B x y . | E ! ; A -> C ; B -> C ; C -> c ; E -> E + E | e";
    let mut parser = for_text(&table(&with_literals(grammar(rules)), TableKind::Lalr));
    let budget = Budget::default();
    for (keep, text) in [(Keep::All, "c x x . c x y . "), (Keep::First, "e + e + e ! c x y . ")] {
        parser.keep(keep);
        let forest = parser.parse_text(text.into(), &budget).unwrap();
        // Two calls share their steps only if those are the tree as they stand.
        let [once, again] = [(); 2].map(|()| forest.first(&budget).unwrap().steps);
        assert!(Arc::ptr_eq(&once, &again), "{text}");
    }
}

#[test]
fn a_stretch_ends_with_its_ambiguity() {
    let rules = grammar("S -> S T | T ; T -> E . ; E -> E + E | x | ( S )");
    let table = table(&rules, TableKind::Lalr);
    let plain = "x + x . ".repeat(2000);
    let sum = "x + ".repeat(30);
    for sentence in [format!("{plain} {sum} x . {plain}"), format!("{sum} ( {plain} {plain} ) .")] {
        let mut parser = Hybrid::for_words(&table);
        let input = Vocabulary::new(&rules).sentence(&sentence);
        let forest = parser.parse_lattice(&input, &Budget::default()).unwrap();
        // The Catalan number for 31 terms.
        assert_eq!(
            count(&forest.for_counting(&Budget::default()).unwrap()),
            Some(3814986502092304)
        );
        let stages = parser.machine.bridge.as_ref().unwrap().engine.stack.stages();
        assert!((40..400).contains(&stages), "{stages}");
    }
}

#[test]
fn right_recursion_is_linear_where_look_ahead_does_not_end_it() {
    for (rules, last, trees) in [
        ("S -> E or y ; E -> x | x or E", "x or y", 1),
        ("S -> E | E or y ; E -> x O ; O -> | or E", "x", 1),
        ("S -> E or y ; E -> T | T or E ; T -> x", "x or y", 1),
        ("S -> E or y ; E -> x | x or E | x or x or x", "x or y", 2),
    ] {
        let table = table(&grammar(rules), TableKind::Lalr);
        let mut parser = Hybrid::for_words(&table);
        let sentence = "x or ".repeat(3000) + last;
        let input = Vocabulary::new(table.grammar()).sentence(&sentence);
        let forest = parser.parse_lattice(&input, &Budget::default()).unwrap();
        assert!(parser.machine.bridge.is_none() && parser.steps() < 3000 * 50, "{rules}");
        assert_eq!(count(&forest), Some(trees), "{rules}");

        let sentence = "x or ".repeat(60) + last;
        let input = Vocabulary::new(table.grammar()).sentence(&sentence);
        check(&table, &input, parser.parse_lattice(&input, &Budget::default()));
    }
}

#[test]
fn shortcuts_pass_long_rules_and_local_ambiguity() {
    for (rules, unit, trees_of_unit) in [
        ("S -> E or y ; E -> x | x or a a a a a a a a a a a E", "x or a a a a a a a a a a a ", 1),
        ("S -> E or y ; E -> x | x or W W , E ; W -> | W _", "x or _ , ", 2u128),
    ] {
        let table = table(&grammar(rules), TableKind::Lalr);
        let mut parser = Hybrid::for_words(&table);
        let sentence =
            |units| Vocabulary::new(table.grammar()).sentence(unit.repeat(units) + "x or y");
        parser.parse_lattice(&sentence(2000), &Budget::default()).unwrap();
        assert!(parser.steps() < 2000 * 100, "{rules}: {}", parser.steps());

        let forest = parser.parse_lattice(&sentence(70), &Budget::default());
        assert_eq!(count(forest.as_ref().unwrap()), Some(trees_of_unit.pow(70)), "{rules}");
        check(&table, &sentence(70), forest);
    }
}

#[test]
fn long_inputs_of_large_grammars_agree_with_the_reference() {
    let budget = Budget::default();
    let mut stretches = 0;
    for mut random in (0..60).map(Random::new) {
        let grammar = with_literals(random.large_grammar());
        let table = table(&grammar, KINDS[random.below(3)]);
        let words = random.long_sentence(&grammar, 70);
        let sentence = spell(&grammar, &words);
        let input = Vocabulary::new(&grammar).sentence(&sentence);
        let reference = Reference::new(&grammar, &words);
        let drit = crate::checked::drit(&table).unwrap().parse(&input, &budget);
        assert_eq!(&drit.map(|forest| families(&forest)).unwrap_or_default(), reference.families());
        let of_text = for_text(&table);
        for _ in 0..3 {
            let mut parser = restless(of_text.clone(), &mut random);
            let got = parser.parse_text((&sentence).into(), &budget);
            check_first_alone(&mut parser, &got, |parser| {
                parser.parse_text((&sentence).into(), &budget)
            });
            let found = got.as_ref().map(families).unwrap_or_default();
            assert_eq!(&found, reference.families(), "{grammar:?} on the text {sentence}");

            let got = parser.parse_lattice(&input, &budget);
            let found = got.as_ref().map(families).unwrap_or_default();
            assert_eq!(&found, reference.families(), "{grammar:?} on {sentence}");
            stretches += usize::from(parser.machine.bridge.is_some());
            check_first_alone(&mut parser, &got, |parser| {
                parser.parse_lattice(&input, &Budget::default())
            });

            let mut damaged = words.clone();
            damaged.insert(random.below(words.len() + 1), Terminal::new(random.below(8)));
            let damaged = spell(&grammar, &damaged);
            let damaged = Vocabulary::new(&grammar).sentence(&damaged);
            let got = parser.parse_lattice(&damaged, &budget);
            if got.is_err() {
                check(&table, &damaged, got);
            }
        }
    }
    assert!(stretches > 30, "{stretches}");
}

#[test]
fn the_memory_limit_stops_the_array_loop() {
    let mut parser = for_text(&table(&with_literals(grammar("S -> S a | a")), TableKind::Lalr));
    let budget = Limits::default().with(Limit::Memory, 1 << 20).start();
    let text = "a".repeat(100_000);
    assert!(matches!(parser.parse_text((&text).into(), &budget), Err(Halt::Limit(_))));
    assert!(parser.recognize_text(&text, &budget).is_ok());
}

#[test]
fn a_rejection_says_what_was_found_and_where() {
    let grammar = with_literals(grammar("S -> ( E ) | E ; E -> E + x | x"));
    let mut parser = for_text(&table(&grammar, TableKind::Lalr));
    let terminal = |name| grammar.terminal(name).unwrap();
    for (text, span, found, expected, complete) in [
        ("x + x )", 6..7, Found::Terminal(terminal(")")), &["+"][..], true),
        ("x  x", 3..4, Found::Terminal(terminal("x")), &["+"], true),
        ("( é", 2..4, Found::Unknown, &["x"], false),
        ("( x ", 4..4, Found::End, &[")", "+"], false),
    ] {
        let got = rejection(&mut parser, text);
        assert_eq!((got.span.range(), got.found, got.complete), (span, found, complete), "{text}");
        assert!(
            got.expected.iter().map(|&t| grammar.name(t)).eq(expected.iter().copied()),
            "{text}"
        );
    }
}

#[test]
fn indentation_makes_tokens() {
    let rules = grammar("S -> S L | L ; L -> x nl | x nl indent S dedent");
    let grammar = with_patterns(&rules, InputKind::Text, |name| match name {
        "x" => Some(Pattern::Literal("x".into())),
        "nl" => Some(Pattern::Regex(r"\n *".into())),
        _ => None,
    });
    let [nl, indent, dedent] =
        ["nl", "indent", "dedent"].map(|name| grammar.terminal(name).unwrap());
    let mut options = Options::default();
    options.indentation = Some(Indentation::new(&grammar, nl, indent, dedent));
    let lexer = Lexer::with_options(&grammar, &Limits::default(), options).unwrap();
    let mut parser = Hybrid::for_text(&table(&grammar, TableKind::Lalr), Arc::new(lexer));
    assert!(parser.parse_text("x\n  x\n    x\nx\n".into(), &Budget::default()).is_ok());
    assert_eq!(rejection(&mut parser, "x\n  x\n x\n").found, Found::BadDedent);
}
