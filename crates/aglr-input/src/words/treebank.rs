//! Cutting text into words as the Penn Treebank does.
//!
//! Under classes of unknown words every word is in the grammar, so its lexicon cannot tell where to
//! cut, and the treebank's own conventions must. `"I don't," he said.` becomes `"`, `I`, `do`,
//! `n't`, `,`, `"`, `he`, `said` and `.`.
//!
//! **Invariant:** the pieces of a word follow each other without a gap, and a word or piece that the
//! grammar has is not cut further, except before a clitic. That is how `Dr.` and `e-mail` stay whole.

use std::ops::Range;

use super::lexicon::Lexicon;
use crate::tidy::{is_letter, tidy};

const OPENERS: &str = "\"“„‘'`«([{$£€#";
const CLOSERS: &str = "\"”’'»)]}%,;:?!…";
/// What the treebank cuts off the end of a word, in lower case and with a plain apostrophe.
const CLITICS: [&str; 7] = ["n't", "'s", "'re", "'ve", "'ll", "'d", "'m"];
/// Words that it cuts after so many letters.
const CONTRACTIONS: [(&str, usize); 6] =
    [("cannot", 3), ("gonna", 3), ("gotta", 3), ("wanna", 3), ("gimme", 3), ("lemme", 3)];
/// Newer treebanks cut at hyphens, but not after a prefix that is no word by itself.
const BOUND_PREFIXES: [&str; 20] = [
    "anti", "co", "counter", "cross", "de", "e", "ex", "inter", "mid", "multi", "neo", "non",
    "pan", "post", "pre", "pro", "re", "semi", "sub", "un",
];
/// A longer piece is looked up only if the grammar has a word as long, so that a long run of marks
/// takes linear time.
const LONG_WORD: usize = 64;

/// Whether a sentence is plainly not cut yet: some word that the grammar lacks has punctuation or a
/// clitic attached, and no stop stands alone at the end, as in a treebank's own sentences.
pub(super) fn is_uncut(lexicon: &Lexicon, text: &str) -> bool {
    let mut words = text.split_whitespace().rev();
    let Some(last) = words.next().filter(|last| ![".", "?", "!"].contains(last)) else {
        return false;
    };
    let cutter = Cutter { lexicon, text };
    let is_joined = |word: &str| {
        let has_marks =
            word.starts_with(|c| "\"“(".contains(c)) || word.ends_with(|c| "\"”),;:?!".contains(c));
        !cutter.is_known(word)
            && word.contains(is_letter)
            && (has_marks || clitic_start(word).is_some())
    };
    // A short or dotted word before the last stop is likelier an abbreviation, or a heading's number.
    let ends_sentence = |stem: &str| {
        let is_word = stem.contains(char::is_alphabetic) && !stem.contains('.');
        let is_short = stem.chars().count() <= 3 && stem.starts_with(char::is_uppercase);
        (is_word && (!is_short || cutter.is_known(stem)))
            || (words.clone().count() > 1 && !stem.contains('.') && !is_word)
    };
    (!cutter.is_known(last) && last.strip_suffix('.').is_some_and(ends_sentence))
        || is_joined(last)
        || words.any(is_joined)
}

/// The words of what stands between two spaces. `is_last` says that no other word with letters or
/// digits follows.
pub(super) fn cut(
    lexicon: &Lexicon,
    text: &str,
    place: Range<usize>,
    is_last: bool,
) -> Vec<Range<usize>> {
    let cutter = Cutter { lexicon, text };
    let mut pieces = Vec::new();
    let mut closers = Vec::new();
    let core = cutter.peel(place, is_last, &mut pieces, &mut closers);
    cutter.cut_within(core, &mut pieces);
    pieces.extend(closers.into_iter().rev());
    pieces
}

/// The older treebanks' spelling of a mark, if the grammar has that. A straight quote may be either
/// kind, so `opens` tells.
pub(super) fn respelled(lexicon: &Lexicon, mark: &str, opens: bool) -> Option<String> {
    let spellings: &[&str] = match mark {
        "\"" if opens => &["``"],
        "“" | "„" | "«" => &["``", "\""],
        "\"" | "”" | "»" => &["''", "\""],
        "‘" => &["`"],
        "(" => &["-LRB-"],
        ")" => &["-RRB-"],
        "[" => &["-LSB-", "-LRB-"],
        "]" => &["-RSB-", "-RRB-"],
        "{" => &["-LCB-", "-LRB-"],
        "}" => &["-RCB-", "-RRB-"],
        "—" | "–" => &["--"],
        "…" => &["..."],
        _ => &[],
    };
    spellings.iter().find(|spelling| lexicon.has(spelling)).map(|&spelling| spelling.to_owned())
}

