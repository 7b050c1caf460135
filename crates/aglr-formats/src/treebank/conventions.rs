//! What a treebank's brackets do not say: how it writes words, and which leaves are no words.

use super::brackets::{NodeData, NodeKind, Spelling, TreeData, Trees, read_trees};
use crate::ReadError;
use crate::context::Context;
use crate::source::is_blank;

/// The kinds of trace in the Penn treebanks, which write them between stars: `*T*-1`.
const TRACES: [&str; 13] =
    ["T", "ICH", "PRO", "pro", "con", "exp", "arb", "U", "EXP", "RNR", "PPA", "OP", "?"];

/// Makes all white space plain, in a text that is laid out with no-break spaces, as one copied from
/// a web page is. In other texts such a space is part of a word.
pub(super) fn with_plain_spaces(text: String) -> String {
    let is_unusual = |c: char| !c.is_ascii() && is_blank(c);
    let lays_out = |(at, _)| text[..at].trim_end_matches(' ').ends_with(is_unusual);
    match !text.is_ascii() && text.match_indices('(').any(lays_out) {
        true => text.replace(is_unusual, " "),
        false => text,
    }
}

/// Reads the trees by the conventions that the file turns out to have, with a note on each.
pub(super) fn read(text: &str, context: &mut Context<'_>) -> Result<Trees, ReadError> {
    let source = context.source(text);
    // `(SYM \)` is a backslash in most files, but NLTK takes `\)` for part of a word. A `\(` has no
    // other use, and failing that the brackets balance in only one of the readings.
    let mut spelling = Spelling { escapes: text.contains("\\("), bracketed_words: false };
    let mut read = match read_trees(text, spelling, context) {
        Err(error) if error.limit().is_none() && text.contains('\\') => {
            spelling.escapes = !spelling.escapes;
            read_trees(text, spelling, context).map_err(|_| error)
        }
        read => read,
    }?;

    let lone = lone_labels(&read.nodes);
    let lone_count = lone.clone().count();
    let first_lone = lone.map(|node| node.label.range()).next();
    let has_plain_words = |node: &&NodeData| {
        node.kind == NodeKind::Word && text[node.label.range()].contains(char::is_alphanumeric)
    };
    if let Some(place) = first_lone {
        if lone_count >= read.nodes.iter().filter(has_plain_words).count() {
            spelling.bracketed_words = true;
            read = read_trees(text, spelling, context)?;
            context.note(|| source.error(place, "the innermost brackets are read as words"));
        } else {
            let message = "this bracket has no word in it, so it is not part of the sentence";
            context.warn(|| source.error(place, message).with_hint("write a word as `(TAG word)`"));
        }
    }
    if let Some(place) = read.first_prefix.clone() {
        context.note(|| source.error(place, "what stands before a tree on its line is skipped"));
    }

    let is_psd = source.path.and_then(|path| path.extension()).is_some_and(|it| it == "psd");
    let is_historical = is_psd || read.trees.iter().any(|tree| has_id(tree, &read.nodes, text));
    let mut marker = Marker { text, is_historical, first_untagged: None };
    for tree in &read.trees {
        marker.mark(&mut read.nodes, tree);
    }
    if let Some(node) = marker.first_untagged {
        let message = match is_historical {
            true => "ID, CODE and traces are no words, as in the Penn historical corpora",
            false => "traces are no words, though they lack the tag -NONE-",
        };
        context.note(|| source.error(read.nodes[node].label.range(), message));
    }
    Ok(read)
}

/// The brackets with only a label that are all of another bracket, as `(word)` is in `(NN (word))`.
fn lone_labels(nodes: &[NodeData]) -> impl Iterator<Item = &NodeData> + Clone {
    nodes.windows(2).zip(2..).filter_map(|(pair, end)| {
        let is_lone = |node: &NodeData| {
            node.kind == NodeKind::Bracket && node.end == end && !node.label.range().is_empty()
        };
        pair.iter().all(is_lone).then_some(&pair[1])
    })
}

/// Whether the tree is `( (…) (ID name))`. Inside a labelled bracket, `ID` is an ordinary tag.
fn has_id(tree: &TreeData, nodes: &[NodeData], text: &str) -> bool {
    let [root, first_child, .., id, name] = &nodes[tree.nodes.clone()] else { return false };
    let mut child = first_child.end as usize;
    while child < tree.nodes.end - 2 {
        child = nodes[child].end as usize;
    }
    root.label.range().is_empty()
        && child == tree.nodes.end - 2
        && &text[id.label.range()] == "ID"
        && name.kind == NodeKind::Word
}

/// Finds the leaves that are no part of a sentence.
struct Marker<'t> {
    text: &'t str,
    is_historical: bool,
    /// The first such leaf that is not under `-NONE-`.
    first_untagged: Option<usize>,
}

impl Marker<'_> {
    fn mark(&mut self, nodes: &mut [NodeData], tree: &TreeData) {
        let label = |node: &NodeData| &self.text[node.label.range()];
        let mut ancestors: Vec<usize> = Vec::new();
        // The leaves before these indices are inside a `-NONE-`, and inside an editor's bracket.
        let mut traces_end = 0;
        let mut remarks_end = 0;
        for index in tree.nodes.clone() {
            while ancestors.pop_if(|parent| nodes[*parent].end as usize <= index).is_some() {}
            let parent = ancestors.last().map_or("", |&parent| label(&nodes[parent]));
            let node = &mut nodes[index];
            if node.kind == NodeKind::Bracket {
                match label(node) {
                    "-NONE-" => traces_end = traces_end.max(node.end as usize),
                    "ID" if !parent.is_empty() => {}
                    "ID" | "CODE" | "METADATA" if self.is_historical => {
                        remarks_end = remarks_end.max(node.end as usize)
                    }
                    _ => {}
                }
                ancestors.push(index);
            } else if index < traces_end {
                node.kind = NodeKind::EmptyElement;
            } else if index < remarks_end || self.is_trace(label(node), parent) {
                node.kind = NodeKind::EmptyElement;
                self.first_untagged.get_or_insert(index);
            }
        }
    }

    /// Whether a word is a trace, given the label of the bracket that it stands in.
    fn is_trace(&self, word: &str, parent: &str) -> bool {
        // A tag has words that look like traces, as in `(SYM *)` and `(CD 0)`. A phrase has none.
        let category = parent.split(['-', '=']).next().unwrap_or_default();
        let in_phrase = ["NP", "WNP", "WHNP", "WHADVP", "SBAR"].contains(&category);
        let unindexed = word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
        match unindexed.strip_prefix('*') {
            Some("") => in_phrase || self.is_historical || unindexed != word && word.contains('-'),
            Some(kind) => {
                kind.strip_suffix('*').is_some_and(|it| self.is_historical || TRACES.contains(&it))
            }
            None if self.is_historical => word == "0" && !["NUM", "CD"].contains(&category),
            None => word == "0" && in_phrase && category != "NP",
        }
    }
}
