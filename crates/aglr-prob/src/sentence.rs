//! A treebank's sentences, as input for parsing and training.

use aglr_formats::BracketTree;

use crate::clean::{Clean, Word};

/// What to write for each word of a tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leaves {
    /// `cats purr`
    #[default]
    Words,
    /// `NNS VBP`
    Tags,
    /// `cats/NNS purr/VBP`
    Tagged,
}

/// The sentence of a tree on one line, without its traces.
///
/// ```
/// use aglr_prob::{Leaves, sentence};
///
/// let treebank = aglr_formats::Treebank::parse("(S (NP (DT the) (NN cat)) (VP (VBZ purrs)))")?;
/// let tree = treebank.trees().next().unwrap();
/// assert_eq!(sentence(tree, Leaves::Tagged), "the/DT cat/NN purrs/VBZ");
/// # Ok::<(), aglr_formats::ReadError>(())
/// ```
pub fn sentence(tree: BracketTree<'_>, leaves: Leaves) -> String {
    Clean::new(tree).words.iter().map(|word| leaf(word, leaves)).collect::<Vec<_>>().join(" ")
}

/// As [`sentence`], with parentheses around each phrase of several words.
///
/// ```
/// use aglr_prob::{Leaves, bracketed_sentence};
///
/// let treebank = aglr_formats::Treebank::parse("(S (NP (DT the) (NN cat)) (VP (VBZ purrs)))")?;
/// let tree = treebank.trees().next().unwrap();
/// assert_eq!(bracketed_sentence(tree, Leaves::Words), "((the cat) purrs)");
/// # Ok::<(), aglr_formats::ReadError>(())
/// ```
pub fn bracketed_sentence(tree: BracketTree<'_>, leaves: Leaves) -> String {
    let Clean { words, mut phrases } = Clean::new(tree);
    phrases.retain(|phrase| phrase.span.len() > 1);
    phrases.dedup_by_key(|phrase| phrase.span.clone());
    let mut opening = vec![0; words.len()];
    let mut closing = vec![0; words.len()];
    for phrase in phrases {
        opening[phrase.span.start] += 1;
        closing[phrase.span.end - 1] += 1;
    }
    let written = words
        .iter()
        .enumerate()
        .map(|(at, word)| "(".repeat(opening[at]) + &leaf(word, leaves) + &")".repeat(closing[at]));
    written.collect::<Vec<_>>().join(" ")
}

fn leaf(word: &Word<'_>, leaves: Leaves) -> String {
    match (leaves, word.tag) {
        (Leaves::Tags, _) => word.tag_or_text().into_owned(),
        (Leaves::Tagged, Some(_)) => format!("{}/{}", word.text, word.tag_or_text()),
        _ => word.text.to_string(),
    }
}
