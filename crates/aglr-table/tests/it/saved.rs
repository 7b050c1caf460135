//! Saved tables.

use std::fs;

use aglr_grammar::codec::{DecodeError, Reader, Writer};
use aglr_grammar::{Extension, Grammar, InputKind, Limit, Limits, Pattern, RuleId, RuleInfo};
use aglr_table::automaton::{Automaton, StateId};
use aglr_table::{Columns, LoadError, Table, TableBuilder, TableKind};

use crate::support::{ENGLISH, KINDS, grammar, lalr, random_grammar, table};

const HEADER: usize = 24;

fn load(bytes: &[u8]) -> Result<Table, LoadError> {
    Table::from_bytes(bytes, &Limits::default())
}

/// A grammar in which every attribute differs from its default somewhere.
fn decorated() -> Grammar {
    let text = "%left +; %nonassoc <; T -> E O; E -> E + E [0.25] | E < E | E E | n | é; O -> x |";
    let mut builder = grammar(text).to_builder();
    let patterns = [
        ("+", Pattern::Literal("+".into())),
        ("x", Pattern::CaselessLiteral("x".into())),
        ("n", Pattern::Regex("[0-9]+".into())),
        ("é", Pattern::Chars(vec![(0xe9, 0xe9), (0x100, 0x10_ffff)])),
    ];
    for (name, pattern) in patterns {
        let terminal = builder.terminal(name);
        builder.terminal_info(terminal).pattern = Some(pattern);
    }
    let twin = builder.fresh_terminal("n");
    let info = builder.terminal_info(twin);
    (info.priority, info.rank, info.ignored, info.quoted) = (-2, 300, true, true);
    info.aliases = vec!["number".into(), String::new()];
    let optional = builder.nonterminal("O");
    let start = builder.nonterminal("Start");
    let info = builder.nonterminal_info(optional);
    (info.inline, info.helper, info.label) = (true, true, Some("option".into()));
    let info = builder.rule_info(RuleId::new(1));
    (info.priority, info.label, info.collapse, info.dropped) =
        (-7, Some("add".into()), true, [1].into());
    let top = builder.nonterminal("T");
    builder.rule(start, &[top.into()]);
    builder.start(start).input_kind(InputKind::Text);
    builder.build().unwrap()
}

/// All that can be seen of a table and its grammar.
fn describe(table: &Table) -> String {
    let g = table.grammar();
    let terminals: Vec<_> = g.terminals().map(|t| (g.name(t), g.terminal_info(t))).collect();
    let nonterminals: Vec<_> =
        g.nonterminals().map(|n| (g.name(n), g.nonterminal_info(n))).collect();
    let rules: Vec<_> = g.rules().map(|rule| (rule.lhs(), rule.rhs(), rule.info())).collect();
    let automaton = Automaton::whole(table);
    let reductions: Vec<Vec<_>> = (0..table.row_count())
        .map(|state| {
            automaton.reductions(StateId::new(state)).map(|i| automaton.reduction(i).item).collect()
        })
        .collect();
    let facts = (g.start(), g.input_kind(), g.allows_word_classes(), table.is_pruned());
    let list = table.layout().width(0);
    format!("{table:?} {facts:?} {terminals:?} {nonterminals:?} {rules:?} {reductions:?} {list}")
}

#[test]
fn tables_come_back_as_they_were() {
    for seed in 0..400 {
        let grammar =
            random_grammar(seed, if seed % 3 == 0 { "%left a; %nonassoc b;" } else { "" });
        let builder = TableBuilder::new(&grammar)
            .columns(Columns::WordClasses)
            .kind(KINDS[seed as usize % 4])
            .resolve(seed % 5 == 0);
        let table = builder.build().unwrap();
        let loaded = load(&table.to_bytes()).unwrap();
        assert_eq!(describe(&loaded), describe(&table));
        assert_eq!(describe(&loaded.resolved()), describe(&table.resolved()));
        assert_eq!(loaded.to_bytes(), builder.build().unwrap().to_bytes());
    }
}

#[test]
fn words_stay_merged_or_apart() {
    let grammar = grammar("S -> N N; N -> a | b");
    for table in [
        table(&grammar, TableKind::Lalr),
        TableBuilder::new(&grammar).columns(Columns::WordClasses).build().unwrap(),
    ] {
        assert_eq!(describe(&load(&table.to_bytes()).unwrap()), describe(&table));
    }
}

/// This file stands for those that users have. Never write it again.
#[test]
fn a_version_1_file_opens() {
    let loaded = load(include_bytes!("version-1.aglr")).unwrap();
    assert_eq!(describe(&loaded), describe(&table(&decorated(), TableKind::Lalr)));
}

/// Marks one rule.
#[derive(Debug, PartialEq)]
struct Marked(RuleId);

impl Extension for Marked {
    const TAG: &'static str = "test.marked";

    fn write(&self, writer: &mut Writer) {
        writer.number(self.0.index());
    }

