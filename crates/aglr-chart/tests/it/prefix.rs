//! Prefix probabilities against enumeration, the inside algorithm and closed forms.

use aglr_chart::{Prefix, PrefixError};
use aglr_grammar::{Budget, Grammar, Limit, Limits, Symbol, Terminal};
use aglr_testkit::{Random, begins_sentence, grammar, words};

fn after(grammar: &Grammar, words: &[Terminal]) -> Prefix {
    let budget = Budget::default();
    let mut prefix = Prefix::new(grammar, &budget).unwrap();
    words.iter().for_each(|&word| prefix.push(&[(word, 0.0)], &budget).unwrap());
    prefix
}

fn logprob(rules: &str, sentence: &str) -> f64 {
    let grammar = grammar(rules);
    after(&grammar, &words(&grammar, sentence)).logprob()
}

#[track_caller]
fn assert_close(got: f64, want: f64, case: &str) {
    assert!(got == want || (got - want).abs() < 1e-9, "{got} is not {want}: {case}");
}

/// The weight of a sentence, by iterating the inside equations until nothing changes.
fn inside(grammar: &Grammar, words: &[Terminal]) -> Option<f64> {
    let ends = words.len() + 1;
    let symbols = grammar.nonterminals().len();
    let mut table = vec![vec![vec![0.0; ends]; ends]; symbols];
    for _ in 0..300 {
        let mut next = vec![vec![vec![0.0; ends]; ends]; symbols];
        let cover = |symbol: Symbol, from: usize, to: usize| match symbol {
            Symbol::Terminal(word) => f64::from(to == from + 1 && words[from] == word),
            Symbol::Nonterminal(child) => table[child.index()][from][to],
        };
        for (rule, from) in grammar.rules().flat_map(|rule| (0..ends).map(move |i| (rule, i))) {
            let mut row: Vec<f64> = (0..ends).map(|to| f64::from(to == from)).collect();
            for &symbol in rule.rhs() {
                row = (0..ends)
                    .map(|to| (0..=to).map(|k| row[k] * cover(symbol, k, to)).sum())
                    .collect();
            }
            let sums = next[rule.lhs().index()][from].iter_mut();
            sums.zip(row).for_each(|(sum, weight)| *sum += rule.weight() * weight);
        }
        if next == table {
            return Some(table[grammar.start().index()][0][words.len()]);
        }
        table = next;
    }
    None
}

/// Every derivation of a grammar without recursion, as its words and its weight.
fn language(grammar: &Grammar, symbol: Symbol) -> Vec<(Vec<Terminal>, f64)> {
    let Some(lhs) = symbol.nonterminal() else {
        return vec![(Vec::from_iter(symbol.terminal()), 1.0)];
    };
    let derive = |rule: aglr_grammar::Rule<'_>| {
        rule.rhs().iter().fold(vec![(Vec::new(), rule.weight())], |lefts, &child| {
            let rights = language(grammar, child);
            let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)));
            pairs
                .map(|(left, right)| ([&left.0[..], &right.0].concat(), left.1 * right.1))
                .collect()
        })
    };
    grammar.rules_of(lhs).flat_map(derive).collect()
}

#[test]
fn finite_languages_agree_with_enumeration() {
    for seed in 0..400 {
        let mut random = Random::new(seed);
        let mut rules = String::from("B -> c [0.3] | d [2] | [0.5]");
        for (lhs, children) in [("A", &["B", "B", "a", "b"][..]), ("S", &["A", "A", "B", "a"])] {
            for _ in 0..1 + random.below(3) {
                let rhs: Vec<_> = (0..random.below(4)).map(|_| children[random.below(4)]).collect();
                rules = format!(
                    "{lhs} -> {} [{}]; {rules}",
                    rhs.join(" "),
                    random.below(6) as f64 / 4.0
                );
            }
        }
        let grammar = grammar(&rules);
        let all = language(&grammar, grammar.start().into());
        let sentence = random.sentence(&grammar, 6);
        for len in 0..=sentence.len() {
            let begun = all.iter().filter(|(words, _)| words.starts_with(&sentence[..len]));
            let want = begun.map(|(_, weight)| weight).sum::<f64>().ln();
            assert_close(after(&grammar, &sentence[..len]).logprob(), want, &rules);
        }
    }
}

