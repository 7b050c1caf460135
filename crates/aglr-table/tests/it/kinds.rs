//! Each kind of table against the textbook's sets of LR(1) items.

use std::collections::{BTreeMap, BTreeSet};

use aglr_grammar::backbone::{Backbone, Class, Item, Lookahead, Sym};
use aglr_grammar::bits::ones;
use aglr_grammar::{Grammar, Limit, Limits};
use aglr_table::automaton::{Automaton, StateId};
use aglr_table::{Columns, Table, TableBuilder, TableKind};

use crate::support::{ENGLISH, KINDS, grammar, lalr, random_grammar, table};

/// An item, or the two items of `$accept` as `Err(dot)`.
type Dotted = Result<Item, u8>;
type ItemSet = BTreeSet<(Dotted, Class)>;

fn classes(backbone: &Backbone) -> impl Iterator<Item = Class> + use<> {
    (0..backbone.class_count()).map(Class::new)
}

fn symbols(backbone: &Backbone) -> impl Iterator<Item = Sym> {
    (0..backbone.sym_count()).map(Sym::new).filter(|&sym| sym != backbone.class_sym(Class::END))
}

fn rest(backbone: &Backbone, item: Dotted) -> Vec<Sym> {
    match item {
        Ok(item) => backbone.rest(item).collect(),
        Err(0) => vec![backbone.start().into()],
        Err(_) => Vec::new(),
    }
}

fn closure(backbone: &Backbone, mut set: ItemSet) -> ItemSet {
    let mut pending: Vec<_> = set.iter().copied().collect();
    while let Some((item, ahead)) = pending.pop() {
        let mut rest = rest(backbone, item);
        rest.push(backbone.class_sym(ahead));
        let Some(goal) = backbone.as_nonterminal(rest[0]) else { continue };
        let solid = rest[1..].iter().position(|&sym| !backbone.nullable(sym)).unwrap() + 1;
        for class in classes(backbone) {
            if rest[1..=solid]
                .iter()
                .any(|&sym| backbone.can_begin(sym, Lookahead::OneOf(&[class])))
            {
                let rules = backbone.rules_of(goal).iter().map(|&rule| (Ok(rule), class));
                pending.extend(rules.filter(|&entry| set.insert(entry)));
            }
        }
    }
    set
}

fn goto(backbone: &Backbone, set: &ItemSet, sym: Sym) -> ItemSet {
    let moving = set.iter().filter(|(item, _)| rest(backbone, *item).first() == Some(&sym));
    let advance = |item: Dotted| item.map(|item| item.advance(1)).map_err(|dot| dot + 1);
    closure(backbone, moving.map(|&(item, ahead)| (advance(item), ahead)).collect())
}

/// Walks the automaton and the canonical one together, and gives the item sets met in each state.
fn pair_up(backbone: &Backbone, automaton: &mut Automaton) -> BTreeMap<StateId, BTreeSet<ItemSet>> {
    let mut met: BTreeMap<StateId, BTreeSet<ItemSet>> = BTreeMap::new();
    let mut pending = vec![(StateId::START, closure(backbone, [(Err(0), Class::END)].into()))];
    while let Some((state, set)) = pending.pop() {
        if met.entry(state).or_default().insert(set.clone()) {
            for sym in symbols(backbone) {
                let target = automaton.goto(state, sym);
                let next = goto(backbone, &set, sym);
                assert_eq!(target.is_none(), next.is_empty());
                assert_eq!(target, automaton.goto(state, sym));
                pending.extend(target.map(|target| (target, next)));
            }
        }
    }
    met
}

fn check(grammar: &Grammar, mut automaton: Automaton, kind: TableKind) {
    let backbone = grammar.backbone();
    let met = pair_up(backbone, &mut automaton);
    assert_eq!(met.len(), automaton.state_count());
    let core = |set: &ItemSet| set.iter().map(|entry| entry.0).collect::<BTreeSet<_>>();
    let all = met.values().flatten();
    if kind == TableKind::Lr1 {
        assert_eq!(
            (all.clone().count(), all.collect::<BTreeSet<_>>().len()),
            (met.len(), met.len())
        );
    } else {
        assert_eq!(all.map(core).collect::<BTreeSet<_>>().len(), met.len());
    }
    for (&state, sets) in &met {
        let items = core(sets.first().unwrap());
        assert_eq!(automaton.accepts(state), items.contains(&Err(1)));
        let kernel = items.iter().flatten().copied().filter(|&item| backbone.dot(item) > 0);
        assert_eq!(automaton.kernel(state).collect::<BTreeSet<_>>(), kernel.collect());

        let mut expected = BTreeSet::new();
        for &item in items.iter().flatten().filter(|&&item| backbone.rest_nullable(item)) {
            let end =
                backbone.rest(item).fold(state, |state, sym| automaton.goto(state, sym).unwrap());
            let complete = Ok(item.advance(backbone.rest(item).count()));
            let applies = |&class: &Class| match kind {
                TableKind::Lr0 => true,
                TableKind::Slr => {
                    Lookahead::OneOf(&[class]).meets(backbone.follow(backbone.lhs(item)))
                }
                _ => met[&end].iter().any(|set| set.contains(&(complete, class))),
            };
            expected.extend(classes(backbone).filter(applies).map(|class| (item, class)));
        }
        check_actions(backbone, &mut automaton, state, &expected);
    }
}

