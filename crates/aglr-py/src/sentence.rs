//! Inputs, copied out of Python so that they can be parsed without the GIL.

use aglr::{Error, Forest, Input, Parser};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

/// An open file keeps the byte-order mark that some editors put first.
const BYTE_ORDER_MARK: char = '\u{FEFF}';

pub(crate) enum Sentence {
    Text(String),
    /// A line of an open file, with its line end.
    Line(String),
    Words(Vec<String>),
}

impl Sentence {
    /// The sentence that a `str`, an open file or an iterable of words stands for.
    pub(crate) fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyString>() {
            return object.extract().map(Sentence::Text);
        }
        if is_file(object)? {
            return text_of_file(&object.call_method0("read")?).map(Sentence::Text);
        }
        let words = match object.try_iter() {
            Ok(words) if !object.is_instance_of::<PyBytes>() => words,
            _ => {
                return Err(wrong_type("an input is a str, an open file or a list of str", object));
            }
        };
        let word = |word: Bound<'_, PyAny>| match word.is_instance_of::<PyString>() {
            true => word.extract(),
            false => Err(wrong_type("a word is a str", &word)),
        };
        words.map(|item| word(item?)).collect::<PyResult<_>>().map(Sentence::Words)
    }

    /// The sentences of an iterable. Those of an open file are its lines.
    pub(crate) fn all(objects: &Bound<'_, PyAny>) -> PyResult<Vec<Self>> {
        if objects.is_instance_of::<PyString>() {
            return Err(PyTypeError::new_err("expected a list of inputs, not one str"));
        }
        let are_lines = is_file(objects)?;
        let sentence = |object: PyResult<Bound<'_, PyAny>>| {
            // The iterable may be endless, and this loop runs no bytecode that would notice Ctrl-C.
            objects.py().check_signals()?;
            match are_lines {
                true => text_of_file(&object?).map(Sentence::Line),
                false => Sentence::new(&object?),
            }
        };
        objects.try_iter()?.map(sentence).collect()
    }

    pub(crate) fn input(&self) -> Input<'static> {
        match self {
            Sentence::Text(text) | Sentence::Line(text) => text.clone().into(),
            Sentence::Words(words) => Input::words(words),
        }
    }

    /// Every parse. A line's end belongs to the sentence only if the grammar can take it.
    pub(crate) fn parse(&self, parser: &Parser) -> Result<Forest<'static>, Error> {
        match (parser.parse(self.input()), self) {
            (Err(Error::Rejected(_)), Sentence::Line(line)) if line.ends_with(['\r', '\n']) => {
                parser.parse(line.trim_end_matches(['\r', '\n']).to_owned())
            }
            (answer, _) => answer,
        }
    }
}

pub(crate) fn is_file(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    Ok(!object.is_instance_of::<pyo3::types::PyList>() && object.hasattr("read")?)
}

/// What was read from an open file, as text.
pub(crate) fn text_of_file(contents: &Bound<'_, PyAny>) -> PyResult<String> {
    match contents.cast::<PyString>() {
        Ok(text) => Ok(text.to_str()?.trim_start_matches(BYTE_ORDER_MARK).to_owned()),
        Err(_) => Err(wrong_type("open the file in text mode, so that it gives str", contents)),
    }
}

fn wrong_type(rule: &str, found: &Bound<'_, PyAny>) -> PyErr {
    PyTypeError::new_err(format!("{rule}, not {}", found.get_type()))
}