    fn read(reader: &mut Reader<'_>, grammar: &Grammar) -> Result<Self, DecodeError> {
        Ok(Marked(RuleId::new(reader.below(grammar.rules().len())?)))
    }
}

/// A grammar with all that version 2 added: an extension, placeholders, and two rules with the same sides.
fn extended() -> Grammar {
    let grammar = decorated();
    let rule = grammar.rule(RuleId::new(4));
    let mut builder = grammar.to_builder();
    let twin = builder.fresh_rule(rule.lhs(), rule.rhs(), RuleInfo::default());
    builder.rule_info(twin).placeholders = [0, 1, 1].into();
    builder.attach(Marked(twin));
    builder.build().unwrap()
}

/// This file stands for those that users have. Never write it again.
#[test]
fn a_version_2_file_opens() {
    let bytes = include_bytes!("version-2.aglr");
    let loaded = load(bytes).unwrap();
    assert_eq!(bytes.get(8), Some(&2));
    assert_eq!(describe(&loaded), describe(&table(&extended(), TableKind::Lalr)));
    // A section is saved again whether or not anyone has asked for it.
    assert_eq!(loaded.to_bytes(), bytes);
    assert_eq!(loaded.grammar().extension(), Some(&Marked(RuleId::new(9))));
}

#[test]
fn a_grammar_that_version_1_can_hold_is_saved_in_it() {
    assert_eq!(table(&decorated(), TableKind::Lalr).to_bytes(), include_bytes!("version-1.aglr"));
}

#[test]
fn a_section_that_does_not_fit_its_grammar_is_an_error() {
    let mut builder = grammar("S -> a").to_builder();
    builder.attach(Marked(RuleId::new(1)));
    let loaded = load(&table(&builder.build().unwrap(), TableKind::Lalr).to_bytes()).unwrap();
    let damage = DecodeError::Damaged("a number is out of range");
    assert_eq!(loaded.grammar().try_extension::<Marked>(), Err(damage));
}

#[test]
fn each_fault_has_its_error() {
    let bytes = lalr(ENGLISH).to_bytes();
    let changed =
        |place: usize, byte| load(&[&bytes[..place], &[byte], &bytes[place + 1..]].concat()).err();
    assert!(Table::is_saved(&bytes) && !Table::is_saved(b"S -> 'a'"));
    assert_eq!(load(b"S -> 'a'").err(), Some(LoadError::NotATable));
    assert_eq!(changed(8, 3), Some(LoadError::Newer(3)));
    for end in 5..bytes.len() {
        assert_eq!(load(&bytes[..end]).err(), Some(LoadError::Truncated));
    }
    for place in (5..8).chain(12..bytes.len()) {
        assert!(matches!(changed(place, bytes[place] ^ 4), Some(LoadError::Damaged(_))));
    }
    let limits = Limits::default().with(Limit::TableStates, 5);
    assert!(matches!(Table::from_bytes(&bytes, &limits), Err(LoadError::Limit(_))));
}

#[test]
fn nonsense_under_a_good_checksum_is_refused_or_harmless() {
    let mut refused = 0;
    for bytes in [table(&decorated(), TableKind::Lalr).to_bytes(), lalr(ENGLISH).to_bytes()] {
        for (place, change) in
            (HEADER..bytes.len()).flat_map(|place| [1, 2, 7, 0x80].map(|c| (place, c)))
        {
            let mut bytes = bytes.clone();
            bytes[place] ^= change;
            let checksum = crc32fast::hash(&bytes[HEADER..]);
            bytes[HEADER - 4..HEADER].copy_from_slice(&checksum.to_le_bytes());
            match load(&bytes) {
                Ok(table) => check_sound(&table),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 1000);
}

/// Checks what engines rely on: each state has the kernel that the paths to it call for.
fn check_sound(table: &Table) {
    let whole = Automaton::whole(table);
    let mut lazy = Automaton::lazy(table.grammar());
    let mut seen = vec![false; table.row_count()];
    let mut pending = vec![(StateId::START, StateId::START)];
    while let Some((state, core)) = pending.pop() {
        assert!(whole.kernel(state).eq(lazy.kernel(core)));
        if !std::mem::replace(&mut seen[state.index()], true) {
            let out = table.transitions(state).iter();
            pending.extend(out.map(|&(sym, target)| (target, lazy.goto(core, sym).unwrap())));
        }
    }
    assert!(table.conflicts().all(|conflict| conflict.to_string().contains("example")));
}

#[test]
fn saving_replaces_a_file_and_leaves_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.aglr");
    let plain = folder.path().join("plain");
    fs::write(&plain, "").unwrap();
    let table = lalr(ENGLISH);
    lalr("S -> a").save(&path).unwrap();
    table.save(&path).unwrap();
    assert_eq!(fs::read(&path).unwrap(), table.to_bytes());
    assert_eq!(
        fs::metadata(&path).unwrap().permissions(),
        fs::metadata(&plain).unwrap().permissions()
    );
    assert!(table.save(folder.path().join("missing/g.aglr")).is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}
