//! The keyword arguments of a parser.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use aglr::{Limit, Limits, ParserBuilder};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{LIMIT_OPTIONS, value_error};

/// The options that have done their work once the grammar is read.
const FOR_READING: &[&str] = &[
    "format",
    "start",
    "encoding",
    "tokens_file",
    "flex_file",
    "import_paths",
    "dialect",
    "spaces",
    "lexical",
    "define",
];

pub(crate) struct Options {
    pub(crate) builder: ParserBuilder,
    pub(crate) limits: Limits,
    pub(crate) ignore_case: bool,
    pub(crate) treebank_words: Option<bool>,
    /// The arguments with which the grammar, once read, makes the same parser again.
    pub(crate) for_pickling: Py<PyDict>,
}

impl Options {
    pub(crate) fn new(py: Python<'_>, arguments: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        let mut options = Options {
            builder: ParserBuilder::default(),
            limits: Limits::default(),
            ignore_case: false,
            treebank_words: None,
            for_pickling: PyDict::new(py).into(),
        };
        for (name, value) in arguments.into_iter().flatten() {
            let name: String = name.extract()?;
            options.set(&name, &value).map_err(|error| {
                let message = format!("option `{name}`: {}", error.value(py));
                match error.is_instance_of::<PyTypeError>(py) {
                    true => PyTypeError::new_err(message),
                    false => value_error(message),
                }
            })?;
            if !FOR_READING.contains(&&*name) {
                options.for_pickling.bind(py).set_item(name, value)?;
            }
        }
        Ok(options)
    }

    fn set(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let builder = self.builder.clone();
        self.builder = match name {
            _ if value.is_none() && FOR_READING.contains(&name) => builder,
            "format" => builder.format(named(value)?),
            "start" => builder.start(value.extract::<String>()?),
            "encoding" => builder.encoding(named(value)?),
            "tokens_file" => builder.tokens_file(value.extract::<PathBuf>()?),
            "import_paths" => value
                .extract::<Vec<PathBuf>>()?
                .into_iter()
                .fold(builder, ParserBuilder::import_path),
            "dialect" => builder.dialect(named(value)?),
            "spaces" => builder.spaces(value.extract()?),
            "lexical" => builder.lexical(value.extract::<Vec<String>>()?),
            "define" => {
                let definitions = value.extract::<BTreeMap<String, String>>()?.into_iter();
                definitions.fold(builder, |builder, (name, regex)| builder.define(name, regex))
            }
            "flex_file" => builder.flex_file(value.extract::<PathBuf>()?),
            "engine" => builder.engine(named(value)?),
            "lexer" => builder.lexer(named(value)?),
            "exact" => builder.exact(value.extract()?),
            "treebank_words" if value.is_none() => builder,
            "treebank_words" => {
                self.treebank_words = Some(value.extract()?);
                builder.treebank_words(value.extract()?)
            }
            "resolve" => builder.resolve(value.extract()?),
            "ignore_case" => {
                self.ignore_case = value.extract()?;
                builder.ignore_case(self.ignore_case)
            }
            _ => return self.set_limit(name, value),
        };
        Ok(())
    }

    fn set_limit(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let known = LIMIT_OPTIONS.iter().find(|(known, _)| *known == name);
        let &(_, limit) = known.ok_or_else(|| PyTypeError::new_err("there is no such option"))?;
        // Python's times are in seconds, and the limit's in milliseconds.
        let amount = value.extract::<f64>()? * if limit == Limit::Time { 1000.0 } else { 1.0 };
        if amount.is_nan() || amount <= 0.0 {
            return Err(value_error("it must be more than 0"));
        }
        self.limits = self.limits.clone().with(limit, amount.ceil() as u64);
        Ok(())
    }
}

/// The value of an option that is given by its name on the command line.
fn named<T: FromStr<Err: ToString>>(value: &Bound<'_, PyAny>) -> PyResult<T> {
    value.extract::<String>()?.parse().map_err(value_error)
}
