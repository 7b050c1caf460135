//! Labelled precision and recall, and the other figures of Sekine and Collins's `evalb`.
//!
//! Departures: the gold tags alone say what is punctuation, so that a mistagged comma does not put
//! a sentence out of line; and a sentence without a parse counts against recall.

mod align;
mod params;

use std::cmp::Reverse;
use std::fmt;
use std::ops::Range;

use aglr_formats::{BracketTree, Treebank};
use hashbrown::HashMap;

use self::align::{Alignment, TestLeaves};
pub use self::params::Params;
use crate::Error;
use crate::clean::{Clean, category};

/// How well some trees agree with the gold trees of the same sentences.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Score {
    /// The sentences that were scored, those without a parse included.
    pub sentences: usize,
    /// The sentences without a parse.
    pub unparsed: usize,
    /// The sentences whose brackets are exactly the gold ones.
    pub exact: usize,
    /// The brackets of the gold trees.
    pub gold_brackets: usize,
    /// The brackets of the scored trees.
    pub test_brackets: usize,
    /// The brackets that are in both.
    pub matched_brackets: usize,
    /// The scored brackets that overlap a gold one, without either holding the other.
    pub crossing_brackets: usize,
    /// The parsed sentences without such a bracket.
    pub without_crossing: usize,
    /// The parsed sentences with at most two.
    pub at_most_two_crossing: usize,
    /// The words, punctuation aside, that have a tag in both trees.
    pub tagged_words: usize,
    /// The words among those that have the gold tag.
    pub correct_tags: usize,
    /// The gold trees with an outer bracket that has no label and was not scored.
    pub unscored_outer_brackets: usize,
    /// The pairs of trees that were left out because their words differ.
    pub mismatches: Vec<Mismatch>,
}

/// The scores of all sentences, and of the short ones that papers quote beside them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scores {
    /// All sentences.
    pub all: Score,
    /// Those of at most [`Params::cutoff`] words.
    pub short: Score,
}

/// Two trees that are not of the same sentence. It displays as the difference.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The line on which the gold tree starts.
    pub gold_line: usize,
    /// The line on which the other starts.
    pub test_line: usize,
    difference: String,
}

/// Scores each tree of `test` against the tree in the same place in `gold`.
///
/// A bracket is a label with a span. Tags, traces, function tags, `ROOT`, `TOP` and punctuation
/// are ignored, and `PRT` equals `ADVP`. The leaves of a test tree may be the gold tags in place of
/// the words, as in `(NP DT NN)`. A sentence without a parse is `()` or an empty line.
///
/// # Errors
///
/// [`Error::TreeCounts`] if the trees cannot be paired.
///
/// ```
/// use aglr_formats::Treebank;
///
/// let gold = Treebank::parse("(S (NP-SBJ (DT the) (NN cat)) (VP (VBZ purrs)) (. .))")?;
/// let test = Treebank::parse("(S (NP DT NN) VBZ .)")?;
/// let score = aglr_prob::score(&gold, &test)?;
/// assert_eq!((score.precision(), score.f1()), (100.0, 80.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn score(gold: &Treebank, test: &Treebank) -> Result<Score, Error> {
    Ok(score_with(gold, test, &Params::default())?.all)
}

