//! Trees in Penn brackets.

mod brackets;
mod conventions;

use std::fmt;
use std::ops::Range;

use self::brackets::{NodeData, NodeKind, Trees};
pub(crate) use self::brackets::{Spelling, pieces};
use crate::context::Context;
use crate::{ReadError, Warning};

/// The trees of a file in Penn brackets, with their labels and words as written.
///
/// A tree may take any number of lines. [`Reader::read_treebank`](crate::Reader::read_treebank)
/// reads one from a file.
///
/// ```
/// use aglr_formats::Treebank;
///
/// let treebank = Treebank::parse("(S (NP-SBJ (PRP I))\n   (VP (VBP sleep)))\n()")?;
/// let tree = treebank.trees().next().unwrap();
/// assert_eq!(tree.words().collect::<Vec<_>>(), ["I", "sleep"]);
/// let subject = tree.root().unwrap().children().next().unwrap();
/// assert_eq!((subject.label(), subject.span()), ("NP-SBJ", 0..1));
/// assert!(treebank.trees().last().unwrap().root().is_none());
/// # Ok::<(), aglr_formats::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Treebank {
    text: String,
    read: Trees,
    warnings: Vec<Warning>,
}

/// One sentence of a [`Treebank`]. It displays in brackets, on one line.
#[derive(Clone, Copy)]
pub struct BracketTree<'t> {
    treebank: &'t Treebank,
    index: usize,
}

/// A bracket or a word of a [`BracketTree`].
#[derive(Clone, Copy)]
pub struct BracketNode<'t> {
    treebank: &'t Treebank,
    index: u32,
}

impl Treebank {
    /// Reads trees from text, under the default limits.
    ///
    /// # Errors
    ///
    /// If the brackets do not balance, there is other text between the trees, or a limit is reached.
    pub fn parse(text: &str) -> Result<Treebank, ReadError> {
        let limits = aglr_grammar::Limits::default();
        let mut context = Context::new(None, &limits);
        context.encoding = Some(aglr_input::Encoding::UTF_8);
        Treebank::read(context.decode(text.as_bytes(), None)?.into_owned(), context)
    }

    /// The sentences, in order.
    pub fn trees(&self) -> impl ExactSizeIterator<Item = BracketTree<'_>> + Clone {
        (0..self.read.trees.len()).map(|index| BracketTree { treebank: self, index })
    }

    /// What the reader assumed, such as the file's encoding.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The numbers of the empty lines outside the trees, in order. Some parsers leave one for each
    /// sentence that they could not parse.
    pub fn blank_lines(&self) -> impl Iterator<Item = usize> + Clone {
        self.read.blank_lines.iter().map(|&line| line as usize)
    }

    pub(crate) fn read(text: String, mut context: Context<'_>) -> Result<Treebank, ReadError> {
        let text = conventions::with_plain_spaces(text);
        let read = conventions::read(&text, &mut context)?;
        Ok(Treebank { text, read, warnings: context.warnings })
    }
}

impl<'t> BracketTree<'t> {
    /// The outermost bracket, whose label may be empty; `None` for `()`, a sentence with no parse.
    pub fn root(self) -> Option<BracketNode<'t>> {
        self.nodes().next()
    }

    /// All brackets and words, each before its descendants.
    pub fn nodes(
        self,
    ) -> impl DoubleEndedIterator<Item = BracketNode<'t>> + ExactSizeIterator + Clone {
        let treebank = self.treebank;
        let indices = treebank.read.trees[self.index].nodes.clone();
        indices.map(move |index| BracketNode { treebank, index: index as u32 })
    }

    /// The words, in order.
    pub fn words(self) -> impl Iterator<Item = &'t str> + Clone {
        self.nodes().filter(|node| node.is_word()).map(BracketNode::label)
    }

    /// The line on which the tree starts, from 1.
    pub fn line(self) -> usize {
        self.treebank.read.trees[self.index].line as usize
    }
}

impl<'t> BracketNode<'t> {
    /// The label of a bracket, or the text of a word.
    pub fn label(self) -> &'t str {
        &self.treebank.text[self.data().label.range()]
    }

    /// Whether this is a word.
    pub fn is_word(self) -> bool {
        self.data().kind != NodeKind::Bracket
    }

    /// Whether this is a word that is no part of the sentence: a trace, with or without the tag
    /// `-NONE-`, or the text of an `ID` or `CODE` in the layout of the Penn historical corpora.
    pub fn is_empty_element(self) -> bool {
        self.data().kind == NodeKind::EmptyElement
    }

    /// Whether this is a bracket around just one word, so that its label is a tag.
    pub fn is_tag(self) -> bool {
        self.data().end == self.index + 2 && self.children().all(BracketNode::is_word)
    }

    /// The words that it covers, counted from 0 in its sentence.
    pub fn span(self) -> Range<usize> {
        self.data().words.start as usize..self.data().words.end as usize
    }

    /// The brackets and words directly inside it.
    pub fn children(self) -> impl Iterator<Item = BracketNode<'t>> + Clone {
        let within =
            move |index| (index < self.data().end).then_some(BracketNode { index, ..self });
        std::iter::successors(within(self.index + 1), move |child| within(child.data().end))
    }

    fn data(self) -> &'t NodeData {
        &self.treebank.read.nodes[self.index as usize]
    }
}

impl fmt::Display for BracketTree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each open bracket, the index of the node before which it closes.
        let mut ends = Vec::new();
        for node in self.nodes() {
            f.write_str(if ends.is_empty() { "" } else { " " })?;
            if !node.is_word() {
                ends.push(node.data().end);
                f.write_str("(")?;
            }
            f.write_str(node.label())?;
            if node.label().ends_with('\\') && ends.last() == Some(&(node.index + 1)) {
                // Else the bracket could be taken for a part of the word.
                f.write_str(" ")?;
            }
            while ends.pop_if(|end| *end == node.index + 1).is_some() {
                f.write_str(")")?;
            }
        }
        f.write_str(if self.root().is_none() { "()" } else { "" })
    }
}

impl fmt::Debug for BracketTree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for BracketNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:?}", self.label(), self.span())
    }
}
