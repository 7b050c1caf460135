//! The known word that is nearest to an unknown one, for suggestions.
//!
//! The distance counts insertions, deletions, replacements and swaps of neighbours, with no letter
//! edited twice: the optimal string alignment distance. Its table has one row for each letter of
//! the known word. The words are visited in sorted order, so those with a common beginning share
//! their rows, and all are passed over at once when a row has no entry within the bound. For `cta`
//! and a bound of 1, the row after `do` rules out `dog`, `door` and all their kin.

use std::ops::Range;

use aglr_grammar::{Grammar, Terminal};

/// A grammar's words in lower case, sorted.
#[derive(Debug)]
pub(super) struct SortedWords {
    /// The letters of all words in their order, so that a search reads memory forwards.
    letters: Vec<char>,
    entries: Vec<Entry>,
    /// For each word, how many of its first letters are those of the word before it.
    shared: Vec<u32>,
}

#[derive(Debug)]
struct Entry {
    letters: Range<usize>,
    terminal: Terminal,
}

/// The distances from each prefix of one word to each prefix of another, which grows and shrinks.
struct Rows<'a> {
    word: &'a [char],
    /// The letters of the other word that have a row.
    other: Vec<char>,
    cells: Vec<usize>,
}

/// How far one word is from another: the fewest insertions, deletions, replacements and swaps of
/// neighbours that turn one into the other, if no letter is edited twice.
///
/// ```
/// assert_eq!(aglr_input::edit_distance("teh", "the"), 1);
/// assert_eq!(aglr_input::edit_distance("kitten", "sitting"), 3);
/// ```
pub fn edit_distance(from: &str, to: &str) -> usize {
    let from: Vec<char> = from.chars().collect();
    let mut rows = Rows::new(&from);
    to.chars().for_each(|letter| rows.push(letter));
    rows.last()[from.len()]
}

impl SortedWords {
    pub(super) fn new(grammar: &Grammar) -> Self {
        let words = grammar.terminals().filter(|&it| !grammar.terminal_info(it).recovery);
        let mut words: Vec<_> = words.map(|it| (grammar.name(it).to_lowercase(), it)).collect();
        words.sort_unstable();
        let mut sorted =
            SortedWords { letters: Vec::new(), entries: Vec::new(), shared: Vec::new() };
        let mut previous = "";
        for (word, terminal) in &words {
            let start = sorted.letters.len();
            sorted.letters.extend(word.chars());
            sorted
                .entries
                .push(Entry { letters: start..sorted.letters.len(), terminal: *terminal });
            let shared = word.chars().zip(previous.chars()).take_while(|(a, b)| a == b).count();
            sorted.shared.push(shared as u32);
            previous = word;
        }
        sorted
    }

    /// The terminals whose names are within `bound` edits of a word in lower case.
    pub(super) fn within(&self, word: &[char], bound: usize) -> Vec<Terminal> {
        let mut found = Vec::new();
        let mut rows = Rows::new(word);
        let mut next = 0;
        while let Some(Entry { letters, terminal }) = self.entries.get(next) {
            next += 1;
            if letters.len().abs_diff(word.len()) > bound {
                continue;
            }
            let letters = &self.letters[letters.clone()];
            // No row that is kept is hopeless, since all words that share such a row are passed over.
            rows.truncate(letters.iter().zip(&rows.other).take_while(|(a, b)| a == b).count());
            let is_hopeless = letters[rows.other.len()..].iter().any(|&letter| {
                rows.push(letter);
                rows.last().iter().all(|&edits| edits > bound)
            });
            if is_hopeless {
                let depth = rows.other.len() as u32;
                next += self.shared[next..].iter().take_while(|&&shared| shared >= depth).count();
            } else if rows.last()[word.len()] <= bound {
                found.push(*terminal);
            }
        }
        found
    }
}

impl<'a> Rows<'a> {
    fn new(word: &'a [char]) -> Self {
        Rows { word, other: Vec::new(), cells: (0..=word.len()).collect() }
    }

    fn last(&self) -> &[usize] {
        &self.cells[self.cells.len() - (self.word.len() + 1)..]
    }

    fn truncate(&mut self, letters: usize) {
        self.other.truncate(letters);
        self.cells.truncate((letters + 1) * (self.word.len() + 1));
    }

    fn push(&mut self, letter: char) {
        let width = self.word.len() + 1;
        let previous = self.other.last().copied();
        self.other.push(letter);
        self.cells.push(self.other.len());
        for (column, &own) in self.word.iter().enumerate() {
            let here = self.cells.len();
            let replaced = self.cells[here - width - 1] + usize::from(own != letter);
            let mut edits =
                replaced.min(self.cells[here - 1] + 1).min(self.cells[here - width] + 1);
            if column > 0 && previous == Some(own) && self.word[column - 1] == letter {
                edits = edits.min(self.cells[here - 2 * width - 2] + 1);
            }
            self.cells.push(edits);
        }
    }
}

#[cfg(test)]
mod tests {
    use aglr_grammar::GrammarBuilder;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_swap_is_one_edit_and_no_letter_is_edited_twice() {
        assert_eq!(edit_distance("teh", "the"), 1);
        assert_eq!(edit_distance("ca", "abc"), 3);
        assert_eq!(edit_distance("", "né"), 2);
    }

    #[test]
    fn passing_over_prefixes_loses_no_word() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut word = || -> String {
            (0..random.random_range(1..7)).map(|_| random.random_range('a'..='d')).collect()
        };
        let mut builder = GrammarBuilder::new();
        let start = builder.nonterminal("S");
        let words: Vec<_> = (0..200).map(|_| builder.terminal(&word()).into()).collect();
        builder.rule(start, &words);
        let grammar = builder.build().unwrap();
        let sorted = SortedWords::new(&grammar);
        for bound in (0..4).cycle().take(80) {
            let word = word();
            let mut found = sorted.within(&word.chars().collect::<Vec<_>>(), bound);
            found.sort_unstable();
            let is_near = |&it: &Terminal| edit_distance(&word, grammar.name(it)) <= bound;
            assert_eq!(found, grammar.terminals().filter(is_near).collect::<Vec<_>>(), "{word}");
        }
    }
}
