//! Writing the models as one ordinary weighted grammar.
//!
//! Subcategory 3 of `NP` is the nonterminal `NP_3`, with the label `NP`. The start symbol leads to
//! the root of each model, `latent<1>` and so on, which marks the grammar for
//! [`CoarseToFine`](aglr_chart::CoarseToFine).

use aglr_grammar::{Grammar, GrammarBuilder, Nonterminal, Symbol, Terminal};

use super::corpus::{Corpus, ROOT};
use super::model::Model;
use super::words::Words;
use crate::induce::counts::ESCAPES;

/// A word that was seen at most this often is also an alias of its class of unknown words, and so
/// can take tags that it never had.
const UNCERTAIN: usize = 50;

/// A class of unknown words counts as a word that was seen this often. That says how readily a
/// known word takes its class's tags. For an unknown word it is a factor of every parse.
const CLASS_USES: f64 = 0.3;

/// A rule with the symbol that it belongs to, before the weights are made to sum to 1.
struct Draft {
    lhs: Nonterminal,
    rhs: [Option<Symbol>; 2],
    weight: f64,
}

pub(super) fn grammar(corpus: &Corpus, words: &Words, models: &[Model], start: &str) -> Grammar {
    let mut builder = GrammarBuilder::new();
    let start = builder.nonterminal(start);
    builder.start(start);
    let terminals: Vec<Terminal> =
        corpus.words.all.iter().map(|word| builder.terminal(word)).collect();
    let classes: Vec<Terminal> =
        words.classes.iter().map(|class| builder.terminal(&class.name)).collect();
    for (word, spelling) in corpus.words.all.iter().enumerate() {
        if let Some((_, sign)) = ESCAPES.iter().find(|(escape, _)| escape == spelling) {
            builder.terminal_info(terminals[word]).aliases.push((*sign).to_owned());
        } else if let Some(class) = words.class_of[word].filter(|_| words.uses[word] <= UNCERTAIN) {
            builder.terminal_info(classes[class]).aliases.push(spelling.clone());
        }
    }
    let mut rules = Vec::new();
    // Each model numbers its subcategories on from those of the one before.
    let mut named = vec![0; corpus.categories.all.len()];

    for model in models {
        let symbols = add_symbols(&mut builder, corpus, model, &mut named);
        rules.push(Draft { lhs: start, rhs: [Some(symbols[ROOT][0].into()), None], weight: 1.0 });
        for (rule, tensor) in corpus.rules.all.iter().zip(&model.tensors) {
            for (parent, &lhs) in symbols[rule.parent].iter().enumerate() {
                for (&[left, right], &weight) in tensor.pairs().iter().zip(tensor.row(parent)) {
                    let left = symbols[rule.left][usize::from(left)].into();
                    let right =
                        rule.right.map(|category| symbols[category][usize::from(right)].into());
                    rules.push(Draft { lhs, rhs: [Some(left), right], weight: weight.into() });
                }
            }
        }
        let mut add_word = |lhs, word: Terminal, weight| {
            rules.push(Draft { lhs, rhs: [Some(word.into()), None], weight })
        };
        for (entry, weights) in corpus.entries.all.iter().zip(&model.lexicon) {
            for (&lhs, &weight) in symbols[entry.tag].iter().zip(weights) {
                add_word(lhs, terminals[entry.word], weight.into());
            }
        }
        for (class, &terminal) in words.classes.iter().zip(&classes) {
            for &(group, tag_share) in &class.tags {
                let tag = words.groups.all[group].tag;
                for ((&lhs, &share), &uses) in
                    symbols[tag].iter().zip(&model.groups[group]).zip(&model.uses[tag])
                {
                    add_word(
                        lhs,
                        terminal,
                        CLASS_USES * tag_share * f64::from(share) / f64::from(uses),
                    );
                }
            }
        }
    }
    rules.sort_by_key(|rule| rule.lhs);
    for rules in rules.chunk_by(|a, b| a.lhs == b.lhs) {
        let total: f64 = rules.iter().map(|rule| rule.weight).sum();
        for rule in rules {
            let rhs: Vec<Symbol> = rule.rhs.into_iter().flatten().collect();
            builder.weighted_rule(rule.lhs, &rhs, rounded(rule.weight / total));
        }
    }
    builder.build().expect("the start symbol has a rule, and the weights are probabilities")
}

/// The nonterminals of a model, by category and subcategory.
fn add_symbols(
    builder: &mut GrammarBuilder,
    corpus: &Corpus,
    model: &Model,
    named: &mut [usize],
) -> Vec<Vec<Nonterminal>> {
    let categories = corpus.categories.all.iter().enumerate().map(|(number, category)| {
        let subcategories = named[number]..named[number] + model.size(number);
        named[number] = subcategories.end;
        let symbols = subcategories.map(|subcategory| {
            let symbol = builder.fresh_nonterminal(&match number {
                ROOT => format!("latent<{}>", subcategory + 1),
                _ => format!("{}_{subcategory}", category.label),
            });
            let info = builder.nonterminal_info(symbol);
            info.label = (number != ROOT).then(|| category.label.clone());
            info.inline = category.inline;
            info.helper = category.inline;
            symbol
        });
        symbols.collect()
    });
    categories.collect()
}

/// A probability to four significant digits. More would only make the file longer.
fn rounded(weight: f64) -> f64 {
    let mut scale = 1e4;
    // Up to here a power of ten is exact, so the quotient prints as its four digits.
    while weight * scale < 1e3 && scale < 1e22 {
        scale *= 10.0;
    }
    (weight * scale).round().max(1.0) / scale
}
