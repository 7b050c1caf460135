//! Sentences as people type them.
//!
//! **Invariant:** a word that the grammar has is taken as it stands. Only for the others are these
//! readings tried, in order, and each that is used leaves a [`Guess`]:
//!
//! 1. a word of the grammar that looks the same;
//! 2. at the start of a sentence, the word without its capital;
//! 3. the fewest words of the grammar that it can be cut into at its punctuation.
//!
//! So `The hen, too.` becomes `the`, `hen`, `,`, `too` and `.`, while `Dr.` stays whole if the
//! grammar has it. Terminals of several words are matched last, over the words that were found.
//!
//! Under classes of unknown words, or on request, the third reading is the Penn Treebank's instead.

use std::ops::Range;

use aglr_grammar::Terminal;

use super::lexicon::{Lexicon, Phrase};
use super::treebank;
use crate::guess::{Guess, GuessKind};
use crate::lattice::{Lattice, Token};
use crate::text::{Text, span_of};
use crate::tidy::{composed, is_invisible, is_letter, tidy};

/// What ends a sentence.
const STOPS: [&str; 4] = [".", "?", "!", "。"];
/// A word is cut into pieces that each hold at most this many places where it could be cut. That
/// keeps the time linear in a long formula without spaces.
const MOST_CUTS_WITHIN: usize = 16;

/// One position of the sentence.
struct Word {
    place: Range<usize>,
    /// The grammar's spelling, where that is not the one typed.
    respelled: Option<String>,
}

struct Reader<'a> {
    lexicon: &'a Lexicon,
    text: &'a str,
    words: Vec<Word>,
    guesses: Vec<Guess>,
    /// Whether the last straight double quote opened a quotation.
    is_quoting: bool,
}

/// The best way to cut the rest of a word, from one of its boundaries on.
#[derive(Clone, Copy)]
struct Cut {
    /// Punctuation that the grammar lacks. It is cut off too, so that the error can point at it.
    unknown: usize,
    pieces: usize,
    /// The boundary at which the first piece ends.
    end: usize,
}

/// The lattice of a typed sentence. `treebank_words` says whether to cut it as the Penn Treebank
/// does; without it, that is done where it is plainly needed.
pub(super) fn sentence<'t>(
    lexicon: &Lexicon,
    text: Text<'t>,
    treebank_words: Option<bool>,
) -> Lattice<'t> {
    let is_treebank =
        treebank_words.unwrap_or_else(|| lexicon.has_classes && treebank::is_uncut(lexicon, &text));
    if !is_treebank && let Some(tokens) = exact_tokens(lexicon, &text) {
        return Lattice::new(text, tokens);
    }
    let mut reader =
        Reader { lexicon, text: &text, words: Vec::new(), guesses: Vec::new(), is_quoting: false };
    let last_letter = text.rfind(is_letter).unwrap_or(0);
    for place in text.split_whitespace().map(|word| span_of(&text, word)) {
        if is_treebank {
            reader.read_as_treebank(
                place.clone(),
                place.end > last_letter,
                treebank_words.is_none(),
            );
        } else {
            reader.read(place);
        }
    }
    let tokens = reader.tokens();
    let guesses = reader.guesses;
    Lattice::new(text, tokens).with_guesses(guesses)
}

/// The tokens of a sentence that needs no guess, which is most.
fn exact_tokens(lexicon: &Lexicon, text: &str) -> Option<Vec<Token>> {
    if !lexicon.phrases().by_first_word.is_empty() {
        return None;
    }
    let mut tokens = Vec::new();
    for (word, at) in text.split_whitespace().zip(0..) {
        let span = span_of(text, word).into();
        tokens.extend(lexicon.known(word).map(|it| Token::new(Some(it), at, at + 1, span)));
        if tokens.last().is_none_or(|token| token.from != at) {
            return None;
        }
    }
    Some(tokens)
}

