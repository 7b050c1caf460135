//! `aglr.Tree`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use aglr::Layout;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList, PySlice};

use crate::annotations::{Annotations, HiddenToken};
use crate::flat::{FlatTree, Node, Pickled};
use crate::position::Position;

/// A parse, or a node of one. `str` gives Penn brackets, and a notebook draws it.
///
/// Indexing, iteration and `len` are those of its children. Trees are immutable. They are equal if
/// their labels and words are.
#[pyclass(frozen, module = "aglr")]
pub(crate) struct Tree {
    parse: Arc<Parse>,
    /// The index of the node, unless it is the root. So a root needs no [`FlatTree`] to be printed.
    inner_node: Option<usize>,
    /// Kept so that indexing each child of a long list in turn takes linear time.
    child_indices: OnceLock<Vec<usize>>,
}

/// What the nodes of one parse share. All but the original is made on first use.
#[derive(Default)]
struct Parse {
    /// An unpickled tree has none.
    original: Option<aglr::Tree<'static>>,
    flat: OnceLock<FlatTree>,
    logprob: OnceLock<Option<f64>>,
    annotations: OnceLock<Annotations>,
}

#[pymethods]
impl Tree {
    /// The name of the rule, or of the token's terminal.
    #[getter]
    fn label(&self) -> &str {
        self.flat().label(self.node())
    }

    /// Under a feature grammar, the node's features by name; else, and for a token, `None`.
    ///
    /// A structure is a `dict`, a tuple or set is a `list`, and a formula or variable is its text.
    #[getter]
    fn features<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.flat().features(self.index()).map(|features| features.to_dict(py)).transpose()
    }

    /// The nodes directly below, tokens included.
    #[getter]
    fn children(&self) -> Vec<Tree> {
        self.child_indices().iter().map(|&index| self.descendant(index)).collect()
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
    fn span(&self) -> (u32, u32) {
        (self.start().offset, self.end().offset)
    }

    /// The line on which `text` starts, from 1.
    #[getter]
    fn line(&self) -> u32 {
        self.start().line
    }

    /// The column at which `text` starts, in characters from 1.
    #[getter]
    fn column(&self) -> u32 {
        self.start().column
    }

    /// The line of the place just after `text`.
    #[getter]
    fn end_line(&self) -> u32 {
        self.end().line
    }

    /// The column of the place just after `text`.
    #[getter]
    fn end_column(&self) -> u32 {
        self.end().column
    }

    /// Under an ANTLR grammar, the label after `#` of the alternative that made this node.
    #[getter]
    fn alternative(&self) -> Option<&str> {
        self.annotations().alternatives.get(&self.index()).map(String::as_str)
    }

    /// Under an ANTLR grammar, the label before `=` or `+=` that this node has in its parent.
    #[getter]
    fn element(&self) -> Option<&str> {
        self.annotations().elements.get(&self.index()).map(String::as_str)
    }

    /// The children whose `element` is this label.
    fn labelled(&self, label: &str) -> Vec<Tree> {
        self.children().into_iter().filter(|child| child.element() == Some(label)).collect()
    }

    /// Of a whole parse, the tokens on other channels than the parser's, such as comments.
    #[getter]
    fn hidden_tokens(&self) -> Vec<HiddenToken> {
        if self.inner_node.is_none() { self.annotations().hidden_tokens() } else { Vec::new() }
    }

    /// The text of each token, from left to right.
    fn leaves(&self) -> Vec<&str> {
        let tokens = self.flat().subtree(self.index()).iter().filter(|node| node.is_token());
        tokens.map(|&node| self.flat().text(node)).collect()
    }

    /// The natural logarithm of a whole parse's weight; `None` below it or without weights.
    fn logprob(&self) -> Option<f64> {
        self.parse.logprob().filter(|_| self.inner_node.is_none())
    }

    /// The tree as indented lines, one for each node, in the layout of Lark's `pretty`.
    fn pretty(&self, py: Python<'_>) -> String {
        py.detach(|| self.printable().display(Layout::Indent).to_string())
    }

    fn _rule_lines(&self) -> Vec<u32> {
        self.parse.original.as_ref().map(crate::features::rule_lines).unwrap_or_default()
    }

    fn __len__(&self) -> usize {
        self.child_indices().len()
    }

    // Otherwise Python would take a node without children for false, like `None`.
    fn __bool__(&self) -> bool {
        true
    }

    fn __getitem__<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        if key.is_instance_of::<PySlice>() {
            return PyList::new(key.py(), self.children())?.as_any().get_item(key);
        }
        let children = self.child_indices();
        let wanted: isize = key.extract()?;
        let base = if wanted < 0 { children.len() } else { 0 };
        match base.checked_add_signed(wanted).and_then(|place| children.get(place)) {
            Some(&index) => self.descendant(index).into_bound_py_any(key.py()),
            None => Err(PyIndexError::new_err(format!("this node has no child {wanted}"))),
        }
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.children())?.try_iter()
    }

    pub(crate) fn __str__(&self, py: Python<'_>) -> String {
        let is_whole = self.inner_node.is_none() && self.parse.original.is_some();
        if !is_whole && self.flat().features(self.index()).is_some() {
            return self.flat().brackets_with_features(self.index());
        }
        py.detach(|| self.printable().to_string())
    }

    fn __repr__(&self, py: Python<'_>) -> String {
        format!("<aglr.Tree {}>", self.__str__(py))
    }

    pub(crate) fn _repr_svg_(&self, py: Python<'_>) -> String {
        py.detach(|| aglr::draw::svg(&self.printable()).to_string())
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
        let annotations = match self.inner_node {
            Some(last) => {
                self.annotations().of_subtree(last + 1 - self.flat().subtree(last).len(), last)
            }
            None => self.annotations().clone(),
        };
        let arguments = (self.flat().pickle(self.index()), self.logprob(), annotations);
        Ok((py.get_type::<Self>().getattr("_restore")?, arguments))
    }

    #[staticmethod]
    #[pyo3(signature = (pickled, logprob, annotations = None))]
    fn _restore(
        pickled: Pickled,
        logprob: Option<f64>,
        annotations: Option<Annotations>,
    ) -> PyResult<Self> {
        let flat = FlatTree::unpickle(pickled)?;
        let annotations = annotations.unwrap_or_default().into();
        Ok(Tree::root_of(Parse {
            original: None,
            flat: flat.into(),
            logprob: logprob.into(),
            annotations,
        }))
    }
}

