//! Trees in Penn brackets.

use std::fmt;
use std::ops::Range;

use aglr_input::Span;

use crate::context::Context;
use crate::source::{Cursor, LineCounter, is_blank, line_end};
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
    /// The nodes of all trees, each before its descendants.
    nodes: Vec<NodeData>,
    trees: Vec<TreeData>,
    warnings: Vec<Warning>,
}

/// A tree's nodes and its line.
type TreeData = (Range<u32>, u32);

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
        let limits = aglr_grammar::Limits::default();
        let mut context = Context::new(None, &limits);
        context.encoding = Some(aglr_input::Encoding::UTF_8);
        Treebank::read(context.decode(text.as_bytes(), None)?.into_owned(), context)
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
        // `(SYM \)` is a backslash in most files, but NLTK takes `\)` for part of a word. A `\(`
        // has no other use, and failing that the brackets balance in only one of the readings.
        let escapes = text.contains("\\(");
        let (nodes, trees) = match read_trees(&text, escapes, &context) {
            Err(error) if error.limit().is_none() && text.contains('\\') => {
                read_trees(&text, !escapes, &context).map_err(|_| error)
            }
            read => read,
        }?;
        Ok(Treebank { text, nodes, trees, warnings: context.warnings })
    }
}

fn read_trees(
    text: &str,
    escapes: bool,
    context: &Context<'_>,
) -> Result<(Vec<NodeData>, Vec<TreeData>), ReadError> {
    let (mut nodes, mut trees, mut lines) = (Vec::new(), Vec::new(), LineCounter::new(text));
    let mut cursor = Cursor::new(context.source(text));
    loop {
        cursor.take(is_blank);
        if cursor.rest().is_empty() {
            return Ok((nodes, trees));
        } else if cursor.rest().starts_with('(') {
            let (first, line) = (nodes.len(), lines.line(cursor.at));
            cursor.at = read_tree(text, cursor.at, escapes, &mut nodes, context)?;
            trees.push((first as u32..nodes.len() as u32, line));
        } else if is_remark(text, cursor.at) {
            cursor.skip_line();
        } else {
            let error = cursor.expected("a tree's `(`");
            let closed_early = "the tree before this may have one `)` too many";
            return Err(if trees.is_empty() { error } else { error.with_hint(closed_early) });
        }
    }
}

/// Whether the rest of a line, between trees, is a comment or markup such as `<S ID=1>`.
fn is_remark(text: &str, at: usize) -> bool {
    let line = &text[at..line_end(text, at)];
    // Such a rest belongs to the tree before it, which was closed too early.
    let follows_tree = text[..at].trim_end_matches([' ', '\t']).ends_with(')');
    if follows_tree && line.matches(')').count() > line.matches('(').count() {
        return false;
    }
    ["#", "*x*", ";;", "%%"].iter().any(|sign| line.starts_with(sign))
        || line.starts_with('<') && line.trim_end().ends_with('>') && !line.contains('(')
}

/// Reads the tree whose `(` is at `start`, and returns the offset after its `)`.
fn read_tree(
    text: &str,
    start: usize,
    escapes: bool,
    nodes: &mut Vec<NodeData>,
    context: &Context<'_>,
) -> Result<usize, ReadError> {
    let source = context.source(text);
    let (first, mut open, mut words, mut wants_label) = (nodes.len(), Vec::new(), 0, false);
    for span in pieces(text, start, escapes) {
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
            piece => {
                if wants_label {
                    nodes[end as usize - 2].label = label;
                }
                // In early treebanks, `(,)` is short for `(, ,)`.
                let is_mark = matches!(piece, "," | "." | ":" | ";" | "!" | "?");
                if !wants_label || is_mark && text[span.end..].trim_ascii_start().starts_with(')') {
                    nodes.push(NodeData { label, end, words: words..words + 1, is_word: true });
                    words += 1;
                }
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
/// space separates, since treebanks have words with no-break spaces in them. With `escapes`, a
/// bracket after a backslash belongs to a word.
pub(crate) fn pieces(
    text: &str,
    mut at: usize,
    escapes: bool,
) -> impl Iterator<Item = Range<usize>> {
    let bytes = text.as_bytes();
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|byte| !byte.is_ascii_whitespace())?;
        let ends_word = |&end: &usize| match bytes[end] {
            b'(' | b')' => !(escapes && bytes[start..end].ends_with(b"\\")),
            byte => byte.is_ascii_whitespace(),
        };
        at = (start..bytes.len()).find(ends_word).unwrap_or(bytes.len()).max(start + 1);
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
