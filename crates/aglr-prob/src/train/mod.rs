//! Fitting weights to sentences: Lari and Young, "The Estimation of Stochastic Context-free
//! Grammars Using the Inside-Outside Algorithm".
//!
//! This is expectation maximisation (EM). The E step counts how often each rule is used in the
//! parses of the sentences, each parse in proportion to its weight. The M step makes those counts
//! the new weights. Invariant: no round lowers the likelihood of the sentences.
//!
//! Departure: the sums run over Earley's items, so the grammar need not be in any normal form.

mod brackets;
mod expect;

use std::borrow::Borrow;

use aglr_grammar::{Grammar, Limits, Rule};

pub use self::expect::{Example, Expectation, Skip, expect};
use crate::error::Error;

/// Runs `rounds` rounds of [`expect`] and [`maximize`], starting from the [`normalize`]d grammar.
///
/// `report` is told each round's number, from 1, and its expectation, whose log-likelihood is that
/// of the weights with which the round began. But for rounding, it never falls. An example that is
/// skipped is reported once, and stays out of later rounds.
///
/// # Errors
///
/// [`Error::NoExamples`] if every example is skipped, and those of [`expect`].
///
/// ```
/// use aglr_prob::{Example, train};
///
/// let grammar = aglr_formats::Reader::new().read_str("S -> 'very' S | 'good'")?.grammar;
/// let words = aglr_input::Vocabulary::new(&grammar);
/// let examples = [Example::new(words.sentence("very very very good"))];
/// let trained = train(&grammar, &examples, 1, &Default::default(), |_, _| ())?;
/// assert!((trained.rules().next().unwrap().weight() - 0.75).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn train(
    grammar: &Grammar,
    examples: &[Example<'_>],
    rounds: usize,
    limits: &Limits,
    report: impl FnMut(usize, &Expectation),
) -> Result<Grammar, Error> {
    train_lazily(grammar, examples.len(), |at| &examples[at], rounds, limits, report)
}

/// As [`train`], on `count` examples that are made anew in each round, by their index. Tokens take
/// many times the memory of their text, so a large corpus is best kept as text.
///
/// ```
/// use aglr_prob::{Example, train_lazily};
///
/// let grammar = aglr_formats::Reader::new().read_str("S -> 'very' S | 'good'")?.grammar;
/// let words = aglr_input::Vocabulary::new(&grammar);
/// let lines = ["good", "very very good"];
/// let example = |at: usize| Example::new(words.sentence(lines[at]));
/// let trained = train_lazily(&grammar, lines.len(), example, 1, &Default::default(), |_, _| ())?;
/// assert!((trained.rules().next().unwrap().weight() - 0.5).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As [`train`].
pub fn train_lazily<'t, E: Borrow<Example<'t>>>(
    grammar: &Grammar,
    count: usize,
    example: impl Fn(usize) -> E + Sync,
    rounds: usize,
    limits: &Limits,
    mut report: impl FnMut(usize, &Expectation),
) -> Result<Grammar, Error> {
    let mut grammar = normalize(grammar);
    let mut is_skipped = vec![false; count];
    for round in 1..=rounds {
        let used = (0..count).filter(|&at| !is_skipped[at]);
        let expectation = expect::expect_of(&grammar, used, &example, limits)?;
        report(round, &expectation);
        if expectation.sentences == 0 {
            return Err(Error::NoExamples);
        }
        // An example that came back after a timeout would lower the likelihood.
        expectation.skipped.iter().for_each(|&(at, _)| is_skipped[at] = true);
        grammar = maximize(&grammar, &expectation.counts)?;
    }
    Ok(grammar)
}

/// The grammar with weights that sum to 1 for each nonterminal, in the proportions as written.
///
/// A rule without a weight weighs 1. If all rules of a nonterminal weigh 0, they get equal shares.
pub fn normalize(grammar: &Grammar) -> Grammar {
    reweigh(grammar, Rule::weight)
}

/// The M step: the grammar in which each rule weighs its share of the counts of its left side.
///
/// `counts` has one number for each rule, by index. A nonterminal without any counts keeps its
/// weights, [`normalize`]d.
///
/// # Errors
///
/// [`Error::BadCounts`] if there is not one finite count, 0 or more, for each rule.
pub fn maximize(grammar: &Grammar, counts: &[f64]) -> Result<Grammar, Error> {
    let rules = grammar.rules().len();
    if counts.len() != rules || !counts.iter().all(|count| (0.0..f64::INFINITY).contains(count)) {
        return Err(Error::BadCounts(rules));
    }
    let mut counted = vec![false; grammar.nonterminals().len()];
    for (rule, &count) in grammar.rules().zip(counts) {
        counted[rule.lhs().index()] |= count > 0.0;
    }
    Ok(reweigh(grammar, |rule| match counted[rule.lhs().index()] {
        true => counts[rule.id().index()],
        false => rule.weight(),
    }))
}

/// The grammar in which each rule has its share of the `weight` of its left side's rules.
fn reweigh<'g>(grammar: &'g Grammar, weight: impl Fn(Rule<'g>) -> f64) -> Grammar {
    let mut builder = grammar.to_builder();
    for rules in grammar.nonterminals().map(|lhs| grammar.rules_of(lhs)) {
        let sum = |scale: f64| rules.clone().map(|rule| weight(rule) * scale).sum::<f64>();
        // A power of two keeps vast weights from overflowing, and changes no proportion.
        let scale = if sum(1.0).is_finite() { 1.0 } else { f64::EPSILON };
        let total = sum(scale);
        let equal = 1.0 / rules.len() as f64;
        for rule in rules {
            let share = if total > 0.0 { weight(rule) * scale / total } else { equal };
            builder.rule_info(rule.id()).weight = Some(share);
        }
    }
    builder.build().expect("only the weights changed, and they lie between 0 and 1")
}
