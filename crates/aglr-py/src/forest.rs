//! `aglr.Forest` and the iterator over its trees.

use aglr::{Count, Error, Limits};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::signals::{Pace, on_all_cores, watch};
use crate::tree::Tree;

/// Every parse of one input: at least one, and perhaps infinitely many.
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
    Rest(aglr::Trees<'static>),
    Done,
}

#[pymethods]
impl Forest {
    /// The exact number of trees, without making them: an `int`, or `math.inf`.
    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        static PACE: Pace = Pace::new();
        match self.ask(py, &PACE, |forest| on_all_cores(|| forest.count()))? {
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
        static PACE: Pace = Pace::new();
        self.ask(py, &PACE, |forest| on_all_cores(|| forest.logprob()))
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
        Ok(self.count(py)?.is_instance_of::<pyo3::types::PyFloat>())
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        pace: &Pace,
        question: impl Fn(aglr::Forest<'static>) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        pace.run(py, &self.limits, |limits| question(self.inner.with_limits(limits)))?.or_raise(py)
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
        static PACE: Pace = Pace::new();
        // `list(trees)` runs no bytecode, so nothing else would notice Ctrl-C.
        py.check_signals()?;
        let Forest { inner, limits } = &self.forest;
        let tree = match &mut self.state {
            State::First => {
                let first = self.forest.ask(py, &PACE, |all| all.trees().next().transpose())?;
                self.state = if inner.as_ref().is_single() { State::Done } else { State::Second };
                return Ok(first);
            }
            State::Second => {
                let (second, rest) = watch(py, limits, |limits| {
                    let mut trees = inner.with_limits(limits).trees();
                    (
                        trees
                            .next()
                            .and_then(|first| first.err().map(Err).or_else(|| trees.next())),
                        trees,
                    )
                })?;
                self.state = State::Rest(rest);
                second
            }
            State::Rest(trees) => trees.next(),
            State::Done => None,
        };
        tree.transpose().or_raise(py)
    }
}
