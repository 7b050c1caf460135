//! The treebank as binary trees over numbered categories, rules and words.
//!
//! A phrase with more than two children is built from the left, through one made-up category for
//! each label: `(NP DT JJ JJ NN)` becomes `(NP (NP<> (NP<> DT JJ) JJ) NN)`. That forgets all about
//! the children so far, and leaves it to the subcategories to learn what is worth remembering.

use std::hash::Hash;
use std::ops::Range;

use hashbrown::HashMap;

use crate::clean::{Clean, Word};

/// The category at the top of every tree.
pub(super) const ROOT: usize = 0;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Category {
    pub(super) label: String,
    /// Whether trees leave it out.
    pub(super) inline: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    pub(super) parent: usize,
    pub(super) left: usize,
    pub(super) right: Option<usize>,
}

/// A word with one of its tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub(super) tag: usize,
    pub(super) word: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) category: usize,
    pub(super) kind: NodeKind,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum NodeKind {
    Tag {
        entry: usize,
    },
    /// The children are earlier nodes.
    Phrase {
        rule: usize,
        left: usize,
        right: Option<usize>,
    },
}

/// Things numbered in the order in which they were first met.
#[derive(Debug)]
pub(super) struct Numbering<T> {
    pub(super) all: Vec<T>,
    numbers: HashMap<T, usize>,
}

#[derive(Debug, Default)]
pub(in crate::induce) struct Corpus {
    pub(super) categories: Numbering<Category>,
    pub(super) rules: Numbering<Rule>,
    pub(super) words: Numbering<String>,
    pub(super) entries: Numbering<Entry>,
    /// The nodes of one tree after another, each after its children.
    pub(super) nodes: Vec<Node>,
    pub(super) trees: Vec<Range<usize>>,
}

/// A finished node that waits for its parent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Child {
    first_word: usize,
    node: usize,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering { all: Vec::new(), numbers: HashMap::new() }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(super) fn number(&mut self, thing: T) -> usize {
        *self.numbers.entry(thing).or_insert_with_key(|thing| {
            self.all.push(thing.clone());
            self.all.len() - 1
        })
    }
}

impl Corpus {
    /// Adds a tree. If it is `rooted`, its outer phrase is the root; otherwise the root goes above.
    /// With `tags_only`, its tags take the place of its words.
    pub(in crate::induce) fn add(
        &mut self,
        tree: &Clean<'_>,
        start: &str,
        rooted: bool,
        tags_only: bool,
    ) {
        // The label is no label of a treebank, so the root shares its number with nothing.
        self.categories.number(Category { label: String::new(), inline: true });
        let first = self.nodes.len();
        // Slot 0 is the root's.
        let slot = |phrase: Option<usize>| phrase.map_or(0, |at| at + usize::from(!rooted));
        let mut children = vec![Vec::new(); 1 + tree.phrases.len()];
        for (first_word, word) in tree.words.iter().enumerate() {
            let is_start = tree.phrases.is_empty() && word.tag == Some(start);
            let node = self.add_word(word, tags_only, is_start);
            children[slot(word.parent)].push(Child { first_word, node });
        }
        for (at, phrase) in tree.phrases.iter().enumerate().skip(usize::from(rooted)).rev() {
            let category =
                self.categories.number(Category { label: phrase.label.to_owned(), inline: false });
            let node = self.add_phrase(category, phrase.label, &mut children[slot(Some(at))]);
            children[slot(phrase.parent)].push(Child { first_word: phrase.span.start, node });
        }
        self.add_phrase(ROOT, start, &mut children[0]);
        self.trees.push(first..self.nodes.len());
    }

    /// Roughly the memory in use.
    pub(in crate::induce) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + 256 * (self.entries.all.len() + self.rules.all.len())
    }

    /// Every word gets a node above it. Trees leave it out unless it is a tag that they should show.
    fn add_word(&mut self, word: &Word<'_>, tags_only: bool, is_start: bool) -> usize {
        let text = if tags_only { word.tag_or_text() } else { word.text.clone() };
        let tag = self.categories.number(match word.tag {
            Some(tag) if !tags_only && !is_start => {
                Category { label: tag.to_owned(), inline: false }
            }
            _ => Category { label: format!("{}<word>", word.tag_or_text()), inline: true },
        });
        let word = self.words.number(text.into_owned());
        let entry = self.entries.number(Entry { tag, word });
        self.nodes.push(Node { category: tag, kind: NodeKind::Tag { entry } });
        self.nodes.len() - 1
    }

    fn add_phrase(&mut self, category: usize, label: &str, children: &mut [Child]) -> usize {
        children.sort_unstable();
        let (first, rest) = children.split_first().expect("a clean phrase has a word");
        let Some((last, middle)) = rest.split_last() else {
            return self.join(category, first.node, None);
        };
        let mut left = first.node;
        for child in middle {
            let part =
                self.categories.number(Category { label: format!("{label}<>"), inline: true });
            left = self.join(part, left, Some(child.node));
        }
        self.join(category, left, Some(last.node))
    }

    fn join(&mut self, parent: usize, left: usize, right: Option<usize>) -> usize {
        let category = |node: usize| self.nodes[node].category;
        let rule =
            self.rules.number(Rule { parent, left: category(left), right: right.map(category) });
        self.nodes.push(Node { category: parent, kind: NodeKind::Phrase { rule, left, right } });
        self.nodes.len() - 1
    }
}
