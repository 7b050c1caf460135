//! What was assumed in order to read a sentence.

use std::fmt;

/// Something that was assumed about a sentence as it was typed. It displays as a note for people.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guess {
    kind: GuessKind,
    typed: String,
    read: Vec<String>,
}

/// The kinds of [`Guess`]. One note of each kind is enough for a whole corpus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GuessKind {
    /// Words of the grammar were typed without a space between them, as in `barn.`
    Joined,
    /// The sentence's first letter is a capital, and the grammar's word has none.
    Capital,
    /// The sentence ends in a stop, and the grammar has none.
    FinalStop,
    /// A word holds invisible characters, or typographic ones where the grammar has plain ones.
    Typography,
    /// Words and tags are written `word_TAG`.
    Underscore,
    /// The grammar comes from a treebank, and the sentence is not cut into words as its trees are.
    Treebank,
}

impl Guess {
    /// What kind of thing was assumed.
    pub fn kind(&self) -> GuessKind {
        self.kind
    }

    pub(crate) fn new<'w>(
        kind: GuessKind,
        typed: &str,
        read: impl IntoIterator<Item = &'w str>,
    ) -> Self {
        Guess { kind, typed: typed.to_owned(), read: read.into_iter().map(String::from).collect() }
    }
}

impl fmt::Display for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let read: Vec<String> = self.read.iter().map(|word| crate::tidy::quote(word)).collect();
        let read = if read.is_empty() { "nothing".to_owned() } else { read.join(" ") };
        let typed = crate::tidy::quote(&self.typed);
        write!(f, "{typed} was read as {read}: ")?;
        f.write_str(match self.kind {
            GuessKind::Joined => "a word that the grammar lacks is cut at its punctuation",
            GuessKind::Capital => "a sentence may begin with a capital",
            GuessKind::FinalStop => "the grammar has no full stop, so a final one is left out",
            GuessKind::Typography => {
                "invisible characters are left out, and typographic ones made plain"
            }
            GuessKind::Treebank => "raw text is cut into words as in the Penn Treebank",
            GuessKind::Underscore => "word_TAG is taken for word/TAG",
        })
    }
}
