//! Training sentences, kept as text. Their tokens would take twenty times the memory.

use std::sync::Arc;

#[derive(Default)]
pub(super) struct Corpus {
    /// All sentences, one after another.
    text: String,
    sentences: Vec<Sentence>,
    sources: Vec<Source>,
}

struct Sentence {
    /// Where it ends in the corpus's text.
    end: usize,
    line: usize,
}

/// A file, with the index of its first sentence.
struct Source {
    name: Arc<str>,
    first: usize,
}

impl Corpus {
    pub(super) fn push(&mut self, text: &str, source: &Arc<str>, line: usize) {
        if self.sources.last().is_none_or(|last| last.name != *source) {
            self.sources.push(Source { name: source.clone(), first: self.sentences.len() });
        }
        self.text.push_str(text);
        self.sentences.push(Sentence { end: self.text.len(), line });
    }

    pub(super) fn len(&self) -> usize {
        self.sentences.len()
    }

    pub(super) fn text(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.sentences[before].end);
        &self.text[start..self.sentences[index].end]
    }

    /// The file and the line of a sentence.
    pub(super) fn place(&self, index: usize) -> String {
        let source =
            &self.sources[self.sources.partition_point(|source| source.first <= index) - 1];
        format!("{}:{}", source.name, self.sentences[index].line)
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.sentences[..])
    }
}