#[test]
fn random_grammars_give_distributions() {
    let budget = Budget::default();
    let mut compared = 0;
    for seed in 0..600 {
        let mut random = Random::new(seed);
        let grammar = random.weighted_grammar();
        let sentence = random.sentence(&grammar, 6);
        let mut prefix = after(&grammar, &[]);
        let case = format!("seed {seed}: {grammar:?}");
        for len in
            (0..=sentence.len()).take_while(|&len| begins_sentence(&grammar, &sentence[..len]))
        {
            let before = prefix.logprob();
            let next = prefix.next_logprobs();
            let sum = next.iter().map(|(_, logprob)| logprob.exp()).sum::<f64>();
            assert_close(sum + prefix.end_logprob().exp(), 1.0, &case);
            for word in grammar.terminals() {
                let offered = next.iter().find(|next| next.0 == word).map(|next| next.1);
                let goes_on = begins_sentence(&grammar, &[&sentence[..len], &[word]].concat());
                assert_eq!(offered.is_some(), goes_on, "{case}");
                prefix.push(&[(word, 0.0)], &budget).unwrap();
                assert_close(
                    prefix.logprob(),
                    before + offered.unwrap_or(f64::NEG_INFINITY),
                    &case,
                );
                prefix.truncate(len);
            }
            match sentence.get(len) {
                Some(&word) => prefix.push(&[(word, 0.0)], &budget).unwrap(),
                None => {
                    let Some(want) = inside(&grammar, &sentence) else { continue };
                    assert_close(before + prefix.end_logprob(), want.ln(), &case);
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 300, "{compared}");
}

#[test]
fn closed_forms_hold() {
    for (rules, sentence, want) in [
        ("S -> S a [0.3] | b [0.7]", "b a a", 0.09),
        ("S -> A [0.5] | a [0.5]; A -> S [0.5] | b [0.5]", "a", 2.0 / 3.0),
        ("S -> N S a [0.5] | b [0.5]; N -> [0.5] | c [0.5]", "b", 2.0 / 3.0),
        // Critical, also one on top of another, and with weights that do not sum to 1.
        ("S -> S S [0.5] | a [0.5]", "a a a", 0.375),
        ("S -> S S [0.5] | A [0.5]; A -> A A [0.5] | B [0.5]; B -> B B [0.5] | a [0.5]", "a", 1.0),
        ("S -> S S [1] | a [0.25]", "a a", 0.25),
        ("S -> S S S [1] | S b [0.25] | a [0.25]", "", 0.5),
        ("S -> N a; N -> N N [0.5] | [0.5]", "a", 1.0),
        // Inconsistent: two derivations in three never end.
        ("S -> S S [0.75] | a [0.25]", "a a", 1.0 / 3.0 - 0.25),
        ("S -> a [3] | B [0]; B -> B B | b", "a", 3.0),
    ] {
        assert_close(logprob(rules, sentence).exp(), want, rules);
    }
}

#[test]
fn an_infinite_total_is_an_error() {
    for rules in [
        "A a; A -> A A | a",
        "A; A -> A [1] | a",
        "A; A -> A a [0.7] | A b [0.3] | c",
        "A; A -> A A [1] | [0.2501]",
    ] {
        let error =
            Prefix::new(&grammar(&format!("S -> {rules}")), &Budget::default()).unwrap_err();
        assert_eq!(error, PrefixError::Diverges("A".into()), "{rules}");
    }
}

#[test]
fn alternatives_add_up() {
    let grammar = grammar("S -> W S [0.5] | [0.5]; W -> a [0.25] | b [0.75]");
    let words = words(&grammar, "a b");
    let mut prefix = after(&grammar, &[]);
    for _ in 0..2 {
        prefix.push(&[(words[0], 2f64.ln()), (words[1], 0.1f64.ln())], &Budget::default()).unwrap();
    }
    assert_close(prefix.logprob(), 2.0 * (0.5 * (0.5 + 0.075f64)).ln(), "");
    assert_close(prefix.end_logprob(), 0.5f64.ln(), "");
}

#[test]
fn a_reading_far_behind_is_not_lost() {
    let rules = "S -> A x [0.5] | B y [0.5]; A -> A a [0.9] | [0.1]; B -> a B [0.001] | [0.999]";
    let want = (0.5 * 0.999f64).ln() + 1000.0 * 0.001f64.ln();
    assert_close(logprob(rules, &("a ".repeat(1000) + "y")), want, rules);
}

#[test]
fn deterministic_grammars_cost_the_same_at_every_word() {
    for rules in [
        "S -> S a [0.5] | [0.5]",
        "S -> a S [0.5] | [0.5]",
        "S -> A T N [0.5] | [0.5]; T -> S; A -> a; N -> ",
    ] {
        let grammar = grammar(rules);
        let [short, long] =
            [2000, 4000].map(|n| after(&grammar, &words(&grammar, &"a ".repeat(n))));
        assert!(long.steps() < short.steps() * 21 / 10, "{rules}");
        assert_close(long.logprob(), 4000.0 * 0.5f64.ln(), rules);
        assert_close(long.end_logprob(), 0.5f64.ln(), rules);
    }
}

#[test]
fn a_push_that_meets_a_limit_changes_nothing() {
    let grammar = grammar("S -> S S [0.4] | a [0.6]");
    let words = words(&grammar, &"a ".repeat(200));
    let tight = Limits::default().with(Limit::Memory, 10_000);
    let mut prefix = after(&grammar, &[]);
    let len = words
        .iter()
        .position(|&word| prefix.push(&[(word, 0.0)], &tight.start()).is_err())
        .unwrap();
    assert_eq!(prefix.len(), len);
    prefix.push(&[(words[0], 0.0)], &Budget::default()).unwrap();
    assert_eq!(prefix.end_logprob(), after(&grammar, &words[..=len]).end_logprob());
}
