//! `aglr.Online`.

use std::sync::{Mutex, PoisonError};

use aglr::{Error, Limits};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::errors::{OrRaise, warn};
use crate::forest::Forest;
use crate::signals::Interruptible;

/// A parse in progress. `len` gives the number of words pushed, and `copy.copy` forks it.
#[pyclass(frozen, module = "aglr")]
pub(crate) struct Online {
    inner: Mutex<aglr::Online>,
    limits: Limits,
}

#[pymethods]
impl Online {
    /// Add a word. If no sentence goes on with it, raise `ParseError` and change nothing.
    fn push(&self, py: Python<'_>, word: &str) -> PyResult<()> {
        static WORK: Interruptible = Interruptible::new();
        let before = self.__len__(py);
        // The push may have gone through just as Ctrl-C came.
        let take_back = |_: &PyErr| self.with(py, |online| online.truncate(before));
        self.run(py, &WORK, |online| online.push(word)).inspect_err(take_back)
    }

    /// Take back the last word, and tell whether there was one.
    fn undo(&self, py: Python<'_>) -> bool {
        self.with(py, aglr::Online::undo)
    }

    /// Whether the words so far are a sentence.
    fn is_complete(&self, py: Python<'_>) -> bool {
        self.with(py, |online| online.is_complete())
    }

    /// Exactly the possible next words, each with its probability or, unweighted, `None`.
    fn predict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        static WORK: Interruptible = Interruptible::new();
        let prediction = self.run(py, &WORK, aglr::Online::predict)?;
        if !prediction.is_exact() {
            warn(py, "this over-offers: the grammar's features may rule some of these words out")?;
        }
        let probability = |at: usize| prediction.probabilities().map(|all| all[at]);
        let words = prediction.next().iter().enumerate();
        words.map(|(at, word)| (word, probability(at))).into_py_dict(py)
    }

    /// Every parse of the words so far. Unless they are a sentence, this raises `ParseError`.
    fn forest(&self, py: Python<'_>) -> PyResult<Forest> {
        static WORK: Interruptible = Interruptible::new();
        Ok(Forest::new(self.run(py, &WORK, aglr::Online::forest)?, &self.limits))
    }

    fn __len__(&self, py: Python<'_>) -> usize {
        self.with(py, |online| online.len())
    }

    fn __copy__(&self, py: Python<'_>) -> Self {
        Online::new(self.with(py, |online| online.clone()), &self.limits)
    }

    fn __deepcopy__(&self, memo: &Bound<'_, PyAny>) -> Self {
        self.__copy__(memo.py())
    }
}

impl Online {
    pub(crate) fn new(inner: aglr::Online, limits: &Limits) -> Self {
        Online { inner: inner.into(), limits: limits.clone() }
    }

    /// Takes a step that may be long, and stops for Ctrl-C. A step that fails changes nothing, so
    /// it can be repeated.
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: &Interruptible,
        step: impl Fn(&mut aglr::Online) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        let limited = |limits| {
            let mut online = self.inner.lock().unwrap_or_else(PoisonError::into_inner);
            online.set_limits(limits);
            step(&mut online)
        };
        work.run(py, &self.limits, limited)?.or_raise(py)
    }

    /// Does quick work. It waits for the lock without the GIL, which the lock's holder may need.
    fn with<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut aglr::Online) -> T + Send) -> T {
        py.detach(|| work(&mut self.inner.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}