fn check_actions(
    backbone: &Backbone,
    automaton: &mut Automaton,
    state: StateId,
    expected: &BTreeSet<(Item, Class)>,
) {
    let reductions: Vec<_> = automaton.reductions(state).map(|i| automaton.reduction(i)).collect();
    assert!(reductions.is_sorted_by_key(|reduction| reduction.len > 0));
    let mut shiftable = [0];
    automaton.add_shiftable(state, &mut shiftable);
    let mut actual = BTreeSet::new();
    for class in classes(backbone) {
        let ahead = Lookahead::OneOf(&[class]);
        let applying = reductions.iter().filter(|reduction| automaton.applies(reduction, ahead));
        let reduces = applying.map(|r| assert!(actual.insert((r.item, class)))).count() > 0;
        let shifts =
            class != Class::END && automaton.goto(state, backbone.class_sym(class)).is_some();
        let accepts = class == Class::END && automaton.accepts(state);
        assert_eq!(ones(&shiftable).any(|bit| bit == class.index()), shifts);
        assert_eq!(automaton.acts_on(state, ahead), reduces || shifts || accepts);
    }
    assert_eq!(&actual, expected);
}

#[test]
fn every_kind_agrees_with_the_item_sets() {
    for grammar in (0..300).map(|seed| random_grammar(seed, "")) {
        for kind in KINDS {
            check(
                &grammar,
                Automaton::whole(
                    &TableBuilder::new(&grammar)
                        .columns(Columns::WordClasses)
                        .kind(kind)
                        .build()
                        .unwrap(),
                ),
                kind,
            );
        }
    }
}

#[test]
fn the_lazy_automaton_is_slr() {
    for grammar in (300..700).map(|seed| random_grammar(seed, "")) {
        check(&grammar, Automaton::lazy(&grammar), TableKind::Slr);
    }
}

#[test]
fn the_lazy_automaton_makes_only_what_is_asked_for() {
    let words: Vec<_> = (0..2000).map(|word| format!("w{word} S")).collect();
    let grammar = grammar(&format!("S -> {} |", words.join(" | ")));
    let word = grammar.backbone().class_sym(Class::new(1500));
    let mut automaton = Automaton::lazy(&grammar);
    let mut copy = automaton.clone();
    let empty = automaton.bytes();
    let state = automaton.goto(StateId::START, word).unwrap();
    assert_eq!(automaton.goto(state, word), Some(state));
    assert_eq!(automaton.goto(StateId::ACCEPT, word), None);
    assert_eq!((automaton.state_count(), copy.state_count()), (3, 2));
    assert_eq!(copy.goto(StateId::START, word), Some(state));
    assert!(automaton.bytes() > empty);
    automaton.clear();
    assert_eq!((automaton.state_count(), automaton.bytes()), (2, empty));
}

#[test]
fn each_kind_settles_conflicts_that_the_one_before_has() {
    let conflicts = |text| KINDS.map(|kind| table(&grammar(text), kind).conflicts().count());
    assert_eq!(conflicts("S -> a S | a"), [1, 0, 0, 0]);
    assert_eq!(conflicts("S -> L = R | R; L -> * R | id; R -> L"), [1, 1, 0, 0]);
    assert_eq!(conflicts("S -> a A d | b B d | a B e | b A e; A -> c; B -> c"), [6, 2, 2, 0]);
}

#[test]
fn counts_are_bisons() {
    let counts = |table: Table| (table.states(), table.shift_reduce(), table.reduce_reduce());
    assert_eq!(counts(lalr(ENGLISH)), (14, 2, 0));
    assert_eq!(counts(lalr("S -> A x | B x | C x | a x; A -> a; B -> a; C -> a")), (11, 1, 2));
    assert_eq!(counts(lalr("S -> S | a")), (4, 1, 0));
}

#[test]
fn limits_stop_a_table() {
    let grammar = grammar(ENGLISH);
    let build = |kind, limit, value| {
        let builder = TableBuilder::new(&grammar).columns(Columns::WordClasses).kind(kind);
        builder.limits(Limits::default().with(limit, value)).build().map_err(|error| error.limit())
    };
    assert!(build(TableKind::Lalr, Limit::TableStates, 14).is_ok());
    assert_eq!(
        build(TableKind::Lalr, Limit::TableStates, 13).err(),
        Some(Some(Limit::TableStates))
    );
    assert_eq!(build(TableKind::Lr1, Limit::TableStates, 14).err(), Some(Some(Limit::TableStates)));
    assert_eq!(build(TableKind::Slr, Limit::Memory, 100).err(), Some(Some(Limit::Memory)));
}

#[test]
fn a_lexicon_takes_linear_space() {
    // A set of all words for each word would take 50 MB.
    let words: Vec<_> = (0..20_000).map(|word| format!("w{word}")).collect();
    let grammar = grammar(&format!("S -> N N N; N -> {}", words.join(" | ")));
    let limits = Limits::default().with(Limit::Memory, 10 << 20);
    assert_eq!(TableBuilder::new(&grammar).limits(limits).build().unwrap().states(), 20_006);
}

#[test]
fn tables_cross_threads() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    let table = shared(lalr(ENGLISH));
    let automaton = shared(Automaton::whole(&table));
    assert_eq!(std::thread::spawn(move || automaton.state_count()).join().unwrap(), 13);
}