/// As [`score`], by other conventions, and with a second score for the short sentences.
///
/// # Errors
///
/// [`Error::TreeCounts`] if the trees cannot be paired.
pub fn score_with(gold: &Treebank, test: &Treebank, params: &Params) -> Result<Scores, Error> {
    let mut gold_trees: Vec<_> = gold.trees().collect();
    let mut parses = parses_for(gold_trees.len(), test);
    if parses.is_none() {
        // A tree without words makes no line in a file of sentences.
        gold_trees.retain(|&tree| !Clean::new(tree).words.is_empty());
        parses = parses_for(gold_trees.len(), test);
    }
    let unpaired = Error::TreeCounts { gold: gold.trees().len(), test: test.trees().len() };
    let mut scores = Scores::default();
    for (gold_tree, test_tree) in gold_trees.into_iter().zip(parses.ok_or(unpaired)?) {
        let gold = Sentence::new(gold_tree);
        // Some parsers print `(TOP)` where they fail.
        let test = test_tree.map(Sentence::new).filter(|test| !test.clean.words.is_empty());
        let counted =
            gold.clean.words.iter().filter(|it| params.counts_for_length(&it.tag_or_text()));
        scores.all.add(&gold, test.as_ref(), params);
        if counted.count() <= params.cutoff() {
            scores.short.add(&gold, test.as_ref(), params);
        }
    }
    Ok(scores)
}

/// One test tree for each of `count` sentences. If there are too few, each empty line stands for a
/// sentence without a parse, provided that this comes out even.
fn parses_for(count: usize, test: &Treebank) -> Option<Vec<Option<BracketTree<'_>>>> {
    let mut parses: Vec<_> = test.trees().map(|tree| (tree.line(), Some(tree))).collect();
    if parses.len() < count {
        parses.extend(test.blank_lines().map(|line| (line, None)));
        parses.sort_by_key(|&(line, _)| line);
        // A file may end with more empty lines than it has failures.
        while parses.len() > count && parses.pop_if(|(_, tree)| tree.is_none()).is_some() {}
    }
    (parses.len() == count).then(|| parses.into_iter().map(|(_, tree)| tree).collect())
}

struct Sentence<'t> {
    clean: Clean<'t>,
    line: usize,
    /// Whether its outermost bracket has no label.
    is_wrapped: bool,
}

/// A label with a span of scored words.
#[derive(PartialEq, Eq, Hash)]
struct Bracket<'t> {
    label: &'t str,
    span: Range<usize>,
}

/// How often each bracket occurs in a tree.
type Brackets<'t> = HashMap<Bracket<'t>, usize>;

impl Score {
    /// The share of the scored brackets that are gold, in percent; 0 if there are none.
    pub fn precision(&self) -> f64 {
        percent(self.matched_brackets, self.test_brackets)
    }

    /// The share of the gold brackets that were found, in percent; 0 if there are none.
    pub fn recall(&self) -> f64 {
        percent(self.matched_brackets, self.gold_brackets)
    }

    /// The harmonic mean of precision and recall, in percent.
    pub fn f1(&self) -> f64 {
        percent(2 * self.matched_brackets, self.gold_brackets + self.test_brackets)
    }

    /// The mean number of crossing brackets in a parsed sentence.
    pub fn average_crossing(&self) -> f64 {
        self.crossing_brackets as f64 / (self.sentences - self.unparsed).max(1) as f64
    }

    /// The share of the words that have the gold tag, in percent, if the trees have tags.
    pub fn tagging_accuracy(&self) -> Option<f64> {
        (self.tagged_words > 0).then(|| percent(self.correct_tags, self.tagged_words))
    }

    fn add(&mut self, gold: &Sentence<'_>, test: Option<&Sentence<'_>>, params: &Params) {
        let Some(test) = test else {
            let positions = align::positions(&gold.clean, params);
            self.add_gold(gold, &positions, params);
            self.unparsed += 1;
            return;
        };
        // Where words and tags are the same, as in `(DT DT)`, either reading gives the same score.
        let aligned = [TestLeaves::Tags, TestLeaves::Words].into_iter().find_map(|leaves| {
            Some((leaves, Alignment::new(&gold.clean, &test.clean, leaves, params)?))
        });
        let Some((leaves, alignment)) = aligned else {
            let difference = align::difference(&gold.clean, &test.clean);
            self.mismatches.push(Mismatch {
                gold_line: gold.line,
                test_line: test.line,
                difference,
            });
            return;
        };
        let wanted = self.add_gold(gold, &alignment.gold_positions, params);
        let found = test.brackets(&alignment.test_positions, leaves, params);
        let shared = |(bracket, &times): (_, &usize)| times.min(*wanted.get(bracket).unwrap_or(&0));
        let crossing = crossing(&wanted, &found, gold.clean.words.len());
        self.exact += usize::from(wanted == found);
        self.test_brackets += found.values().sum::<usize>();
        self.matched_brackets += found.iter().map(shared).sum::<usize>();
        self.crossing_brackets += crossing;
        self.without_crossing += usize::from(crossing == 0);
        self.at_most_two_crossing += usize::from(crossing <= 2);
        self.tagged_words += alignment.tagged;
        self.correct_tags += alignment.tagged_alike;
    }

