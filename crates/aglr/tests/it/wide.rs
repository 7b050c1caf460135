//! Grammars with so many classes of words that their sets are lists.

use aglr::{Engine, Grammar, Limit, Limits, Parser, TableKind};
use aglr_table::{Table, TableBuilder};
use aglr_testkit::{Random, Reference, spell};

/// The same grammar with 4,200 more classes, which no rule that the start reaches has.
fn widened(grammar: &Grammar) -> Grammar {
    let mut builder = grammar.to_builder();
    (0..4200).for_each(|index| _ = builder.terminal(&format!("unused{index}")));
    builder.build().unwrap().with_separate_words()
}

#[test]
fn unused_words_change_no_table_and_no_count() {
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let narrow = if seed % 3 == 0 { random.large_grammar() } else { random.grammar() };
        let wide = widened(&narrow);
        for kind in [TableKind::Slr, TableKind::Lalr, TableKind::Lr1] {
            let table = |grammar| TableBuilder::new(grammar).kind(kind).build().unwrap();
            let [expected, built] = [&narrow, &wide].map(table);
            let found = Table::from_bytes(&built.to_bytes(), &Limits::default()).unwrap();
            assert_eq!(format!("{found:?}"), format!("{expected:?}"));
            assert_eq!(found.conflicts().count(), expected.conflicts().count());
            assert_eq!(found.resolved().to_string(), expected.resolved().to_string());
        }
        let words = random.sentence(&narrow, 6);
        let expected = Reference::new(&narrow, &words).count();
        for &engine in Engine::ALL.iter().filter(|&&engine| engine != Engine::Kipps) {
            let parser = Parser::builder().engine(engine).build_grammar(&wide).unwrap();
            let found = crate::count(&parser, &spell(&narrow, &words));
            assert_eq!(found.parse().ok(), expected, "{engine} on {narrow:?}");
        }
    }
}

#[test]
fn a_table_with_a_word_for_each_rule_takes_linear_room() {
    let rules = (0..10_000).map(|i| format!("A{i} -> 'w{i}' A{} | 'e'\n", i + 1));
    let parser = Parser::new(&(rules.collect::<String>() + "A10000 -> 'e'")).unwrap();
    // One bit row for each state would take 37 MB.
    let limits = Limits::default().with(Limit::Memory, 8 << 20);
    let table = TableBuilder::new(parser.grammar()).limits(limits).build().unwrap();
    let saved = Parser::from_bytes(&table.to_bytes()).unwrap();
    let sentence: String = (0..2000).map(|i| format!("w{i} ")).chain(["e".into()]).collect();
    let saved = saved.with_limits(Limits::default().with(Limit::Memory, 16 << 20));
    assert_eq!(crate::count(&saved, &sentence), "1");
}