struct Cutter<'a> {
    lexicon: &'a Lexicon,
    text: &'a str,
}

impl Cutter<'_> {
    /// Whether the grammar has the word. A treebank has the odd `it's` as a slip for `its`, so a word
    /// does not count if the grammar also has its stem and its clitic.
    fn is_known(&self, word: &str) -> bool {
        let has = |word: &str| self.lexicon.has(word) || self.lexicon.lookalike(word).is_some();
        (word.len() <= LONG_WORD || word.len() <= self.lexicon.longest_name())
            && has(word)
            && !clitic_start(word).is_some_and(|at| has(&word[..at]) && has(&word[at..]))
    }

    /// The length of the mark at the end of a word, if it has one.
    fn closer(&self, word: &str, is_last: bool) -> Option<usize> {
        if let Some(mark) = ["...", "''"].into_iter().find(|mark| word.ends_with(mark)) {
            return Some(mark.len());
        }
        let Some(stem) = word.strip_suffix('.') else {
            return word
                .chars()
                .next_back()
                .filter(|&last| CLOSERS.contains(last))
                .map(char::len_utf8);
        };
        // Within a line, a stop belongs to an abbreviation unless it follows an ordinary word.
        let is_ordinary =
            self.is_known(stem) && stem.len() > 2 && stem.chars().all(char::is_lowercase);
        let follows_mark = stem.ends_with(|last| CLOSERS.contains(last));
        (is_last || is_ordinary || follows_mark).then_some(1)
    }

    /// Cuts a word without outer marks at its dashes and the like, and each part before its clitic.
    fn cut_within(&self, core: Range<usize>, pieces: &mut Vec<Range<usize>>) {
        let word = &self.text[core.clone()];
        if self.is_known(word)
            || word.contains("://")
            || word.contains('@')
            || word.starts_with("www.")
        {
            return pieces.push(core);
        }
        // A clitic comes off first, since what is left may be a word with a hyphen in it.
        let stem_end = clitic_start(word).filter(|&at| self.is_known(&word[..at]));
        if let Some(at) = stem_end {
            return pieces.extend([core.start..core.start + at, core.start + at..core.end]);
        }
        let mut start = 0;
        for (at, _) in word.char_indices() {
            let Some(len) =
                (at >= start).then(|| self.separator(&word[start..at], &word[at..])).flatten()
            else {
                continue;
            };
            self.cut_part(core.start + start..core.start + at, pieces);
            pieces.push(core.start + at..core.start + at + len);
            start = at + len;
        }
        self.cut_part(core.start + start..core.end, pieces);
    }

    /// The length of the mark at the start of `rest`, if it parts two words.
    fn separator(&self, before: &str, rest: &str) -> Option<usize> {
        if let Some(mark) =
            ["---", "--", "...", "—", "–", "…"].into_iter().find(|mark| rest.starts_with(mark))
        {
            return Some(mark.len());
        }
        let after = rest.get(1..).filter(|after| !after.is_empty() && !before.is_empty())?;
        let is_number = before.ends_with(char::is_numeric) && after.starts_with(char::is_numeric);
        let is_separator = match rest.as_bytes()[0] {
            b',' | b';' => !is_number,
            b'/' => !is_number && self.lexicon.cuts_at_hyphens(),
            b'-' => {
                let is_bound =
                    BOUND_PREFIXES.iter().any(|prefix| before.eq_ignore_ascii_case(prefix));
                !is_bound
                    && before.ends_with(is_letter)
                    && after.starts_with(is_letter)
                    && self.lexicon.cuts_at_hyphens()
            }
            _ => false,
        };
        is_separator.then_some(1)
    }

    /// Adds what stands between two separators: a word, its clitics, and the marks around them.
    fn cut_part(&self, place: Range<usize>, pieces: &mut Vec<Range<usize>>) {
        let mut closers = Vec::new();
        let mut core = self.peel(place, false, pieces, &mut closers);
        // There may be two clitics, as in `shouldn't've`.
        while let Some(at) = Some(&self.text[core.clone()])
            .filter(|word| !self.is_known(word))
            .and_then(clitic_start)
        {
            closers.push(core.start + at..core.end);
            core.end = core.start + at;
        }
        pieces.extend((!core.is_empty()).then_some(core));
        pieces.extend(closers.into_iter().rev());
    }

    /// Takes the marks off both ends of a word, the outermost first, and returns what is left.
    fn peel(
        &self,
        mut core: Range<usize>,
        is_last: bool,
        openers: &mut Vec<Range<usize>>,
        closers: &mut Vec<Range<usize>>,
    ) -> Range<usize> {
        while !self.is_known(&self.text[core.clone()]) {
            let word = &self.text[core.clone()];
            if let Some(len) = opener(word).filter(|&len| len < word.len()) {
                openers.push(core.start..core.start + len);
                core.start += len;
            } else if let Some(len) = self.closer(word, is_last).filter(|&len| len < word.len()) {
                closers.push(core.end - len..core.end);
                core.end -= len;
            } else {
                break;
            }
        }
        core
    }
}

