//! Inputs, copied out of Python.

use aglr::Input;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

pub(crate) enum Sentence {
    Text(String),
    Words(Vec<String>),
}

impl Sentence {
    pub(crate) fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyString>() {
            return object.extract().map(Sentence::Text);
        }
        let refuse = |what: &str, found: &Bound<'_, PyAny>| {
            PyTypeError::new_err(format!("{what}, not {}", found.get_type()))
        };
        let words = object.try_iter().ok().filter(|_| !object.is_instance_of::<PyBytes>());
        let words = words.ok_or_else(|| refuse("an input is a str or a list of str", object))?;
        let word = |word: Bound<'_, PyAny>| match word.is_instance_of::<PyString>() {
            true => word.extract(),
            false => Err(refuse("a word is a str", &word)),
        };
        words.map(|item| word(item?)).collect::<PyResult<_>>().map(Sentence::Words)
    }

    pub(crate) fn all(objects: &Bound<'_, PyAny>) -> PyResult<Vec<Self>> {
        if objects.is_instance_of::<PyString>() {
            return Err(PyTypeError::new_err("expected a list of inputs, not one str"));
        }
        let sentence = |object: PyResult<Bound<'_, PyAny>>| {
            objects.py().check_signals()?;
            Sentence::new(&object?)
        };
        objects.try_iter()?.map(sentence).collect()
    }

    pub(crate) fn input(&self) -> Input<'static> {
        match self {
            Sentence::Text(text) => text.clone().into(),
            Sentence::Words(words) => Input::words(words),
        }
    }
}