impl Tree {
    pub(crate) fn new(tree: aglr::Tree<'static>) -> Self {
        Tree::root_of(Parse { original: Some(tree), ..Parse::default() })
    }

    fn root_of(parse: Parse) -> Self {
        Tree { parse: parse.into(), inner_node: None, child_indices: OnceLock::new() }
    }

    fn descendant(&self, index: usize) -> Self {
        Tree { parse: self.parse.clone(), inner_node: Some(index), child_indices: OnceLock::new() }
    }

    fn flat(&self) -> &FlatTree {
        let original = || self.parse.original.as_ref().expect("a tree has one of its two forms");
        self.parse.flat.get_or_init(|| FlatTree::new(original()))
    }

    fn annotations(&self) -> &Annotations {
        let original = || self.parse.original.as_ref().expect("an unpickled tree comes with them");
        self.parse
            .annotations
            .get_or_init(|| Annotations::new(original(), |byte| self.flat().position(byte)))
    }

    fn index(&self) -> usize {
        self.inner_node.unwrap_or_else(|| self.flat().root())
    }

    fn node(&self) -> Node {
        self.flat().node(self.index())
    }

    fn child_indices(&self) -> &[usize] {
        self.child_indices.get_or_init(|| self.flat().children(self.index()))
    }

    fn start(&self) -> Position {
        self.flat().position(self.node().span.start)
    }

    fn end(&self) -> Position {
        self.flat().position(self.node().span.end)
    }

    fn printable(&self) -> aglr::Tree<'static> {
        let original = self.parse.original.as_ref().filter(|_| self.inner_node.is_none());
        original.cloned().unwrap_or_else(|| self.flat().to_tree(self.index()))
    }
}

impl Parse {
    fn logprob(&self) -> Option<f64> {
        *self.logprob.get_or_init(|| self.original.as_ref()?.logprob())
    }
}
