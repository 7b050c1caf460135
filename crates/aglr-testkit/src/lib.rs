//! What the tests of several crates share: random grammars, a brute-force reference that uses
//! nothing of aglr but the rules as written, and the check that holds an engine against it.
//!
//! ```
//! use aglr_testkit::{Reference, grammar, words};
//!
//! let grammar = grammar("S -> S S | a");
//! assert_eq!(Reference::new(&grammar, &words(&grammar, "a a a a")).count(), Some(5));
//! ```

mod check;
mod random;
mod reference;

use aglr_grammar::{Grammar, GrammarBuilder, Symbol, Terminal};
pub use check::{check_engine, count, families, render};
pub use random::Random;
pub use reference::{Reference, Tree, begins_sentence};

/// A grammar from rules such as `S -> S a [0.5] | ; T -> b`. Names that begin with a capital are
/// nonterminals.
///
/// # Panics
///
/// If the rules make no grammar.
pub fn grammar(rules: &str) -> Grammar {
    let mut builder = GrammarBuilder::new();
    for (lhs, alternatives) in rules.split([';', '\n']).filter_map(|rule| rule.split_once("->")) {
        let lhs = builder.nonterminal(lhs.trim());
        for alternative in alternatives.split('|') {
            let (names, weight) = alternative.split_once('[').unwrap_or((alternative, ""));
            let symbol = |name: &str| match name.starts_with(char::is_uppercase) {
                true => Symbol::from(builder.nonterminal(name)),
                false => builder.terminal(name).into(),
            };
            let rhs: Vec<Symbol> = names.split_whitespace().map(symbol).collect();
            match weight.trim_end_matches([']', ' ']).parse() {
                Ok(weight) => builder.weighted_rule(lhs, &rhs, weight),
                Err(_) => builder.rule(lhs, &rhs),
            };
        }
    }
    builder.build().expect("the rules make a grammar")
}

/// The terminals of a sentence whose words are all known.
///
/// # Panics
///
/// If the grammar lacks a word.
pub fn words(grammar: &Grammar, sentence: &str) -> Vec<Terminal> {
    sentence.split_whitespace().map(|word| grammar.terminal(word).expect("a known word")).collect()
}

/// The sentence that these terminals spell.
pub fn spell(grammar: &Grammar, words: &[Terminal]) -> String {
    words.iter().map(|&word| grammar.name(word)).collect::<Vec<_>>().join(" ")
}
