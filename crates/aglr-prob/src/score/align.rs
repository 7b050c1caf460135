//! Lining up the words of two trees of one sentence.
//!
//! Punctuation is not scored, so either tree may lack it or spell it otherwise. What is left must
//! be the same words in the same order, and brackets are compared by their positions among those.

use super::params::Params;
use crate::clean::{Clean, Word};

pub(super) struct Alignment {
    /// For each position between the gold words, the number of scored words before it.
    pub(super) gold_positions: Vec<usize>,
    /// The same for the test tree.
    pub(super) test_positions: Vec<usize>,
    /// The number of scored words that have a tag in both trees.
    pub(super) tagged: usize,
    /// The number of those whose tags agree.
    pub(super) tagged_alike: usize,
}

/// What the leaves of the test tree are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TestLeaves {
    Words,
    /// The gold tags, as in `(NP DT NN)`.
    Tags,
}

impl Alignment {
    /// Gives `None` if the trees are not of the same sentence.
    pub(super) fn new(
        gold: &Clean<'_>,
        test: &Clean<'_>,
        leaves: TestLeaves,
        params: &Params,
    ) -> Option<Self> {
        let mut alignment = Alignment {
            gold_positions: vec![0],
            test_positions: vec![0],
            tagged: 0,
            tagged_alike: 0,
        };
        let is_deleted = |word: &&Word<'_>| params.deletes(&word.tag_or_text());
        let mut gold_words = gold.words.iter().peekable();
        let mut test_words = test.words.iter().peekable();
        let mut scored = 0;
        loop {
            let pair = gold_words.peek().zip(test_words.peek());
            let is_same = |(gold, test): &(&&Word<'_>, &&Word<'_>)| match leaves {
                TestLeaves::Words => params.word(&gold.text) == params.word(&test.text),
                TestLeaves::Tags => gold.tag == Some(&test.text),
            };
            if let Some((gold, test)) = pair.filter(is_same) {
                // The gold tag alone decides, so that a mistagged quote keeps the trees in line.
                if !is_deleted(gold) {
                    scored += 1;
                    let tags = gold.tag.zip(test.tag).filter(|_| leaves == TestLeaves::Words);
                    alignment.tagged += usize::from(tags.is_some());
                    alignment.tagged_alike += usize::from(tags.is_some_and(|(a, b)| a == b));
                }
                gold_words.next();
                test_words.next();
                alignment.gold_positions.push(scored);
                alignment.test_positions.push(scored);
            } else if gold_words.next_if(is_deleted).is_some() {
                alignment.gold_positions.push(scored);
            } else if test_words.next_if(is_deleted).is_some() {
                alignment.test_positions.push(scored);
            } else {
                return (gold_words.len() + test_words.len() == 0).then_some(alignment);
            }
        }
    }
}

/// Where each position between a tree's words lies once its punctuation is gone.
pub(super) fn positions(tree: &Clean<'_>, params: &Params) -> Vec<usize> {
    let mut positions = vec![0];
    for (at, word) in tree.words.iter().enumerate() {
        positions.push(positions[at] + usize::from(!params.deletes(&word.tag_or_text())));
    }
    positions
}

/// Says how the words differ, for trees that cannot be lined up.
pub(super) fn difference(gold: &Clean<'_>, test: &Clean<'_>) -> String {
    let pairs = gold.words.iter().zip(&test.words).zip(1..);
    let unlike = pairs.filter(|((gold, test), _)| gold.text != test.text);
    // Among tags, the word to blame is one that is not a gold tag either.
    let no_tag = unlike.clone().find(|((gold, test), _)| gold.tag != Some(&test.text));
    match no_tag.or(unlike.clone().next()).filter(|_| gold.words.len() == test.words.len()) {
        Some(((gold, test), number)) => {
            format!("word {number} is `{}`, but in the gold tree it is `{}`", test.text, gold.text)
        }
        None => format!(
            "its length is {}, but that of the gold tree is {}",
            test.words.len(),
            gold.words.len()
        ),
    }
}
