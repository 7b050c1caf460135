//! `aglr.Parser`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aglr::{Batch, BuildError, Grammar, ParserBuilder};
use aglr_table::{Table, grammar_from_bytes, grammar_to_bytes};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::{Exception, GrammarError, OrRaise, accepted, value_error, warn};
use crate::forest::Forest;
use crate::notes::{self, Notes};
use crate::online::Online;
use crate::options::Options;
use crate::sentence::{Sentence, is_file, text_of_file};
use crate::signals::{Interruptible, watch};
use crate::tree::Tree;
use crate::weights;

/// An edit as Python gets it: the operation, the index of a token, and a text.
type Edit = (String, usize, String);

/// A compiled grammar. Threads can share it, and it pickles without its files.
///
/// `Parser(grammar)` takes the grammar's text, a `pathlib.Path` or an open file.
#[pyclass(frozen, module = "aglr")]
pub(crate) struct Parser {
    pub(crate) inner: aglr::Parser,
    pub(crate) options: Arc<Options>,
    /// The table that came from a file. It is pickled too, since it may have been resolved.
    saved: Option<Table>,
    notes: Notes,
}

#[pymethods]
impl Parser {
    #[new]
    #[pyo3(signature = (grammar, **options))]
    fn new(grammar: &Bound<'_, PyAny>, options: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        let py = grammar.py();
        if is_file(grammar)? {
            // Only its path tells a file's format and where its imports are.
            let path = grammar.getattr("name").and_then(|name| name.extract::<PathBuf>());
            return match path.ok().filter(|path| path.is_file()) {
                Some(path) => Self::from_file(py, path, options),
                None => {
                    Self::from_string(py, text_of_file(&grammar.call_method0("read")?)?, options)
                }
            };
        }
        if !grammar.is_instance_of::<PyString>() {
            return Self::from_file(py, grammar.extract()?, options);
        }
        let text: String = grammar.extract()?;
        Self::from_string(py, text.clone(), options).map_err(|error| {
            if !error.is_instance_of::<GrammarError>(py) || !Path::new(&text).is_file() {
                return error;
            }
            GrammarError::new_err(format!("`{text}` is a file's name; use `Parser.from_file`"))
        })
    }

