//! Sentences of words, plain or tagged.

mod distance;
mod unknown;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use aglr_grammar::{Grammar, Terminal};
use hashbrown::HashMap;

use crate::text::span_of;
use crate::{Lattice, Text, Token};

/// Finds the terminals that a word stands for.
///
/// A grammar with the terminal `<unk:any>`, as one induced from a treebank's words, has classes
/// for unknown words. Such a word stands for the narrowest class that the grammar has for it, by
/// its shape and its last letters: `purring` for `<unk:lower:ing>`, or else `<unk:lower:ng>`, and
/// so on up to `<unk:any>`.
#[derive(Clone, Debug)]
pub struct Vocabulary {
    grammar: Grammar,
    ignore_case: bool,
    has_classes: bool,
    /// The spellings that the grammar's own index of names does not answer in full.
    others: Arc<HashMap<String, Vec<Terminal>>>,
}

impl Vocabulary {
    /// The words of a grammar: its terminals' names and aliases.
    pub fn new(grammar: &Grammar) -> Self {
        Self::index(grammar.clone(), false)
    }

    /// Makes words match in upper or lower case. A word then stands for every terminal that
    /// differs from it only in case.
    #[must_use]
    pub fn ignore_case(self) -> Self {
        Self::index(self.grammar, true)
    }

    /// The grammar whose words these are.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The terminals that a word stands for.
    pub fn terminals(&self, word: &str) -> impl Iterator<Item = Terminal> + use<'_> {
        let unknown = self.has_classes && !self.has_word(word);
        let class = unknown.then(|| self.class(word)).flatten();
        self.known(word).chain(class)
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

    /// The lattice of a sentence whose words have white space between them.
    pub fn sentence<'t>(&self, text: impl Into<Text<'t>>) -> Lattice<'t> {
        let text = text.into();
        let tokens = self.word_tokens(&text, word_ranges(&text));
        Lattice::new(text, tokens)
    }

    /// The lattice of a sentence that is already cut into words, which may hold spaces.
    pub fn words<W: AsRef<str>>(&self, words: impl IntoIterator<Item = W>) -> Lattice<'static> {
        let mut text = String::new();
        let mut ranges = Vec::new();
        for word in words {
            text.extend((!ranges.is_empty()).then_some(' '));
            ranges.push(text.len()..text.len() + word.as_ref().len());
            text.push_str(word.as_ref());
        }
        let tokens = self.word_tokens(&text, ranges.into_iter());
        Lattice::new(text, tokens)
    }

    /// The lattice of a sentence of `word/TAG` pairs, whose tags are the terminals. A pair is cut
    /// at its last slash; a word without one is its own tag.
    pub fn tagged_sentence<'t>(&self, text: impl Into<Text<'t>>) -> Lattice<'t> {
        let text = text.into();
        let pairs = word_ranges(&text).map(|pair| match text[pair.clone()].rfind('/') {
            Some(slash) if slash > 0 && slash + 1 < pair.len() => {
                (pair.start..pair.start + slash, pair.start + slash + 1..pair.end)
            }
            _ => (pair.clone(), pair),
        });
        let tokens = self.tokens(&text, pairs, false);
        Lattice::new(text, tokens).tagged()
    }

    /// The known word that is most like `word`, if one is close enough to be a likely slip.
    /// Among equally close words, one of the `preferred` terminals, given in ascending order, wins.
    pub fn nearest(&self, word: &str, preferred: &[Terminal]) -> Option<&str> {
        let word = word.to_lowercase();
        let length = word.chars().count();
        // One slip in three letters is believable, and more than three in a word are not.
        let most_edits = length.div_ceil(3).min(3);
        let candidates = self.grammar.terminals().filter_map(|terminal| {
            let name = self.grammar.name(terminal);
            if name.chars().count().abs_diff(length) > most_edits {
                return None;
            }
            let distance = distance::edits(&word, &name.to_lowercase());
            (distance <= most_edits)
                .then(|| (distance, preferred.binary_search(&terminal).is_err(), name))
        });
        candidates.min().map(|(.., name)| name)
    }

    /// Whether the grammar has the word itself, and not just a class of unknown words for it.
    pub(crate) fn has_word(&self, word: &str) -> bool {
        self.known(word).next().is_some()
    }

    /// The terminals that have the word as their name or as an alias.
    fn known(&self, word: &str) -> impl Iterator<Item = Terminal> + use<'_> {
        let listed = self.others.get(&*self.fold(word));
        let named = (listed.is_none() && !self.ignore_case).then(|| self.grammar.terminal(word));
        listed.into_iter().flatten().copied().chain(named.flatten())
    }

    /// The narrowest class of unknown words that the grammar has for a word.
    fn class(&self, word: &str) -> Option<Terminal> {
        unknown::classes(word).iter().find_map(|name| self.grammar.terminal(name))
    }

    fn word_tokens(&self, text: &str, words: impl Iterator<Item = Range<usize>>) -> Vec<Token> {
        self.tokens(text, words.map(|word| (word.clone(), word)), self.has_classes)
    }

    /// One position for each pair of a word and the spelling to look up for it.
    fn tokens(
        &self,
        text: &str,
        pairs: impl Iterator<Item = (Range<usize>, Range<usize>)>,
        classes: bool,
    ) -> Vec<Token> {
        let mut tokens = Vec::new();
        for ((word, spelling), at) in pairs.zip(0..) {
            let token = |terminal| Token::new(terminal, at, at + 1, word.clone().into());
            let before = tokens.len();
            tokens.extend(self.known(&text[spelling.clone()]).map(Some).map(token));
            if tokens.len() == before {
                tokens.push(token(classes.then(|| self.class(&text[spelling])).flatten()));
            }
        }
        tokens
    }

    fn fold<'w>(&self, word: &'w str) -> Cow<'w, str> {
        // Through upper case first, so that ß meets ss and a final ς meets σ.
        if self.ignore_case { word.to_uppercase().to_lowercase().into() } else { word.into() }
    }

    fn index(grammar: Grammar, ignore_case: bool) -> Self {
        let has_classes = grammar.terminal(unknown::ANY).is_some();
        let vocabulary = Vocabulary {
            grammar: grammar.clone(),
            ignore_case,
            has_classes,
            others: Arc::default(),
        };
        // A large lexicon is not indexed twice: only aliases, folded names and names that several
        // terminals share are listed here.
        let mut others = HashMap::new();
        for terminal in grammar.terminals() {
            let name = grammar.name(terminal);
            let unindexed = ignore_case || grammar.terminal(name) != Some(terminal);
            let aliases = grammar.terminal_info(terminal).aliases.iter().map(String::as_str);
            for spelling in aliases.chain(unindexed.then_some(name)) {
                let named =
                    || grammar.terminal(spelling).filter(|_| !ignore_case).into_iter().collect();
                let key = vocabulary.fold(spelling).into_owned();
                let terminals: &mut Vec<_> = others.entry(key).or_insert_with(named);
                if !terminals.contains(&terminal) {
                    terminals.push(terminal);
                }
            }
        }
        Vocabulary { others: others.into(), ..vocabulary }
    }
}

fn word_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.split_whitespace().map(|word| span_of(text, word))
}
