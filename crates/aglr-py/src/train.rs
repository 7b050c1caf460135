//! Inside-outside training on sentences from Python.

use aglr::{Grammar, InputKind};
use aglr_input::Vocabulary;
use aglr_prob::Example;
use pyo3::prelude::*;

use crate::errors::{OrRaise, value_error, warn};
use crate::options::Options;
use crate::sentence::Sentence;
use crate::signals::{on_all_cores, watch};

/// The grammar with the weights that it has after some rounds.
pub(crate) fn train(
    py: Python<'_>,
    grammar: &Grammar,
    options: &Options,
    sentences: &[Sentence],
    rounds: usize,
) -> PyResult<Grammar> {
    let examples = examples(grammar, options, sentences)?;
    let mut skipped = 0;
    let trained = watch(py, &options.limits, |limits| {
        on_all_cores(|| {
            aglr_prob::train(grammar, &examples, rounds, &limits, |_, round| {
                skipped += round.skipped.len();
            })
        })
    })?;
    let trained = trained.or_raise(py)?;
    warn_of_skipped(py, skipped, sentences.len())?;
    Ok(trained)
}

pub(crate) fn examples(
    grammar: &Grammar,
    options: &Options,
    sentences: &[Sentence],
) -> PyResult<Vec<Example<'static>>> {
    let words = Vocabulary::new(grammar);
    let words = options.treebank_words.into_iter().fold(words, Vocabulary::treebank_words);
    let words = if options.ignore_case { words.ignore_case() } else { words };
    let lattice = |sentence: &Sentence| match sentence {
        Sentence::Words(list) => Ok(words.words(list)),
        _ if grammar.input_kind() != InputKind::Words => {
            Err(value_error("to train a grammar of raw text, give lists of its terminals' names"))
        }
        Sentence::Text(text) | Sentence::Line(text) => Ok(words.sentence(text.clone())),
    };
    sentences.iter().map(|sentence| lattice(sentence).map(Example::new)).collect()
}

pub(crate) fn warn_of_skipped(py: Python<'_>, skipped: usize, all: usize) -> PyResult<()> {
    if skipped > 0 {
        let message = format!("training left out {skipped} of {all} sentences: no usable parse");
        warn(py, &message)?;
    }
    Ok(())
}
