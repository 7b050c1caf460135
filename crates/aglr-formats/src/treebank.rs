//! Trees in Penn brackets.

use std::fmt;
use std::ops::Range;

use aglr_input::Span;

use crate::context::{Context, LineCounter, line_end};
use crate::{ReadError, Reader, Warning};

/// The trees of a file in Penn brackets, with their labels and words as written.
///
/// A tree may take any number of lines. [`Reader::read_treebank`] reads one from a file.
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
    /// The nodes of all trees, each before its descendants.
    nodes: Vec<NodeData>,
    /// Each tree's nodes and line.
    trees: Vec<(Range<u32>, u32)>,
    warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
struct NodeData {
    label: Span,
    /// The index after that of its last descendant.
    end: u32,
    words: Range<u32>,
    is_word: bool,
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
    pub fn parse(text: &str) -> Result<Treebank, ReadError> {
        Reader::new()
            .encoding(aglr_input::Encoding::UTF_8)
            .read_treebank_bytes(text.as_bytes(), None)
    }

    /// The sentences, in order.
    pub fn trees(&self) -> impl ExactSizeIterator<Item = BracketTree<'_>> + Clone {
        (0..self.trees.len()).map(|index| BracketTree { treebank: self, index })
    }

    /// What the reader assumed, such as the file's encoding.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn read(text: String, context: Context<'_>) -> Result<Treebank, ReadError> {
        let source = context.source(&text);
        let (mut nodes, mut trees, mut lines) = (Vec::new(), Vec::new(), LineCounter::new(&text));
        let mut at = 0;
        loop {
            let rest =
                text[at..].trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
            at = text.len() - rest.len();
            if rest.is_empty() {
                break;
            } else if rest.starts_with('#') || rest.starts_with("*x*") {
                at = line_end(&text, at);
            } else if rest.starts_with('(') {
                let (first, line) = (nodes.len(), lines.line(at));
                at = read_tree(&text, at, &mut nodes, &context)?;
                trees.push((first as u32..nodes.len() as u32, line));
            } else {
                let error = source.expected(at, "a tree's `(`");
                let closed_early = "the tree before this may have one `)` too many";
                return Err(if trees.is_empty() { error } else { error.with_hint(closed_early) });
            }
        }
        Ok(Treebank { text, nodes, trees, warnings: context.warnings })
    }
}

/// Reads the tree whose `(` is at `start`, and returns the offset after its `)`.
fn read_tree(
    text: &str,
    start: usize,
    nodes: &mut Vec<NodeData>,
    context: &Context<'_>,
) -> Result<usize, ReadError> {
    let source = context.source(text);
    let (first, mut open, mut words, mut wants_label) = (nodes.len(), Vec::new(), 0, false);
    for span in pieces(text, start) {
        let (label, end) = (Span::from(span.clone()), nodes.len() as u32 + 1);
        match &text[span.clone()] {
            "(" => {
                open.push(nodes.len());
                let label = Span::default();
                nodes.push(NodeData { label, end, words: words..words, is_word: false });
            }
            ")" => {
                let node = &mut nodes[open.pop().expect("reading stops at the last `)`")];
                (node.end, node.words.end) = (end - 1, words);
            }
            _ if wants_label => nodes[end as usize - 2].label = label,
            _ => {
                nodes.push(NodeData { label, end, words: words..words + 1, is_word: true });
                words += 1;
            }
        }
        wants_label = &text[span.clone()] == "(";
        if nodes.len().is_multiple_of(1 << 14) {
            let checked = context.budget.check(size_of_val(&nodes[..]));
            checked.map_err(|limit| source.limit(span.clone(), limit))?;
        }
        if open.is_empty() {
            // Parsers print `()` or `(())` for a sentence that they could not parse.
            if nodes[first..].iter().all(|node| node.label.range().is_empty()) {
                nodes.truncate(first);
            }
            return Ok(span.end);
        }
    }
    let error = source.error(start..start + 1, "this tree is never closed");
    Err(error.with_hint("a bracket that is a word is written -LRB- or -RRB-"))
}

/// The places of the brackets, and of the words between them, from an offset on. Only ASCII white
/// space separates, since treebanks have words with no-break spaces in them.
pub(crate) fn pieces(text: &str, mut at: usize) -> impl Iterator<Item = Range<usize>> {
    let bytes = text.as_bytes();
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|byte| !byte.is_ascii_whitespace())?;
        let ends_word = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b'(' | b')');
        at =
            start + bytes[start..].iter().position(ends_word).unwrap_or(bytes.len() - start).max(1);
        Some(start..at)
    })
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
        treebank.trees[self.index].0.clone().map(move |index| BracketNode { treebank, index })
    }

    /// The words, in order.
    pub fn words(self) -> impl Iterator<Item = &'t str> + Clone {
        self.nodes().filter(|node| node.is_word()).map(BracketNode::label)
    }

    /// The line on which the tree starts, from 1.
    pub fn line(self) -> usize {
        self.treebank.trees[self.index].1 as usize
    }
}

impl<'t> BracketNode<'t> {
    /// The label of a bracket, or the text of a word.
    pub fn label(self) -> &'t str {
        &self.treebank.text[self.data().label.range()]
    }

    /// Whether this is a word.
    pub fn is_word(self) -> bool {
        self.data().is_word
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
        &self.treebank.nodes[self.index as usize]
    }
}

impl fmt::Display for BracketTree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut ends = Vec::new();
        for node in self.nodes() {
            f.write_str(if ends.is_empty() { "" } else { " " })?;
            if !node.is_word() {
                ends.push(node.data().end);
                f.write_str("(")?;
            }
            f.write_str(node.label())?;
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
