//! The conventions of scoring, as `evalb`'s parameter files give them.

use std::str::FromStr;

use hashbrown::HashMap;

use crate::Error;
use crate::clean::ROOTS;

/// What [`score_with`](crate::score_with) ignores, and what it takes to be the same.
///
/// The default is `COLLINS.prm`, except that `ROOT` and an outer bracket without a label go
/// unscored, like `TOP`. Parsing the text of a parameter file gives that file's conventions.
///
/// ```
/// let params: aglr_prob::Params = "LABELED 0\nCUTOFF_LEN 10\nDELETE_LABEL ,".parse()?;
/// assert_eq!(params.cutoff(), 10);
/// # Ok::<(), aglr_prob::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Params {
    is_labelled: bool,
    cutoff: usize,
    /// The labels of brackets that are not scored, and the tags of words that are not.
    deleted: Vec<String>,
    /// The tags of words that do not count towards the cutoff.
    uncounted: Vec<String>,
    /// From a label to the one that it equals.
    equal_labels: HashMap<String, String>,
    equal_words: HashMap<String, String>,
}

impl Params {
    /// The most words in a sentence that counts as short, punctuation included.
    pub fn cutoff(&self) -> usize {
        self.cutoff
    }

    pub(super) fn deletes(&self, label: &str) -> bool {
        self.deleted.iter().any(|deleted| deleted == label)
    }

    pub(super) fn counts_for_length(&self, tag: &str) -> bool {
        !self.uncounted.iter().any(|uncounted| uncounted == tag)
    }

    /// The label by which a bracket is compared.
    pub(super) fn label<'a>(&'a self, label: &'a str) -> &'a str {
        if self.is_labelled { self.equal_labels.get(label).map_or(label, |it| it) } else { "" }
    }

    /// The text by which a word is compared.
    pub(super) fn word<'a>(&'a self, word: &'a str) -> &'a str {
        self.equal_words.get(word).map_or(word, |it| it)
    }
}

impl Default for Params {
    fn default() -> Self {
        let deleted = [",", ":", "``", "''", ".", ""].into_iter().chain(ROOTS);
        Params {
            is_labelled: true,
            cutoff: 40,
            deleted: deleted.map(str::to_owned).collect(),
            uncounted: Vec::new(),
            equal_labels: [("PRT".to_owned(), "ADVP".to_owned())].into(),
            equal_words: HashMap::new(),
        }
    }
}

impl FromStr for Params {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut params =
            Params { deleted: Vec::new(), equal_labels: HashMap::new(), ..Params::default() };
        for (line, number) in text.split('\n').zip(1..) {
            let unknown = || Error::BadParameter { line: number, text: line.trim().to_owned() };
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["LABELED", value @ ("0" | "1")] => params.is_labelled = value == "1",
                ["CUTOFF_LEN", value] => params.cutoff = value.parse().map_err(|_| unknown())?,
                ["DELETE_LABEL", label] => params.deleted.push(label.to_owned()),
                ["DELETE_LABEL_FOR_LENGTH", tag] => params.uncounted.push(tag.to_owned()),
                ["EQ_LABEL", a, b] => equate(&mut params.equal_labels, a, b),
                ["EQ_WORD", a, b] => equate(&mut params.equal_words, a, b),
                // Scoring never gives up, and lines up mistagged quotes without being told.
                [] | ["DEBUG" | "MAX_ERROR" | "QUOTE_LABEL", ..] => {}
                [first, ..] if first.starts_with('#') => {}
                _ => return Err(unknown()),
            }
        }
        Ok(params)
    }
}

/// Makes `b`, and all that equals it, stand for what `a` stands for.
fn equate(equal: &mut HashMap<String, String>, a: &str, b: &str) {
    let [kept, replaced] = [a, b].map(|name| equal.get(name).map_or(name, |it| it).to_owned());
    equal
        .values_mut()
        .filter(|value| **value == replaced)
        .for_each(|value| value.clone_from(&kept));
    equal.insert(replaced, kept);
}
