//! `aglr.Tree`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;

use crate::flat::{Flat, Node, Pickled};

/// A parse, or a node of one. `str` gives Penn brackets, and a notebook draws it.
///
/// Trees are immutable. They are equal if their labels and words are.
#[pyclass(frozen, module = "aglr")]
pub(crate) struct Tree {
    whole: Arc<Whole>,
    /// The index of the node, unless it is the root.
    below: Option<usize>,
}

/// What the nodes of one parse share. All but the original is made on first use.
#[derive(Default)]
struct Whole {
    /// An unpickled tree has none.
    original: Option<aglr::Tree<'static>>,
    flat: OnceLock<Flat>,
    logprob: OnceLock<Option<f64>>,
    /// The offsets of the bytes that do not begin a character.
    continuations: OnceLock<Vec<u32>>,
}

#[pymethods]
impl Tree {
    /// The name of the rule, or of the token's terminal.
    #[getter]
    fn label(&self) -> &str {
        self.flat().label(self.node())
    }

    /// The nodes directly below, tokens included.
    #[getter]
    fn children(&self) -> Vec<Tree> {
        let child = |at| Tree { whole: self.whole.clone(), below: Some(at) };
        self.flat().children(self.index()).into_iter().map(child).collect()
    }

    /// Whether this node is a token.
    #[getter]
    fn is_token(&self) -> bool {
        self.node().is_token()
    }

    /// The part of the input that this node covers.
    #[getter]
    fn text(&self) -> &str {
        self.flat().text(self.node())
    }

    /// Where `text` starts and ends, in characters. Listed words count as joined by spaces.
    #[getter]
    fn span(&self) -> (usize, usize) {
        let (text, span) = (&self.flat().text, self.node().span);
        let inner = |at: &u32| !text.is_char_boundary(*at as usize);
        let find = || (0..text.len() as u32).filter(inner).collect();
        let continuations = self.whole.continuations.get_or_init(find);
        let offset = |byte| byte as usize - continuations.partition_point(|&at| at < byte);
        (offset(span.start), offset(span.end))
    }

    /// The text of each token, from left to right.
    fn leaves(&self) -> Vec<&str> {
        let tokens = self.flat().subtree(self.index()).iter().filter(|node| node.is_token());
        tokens.map(|&node| self.flat().text(node)).collect()
    }

    /// The natural logarithm of a whole parse's weight; `None` below it or without weights.
    fn logprob(&self) -> Option<f64> {
        self.whole.logprob().filter(|_| self.below.is_none())
    }

    fn __str__(&self, py: Python<'_>) -> String {
        py.detach(|| self.printable().to_string())
    }

    fn __repr__(&self, py: Python<'_>) -> String {
        format!("<aglr.Tree {}>", self.__str__(py))
    }

    pub(crate) fn _repr_svg_(&self, py: Python<'_>) -> String {
        py.detach(|| aglr_tree::draw::svg(&self.printable()).to_string())
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.flat().shape(self.index()).eq(other.flat().shape(other.index()))
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.flat().shape(self.index()).for_each(|node| node.hash(&mut hasher));
        hasher.finish()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
        let state = (self.flat().pickle(self.index()), self.logprob());
        Ok((py.get_type::<Self>().getattr("_restore")?, state))
    }

    #[staticmethod]
    fn _restore(flat: Pickled, logprob: Option<f64>) -> PyResult<Self> {
        let flat = Flat::unpickle(flat)?.into();
        let whole = Whole { flat, logprob: logprob.into(), ..Whole::default() };
        Ok(Tree { whole: whole.into(), below: None })
    }
}

impl Tree {
    pub(crate) fn new(tree: aglr::Tree<'static>) -> Self {
        Tree { whole: Whole { original: Some(tree), ..Whole::default() }.into(), below: None }
    }

    fn flat(&self) -> &Flat {
        let original = || self.whole.original.as_ref().expect("a tree has one of its two forms");
        self.whole.flat.get_or_init(|| Flat::new(original()))
    }

    fn index(&self) -> usize {
        self.below.unwrap_or_else(|| self.flat().nodes.len() - 1)
    }

    fn node(&self) -> Node {
        self.flat().nodes[self.index()]
    }

    fn printable(&self) -> aglr::Tree<'static> {
        let original = self.whole.original.as_ref().filter(|_| self.below.is_none());
        original.cloned().unwrap_or_else(|| self.flat().to_tree(self.index()))
    }
}

impl Whole {
    fn logprob(&self) -> Option<f64> {
        *self.logprob.get_or_init(|| self.original.as_ref()?.logprob())
    }
}
