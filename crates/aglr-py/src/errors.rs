//! Rust's errors as the exceptions of `_errors.py`.

use aglr::{BuildError, Limit, ReadError, Rejection};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::import_exception!(aglr._errors, Error);
pyo3::import_exception!(aglr._errors, GrammarError);
pyo3::import_exception!(aglr._errors, LimitError);
pyo3::import_exception!(aglr._errors, ParseError);

/// The keyword argument that sets each limit.
pub(crate) const LIMIT_OPTIONS: [(&str, Limit); 9] = [
    ("timeout", Limit::Time),
    ("max_memory", Limit::Memory),
    ("max_input", Limit::InputSize),
    ("max_grammar", Limit::GrammarSize),
    ("max_nesting", Limit::Nesting),
    ("max_repetition", Limit::Repetition),
    ("max_template_depth", Limit::TemplateDepth),
    ("max_regex", Limit::RegexSize),
    ("max_states", Limit::TableStates),
];

/// An error of the Rust library for which there is a Python exception.
pub(crate) trait Exception {
    /// The exception. This fails only if Python cannot make it.
    fn exception(self, py: Python<'_>) -> PyResult<PyErr>;
}

/// Turns the error of a result into its exception.
pub(crate) trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T, E: Exception> OrRaise<T> for Result<T, E> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.or_else(|error| Err(error.exception(py)?))
    }
}

/// Turns a rejection into `None`, for callers to whom it is an answer like any other.
pub(crate) fn accepted<T>(result: Result<T, aglr::Error>) -> Result<Option<T>, aglr::Error> {
    match result {
        Err(aglr::Error::Rejected(_)) => Ok(None),
        other => other.map(Some),
    }
}

pub(crate) fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub(crate) fn warn(py: Python<'_>, message: &str) -> PyResult<()> {
    py.import("warnings")?.call_method1("warn", (message,)).map(drop)
}

impl Exception for aglr::Error {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        match self {
            aglr::Error::Rejected(rejection) => rejection.exception(py),
            aglr::Error::Limit(limit) => limit.exception(py),
            other => Ok(Error::new_err(other.to_string())),
        }
    }
}

impl Exception for aglr_prob::Error {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        match self {
            aglr_prob::Error::Limit(limit) => limit.exception(py),
            other => Ok(Error::new_err(other.to_string())),
        }
    }
}

impl Exception for BuildError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        match (self.limit(), self) {
            (Some(limit), _) => limit.exception(py),
            (_, BuildError::Read(error)) => error.exception(py),
            (_, other) => Ok(GrammarError::new_err(other.to_string())),
        }
    }
}

impl Exception for ReadError {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        if let Some(limit) = self.limit() {
            return limit.exception(py);
        }
        let error = GrammarError::new_err(self.to_string());
        let value = error.value(py);
        value.setattr("file", self.file().map(|file| file.as_os_str()))?;
        value.setattr("line", self.line())?;
        value.setattr("column", self.column())?;
        Ok(error)
    }
}

impl Exception for Rejection {
    fn exception(self, py: Python<'_>) -> PyResult<PyErr> {
        let message = format!("line {}, column {}: {self}", self.line(), self.column());
        let error = ParseError::new_err(message);
        let value = error.value(py);
        value.setattr("position", self.token())?;
        value.setattr("line", self.line())?;
        value.setattr("column", self.column())?;
        value.setattr("found", self.found())?;
        value.setattr("expected", self.expected())?;
        value.setattr("could_end", self.could_end())?;
        Ok(error)
    }
}

impl Exception for aglr::LimitError {
    fn exception(self, _: Python<'_>) -> PyResult<PyErr> {
        // The message ends with advice for the command line and for Rust, which is replaced.
        let message = self.to_string();
        let option = LIMIT_OPTIONS.iter().find(|&&(_, limit)| Some(limit) == self.limit());
        Ok(LimitError::new_err(match message.split_once(';').zip(option) {
            Some(((fact, _), (name, _))) => format!("{fact}; raise it with the option `{name}`"),
            None => message,
        }))
    }
}
