//! A treebank's tree without its traces, and labels without their function tags.

use std::borrow::Cow;
use std::ops::Range;

use aglr_formats::BracketTree;

/// The labels that treebanks give to a bracket around the whole sentence.
pub(crate) const ROOTS: [&str; 2] = ["ROOT", "TOP"];

/// A tree without traces, the brackets that they leave empty, and brackets without a label.
pub(crate) struct Clean<'t> {
    pub(crate) words: Vec<Word<'t>>,
    /// The brackets other than tags, each before those inside it.
    pub(crate) phrases: Vec<Phrase<'t>>,
}

pub(crate) struct Word<'t> {
    /// White space, such as a no-break space, is replaced: it would cut the word in two.
    pub(crate) text: Cow<'t, str>,
    /// The label, as written, of a bracket around just this word.
    pub(crate) tag: Option<&'t str>,
    /// The index of the innermost phrase around it.
    pub(crate) parent: Option<usize>,
}

pub(crate) struct Phrase<'t> {
    /// The label without function tags.
    pub(crate) label: &'t str,
    pub(crate) span: Range<usize>,
    pub(crate) parent: Option<usize>,
}

impl<'t> Clean<'t> {
    pub(crate) fn new(tree: BracketTree<'t>) -> Self {
        let kept = kept_before(tree);
        let mut clean = Clean { words: Vec::new(), phrases: Vec::new() };
        // The phrases around the current node, and the tag that the next word will have.
        let mut open = Vec::<usize>::new();
        let mut tag = None;
        for node in tree.nodes() {
            let span = kept[node.span().start]..kept[node.span().end];
            if span.is_empty() || node.label().is_empty() {
                continue;
            }
            while open.pop_if(|phrase| clean.phrases[*phrase].span.end <= span.start).is_some() {}
            let parent = open.last().copied();
            if node.is_word() {
                clean.words.push(Word { text: unspaced(node.label()), tag: tag.take(), parent });
            } else if node.is_tag() {
                tag = Some(node.label());
            } else {
                open.push(clean.phrases.len());
                clean.phrases.push(Phrase { label: category(node.label()), span, parent });
            }
        }
        clean
    }
}

impl Word<'_> {
    /// The tag as a word of a sentence. A word without a tag stands for itself.
    pub(crate) fn tag_or_text(&self) -> Cow<'_, str> {
        unspaced(self.tag.unwrap_or(&self.text))
    }
}

/// `NP` for `NP-SBJ-1`, `NP=2` and `NP|ADJP`. The hyphens of `-LRB-` are part of its name.
pub(crate) fn category(label: &str) -> &str {
    let name = match label.strip_prefix('-') {
        Some(rest) => rest.find('-').map_or(label.len(), |hyphen| hyphen + 2),
        None => label.chars().next().map_or(0, char::len_utf8),
    };
    label[name..].find(['-', '=', '|']).map_or(label, |end| &label[..name + end])
}

/// For each position between words, how many of the words before it are not traces.
fn kept_before(tree: BracketTree<'_>) -> Vec<usize> {
    let mut kept = vec![0];
    for (at, word) in tree.nodes().filter(|node| node.is_word()).enumerate() {
        kept.push(kept[at] + usize::from(!word.is_empty_element()));
    }
    kept
}

fn unspaced(word: &str) -> Cow<'_, str> {
    match word.contains(char::is_whitespace) {
        true => word.replace(char::is_whitespace, "_").into(),
        false => word.into(),
    }
}
