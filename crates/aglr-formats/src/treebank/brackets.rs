//! From the text of a treebank to an array of nodes.

use std::ops::Range;

use aglr_input::Span;

use crate::ReadError;
use crate::context::Context;
use crate::source::{Cursor, LineCounter, is_blank, line_end};

/// What parsers print, on a line of its own, for a sentence that they could not parse.
const FAILURES: [&str; 7] = [
    "NOPARSE",
    "No parse",
    "None",
    "null",
    "Sentence skipped",
    "SENTENCE_SKIPPED_OR_UNPARSABLE",
    "FAILED",
];

/// The trees of a file.
#[derive(Clone, Debug, Default)]
pub(super) struct Trees {
    /// The nodes of all trees in preorder, so that a node's descendants directly follow it.
    pub(super) nodes: Vec<NodeData>,
    pub(super) trees: Vec<TreeData>,
    /// The numbers of the empty lines outside the trees.
    pub(super) blank_lines: Vec<u32>,
    /// The first text that was skipped at the start of a tree's line.
    pub(super) first_prefix: Option<Range<usize>>,
}

#[derive(Clone, Debug)]
pub(super) struct TreeData {
    pub(super) nodes: Range<usize>,
    pub(super) line: u32,
}

#[derive(Clone, Debug)]
pub(super) struct NodeData {
    pub(super) label: Span,
    /// The index after that of its last descendant.
    pub(super) end: u32,
    pub(super) words: Range<u32>,
    pub(super) kind: NodeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NodeKind {
    Bracket,
    Word,
    /// A leaf that is no part of the sentence: a trace, or an editor's remark.
    EmptyElement,
}

/// How a file writes its words. Neither question can be answered from one word.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spelling {
    /// Whether a bracket after a backslash belongs to a word.
    pub(super) escapes: bool,
    /// Whether words have brackets of their own, as in `(NN (word))`.
    pub(super) bracketed_words: bool,
}

pub(super) fn read_trees(
    text: &str,
    spelling: Spelling,
    context: &Context<'_>,
) -> Result<Trees, ReadError> {
    let mut read = Trees::default();
    let mut lines = LineCounter::new(text);
    let mut cursor = Cursor::new(context.source(text));
    loop {
        let first_free_line = lines.line(cursor.at) + u32::from(cursor.at > 0);
        cursor.take(is_blank);
        let line = lines.line(cursor.at);
        read.blank_lines.extend(first_free_line..line);
        let starts_line = line >= first_free_line;
        let first = read.nodes.len();
        if cursor.rest().is_empty() {
            return Ok(read);
        } else if let Some(length) = printed_probability(cursor.rest()) {
            cursor.at += length;
        } else if cursor.rest().starts_with('(') {
            cursor.at = read_tree(text, cursor.at, spelling, &mut read.nodes, context)?;
            read.trees.push(TreeData { nodes: first..read.nodes.len(), line });
        } else if is_remark(text, cursor.at) {
            cursor.skip_line();
        } else if let Some(prefix) = prefix_of_tree(text, cursor.at).filter(|_| starts_line) {
            cursor.at = prefix.end;
            read.first_prefix.get_or_insert(prefix);
        } else if starts_line && FAILURES.iter().any(|&word| cursor.rest().starts_with(word)) {
            cursor.skip_line();
            read.trees.push(TreeData { nodes: first..first, line });
        } else {
            let error = cursor.expected("a tree's `(`");
            let closed_early = "the tree before this may have one `)` too many";
            return Err(if read.trees.is_empty() { error } else { error.with_hint(closed_early) });
        }
    }
}

/// The length of the `(p=0.006)` that NLTK prints after a tree, if `text` begins with one.
fn printed_probability(text: &str) -> Option<usize> {
    let (number, _) = text.strip_prefix("(p=")?.split_once(')')?;
    number.parse::<f64>().is_ok().then(|| "(p=)".len() + number.len())
}