impl<'a> Reader<'a> {
    /// Reads what stands between two spaces.
    fn read(&mut self, place: Range<usize>) {
        let typed = &self.text[place.clone()];
        if self.is_word(typed) {
            return self.words.push(Word { place, respelled: None });
        }
        if typed.chars().all(is_invisible) {
            return self.note_typography(typed, "");
        }
        let is_initial = self.is_initial();
        let mut pieces = match self.spelling(typed, is_initial) {
            Some(_) => vec![place.clone()],
            None if self.lexicon.has_classes => vec![place.clone()],
            None => self.cut(place.clone(), is_initial).unwrap_or_else(|| vec![place.clone()]),
        };
        let has_final_stop = self.text[place.end..].trim().is_empty() && self.ends_in_stop(&pieces);
        if has_final_stop {
            pieces.pop();
        }
        let text = self.text;
        let read = pieces.iter().map(|piece| &text[piece.clone()]);
        if has_final_stop {
            self.note(GuessKind::FinalStop, typed, read.clone());
        }
        // Where a piece is unknown, the error will say enough.
        if pieces.len() > 1 && read.clone().all(|piece| self.spelling(piece, is_initial).is_some())
        {
            self.note(GuessKind::Joined, typed, read);
        }
        pieces.into_iter().for_each(|piece| self.push(piece));
    }

    /// Reads what stands between two spaces by the Penn Treebank's conventions.
    fn read_as_treebank(&mut self, place: Range<usize>, is_last: bool, is_guess: bool) {
        let text = self.text;
        if text[place.clone()].chars().all(is_invisible) {
            return self.read(place);
        }
        let pieces = treebank::cut(self.lexicon, text, place.clone(), is_last);
        if is_guess && pieces.len() > 1 {
            self.note(
                GuessKind::Treebank,
                &text[place.clone()],
                pieces.iter().map(|it| &text[it.clone()]),
            );
        }
        for piece in pieces {
            let typed = &text[piece.clone()];
            // A quote opens if a word follows it directly. One that stands alone takes its turn.
            let opens = if piece == place {
                !self.is_quoting
            } else {
                text[piece.end..place.end].starts_with(|c| is_letter(c) || "([$'".contains(c))
            };
            if typed == "\"" {
                self.is_quoting = opens;
            }
            match treebank::respelled(self.lexicon, typed, opens).filter(|_| !self.is_word(typed)) {
                None => self.push(piece),
                respelled => self.words.push(Word { place: piece, respelled }),
            }
        }
    }

    /// Adds a word, with the grammar's spelling for it.
    fn push(&mut self, place: Range<usize>) {
        let typed = &self.text[place.clone()];
        let respelled = self.spelling(typed, self.is_initial()).filter(|it| it != typed);
        let Some(spelling) = &respelled else { return self.words.push(Word { place, respelled }) };
        let plain = typed.trim_matches(is_invisible);
        if self.spelling(typed, false).is_none() {
            self.note(GuessKind::Capital, plain, [spelling.as_str()]);
        } else {
            self.note_typography(typed, spelling);
        }
        self.words.push(Word { place: span_of(self.text, plain), respelled });
    }

    /// Whether the grammar has the word, alone or within a terminal of several words.
    fn is_word(&self, word: &str) -> bool {
        self.lexicon.has(word) || self.lexicon.is_in_phrase(word)
    }

    /// The grammar's spelling of a word, if it has one.
    fn spelling(&self, word: &str, is_initial: bool) -> Option<String> {
        let exact_or_alike = |word: &str| match self.is_word(word) {
            true => Some(word.to_owned()),
            false => self.lexicon.lookalike(word),
        };
        // Under classes of unknown words, a capital is evidence that the weights know how to use.
        let may_lose_capital = is_initial && !self.lexicon.has_classes;
        exact_or_alike(word)
            .or_else(|| exact_or_alike(&without_capital(&tidy(word)).filter(|_| may_lose_capital)?))
    }

