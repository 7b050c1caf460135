//! Sentences of words, plain or tagged.

mod lexicon;
mod nearest;
mod treebank;
mod typed;
mod unknown;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use aglr_grammar::{Grammar, Terminal};

use self::lexicon::Lexicon;
use self::nearest::SortedWords;
pub use self::nearest::edit_distance;
use crate::guess::{Guess, GuessKind};
use crate::lattice::{Lattice, Token};
use crate::text::{Text, span_of};

/// Finds the terminals that a word stands for.
///
/// A grammar with the terminal `<unk:any>`, as one induced from a treebank's words, has classes
/// for unknown words. Such a word stands for the narrowest class that the grammar has for it, by
/// its shape and its last letters: `purring` for `<unk:lower:ing>`, or else `<unk:lower:ng>`, and
/// so on up to `<unk:any>`.
#[derive(Clone, Debug)]
pub struct Vocabulary {
    lexicon: Arc<Lexicon>,
    sorted: Arc<OnceLock<SortedWords>>,
    treebank_words: Option<bool>,
}

impl Vocabulary {
    /// The words of a grammar: its terminals' names and aliases.
    pub fn new(grammar: &Grammar) -> Self {
        Self::index(grammar, false)
    }

    /// Makes words match in upper or lower case. A word then stands for every terminal that
    /// differs from it only in case.
    #[must_use]
    pub fn ignore_case(self) -> Self {
        Vocabulary { treebank_words: self.treebank_words, ..Self::index(self.grammar(), true) }
    }

    /// Says whether [`sentence`](Self::sentence) cuts words as the Penn Treebank does: `don't` into
    /// `do` and `n't`, and quotes, brackets and the final stop off their words. By default it does
    /// if the grammar has classes for unknown words and the sentence is plainly not cut yet.
    #[must_use]
    pub fn treebank_words(self, cut: bool) -> Self {
        Vocabulary { treebank_words: Some(cut), ..self }
    }

    /// The grammar whose words these are.
    pub fn grammar(&self) -> &Grammar {
        &self.lexicon.grammar
    }

    /// The terminals that a word stands for.
    pub fn terminals(&self, word: &str) -> impl Iterator<Item = Terminal> + use<'_> {
        let unknown = self.lexicon.has_classes && !self.has_word(word);
        let class = unknown.then(|| self.lexicon.class(word)).flatten();
        self.lexicon.known(word).chain(class)
    }

    /// The names of the classes that an unknown word may stand for, the narrowest first.
    ///
    /// ```
    /// let names = aglr_input::Vocabulary::class_names("Oz");
    /// assert_eq!(names, ["<unk:capital:z>", "<unk:capital>", "<unk:any>"]);
    /// ```
    pub fn class_names(word: &str) -> Vec<String> {
        unknown::classes(word)
    }

    /// The lattice of a sentence as people type it, with white space between its words.
    ///
    /// A word that the grammar has is taken as it stands. Any other may differ from the grammar's
    /// in typography or by the sentence's first capital, or be several of its words with
    /// punctuation between them. [`Lattice::guesses`] tells what was assumed. A terminal with spaces
    /// in it matches those words in a row.
    pub fn sentence<'t>(&self, text: impl Into<Text<'t>>) -> Lattice<'t> {
        typed::sentence(&self.lexicon, text.into(), self.treebank_words)
    }

    /// The lattice of a sentence that is already cut into words, which may hold spaces. Each is
    /// looked up exactly as it is, and none is cut again.
    pub fn words<W: AsRef<str>>(&self, words: impl IntoIterator<Item = W>) -> Lattice<'static> {
        let mut text = String::new();
        let mut tokens = Vec::new();
        for (word, at) in words.into_iter().zip(0..) {
            text.extend((at > 0).then_some(' '));
            let place = text.len()..text.len() + word.as_ref().len();
            text.push_str(word.as_ref());
            push_position(&mut tokens, at, place, self.terminals(word.as_ref()));
        }
        Lattice::new(text, tokens)
    }

    /// The lattice of a sentence of `word/TAG` pairs, whose tags are the terminals. A pair is cut
    /// at its last slash; a word without one is its own tag. If that gives no tag of the grammar but
    /// `word_TAG` does, the pair is read so, with a [`Guess`].
    pub fn tagged_sentence<'t>(&self, text: impl Into<Text<'t>>) -> Lattice<'t> {
        let text = text.into();
        let mut tokens = Vec::new();
        let mut guesses = Vec::new();
        for (pair, at) in text.split_whitespace().zip(0..) {
            let cut_at = |separator| {
                pair.rsplit_once(separator)
                    .filter(|(word, tag)| !word.is_empty() && !tag.is_empty())
            };
            let (mut word, mut tag) = cut_at('/').unwrap_or((pair, pair));
            if !self.has_word(tag)
                && let Some(halves) = cut_at('_').filter(|(_, tag)| self.has_word(tag))
            {
                (word, tag) = halves;
                if guesses.is_empty() {
                    guesses.push(Guess::new(
                        GuessKind::Underscore,
                        pair,
                        [&*format!("{word}/{tag}")],
                    ));
                }
            }
            let lookalike = (!self.has_word(tag)).then(|| self.lexicon.lookalike(tag)).flatten();
            let terminals = self.lexicon.known(lookalike.as_deref().unwrap_or(tag));
            push_position(&mut tokens, at, span_of(&text, word), terminals);
        }
        Lattice::new(text, tokens).tagged().with_guesses(guesses)
    }

    /// The known word that is most like `word`, if one is close enough to be a likely slip.
    /// Among equally close words, one of the `preferred` terminals, given in ascending order, wins.
    pub fn nearest(&self, word: &str, preferred: &[Terminal]) -> Option<&str> {
        let word: Vec<char> = word.to_lowercase().chars().collect();
        // One slip in three letters is believable, and more than three in a word are not.
        let most_edits = word.len().div_ceil(3).min(3);
        let sorted = self.sorted.get_or_init(|| SortedWords::new(self.grammar()));
        // A tight bound rules out far more, so the looser ones are tried only if it finds nothing.
        let rank =
            |terminal| (preferred.binary_search(&terminal).is_err(), self.grammar().name(terminal));
        let best = |bound| sorted.within(&word, bound).into_iter().map(rank).min();
        (0..=most_edits).find_map(best).map(|(_, name)| name)
    }

    /// Whether the grammar has the word itself, and not just a class of unknown words for it.
    pub(crate) fn has_word(&self, word: &str) -> bool {
        self.lexicon.has(word)
    }

    fn index(grammar: &Grammar, ignore_case: bool) -> Self {
        Vocabulary {
            lexicon: Lexicon::new(grammar, ignore_case).into(),
            sorted: Arc::default(),
            treebank_words: None,
        }
    }
}

/// Adds a token for each terminal of one word, or one for an unknown word if there are none.
fn push_position(
    tokens: &mut Vec<Token>,
    at: u32,
    place: Range<usize>,
    terminals: impl Iterator<Item = Terminal>,
) {
    let token = |terminal| Token::new(terminal, at, at + 1, place.clone().into());
    let before = tokens.len();
    tokens.extend(terminals.map(Some).map(token));
    if tokens.len() == before {
        tokens.push(token(None));
    }
}