    /// Load a grammar file or a saved table. A fault in it raises `GrammarError`.
    #[staticmethod]
    #[pyo3(signature = (path, **options))]
    fn from_file(
        py: Python<'_>,
        path: PathBuf,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Self> {
        // For the `OSError` that Python's own functions raise.
        py.import("os")?.call_method1("stat", (path.as_os_str(),))?;
        Self::build(py, Options::new(py, options)?.into(), |builder| {
            let file = builder.load(&path)?;
            let saved = file.table.clone();
            Ok((builder.build_loaded(file)?, saved))
        })?
        .with_warnings(py)
    }

    /// Load a grammar from its text. A fault in it raises `GrammarError`.
    #[staticmethod]
    #[pyo3(signature = (text, **options))]
    fn from_string(
        py: Python<'_>,
        text: String,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Self> {
        let options = Options::new(py, options)?;
        Self::build(py, options.into(), |builder| Ok((builder.build(&text)?, None)))?
            .with_warnings(py)
    }

    /// Every parse of a text, an open file or a list of words, or else `ParseError`.
    fn parse(&self, py: Python<'_>, sentence: &Bound<'_, PyAny>) -> PyResult<Forest> {
        let forest = forest_of(py, &self.inner, &Sentence::new(sentence)?)?;
        self.notes.tell(py)?;
        Ok(Forest::new(forest.or_raise(py)?, self.inner.limits()))
    }

    /// One tree, the best under weights, by the quickest way. It raises as `parse` does.
    fn tree(&self, py: Python<'_>, sentence: &Bound<'_, PyAny>) -> PyResult<Tree> {
        let tree = tree_of(py, &self.inner, &Sentence::new(sentence)?)?;
        self.notes.tell(py)?;
        tree.or_raise(py).map(Tree::new)
    }

    /// The likely cause of a text's rejection, or `None` for a sentence or if none is found.
    fn diagnose(&self, py: Python<'_>, sentence: &Bound<'_, PyAny>) -> PyResult<Option<String>> {
        let sentence = Sentence::new(sentence)?;
        let cause = match forest_of(py, &self.inner, &sentence)? {
            Err(aglr::Error::Rejected(it)) => {
                py.detach(|| self.inner.diagnose(sentence.input(), &it))
            }
            other => other.or_raise(py).map(|_| None)?,
        };
        Ok(cause.as_ref().map(notes::describe))
    }

    /// The `k` best trees, the best first. Under weights, this beats asking a forest.
    #[pyo3(signature = (sentence, k = 1))]
    fn best(&self, py: Python<'_>, sentence: &Bound<'_, PyAny>, k: usize) -> PyResult<Vec<Tree>> {
        weights::best(py, &self.inner, &Sentence::new(sentence)?, k)
    }

    /// The natural logarithm of the sum of the weights of all trees, by the quickest way.
    fn logprob(&self, py: Python<'_>, sentence: &Bound<'_, PyAny>) -> PyResult<f64> {
        weights::logprob(py, &self.inner, &Sentence::new(sentence)?)
    }

    /// Each `(label, start, end, probability)` of a node, with positions counted in words.
    fn posteriors(
        &self,
        py: Python<'_>,
        sentence: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<weights::Posterior>> {
        weights::posteriors(py, &self.inner, &Sentence::new(sentence)?)
    }

    /// Each sentence's forest, or `None` if it is rejected, on `jobs` threads or all cores.
    ///
    /// A sentence at a limit raises a `LimitError` that names it. With `return_errors`, that error
    /// takes its place in the list, and the other sentences are still parsed.
    #[pyo3(signature = (sentences, *, jobs = None, return_errors = false))]
    fn parse_many(
        &self,
        sentences: &Bound<'_, PyAny>,
        jobs: Option<usize>,
        return_errors: bool,
    ) -> PyResult<Vec<Py<PyAny>>> {
        if jobs == Some(0) {
            return Err(value_error("`jobs` must be 1 or more"));
        }
        let py = sentences.py();
        let sentences = Sentence::all(sentences)?;
        let batch = Batch::new().jobs(jobs.map_or(0, |jobs| jobs.min(sentences.len())));
        let mut answers = Vec::new();
        watch(py, self.inner.limits(), |limits| {
            let parser = self.inner.with_limits(limits);
            let parse = |sentence: &Sentence| {
                // A short parse may never look at the interrupt.
                parser.limits().start().check(0)?;
                accepted(sentence.parse(&parser))
            };
            let keep = |answer: Result<_, aglr::Error>| match answers.push_mut(answer) {
                Err(_) if !return_errors => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            };
            batch.for_each(&sentences, parse, keep);
        })?;
        self.notes.tell(py)?;
        let convert = |(index, answer): (usize, Result<Option<_>, aglr::Error>)| match answer {
            Ok(forest) => forest.map(|it| Forest::new(it, self.inner.limits())).into_py_any(py),
            Err(error) => {
                let error = name_sentence(py, error.exception(py)?, index)?;
                if return_errors { Ok(error.into_value(py).into_any()) } else { Err(error) }
            }
        };
        answers.into_iter().enumerate().map(convert).collect()
    }

    /// The forest after the fewest edits of tokens that make a sentence, and those edits.
    ///
    /// An edit is "insert", "delete" or "replace", the index of a token of the input, and the text
    /// that is put in or deleted.
    fn repair(&self, py: Python<'_>, sentence: &Bound<'_, PyAny>) -> PyResult<(Forest, Vec<Edit>)> {
        static WORK: Interruptible = Interruptible::new();
        let sentence = Sentence::new(sentence)?;
        let limits = self.inner.limits();
        let repair = |limits| self.inner.with_limits(limits).repair(sentence.input());
        let repair = WORK.run(py, limits, repair)?.or_raise(py)?;
        self.notes.tell(py)?;
        let edit =
            |edit: &aglr::Edit| (edit.op().to_string(), edit.token(), edit.text().to_owned());
        Ok((
            Forest::new(repair.forest().clone(), limits),
            repair.edits().iter().map(edit).collect(),
        ))
    }

    /// Start a parse that is fed one word at a time.
    fn online(&self, py: Python<'_>) -> PyResult<Online> {
        Ok(Online::new(py.detach(|| self.inner.online()).or_raise(py)?, self.inner.limits()))
    }

    /// A new parser whose weights fit the sentences, after rounds of inside-outside.
    ///
    /// Sentences without a parse are left out, with a warning.
    #[pyo3(signature = (sentences, iterations = 10))]
    fn train(
        &self,
        py: Python<'_>,
        sentences: &Bound<'_, PyAny>,
        iterations: usize,
    ) -> PyResult<Self> {
        let sentences = Sentence::all(sentences)?;
        let untrained = self.inner.grammar();
        let grammar = crate::train::train(py, untrained, &self.options, &sentences, iterations)?;
        Self::of_grammar(py, &grammar, self.options.clone())
    }

    /// The rules and their weights in NLTK's syntax.
    fn to_cfg(&self) -> String {
        aglr_formats::write_cfg(self.inner.grammar())
    }

    /// The rules in the EBNF of the W3C's specifications.
    fn to_ebnf(&self) -> String {
        aglr_formats::write_ebnf(self.inner.grammar())
    }

    fn __repr__(&self) -> String {
        let grammar = self.inner.grammar();
        let start = grammar.name(grammar.start());
        let rules = grammar.rules().len();
        format!("<aglr.Parser of {start}, {rules} rule{}>", if rules == 1 { "" } else { "s" })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
        let bytes = match &self.saved {
            Some(table) => table.to_bytes(),
            None => grammar_to_bytes(self.inner.grammar()),
        };
        let state = (bytes, self.saved.is_some(), self.options.for_pickling.clone_ref(py));
        Ok((py.get_type::<Self>().getattr("_restore")?, state))
    }

    #[staticmethod]
    fn _restore(bytes: &[u8], has_table: bool, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let py = options.py();
        let options = Arc::new(Options::new(py, Some(options))?);
        let limits = options.limits.clone();
        Self::build(py, options, |builder| {
            Ok(match has_table {
                true => (builder.build_bytes(bytes)?, Some(Table::from_bytes(bytes, &limits)?)),
                false => (builder.build_grammar(&grammar_from_bytes(bytes, &limits)?)?, None),
            })
        })
    }
}

impl Parser {
    pub(crate) fn of_grammar(
        py: Python<'_>,
        grammar: &Grammar,
        options: Arc<Options>,
    ) -> PyResult<Self> {
        Self::build(py, options, |builder| Ok((builder.build_grammar(grammar)?, None)))
    }

    fn build(
        py: Python<'_>,
        options: Arc<Options>,
        make: impl FnOnce(ParserBuilder) -> Result<(aglr::Parser, Option<Table>), BuildError> + Send,
    ) -> PyResult<Self> {
        let built =
            watch(py, &options.limits, |limits| make(options.builder.clone().limits(limits)));
        let (parser, saved) = built?.or_raise(py)?;
        let notes = Notes::default();
        let inner = notes.watch(&parser).with_limits(options.limits.clone());
        Ok(Parser { inner, options, saved, notes })
    }

    /// Tells of what the reader left out, and of likely slips in the grammar.
    fn with_warnings(self, py: Python<'_>) -> PyResult<Self> {
        let assumed = self.inner.warnings().iter().filter(|warning| !warning.is_note());
        let found = self.inner.grammar().warnings().into_iter().map(|it| it.to_string());
        assumed.map(ToString::to_string).chain(found).try_for_each(|text| warn(py, &text))?;
        Ok(self)
    }
}

/// Says in an exception which sentence of a batch it is about.
fn name_sentence(py: Python<'_>, error: PyErr, index: usize) -> PyResult<PyErr> {
    let value = error.value(py);
    value.setattr("args", (format!("sentence {index} (counted from 0): {value}"),))?;
    value.setattr("index", index)?;
    Ok(error)
}

/// Parses without the GIL. The outer error comes from a signal's handler.
pub(crate) fn forest_of(
    py: Python<'_>,
    parser: &aglr::Parser,
    sentence: &Sentence,
) -> PyResult<Result<aglr::Forest<'static>, aglr::Error>> {
    static WORK: Interruptible = Interruptible::new();
    WORK.run(py, parser.limits(), |limits| parser.with_limits(limits).parse(sentence.input()))
}

/// As [`forest_of`], for one tree.
pub(crate) fn tree_of(
    py: Python<'_>,
    parser: &aglr::Parser,
    sentence: &Sentence,
) -> PyResult<Result<aglr::Tree<'static>, aglr::Error>> {
    static WORK: Interruptible = Interruptible::new();
    WORK.run(py, parser.limits(), |limits| parser.with_limits(limits).tree(sentence.input()))
}