    /// Whether the next word begins a sentence: only punctuation comes before it, or a stop.
    fn is_initial(&self) -> bool {
        // Looking at a few words keeps a long run of symbols from taking quadratic time.
        let earlier = self.words.iter().rev().take(4).map(|word| &self.text[word.place.clone()]);
        let mut decisive = earlier.filter(|word| STOPS.contains(word) || word.contains(is_letter));
        decisive.next().map_or(self.words.len() <= 4, |word| STOPS.contains(&word))
    }

    /// Whether the last of several pieces is a stop, in a grammar that has none of any kind.
    fn ends_in_stop(&self, pieces: &[Range<usize>]) -> bool {
        let [.., before, last] = pieces else { return false };
        STOPS.contains(&&self.text[last.clone()])
            && !STOPS.contains(&&self.text[before.clone()])
            && !STOPS.iter().any(|stop| self.lexicon.has(stop))
    }

    /// Cuts a word into the fewest that the grammar has. Letters are never left unknown.
    fn cut(&self, place: Range<usize>, is_initial: bool) -> Option<Vec<Range<usize>>> {
        let bounds = boundaries(self.text, place.clone());
        let last = bounds.len() - 1;
        let first_letter = self.text[place.clone()].find(is_letter).map(|at| place.start + at);
        let mut best: Vec<Option<Cut>> = vec![None; bounds.len()];
        best[last] = Some(Cut { unknown: 0, pieces: 0, end: last });
        for start in (0..last).rev() {
            let is_initial = is_initial && first_letter.is_some_and(|at| bounds[start] <= at);
            let cut_at = |end: usize| {
                let rest = best[end]?;
                let piece = &self.text[bounds[start]..bounds[end]];
                let is_known = self.spelling(piece, is_initial).is_some();
                let is_mark = end == start + 1 && !piece.contains(is_letter);
                let unknown = rest.unknown + usize::from(!is_known);
                (is_known || is_mark).then_some(Cut { unknown, pieces: rest.pieces + 1, end })
            };
            // Of equally good cuts, that with the longest first piece is taken.
            let ends = (start + 1..=last.min(start + 1 + MOST_CUTS_WITHIN)).rev();
            best[start] = ends.filter_map(cut_at).min_by_key(|cut| (cut.unknown, cut.pieces));
        }
        // Punctuation alone, such as `...`, is best reported whole.
        best[0].filter(|cut| cut.unknown < cut.pieces)?;
        let mut pieces = Vec::new();
        let mut start = 0;
        while start < last {
            let end = best[start]?.end;
            pieces.push(bounds[start]..bounds[end]);
            start = end;
        }
        Some(pieces)
    }

    /// Notes a difference of characters, unless it is none to a reader of Unicode: a byte-order
    /// mark, or another encoding of an accent.
    fn note_typography(&mut self, typed: &str, read: &str) {
        if composed(typed.trim_start_matches('\u{feff}')) != composed(read) {
            self.note(GuessKind::Typography, typed, (!read.is_empty()).then_some(read));
        }
    }