    /// Counts a gold tree, and returns its brackets.
    fn add_gold<'t>(
        &mut self,
        gold: &Sentence<'t>,
        positions: &[usize],
        params: &'t Params,
    ) -> Brackets<'t> {
        let wanted = gold.brackets(positions, TestLeaves::Words, params);
        self.sentences += 1;
        self.gold_brackets += wanted.values().sum::<usize>();
        self.unscored_outer_brackets += usize::from(gold.is_wrapped && params.deletes(""));
        wanted
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.difference)
    }
}

impl<'t> Sentence<'t> {
    fn new(tree: BracketTree<'t>) -> Self {
        let is_wrapped = tree.root().is_some_and(|root| root.label().is_empty());
        Sentence { clean: Clean::new(tree), line: tree.line(), is_wrapped }
    }

    fn brackets(
        &self,
        positions: &[usize],
        leaves: TestLeaves,
        params: &'t Params,
    ) -> Brackets<'t> {
        let Clean { words, phrases } = &self.clean;
        let wrapper = self.is_wrapped.then_some(("", 0..words.len()));
        let phrases = phrases.iter().map(|phrase| (phrase.label, phrase.span.clone()));
        // If the leaves are tags, `(NP PRP)` looks like a tag but is a phrase of one word.
        let one_word_phrases = words.iter().enumerate().filter_map(|(at, word)| {
            let label = word.tag.filter(|&tag| leaves == TestLeaves::Tags && tag != word.text)?;
            Some((category(label), at..at + 1))
        });
        let mut brackets = Brackets::new();
        for (label, span) in phrases.chain(one_word_phrases).chain(wrapper) {
            let span = positions[span.start]..positions[span.end];
            if !span.is_empty() && !params.deletes(label) {
                *brackets.entry(Bracket { label: params.label(label), span }).or_default() += 1;
            }
        }
        brackets
    }
}

/// The number of `found` brackets that cross a `gold` one, in a sentence of at most `length` words.
///
/// Gold brackets nest. So if any of them that lies around one end of a bracket fails to reach the
/// other end, the innermost one does, and each end needs only one look-up.
fn crossing(gold: &Brackets<'_>, found: &Brackets<'_>, length: usize) -> usize {
    let mut spans: Vec<_> = gold.keys().map(|bracket| &bracket.span).collect();
    spans.sort_unstable_by_key(|span| (span.start, Reverse(span.end)));
    let mut spans = spans.into_iter().peekable();
    let mut open: Vec<&Range<usize>> = Vec::new();
    let mut innermost = Vec::new();
    for position in 0..=length {
        while open.pop_if(|span| span.end <= position).is_some() {}
        innermost.push(open.last().copied());
        open.extend(std::iter::from_fn(|| spans.next_if(|span| span.start == position)));
    }
    let crosses = |span: &Range<usize>| {
        innermost[span.start].is_some_and(|gold| gold.end < span.end)
            || innermost[span.end].is_some_and(|gold| gold.start > span.start)
    };
    found.iter().filter(|(bracket, _)| crosses(&bracket.span)).map(|(_, times)| times).sum()
}

fn percent(part: usize, whole: usize) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}
