//! What an ANTLR grammar adds to a tree: labels, and the tokens that the parser never saw.

use std::collections::BTreeMap;

use aglr::Event;
use pyo3::prelude::*;

use crate::position::Position;

/// The labels and hidden tokens of one parse, in types that Python can pickle.
#[derive(Clone, Default, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Annotations {
    /// By the index of the node in postorder, as a `FlatTree` has it.
    pub(crate) alternatives: BTreeMap<usize, String>,
    pub(crate) elements: BTreeMap<usize, String>,
    hidden: Vec<Hidden>,
}

#[derive(Clone, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Hidden {
    label: String,
    text: String,
    channel: String,
    start: Position,
}

/// A token on another channel than the parser's, such as a comment under an ANTLR grammar.
#[pyclass(frozen, module = "aglr")]
pub(crate) struct HiddenToken(Hidden);

impl Annotations {
    /// `position` gives the place of a byte offset.
    pub(crate) fn new(tree: &aglr::Tree<'_>, position: impl Fn(u32) -> Position) -> Self {
        let mut found = Annotations::default();
        // The labels of the nodes that are open or still to come, the next to be finished last.
        let mut elements = vec![None];
        let mut index = 0;
        for event in tree.walk() {
            match event {
                Event::Enter(node) => elements.extend(node.element_labels().into_iter().rev()),
                Event::Token(node) | Event::Leave(node) => {
                    let at_index = |label: &str| (index, label.to_owned());
                    found.alternatives.extend(node.alternative().map(at_index));
                    found.elements.extend(elements.pop().flatten().map(at_index));
                    index += 1;
                }
            }
        }
        let hidden = tree.hidden_tokens().map(|token| Hidden {
            label: token.label().to_owned(),
            text: token.text().to_owned(),
            channel: token.channel().to_owned(),
            start: position(token.span().start as u32),
        });
        Annotations { hidden: hidden.collect(), ..found }
    }

    pub(crate) fn hidden_tokens(&self) -> Vec<HiddenToken> {
        self.hidden.iter().cloned().map(HiddenToken).collect()
    }

    /// The labels of the nodes from `first` to `last`, numbered from 0.
    pub(crate) fn of_subtree(&self, first: usize, last: usize) -> Self {
        let shifted = |labels: &BTreeMap<usize, String>| {
            labels
                .range(first..=last)
                .map(|(index, label)| (index - first, label.clone()))
                .collect()
        };
        Annotations {
            alternatives: shifted(&self.alternatives),
            elements: shifted(&self.elements),
            hidden: Vec::new(),
        }
    }
}

#[pymethods]
impl HiddenToken {
    /// The name of its terminal.
    #[getter]
    fn label(&self) -> &str {
        &self.0.label
    }

    /// Its text.
    #[getter]
    fn text(&self) -> &str {
        &self.0.text
    }

    /// The name of its channel, such as `HIDDEN`.
    #[getter]
    fn channel(&self) -> &str {
        &self.0.channel
    }

    /// Where `text` starts and ends, in characters.
    #[getter]
    fn span(&self) -> (u32, u32) {
        (self.0.start.offset, self.0.start.offset + self.0.text.chars().count() as u32)
    }

    /// The line on which `text` starts, from 1.
    #[getter]
    fn line(&self) -> u32 {
        self.0.start.line
    }

    /// The column at which `text` starts, in characters from 1.
    #[getter]
    fn column(&self) -> u32 {
        self.0.start.column
    }

    fn __repr__(&self) -> String {
        format!("<aglr.HiddenToken {} {:?}>", self.0.label, self.0.text)
    }
}
