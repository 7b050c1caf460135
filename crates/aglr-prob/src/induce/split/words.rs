//! What the subcategories of a word's tag are smoothed towards: those of rare words that look alike.
//!
//! Left alone, EM puts a word that it has seen once into whichever subcategory suits that one tree.
//! So, as in Huang and Harper, "Self-Training PCFG Grammars with Latent Annotations Across
//! Languages", rare words share their statistics. Here they do so in a hierarchy of *groups*, each
//! a tag and a class of unknown words: `walking/VBG` leans on `VBG` in `<unk:lower:ing>`, which
//! leans on `VBG` in `<unk:lower:ng>`, and so on up to all rare words tagged `VBG`.

use std::collections::BTreeMap;

use aglr_input::Vocabulary;

use super::corpus::{Corpus, NodeKind, Numbering};
use crate::induce::unknown;

/// A word that was seen at most this often counts towards its groups.
const RARE: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Group {
    pub(super) tag: usize,
    /// The next wider group, which has a lower number.
    pub(super) wider: Option<usize>,
    class: usize,
}

/// A terminal that stands for unknown words.
#[derive(Debug)]
pub(super) struct Class {
    pub(super) name: String,
    /// Its groups, each with the probability of its tag given the class.
    pub(super) tags: Vec<(usize, f64)>,
}

#[derive(Debug, Default)]
pub(super) struct Words {
    pub(super) classes: Vec<Class>,
    pub(super) groups: Numbering<Group>,
    /// By word: how often it was seen, and its narrowest class.
    pub(super) uses: Vec<usize>,
    pub(super) class_of: Vec<Option<usize>>,
    /// By entry, its narrowest group. Without classes, or without a tag, it has none.
    pub(super) group_of: Vec<Option<usize>>,
}

impl Words {
    pub(super) fn new(corpus: &Corpus) -> Self {
        let spellings = &corpus.words.all;
        let is_shown = |tag: usize| !corpus.categories.all[tag].inline;
        let mut words = Words { uses: vec![0; spellings.len()], ..Words::default() };
        let mut tags = vec![BTreeMap::new(); spellings.len()];
        for node in &corpus.nodes {
            if let NodeKind::Tag { entry } = node.kind {
                let entry = corpus.entries.all[entry];
                words.uses[entry.word] += 1;
                if is_shown(entry.tag) {
                    *tags[entry.word].entry(entry.tag).or_default() += 1;
                }
            }
        }
        let tagged =
            spellings.iter().map(String::as_str).zip(&tags).filter(|(_, tags)| !tags.is_empty());
        let classes = unknown::classes(tagged);
        let number =
            |name: &str| classes.binary_search_by(|class| class.name.as_str().cmp(name)).ok();
        let narrowest =
            |word: &String| Vocabulary::class_names(word).iter().find_map(|name| number(name));
        words.class_of = spellings.iter().map(narrowest).collect();

        let mut group = |tag, class: usize| {
            let chain =
                std::iter::successors(Some(class), |&class| number(classes[class].wider.as_ref()?));
            let widest_first = chain.collect::<Vec<_>>().into_iter().rev();
            widest_first
                .fold(None, |wider, class| Some(words.groups.number(Group { tag, wider, class })))
        };
        for entry in &corpus.entries.all {
            let class = words.class_of[entry.word].filter(|_| is_shown(entry.tag));
            words.group_of.push(class.and_then(|class| group(entry.tag, class)));
        }
        for (number, class) in classes.iter().enumerate() {
            let tags =
                class.shares.iter().filter_map(|(&tag, &share)| Some((group(tag, number)?, share)));
            words.classes.push(Class { name: class.name.clone(), tags: tags.collect() });
        }
        words
    }

    pub(super) fn is_rare(&self, word: usize) -> bool {
        self.uses[word] <= RARE
    }
}
