//! `aglr.Forest` and the iterator over its trees.

use aglr::{Count, Error, Limits};
use aglr_forest::Graph;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::signals::{Interruptible, on_all_cores, watch};
use crate::tree::Tree;

/// `str` of a forest shows at most this many trees.
const MAX_PRINTED_TREES: usize = 10;

/// Every parse of one input: at least one, and perhaps infinitely many.
///
/// Iterating gives its trees, and `str` the first ten, one on each line.
#[pyclass(frozen, module = "aglr")]
#[derive(Clone)]
pub(crate) struct Forest {
    inner: aglr::Forest<'static>,
    limits: Limits,
}

/// The trees of a forest, made one by one.
#[pyclass(module = "aglr")]
pub(crate) struct Trees {
    forest: Forest,
    state: State,
}

/// The first two trees may each take a pass over the forest, which Ctrl-C has to be able to stop.
/// The others are quick.
enum State {
    First,
    Second,
    Rest(Box<aglr::Trees<'static>>),
    Done,
}

#[pymethods]
impl Forest {
    /// The exact number of trees, without making them: an `int`, or `math.inf`.
    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self.exact_count(py)? {
            Count::Finite(number) => number.into_bound_py_any(py),
            Count::Infinite => f64::INFINITY.into_bound_py_any(py),
        }
    }

    /// Every tree once, lazily; under weights, the best first.
    pub(crate) fn trees(&self) -> Trees {
        Trees { forest: self.clone(), state: State::First }
    }

    /// The `k` best trees, the best first, or all of them if they are fewer.
    #[pyo3(signature = (k = 1))]
    fn best(&self, py: Python<'_>, k: usize) -> PyResult<Vec<Tree>> {
        let mut trees = self.trees();
        std::iter::from_fn(|| trees.__next__(py).transpose()).take(k).collect()
    }

    /// The natural logarithm of the sum of the weights of all trees.
    fn logprob(&self, py: Python<'_>) -> PyResult<f64> {
        static WORK: Interruptible = Interruptible::new();
        self.ask(py, &WORK, |forest| on_all_cores(|| forest.logprob()))
    }

    fn __iter__(&self) -> Trees {
        self.trees()
    }

    fn __str__(&self, py: Python<'_>) -> PyResult<String> {
        let trees = self.best(py, MAX_PRINTED_TREES + 1)?;
        let mut lines: Vec<String> = trees.iter().map(|tree| tree.__str__(py)).collect();
        if let Some(last) = lines.get_mut(MAX_PRINTED_TREES) {
            *last = format!("... of {}", self.size_in_words(py)?);
        }
        Ok(lines.join("\n"))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<aglr.Forest of {}>", self.size_in_words(py)?))
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        Ok(self.trees().__next__(py)?.map(|tree| tree._repr_svg_(py)))
    }
}

impl Forest {
    pub(crate) fn new(inner: aglr::Forest<'static>, limits: &Limits) -> Self {
        Forest { inner, limits: limits.clone() }
    }

    pub(crate) fn is_infinite(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(matches!(self.exact_count(py)?, Count::Infinite))
    }

    /// Whether it is known without unfolding that there is just one tree.
    pub(crate) fn is_single(&self) -> bool {
        self.inner.as_ref().is_single()
    }

    /// Does the long work of [`graph`](Self::graph) beforehand, and stops for Ctrl-C.
    pub(crate) fn unfold(&self, py: Python<'_>) -> PyResult<()> {
        static WORK: Interruptible = Interruptible::new();
        let unfold = |limits: Limits| -> Result<(), Error> {
            self.inner.as_ref().graph(&limits.start())?;
            Ok(())
        };
        WORK.run(py, &self.limits, unfold)?.or_raise(py)
    }

    pub(crate) fn graph(&self, py: Python<'_>) -> PyResult<&Graph> {
        self.inner.as_ref().graph(&self.limits.start()).or_raise(py)
    }

    fn exact_count(&self, py: Python<'_>) -> PyResult<Count> {
        static WORK: Interruptible = Interruptible::new();
        self.ask(py, &WORK, |forest| on_all_cores(|| forest.count()))
    }

    fn size_in_words(&self, py: Python<'_>) -> PyResult<String> {
        Ok(match self.exact_count(py)? {
            Count::Infinite => "infinitely many trees".to_owned(),
            count if count == 1 => "1 tree".to_owned(),
            count => format!("{count} trees"),
        })
    }

    /// Answers a question about the forest without the GIL, and stops for Ctrl-C.
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        work: &Interruptible,
        question: impl Fn(aglr::Forest<'static>) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        work.run(py, &self.limits, |limits| question(self.inner.with_limits(limits)))?.or_raise(py)
    }
}

#[pymethods]
impl Trees {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Tree>> {
        Ok(self.advance(py)?.map(Tree::new))
    }
}

impl Trees {
    pub(crate) fn advance(&mut self, py: Python<'_>) -> PyResult<Option<aglr::Tree<'static>>> {
        static WORK: Interruptible = Interruptible::new();
        // `list(trees)` runs no bytecode, so nothing else would notice Ctrl-C.
        py.check_signals()?;
        let Forest { inner, limits } = &self.forest;
        let tree = match &mut self.state {
            State::First => {
                let first = self.forest.ask(py, &WORK, |all| all.trees().next().transpose())?;
                self.state = if inner.as_ref().is_single() { State::Done } else { State::Second };
                return Ok(first);
            }
            State::Second => {
                let mut second = None;
                let rest = watch(py, limits, |limits| {
                    // The iterator that gave the first tree may have had a short time limit, so
                    // a new one is made, and its first tree is passed over.
                    let mut trees = inner.with_limits(limits).trees();
                    second = match trees.next() {
                        Some(Ok(_)) => trees.next(),
                        failure => failure,
                    };
                    trees
                })?;
                self.state = State::Rest(rest.into());
                second
            }
            State::Rest(trees) => trees.next(),
            State::Done => None,
        };
        tree.transpose().or_raise(py)
    }
}
