use aglr_formats::{Format::Idlp, Reader};
use aglr_grammar::{Limit, Limits};
use proptest::prelude::*;

use crate::{count, fails, load, seeded, strings};

#[test]
fn sisters_cost_subsets_and_not_orders() {
    let rule = |n: usize| (0..n).fold("S ->".to_owned(), |rule, i| format!("{rule} A{i}"));
    assert!(load(Idlp, &rule(12)).grammar.rules().len() <= 12 << 11);
    assert_eq!(load(Idlp, &rule(40)).grammar.rules().len(), 1 + 2 * 40);
}

#[test]
fn long_rules_and_orders_are_cheap_or_refused() {
    let group = |name| (0..3000).map(|i| format!("{name}{i}")).collect::<Vec<_>>().join(",");
    let text = format!("S -> B1 A1\n{} < {}", group("A"), group("B"));
    assert_eq!(crate::rules(&load(Idlp, &text).grammar), ["S -> A1 B1"]);
    let hopeless = format!("S -> Z,{0}\n{0} < Z", group("A"));
    assert!(Reader::new().format(Idlp).read_str(&hopeless).unwrap_err().limit().is_some());
    let reader =
        Reader::new().format(Idlp).limits(Limits::default().with(Limit::GrammarSize, 9999));
    assert!(reader.read_str(&format!("S ->{}", " A".repeat(999))).unwrap_err().limit().is_some());
}

#[test]
fn a_cyclic_order_is_an_error() {
    fails(Idlp, "S -> A B C\nA<B < C\nC < A", (3, 1), "cycle");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn each_allowed_order_is_one_tree(sisters in "[abc]{0,4}", order in 0..4usize) {
        let (lines, pairs): (_, &[_]) = [
            ("", &[][..]),
            ("'b' < 'a'", &[('b', 'a')]),
            ("'c' < 'a', 'b'", &[('c', 'a'), ('c', 'b')]),
            ("'b' < 'c'\n'a' < 'b'", &[('a', 'b'), ('b', 'c'), ('a', 'c')]),
        ][order];
        let rhs: String = sisters.chars().map(|c| format!(" '{c}'")).collect();
        let grammar = load(Idlp, &format!("S ->{rhs}\n{lines}")).grammar;
        for input in strings("abc", 4) {
            let same = "abc".chars().all(|c| input.matches(c).count() == sisters.matches(c).count());
            let ordered = pairs.iter().all(|&(a, b)| input.rfind(a) < input.find(b).or(Some(9)));
            prop_assert_eq!(count(&grammar, &input), u64::from(same && ordered));
        }
    }
}