/// What stands before a tree on its line, if that is a number, a score or columns that end in a tab.
fn prefix_of_tree(text: &str, at: usize) -> Option<Range<usize>> {
    let (prefix, _) = text[at..line_end(text, at)].split_once('(')?;
    let is_number = prefix.chars().all(|c| c.is_ascii_digit() || " \t.:-e".contains(c))
        && prefix.contains(|c: char| c.is_ascii_digit());
    (is_number || prefix.ends_with('\t') && !prefix.contains(')')).then(|| at..at + prefix.len())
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
    spelling: Spelling,
    nodes: &mut Vec<NodeData>,
    context: &Context<'_>,
) -> Result<usize, ReadError> {
    let source = context.source(text);
    let root = nodes.len();
    let mut open_brackets = Vec::new();
    let mut word_count = 0;
    let mut wants_label = false;
    for span in pieces(text, start, spelling) {
        let piece = &text[span.clone()];
        match piece {
            "(" => {
                open_brackets.push(nodes.len());
                push_node(nodes, NodeKind::Bracket, Span::default(), &mut word_count);
            }
            ")" => {
                let index = open_brackets.pop().expect("reading stops at the last `)`");
                if spelling.bracketed_words && index > root && holds_only_words(&nodes[index..]) {
                    let begins_parent = open_brackets.last() == Some(&(index - 1));
                    if begins_parent && nodes[index - 1].label.range().is_empty() {
                        let error =
                            source.error(nodes[index].label.range(), "this word has no tag");
                        return Err(error.with_hint("this file writes its words as `(TAG (word))`"));
                    }
                    dissolve(nodes, index, &mut word_count);
                } else {
                    nodes[index].end = nodes.len() as u32;
                    nodes[index].words.end = word_count;
                }
            }
            _ => {
                if let Some(bracket) = nodes.last_mut().filter(|_| wants_label) {
                    bracket.label = span.clone().into();
                }
                // In early treebanks, `(,)` is short for `(, ,)`.
                let is_short_mark = matches!(piece, "," | "." | ":" | ";" | "!" | "?")
                    && (!spelling.bracketed_words || open_brackets.len() == 1)
                    && text[span.end..].trim_ascii_start().starts_with(')');
                if !wants_label || is_short_mark {
                    push_node(nodes, NodeKind::Word, span.clone().into(), &mut word_count);
                }
            }
        }
        // A bracket that has had a bracket inside it is a phrase or a tag, whatever is left of that.
        if let ("(", [.., parent, _]) = (piece, &open_brackets[..]) {
            nodes[*parent].end = nodes.len() as u32;
        }
        wants_label = piece == "(";
        if nodes.len().is_multiple_of(1 << 14) {
            let checked = context.budget.check(size_of_val(&nodes[..]));
            checked.map_err(|limit| source.limit(span.clone(), limit))?;
        }
        if open_brackets.is_empty() {
            // Parsers print `()` or `(())` for a sentence that they could not parse.
            if nodes[root..].iter().all(|node| node.label.range().is_empty()) {
                nodes.truncate(root);
            }
            return Ok(span.end);
        }
    }
    let error = source.error(start..start + 1, "this tree is never closed");
    Err(error.with_hint("a bracket that is a word is written -LRB- or -RRB-"))
}

/// Adds a word, or a bracket that has nothing in it yet. The `end` of an open bracket is 0 until
/// another bracket opens inside it.
fn push_node(nodes: &mut Vec<NodeData>, kind: NodeKind, label: Span, word_count: &mut u32) {
    let first_word = *word_count;
    let is_word = kind == NodeKind::Word;
    *word_count += u32::from(is_word);
    let end = if is_word { nodes.len() as u32 + 1 } else { 0 };
    nodes.push(NodeData { label, end, words: first_word..*word_count, kind });
}

/// Whether the open bracket that `nodes` begins with has a label, and never had a bracket inside.
fn holds_only_words(nodes: &[NodeData]) -> bool {
    nodes[0].end == 0 && !nodes[0].label.range().is_empty()
}

/// Turns the last bracket into words, of which its label is the first.
fn dissolve(nodes: &mut Vec<NodeData>, bracket: usize, word_count: &mut u32) {
    *word_count = nodes[bracket].words.start;
    for node in nodes.split_off(bracket) {
        push_node(nodes, NodeKind::Word, node.label, word_count);
    }
}

/// The places of the brackets, and of the words between them, from an offset on. Only ASCII white
/// space separates, since treebanks have words with no-break spaces in them.
pub(crate) fn pieces(
    text: &str,
    mut at: usize,
    spelling: Spelling,
) -> impl Iterator<Item = Range<usize>> {
    let bytes = text.as_bytes();
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|byte| !byte.is_ascii_whitespace())?;
        let ends_word = |&end: &usize| match bytes[end] {
            b'(' | b')' => !(spelling.escapes && bytes[start..end].ends_with(b"\\")),
            byte => byte.is_ascii_whitespace(),
        };
        // A bracket ends at once, and is a piece of one byte.
        at = (start..bytes.len()).find(ends_word).unwrap_or(bytes.len()).max(start + 1);
        Some(start..at)
    })
}
