//! Grammars to test with.

use aglr_grammar::{Associativity, Grammar, GrammarBuilder, Precedence, RuleInfo, Symbol};
use aglr_table::{Table, TableBuilder, TableKind};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) const KINDS: [TableKind; 4] =
    [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Lr1];

/// The grammar of Tanaka, Suresh and Yamada's paper on ancestors tables.
pub(crate) const ENGLISH: &str =
    "S -> NP VP; S -> S PP; NP -> n; NP -> det n; NP -> NP PP; PP -> p NP; VP -> v NP";

/// Reads lines such as `%left + -` and `E -> E + E [0.4] | n [0.6]`, with `;` between them.
/// Names in capitals are nonterminals.
pub(crate) fn grammar(text: &str) -> Grammar {
    let mut builder = GrammarBuilder::new();
    for (line, text) in (1..).zip(text.split(';')) {
        let words: Vec<&str> = text.split_whitespace().collect();
        let associativity = match words[0] {
            "%left" => Associativity::Left,
            "%right" => Associativity::Right,
            "%nonassoc" => Associativity::Neither,
            "%precedence" => Associativity::Unspecified,
            lhs => {
                words[2..]
                    .split(|&word| word == "|")
                    .for_each(|rhs| add_rule(&mut builder, line, lhs, rhs));
                continue;
            }
        };
        for word in &words[1..] {
            let token = builder.terminal(word);
            builder.terminal_info(token).precedence =
                Some(Precedence { level: line, associativity });
        }
    }
    builder.build().unwrap()
}

fn add_rule(builder: &mut GrammarBuilder, line: u32, lhs: &str, words: &[&str]) {
    let lhs = builder.nonterminal(lhs);
    let mut info = RuleInfo::default();
    let mut rhs = Vec::<Symbol>::new();
    info.line = line;
    for word in words {
        if let Some(weight) = word.strip_prefix('[') {
            info.weight = weight.trim_end_matches(']').parse().ok();
        } else if word.starts_with(|c: char| c.is_ascii_uppercase()) {
            rhs.push(builder.nonterminal(word).into());
        } else {
            let token = builder.terminal(word);
            info.precedence = builder.terminal_info(token).precedence.map(|p| p.level);
            rhs.push(token.into());
        }
    }
    builder.rule_with(lhs, &rhs, info);
}

/// A small grammar, often with empty rules, cycles and useless symbols. The weights of each
/// nonterminal sum to less than 1.
pub(crate) fn random_grammar(seed: u64, declarations: &str) -> Grammar {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let names = &["a", "b", "c", "S", "A", "B", "C"][..rng.random_range(4..=7)];
    let mut lines = Vec::new();
    for lhs in &names[3..] {
        for _ in 0..rng.random_range(1..=4) {
            let rhs = (0..rng.random_range(0..=3)).map(|_| names[rng.random_range(0..names.len())]);
            let rhs = rhs.collect::<Vec<_>>().join(" ");
            lines.push(format!("{lhs} -> {rhs} [{}]", rng.random_range(0.05..0.24)));
        }
    }
    grammar(&format!("{declarations}{}", lines.join(";")))
}

/// The table with a column for each terminal.
pub(crate) fn table(grammar: &Grammar, kind: TableKind) -> Table {
    TableBuilder::new(grammar).kind(kind).build().unwrap()
}

pub(crate) fn lalr(text: &str) -> Table {
    table(&grammar(text), TableKind::Lalr)
}
