//! Inducing a grammar from a treebank, and the steps of training on a cluster.

use std::num::NonZeroUsize;

use aglr::Grammar;
use aglr_formats::Reader;
use aglr_prob::Induction;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::{OrRaise, value_error};
use crate::options::Options;
use crate::parser::Parser;
use crate::sentence::Sentence;
use crate::signals::{on_all_cores, watch};
use crate::train::{examples, warn_of_skipped};

/// The parser of the weighted grammar that a treebank implies.
///
/// `trees` is text in Penn brackets, or trees that print so, as aglr's and NLTK's do. `tags` makes
/// the tags the terminals, `parent` tells phrases apart by their parents, and `markov` makes each
/// child depend on only so many before it.
///
/// `split` instead learns latent subcategories in so many rounds, on all cores, which parses far
/// better. `grammars` says how many such grammars vote, and the same `seed` gives the same result.
#[pyfunction]
#[pyo3(signature = (
    trees, *, tags = false, parent = false, markov = None, split = None, grammars = None, seed = 0,
    **options
))]
#[expect(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
pub(crate) fn induce(
    trees: &Bound<'_, PyAny>,
    tags: bool,
    parent: bool,
    markov: Option<usize>,
    split: Option<usize>,
    grammars: Option<NonZeroUsize>,
    seed: u64,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Parser> {
    let py = trees.py();
    if grammars.is_some() && split.is_none() {
        return Err(value_error("`grammars` needs `split`"));
    }
    let text = brackets(trees)?;
    let options = Options::new(py, options)?;
    let read = |limits| Reader::new().limits(limits).read_treebank_bytes(text.as_bytes(), None);
    let treebank = watch(py, &options.limits, read)?.or_raise(py)?;
    let induction = Induction::new().tags(tags).parent(parent).markov(markov);
    let induction =
        grammars.into_iter().fold(induction.split(split).seed(seed), Induction::grammars);
    let induce = |limits| on_all_cores(|| induction.induce(treebank.trees(), &limits));
    let grammar = watch(py, &options.limits, induce)?;
    Parser::of_grammar(py, &grammar.or_raise(py)?, options.into())
}

/// The steps of training, for `aglr.dask`. Weights and counts are lists with an entry for each rule.
#[pyclass(frozen, module = "aglr._aglr", name = "_Trainer")]
pub(crate) struct Trainer {
    parser: Py<Parser>,
}

#[pymethods]
impl Trainer {
    #[new]
    fn new(parser: Py<Parser>) -> Self {
        Trainer { parser }
    }

    fn first_weights(&self) -> Vec<f64> {
        weights_of(&aglr_prob::normalize(self.parser.get().inner.grammar()))
    }

    /// The expected counts, the number of sentences left out, and the number of all sentences.
    fn expect(
        &self,
        weights: Vec<f64>,
        sentences: &Bound<'_, PyAny>,
    ) -> PyResult<(Vec<f64>, usize, usize)> {
        let py = sentences.py();
        let parser = self.parser.get();
        let grammar = self.weighted(&weights)?;
        let examples =
            examples(parser.inner.grammar(), &parser.options, &Sentence::all(sentences)?)?;
        let expect = |limits| on_all_cores(|| aglr_prob::expect(&grammar, &examples, &limits));
        let found = watch(py, parser.inner.limits(), expect)?.or_raise(py)?;
        Ok((found.counts, found.skipped.len(), examples.len()))
    }

    fn maximize(&self, py: Python<'_>, weights: Vec<f64>, counts: Vec<f64>) -> PyResult<Vec<f64>> {
        if counts.iter().all(|&count| count == 0.0) {
            return Err(aglr_prob::Error::NoExamples).or_raise(py);
        }
        Ok(weights_of(&aglr_prob::maximize(&self.weighted(&weights)?, &counts).or_raise(py)?))
    }

    fn finish(
        &self,
        py: Python<'_>,
        weights: Vec<f64>,
        skipped: usize,
        sentences: usize,
    ) -> PyResult<Parser> {
        warn_of_skipped(py, skipped, sentences)?;
        Parser::of_grammar(py, &self.weighted(&weights)?, self.parser.get().options.clone())
    }
}

impl Trainer {
    fn weighted(&self, weights: &[f64]) -> PyResult<Grammar> {
        let grammar = self.parser.get().inner.grammar();
        let mut builder = grammar.to_builder();
        for (rule, &weight) in grammar.rules().zip(weights) {
            builder.rule_info(rule.id()).weight = Some(weight);
        }
        builder.build().map_err(value_error)
    }
}

fn weights_of(grammar: &Grammar) -> Vec<f64> {
    grammar.rules().map(|rule| rule.weight()).collect()
}

/// A treebank's text, from that text or from trees that print as Penn brackets.
fn brackets(trees: &Bound<'_, PyAny>) -> PyResult<String> {
    if trees.is_instance_of::<PyString>() {
        return trees.extract();
    }
    trees.try_iter()?.map(|tree| Ok(tree?.str()?.to_str()?.to_owned() + "\n")).collect()
}
