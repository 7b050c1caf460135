//! `aglr.Online`.

use std::sync::{Mutex, PoisonError};

use aglr::Limits;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::errors::OrRaise;
use crate::forest::Forest;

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
        self.with(py, |online| online.push(word)).or_raise(py)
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
        let prediction = self.with(py, aglr::Online::predict).or_raise(py)?;
        let probability = |at: usize| prediction.probabilities().map(|all| all[at]);
        let words = prediction.next().iter().enumerate();
        words.map(|(at, word)| (word, probability(at))).into_py_dict(py)
    }

    /// Every parse of the words so far. Unless they are a sentence, this raises `ParseError`.
    fn forest(&self, py: Python<'_>) -> PyResult<Forest> {
        Ok(Forest::new(self.with(py, aglr::Online::forest).or_raise(py)?, &self.limits))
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

    fn with<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut aglr::Online) -> T + Send) -> T {
        py.detach(|| work(&mut self.inner.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}