/// The length of the mark at the start of a word, if it has one.
fn opener(word: &str) -> Option<usize> {
    if let Some(mark) = ["``", "..."].into_iter().find(|mark| word.starts_with(mark)) {
        return Some(mark.len());
    }
    let first = word.chars().next().filter(|&first| OPENERS.contains(first))?;
    let rest = &word[first.len_utf8()..];
    // The apostrophe of `'90s` is no quote, and `#tag` is one word.
    let is_number = rest.starts_with(char::is_numeric);
    let belongs = (first == '\'' && is_number) || (first == '#' && !is_number);
    (!belongs).then_some(first.len_utf8())
}

/// Where the last clitic of a word begins, if it has one and something before it.
fn clitic_start(word: &str) -> Option<usize> {
    if let Some((_, at)) = CONTRACTIONS.iter().find(|(whole, _)| word.eq_ignore_ascii_case(whole)) {
        return Some(*at);
    }
    let mut starts = word.char_indices().rev().take(3).map(|(at, _)| at).filter(|&at| at > 0);
    starts.find(|&at| CLITICS.iter().any(|clitic| tidy(&word[at..]).eq_ignore_ascii_case(clitic)))
}

#[cfg(test)]
mod tests {
    use aglr_grammar::GrammarBuilder;

    use crate::words::Vocabulary;

    /// A grammar with classes for unknown words, these known ones, and one tag.
    fn vocabulary(tag: &str, words: &str) -> Vocabulary {
        let mut builder = GrammarBuilder::new();
        let tag = builder.nonterminal(tag);
        for word in words.split(' ').chain(["<unk:any>"]) {
            let word = builder.terminal(word);
            builder.rule(tag, &[word.into()]);
        }
        Vocabulary::new(&builder.build().unwrap())
    }

    /// The words of a sentence: as the grammar spells them, or else as typed.
    fn read(vocabulary: &Vocabulary, sentence: &str) -> String {
        let lattice = vocabulary.sentence(sentence);
        let words = lattice.tokens().iter().map(|token| {
            match vocabulary.grammar().name(token.terminal.unwrap()) {
                "<unk:any>" => lattice.word(token),
                known => known,
            }
        });
        words.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_known_word_stays_whole_however_long() {
        let word = format!("\"{}!", "o".repeat(100));
        assert_eq!(read(&vocabulary("UH", &word), &word), word);
    }

    #[test]
    fn raw_text_is_cut_as_the_treebank_cuts_it() {
        let old = vocabulary("NN", "`` '' -LRB- -RRB- -- . , n't 's Dr. U.S. home that that's");
        for (typed, cut) in [
            ("\"I don't,\" Dr. Oz said.", "`` I do n't , '' Dr. Oz said ."),
            ("“We can’t”—that’s it!", "`` We ca n't '' -- that 's it !"),
            (
                "It costs $1,000.50 (or 5%) in the U.S.",
                "It costs $ 1,000.50 -LRB- or 5 % -RRB- in the U.S.",
            ),
            (
                "She cannot go home. The kids' well-known aunt shouldn't've...",
                "She can not go home . The kids ' well-known aunt should n't 've ...",
            ),
            ("See http://a.org/b,c for Zanzibar.", "See http://a.org/b,c for Zanzibar ."),
            ("It opened in 1990.", "It opened in 1990 ."),
        ] {
            assert_eq!(read(&old, typed), cut);
        }
        let new = vocabulary("HYPH", "- \" .");
        assert_eq!(
            read(&new, "A \"well-known\" non-profit and/or e-mail."),
            "A \" well - known \" non-profit and / or e-mail ."
        );
    }

    #[test]
    fn text_that_is_cut_already_is_left_alone_unless_asked() {
        let words = vocabulary("HYPH", "- . ,");
        for sentence in
            ["Yahoo! likes Chi-wai 's 1990's .", "Acme Inc.", "2.3.", "a well-known heading"]
        {
            assert_eq!(read(&words, sentence), sentence);
        }
        assert_eq!(
            read(&words.clone().treebank_words(true), "a well-known heading"),
            "a well - known heading"
        );
        assert_eq!(read(&words.treebank_words(false), "I don't, no."), "I don't, no.");
    }
}
