//! Learning latent subcategories, and parsing with them.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use aglr_chart::{CoarseToFine, DenseChart};
use aglr_formats::{Treebank, write_cfg};
use aglr_grammar::{Budget, Grammar, Limit, Limits, Nonterminal};
use aglr_input::Vocabulary;
use aglr_prob::{Error, Induction, Leaves, sentence};
use aglr_tree::Tree;

use crate::read;

/// Trees in which a phrase with `of` always belongs to the noun, and one with `in` to the verb.
/// Both have the tag `P`, so only subcategories can tell.
fn attachments() -> String {
    let mut trees = String::new();
    for subject in ["she", "he"] {
        for object in ["maps", "cats", "towns"] {
            for other in ["maps", "cats", "towns"] {
                let start = format!("(ROOT (S (NP (PRP {subject})) (VP (V saw)");
                trees +=
                    &format!("{start} (NP (NP (N {object})) (PP (P of) (NP (N {other})))))))\n");
                trees += &format!("{start} (NP (N {object})) (PP (P in) (NP (N {other}))))))\n");
            }
        }
    }
    trees
}

fn induce(induction: Induction, trees: &str) -> Grammar {
    induction.induce(Treebank::parse(trees).unwrap().trees(), &Limits::default()).unwrap()
}

fn split(rounds: usize, grammars: usize) -> Induction {
    Induction::new().split(Some(rounds)).grammars(NonZeroUsize::new(grammars).unwrap())
}

fn parse(grammar: &Grammar, sentence: &str) -> Option<String> {
    let input = Vocabulary::new(grammar).sentence(sentence);
    let derivation =
        CoarseToFine::new(grammar).unwrap().parse(&input, &Budget::default()).unwrap()?;
    Some(Tree::new(grammar, input.text().clone(), derivation, false).to_string())
}

/// The number of trees that the grammar gives back for their own sentences.
fn reproduced(grammar: &Grammar, trees: &str) -> usize {
    let treebank = Treebank::parse(trees).unwrap();
    let parses = treebank.trees().map(|tree| parse(grammar, &sentence(tree, Leaves::Words)));
    parses.zip(trees.lines()).filter(|(parse, tree)| parse.as_deref() == Some(tree)).count()
}

#[test]
fn subcategories_learn_what_the_labels_cannot_say() {
    let trees = attachments();
    assert_eq!(reproduced(&induce(split(0, 1), &trees), &trees), 18);
    for grammars in [1, 3] {
        // With few examples, smoothing makes it a matter of the seed whether EM finds this split.
        // The grammar must also survive its file.
        let grammar = read(&write_cfg(&induce(split(3, grammars), &trees.repeat(30))));
        assert_eq!(reproduced(&grammar, &trees), 36);
        for symbol in grammar.nonterminals() {
            let total: f64 = grammar.rules_of(symbol).map(|rule| rule.weight()).sum();
            assert!((total - 1.0).abs() < 1e-3, "{total}");
        }
    }
}

#[test]
fn the_seed_decides_and_the_threads_do_not() {
    let learn = |seed, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| write_cfg(&induce(split(1, 1).seed(seed), &attachments())))
    };
    assert_eq!(learn(7, 1), learn(7, 3));
    assert_ne!(learn(7, 1), learn(8, 1));
}

#[test]
fn pruned_posteriors_are_near_the_exact_ones() {
    let grammar = induce(split(1, 1), &attachments());
    let input = Vocabulary::new(&grammar).sentence("she saw maps of cats in towns of dogs");
    let mut differences = BTreeMap::new();
    let mut add = |sign: f64, symbol: Nonterminal, from, to, probability: f64| {
        if let Some(label) = grammar.nonterminal_info(symbol).label.clone() {
            *differences.entry((label, from, to)).or_insert(0.0) += sign * probability;
        }
    };
    let budget = Budget::default();
    let mut exact = DenseChart::new(&grammar).unwrap();
    exact
        .posteriors(&input, &budget, |symbol, from, to, it| add(1.0, symbol, from, to, it))
        .unwrap()
        .unwrap();
    let mut pruned = CoarseToFine::new(&grammar).unwrap();
    assert!(
        pruned
            .posteriors(&input, &budget, |symbol, from, to, it| add(-1.0, symbol, from, to, it))
            .unwrap()
    );
    assert!(differences.len() > 20);
    assert!(differences.values().all(|difference| difference.abs() < 5e-3), "{differences:?}");
}

#[test]
fn the_tree_with_the_most_weight_beats_the_best_derivation() {
    let grammar = read(
        "S -> latent<1> [1]
         latent<1> -> A0 [0.3] | A1 [0.3] | B [0.4]
         A0 -> 'x' [1]
         A1 -> 'x' [1]
         B -> 'x' [1]
         #aglr: symbol latent<1> inline
         #aglr: symbol A0 label \"A\"
         #aglr: symbol A1 label \"A\"",
    );
    assert_eq!(parse(&grammar, "x").unwrap(), "(S (A x))");
    let input = Vocabulary::new(&grammar).sentence("x");
    let best = DenseChart::new(&grammar).unwrap().best(&input, None, &Budget::default()).unwrap();
    assert!((best.unwrap().logprob.exp() - 0.4).abs() < 1e-12);
}

#[test]
fn a_known_word_can_take_a_new_tag() {
    let trees =
        "(ROOT (S (N dogs) (V bark)))\n(ROOT (S (N cats) (V purr)))\n(ROOT (S (N fish) (V swim)))";
    let grammar = induce(split(1, 1), trees);
    assert_eq!(parse(&grammar, "cats fish").unwrap(), "(ROOT (S (N cats) (V fish)))");
    assert_eq!(parse(&grammar, "owls hoot").unwrap(), "(ROOT (S (N owls) (V hoot)))");
    assert_eq!(parse(&grammar, "cats"), None);
}

#[test]
fn odd_trees_are_reproduced() {
    for trees in [
        "(N x)",
        "(S a b c d)",
        "(S (S (T (N x))) y)",
        "(A (B (C (D (E (F (G (N x))))))))",
        "(S (X x) (X (X y) z))",
    ] {
        assert_eq!(reproduced(&induce(split(2, 2), trees), trees), 1, "{trees}");
    }
    let tags =
        induce(split(1, 1).tags(true), "(ROOT (S (NP (DT a) (JJ big) (NN cat)) (VP (V sat))))");
    assert_eq!(parse(&tags, "DT JJ NN V").unwrap(), "(ROOT (S (NP DT JJ NN) (VP V)))");
}

#[test]
fn a_long_sentence_does_not_underflow() {
    let grammar = induce(split(1, 1), &attachments());
    let tree = parse(&grammar, &format!("she saw maps{}", " of cats".repeat(60))).unwrap();
    assert_eq!(tree.matches("(PP").count(), 60);
}

#[test]
fn limits_and_options_are_checked() {
    let treebank = Treebank::parse(&attachments()).unwrap();
    let induce = |induction: Induction, limits| induction.induce(treebank.trees(), &limits).err();
    assert_eq!(induce(split(1, 1).parent(true), Limits::default()), Some(Error::SplitAndAnnotate));
    for limit in [Limit::Memory, Limit::GrammarSize] {
        let error = induce(split(2, 1), Limits::default().with(limit, 100));
        assert!(matches!(error, Some(Error::Limit(error)) if error.limit() == Some(limit)));
    }
}
