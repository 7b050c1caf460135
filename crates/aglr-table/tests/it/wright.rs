//! Probabilistic tables.

use aglr_grammar::{Grammar, Limit, Limits, RuleId, Symbol, Terminal};
use aglr_table::{Columns, ProbabilisticTable, ProbabilityError, TableBuilder};
use expect_test::expect;
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_chacha::ChaCha8Rng;

use crate::support::{KINDS, grammar, lalr, random_grammar};

#[derive(Clone, Copy)]
enum Step {
    Expand(Symbol),
    Shift(Terminal),
    Reduce(RuleId),
}

fn weighted(text: &str) -> Result<ProbabilisticTable, ProbabilityError> {
    ProbabilisticTable::new(&lalr(text), &Limits::default())
}

/// The shifts and reductions of a random tree, unless it grows large.
fn random_parse(grammar: &Grammar, rng: &mut ChaCha8Rng) -> Option<Vec<Step>> {
    let mut steps = Vec::new();
    let mut pending = vec![Step::Expand(grammar.start().into())];
    while let Some(step) = pending.pop() {
        match step {
            _ if steps.len() + pending.len() > 60 => return None,
            Step::Expand(Symbol::Terminal(token)) => steps.push(Step::Shift(token)),
            Step::Expand(Symbol::Nonterminal(lhs)) => {
                let rule = grammar.rules_of(lhs).choose(rng)?;
                pending.push(Step::Reduce(rule.id()));
                pending.extend(rule.rhs().iter().rev().map(|&symbol| Step::Expand(symbol)));
            }
            _ => steps.push(step),
        }
    }
    Some(steps)
}

/// The product of the actions' probabilities, divided by that of the rules' weights.
fn ratio(table: &ProbabilisticTable, steps: &[Step]) -> f64 {
    let mut stack = vec![0];
    let mut ratio = 1.0;
    for (place, &step) in steps.iter().enumerate() {
        let state = stack[stack.len() - 1];
        let ahead = steps[place..].iter().find_map(|&step| match step {
            Step::Shift(token) => Some(token),
            _ => None,
        });
        if let Step::Reduce(id) = step {
            let rule = table.grammar().rule(id);
            ratio *= table.reductions(state, ahead).find(|r| r.0 == id).unwrap().1 / rule.weight();
            stack.truncate(stack.len() - rule.rhs().len());
            stack.push(table.goto(stack[stack.len() - 1], rule.lhs()).unwrap());
        } else {
            let (next, probability) = table.shift(state, ahead.unwrap()).unwrap();
            stack.push(next);
            ratio *= probability;
        }
    }
    ratio * table.accept(stack[1]).unwrap()
}

#[test]
fn the_actions_of_a_parse_multiply_to_the_trees_probability() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let limits = Limits::default().with(Limit::TableStates, 2000);
    let mut checked = 0;
    for (seed, kind) in (0..800).zip(KINDS.into_iter().cycle()) {
        let grammar = random_grammar(seed, "");
        let table =
            TableBuilder::new(&grammar).columns(Columns::WordClasses).kind(kind).build().unwrap();
        match ProbabilisticTable::new(&table, &limits) {
            Ok(table) => {
                for steps in (0..20).filter_map(|_| random_parse(&grammar, &mut rng)) {
                    assert!((ratio(&table, &steps) - 1.0).abs() < 1e-8, "{grammar:?}");
                    checked += 1;
                }
            }
            Err(ProbabilityError::Infinite(_) | ProbabilityError::Limit(_)) => {}
            Err(error) => panic!("{error}: {grammar:?}"),
        }
    }
    assert!(checked > 5000, "{checked}");
}

#[test]
fn left_recursion_is_summed() {
    let text = "S -> NP VP [0.8] | S PP [0.2]; NP -> n [0.3] | det n [0.5] | NP PP [0.2]; PP -> p NP; VP -> v NP";
    expect![[r#"
        (1) S -> NP VP [0.8]
        (2) S -> S PP [0.2]
        (3) NP -> 'n' [0.3]
        (4) NP -> 'det' 'n' [0.5]
        (5) NP -> NP PP [0.2]
        (6) PP -> 'p' NP [1]
        (7) VP -> 'v' NP [1]

              | Action                                                        | Goto
        State | n           det         p                  v         $        | S  NP  VP  PP
        ------+---------------------------------------------------------------+--------------
            0 | sh3(0.375)  sh4(0.625)                                        | 1  2
            1 |                         sh6(0.2)                     acc(0.8) |            5
            2 |                         sh6(0.2)           sh9(0.8)           |        7   8
            3 |                         re3(1)             re3(1)    re3(1)   |
            4 | sh10(1)                                                       |
            5 |                         re2(1)                       re2(1)   |
            6 | sh3(0.375)  sh4(0.625)                                        |    11
            7 |                         re1(1)                       re1(1)   |
            8 |                         re5(1)             re5(1)    re5(1)   |
            9 | sh3(0.375)  sh4(0.625)                                        |    12
           10 |                         re4(1)             re4(1)    re4(1)   |
           11 |                         re6(0.8)/sh6(0.2)  re6(0.8)  re6(0.8) |            8
           12 |                         re7(0.8)/sh6(0.2)            re7(0.8) |            8
    "#]]
    .assert_eq(&weighted(text).unwrap().to_string());
}

#[test]
fn one_kernel_can_have_several_weightings() {
    let text = "S -> a A [0.1] | a B [0.3] | b A [0.3] | b B [0.3]; A -> c d; B -> c e";
    assert_eq!(weighted(text).unwrap().states(), lalr(text).states() + 1);
}

#[test]
fn weightless_rules_have_probability_zero() {
    let table = weighted("S -> a b [0] | c [1]").unwrap();
    let [a, b] = ["a", "b"].map(|name| table.grammar().terminal(name).unwrap());
    let (state, probability) = table.shift(0, a).unwrap();
    assert_eq!((probability, table.shift(state, b).unwrap().1), (0.0, 0.0));
}

#[test]
fn a_table_is_infinite_if_a_loop_shifts_the_odds() {
    let rules = |weight| {
        format!("S -> A [0.5] | B [0.5]; A -> a A [0.5] | b [0.5]; B -> a B [{weight}] | c [0.5]")
    };
    assert!(weighted(&rules(0.5)).is_ok());
    for weight in [0.4999, 0.1, 1e-30] {
        assert_eq!(weighted(&rules(weight)).err(), Some(ProbabilityError::Infinite("'a'".into())));
    }
}

#[test]
fn heavy_left_recursion_diverges() {
    assert_eq!(weighted("S -> S a | a").err(), Some(ProbabilityError::Diverges("S".into())));
    let mutual = weighted("S -> A a [2] | a [1]; A -> S b [0.5] | b [0.5]");
    assert!(matches!(mutual, Err(ProbabilityError::Diverges(_))));
}

#[test]
fn words_of_one_class_keep_their_own_weights() {
    let grammar = grammar("S -> N N; N -> a [0.9] | b [0.1]");
    let table = ProbabilisticTable::new(
        &TableBuilder::new(&grammar).columns(Columns::WordClasses).build().unwrap(),
        &Limits::default(),
    );
    assert_eq!(table.unwrap().shift(0, grammar.terminal("b").unwrap()).unwrap().1, 0.1);
}