    fn note<'w>(&mut self, kind: GuessKind, typed: &str, read: impl IntoIterator<Item = &'w str>) {
        if self.guesses.iter().all(|guess| guess.kind() != kind) {
            self.guesses.push(Guess::new(kind, typed, read));
        }
    }

    fn spelled(&self, at: usize) -> &str {
        let word = &self.words[at];
        word.respelled.as_deref().unwrap_or(&self.text[word.place.clone()])
    }

    /// The tokens of the words, and of the terminals that span several.
    fn tokens(&self) -> Vec<Token> {
        let mut tokens = self.phrase_tokens();
        let has_phrases = !tokens.is_empty();
        let mut in_phrase = vec![false; self.words.len()];
        for phrase in &tokens {
            in_phrase[phrase.from as usize..phrase.to as usize].fill(true);
        }
        let mut unknown_in_phrases = Vec::new();
        for (at, word) in self.words.iter().enumerate() {
            let token = |terminal: Option<Terminal>| {
                Token::new(terminal, at as u32, at as u32 + 1, word.place.clone().into())
            };
            let before = tokens.len();
            tokens.extend(self.lexicon.known(self.spelled(at)).map(Some).map(token));
            if tokens.len() == before {
                let list = if in_phrase[at] { &mut unknown_in_phrases } else { &mut tokens };
                list.push(token(self.lexicon.class(self.spelled(at))));
            }
        }
        if has_phrases && !keep_whole_paths(&mut tokens, self.words.len()) {
            // The phrases overlap so that none can be used, and the single words must show it.
            tokens.append(&mut unknown_in_phrases);
        }
        tokens
    }

    fn phrase_tokens(&self) -> Vec<Token> {
        let phrases = &self.lexicon.phrases().by_first_word;
        if phrases.is_empty() {
            return Vec::new();
        }
        let key = |at| self.lexicon.key(self.spelled(at));
        let keys: Vec<String> = (0..self.words.len()).map(key).collect();
        let mut tokens = Vec::new();
        for (at, key) in keys.iter().enumerate() {
            for Phrase { terminal, words } in phrases.get(key).into_iter().flatten() {
                if keys[at..].starts_with(words) {
                    let end = at + words.len();
                    let place = self.words[at].place.start..self.words[end - 1].place.end;
                    tokens.push(Token::new(Some(*terminal), at as u32, end as u32, place.into()));
                }
            }
        }
        tokens
    }
}

/// The offsets at which a word may be cut, its two ends included: beside each character that is no
/// letter, and before the `n't` of English.
fn boundaries(text: &str, place: Range<usize>) -> Vec<usize> {
    let word = &text[place.clone()];
    let mut bounds = vec![place.start];
    let mut before = None;
    for (offset, c) in word.char_indices() {
        let is_negation = || ["n't", "n’t"].iter().any(|it| word[offset..].starts_with(it));
        // An invisible character stays with the piece before it.
        if before.is_some_and(|before| !is_letter(before) || !is_letter(c) || is_negation())
            && !is_invisible(c)
        {
            bounds.push(place.start + offset);
        }
        before = if before.is_none() && is_invisible(c) { None } else { Some(c) };
    }
    bounds.push(place.end);
    bounds
}

/// The word with its first letter small, if that is a capital and no other is.
fn without_capital(word: &str) -> Option<String> {
    let mut chars = word.chars();
    let first = chars.next().filter(|first| first.is_uppercase())?;
    (!chars.as_str().contains(char::is_uppercase))
        .then(|| first.to_lowercase().chain(chars).collect())
}

/// Keeps the tokens that lie on a path from 0 to `end`, and closes the gaps between their
/// positions. A sentence whose phrases have no other reading thus stays one token after another,
/// which the fast paths need. If there is no such path, this changes nothing and returns false.
fn keep_whole_paths(tokens: &mut Vec<Token>, end: usize) -> bool {
    tokens.sort_by_key(|token| (token.to, token.from));
    let mut is_reached = vec![false; end + 1];
    is_reached[0] = true;
    for token in tokens.iter() {
        is_reached[token.to as usize] |= is_reached[token.from as usize];
    }
    if !is_reached[end] {
        return false;
    }
    let mut is_live = vec![false; end + 1];
    is_live[end] = true;
    for token in tokens.iter().rev().filter(|token| is_reached[token.from as usize]) {
        is_live[token.from as usize] |= is_live[token.to as usize];
    }
    let mut renumbered = Vec::with_capacity(end + 1);
    let mut live_before = 0;
    for &is_live in &is_live {
        renumbered.push(live_before);
        live_before += u32::from(is_live);
    }
    tokens.retain(|token| is_live[token.from as usize] && is_live[token.to as usize]);
    for token in tokens {
        token.from = renumbered[token.from as usize];
        token.to = renumbered[token.to as usize];
    }
    true
}
