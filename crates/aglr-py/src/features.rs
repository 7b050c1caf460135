//! The features of a tree's nodes, in a form that can be pickled.

use aglr_forest::derivation::StepKind;
use pyo3::prelude::*;

/// The label of one node under a feature grammar.
#[derive(Clone, PartialEq, Eq, Hash, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Features {
    /// The whole label as NLTK prints it.
    pub(crate) text: String,
    json: String,
}

impl Features {
    pub(crate) fn of(node: aglr::Node<'_>) -> Option<Self> {
        let features = node.features()?;
        Some(Features { text: features.to_string(), json: features.to_json() })
    }

    /// A new `dict` of the features.
    pub(crate) fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.import("json")?.call_method1("loads", (&self.json,))
    }
}

/// For each step of a parse in postorder, the line of its rule, or 0 for a token.
pub(crate) fn rule_lines(tree: &aglr::Tree<'_>) -> Vec<u32> {
    let line = |kind| match kind {
        StepKind::Rule(rule) => tree.grammar().rule(rule).info().line,
        StepKind::Token(_) => 0,
    };
    tree.derivation().steps.iter().map(|step| line(step.kind())).collect()
}
