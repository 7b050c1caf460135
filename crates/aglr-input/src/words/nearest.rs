//! The known word that is nearest to an unknown one, for suggestions.
//!
//! The distance counts insertions, deletions, replacements and swaps of neighbours, with no letter
//! edited twice: the optimal string alignment distance. Its table is filled for few of the known
//! words, since a cheap lower bound rules out the rest: a letter that only one of two words has
//! takes an edit, and so does each letter by which one is longer. So `cta` is at least three edits
//! from `dog`, and only the table can tell how far from `cat`.

use aglr_grammar::{Grammar, Terminal};

/// A grammar's words in lower case, the shortest first.
#[derive(Debug)]
pub(super) struct SortedWords {
    /// The [`letter_set`] of each word. These stand apart, since a search reads little else.
    letter_sets: Vec<u64>,
    words: Vec<Word>,
}

#[derive(Debug)]
struct Word {
    letters: Box<[char]>,
    terminal: Terminal,
}

/// How far one word is from another: the fewest insertions, deletions, replacements and swaps of
/// neighbours that turn one into the other, if no letter is edited twice.
///
/// ```
/// assert_eq!(aglr_input::edit_distance("teh", "the"), 1);
/// assert_eq!(aglr_input::edit_distance("kitten", "sitting"), 3);
/// ```
pub fn edit_distance(from: &str, to: &str) -> usize {
    let [from, to] = [from, to].map(|word| Vec::from_iter(word.chars()));
    distance(&from, &to, &mut Vec::new())
}

impl SortedWords {
    pub(super) fn new(grammar: &Grammar) -> Self {
        let terminals = grammar.terminals().filter(|&it| !grammar.terminal_info(it).recovery);
        let word = |terminal| Word {
            letters: grammar.name(terminal).to_lowercase().chars().collect(),
            terminal,
        };
        let mut words: Vec<Word> = terminals.map(word).collect();
        words.sort_by_key(|word| word.letters.len());
        SortedWords {
            letter_sets: words.iter().map(|word| letter_set(&word.letters)).collect(),
            words,
        }
    }

    /// The terminals whose names are within `bound` edits of a word in lower case.
    pub(super) fn within(&self, word: &[char], bound: usize) -> Vec<Terminal> {
        let first = self.words.partition_point(|other| other.letters.len() + bound < word.len());
        let end = self.words.partition_point(|other| other.letters.len() <= word.len() + bound);
        let own = letter_set(word);
        // Clearing a few bits is quicker than counting all, where no instruction counts them.
        let is_few =
            |letters: u64| (0..bound).fold(letters, |rest, _| rest & rest.wrapping_sub(1)) == 0;
        let mut cells = Vec::new();
        let mut found = Vec::new();
        for (&letters, other) in self.letter_sets[first..end].iter().zip(&self.words[first..end]) {
            let may_be_near = is_few(own & !letters) & is_few(letters & !own);
            if may_be_near && distance(word, &other.letters, &mut cells) <= bound {
                found.push(other.terminal);
            }
        }
        found
    }
}

/// The letters of a word as bits. Letters that share a bit only weaken the lower bound.
fn letter_set(word: &[char]) -> u64 {
    word.iter().fold(0, |set, &letter| set | 1 << (u32::from(letter) % 64))
}

/// The distance, from those between all prefixes. `cells` is scratch space for three rows of them.
fn distance(from: &[char], to: &[char], cells: &mut Vec<usize>) -> usize {
    let width = from.len() + 1;
    cells.clear();
    cells.extend((0..width).cycle().take(3 * width));
    let (mut before_last, rest) = cells.split_at_mut(width);
    let (mut last, mut row) = rest.split_at_mut(width);
    for (index, &letter) in to.iter().enumerate() {
        row[0] = index + 1;
        for (column, &own) in from.iter().enumerate() {
            let replaced = last[column] + usize::from(own != letter);
            let mut edits = replaced.min(row[column] + 1).min(last[column + 1] + 1);
            if column > 0 && index > 0 && to[index - 1] == own && from[column - 1] == letter {
                edits = edits.min(before_last[column - 1] + 1);
            }
            row[column + 1] = edits;
        }
        (before_last, last, row) = (last, row, before_last);
    }
    last[from.len()]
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
    fn the_lower_bound_loses_no_word() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut word = || -> String {
            (0..random.random_range(1..7)).map(|_| random.random_range('a'..='f')).collect()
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
