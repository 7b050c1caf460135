//! What was assumed about typed sentences, as warnings that are each given once.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use aglr::{Cause, GuessKind};
use pyo3::prelude::*;

use crate::errors::warn;

/// The assumptions of one parser. They are made without the GIL, so they wait here.
#[derive(Clone, Default)]
pub(crate) struct Notes(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    seen: Vec<GuessKind>,
    untold: Vec<String>,
}

impl Notes {
    /// The same parser, with its assumptions kept here.
    pub(crate) fn watch(&self, parser: &aglr::Parser) -> aglr::Parser {
        let notes = self.clone();
        parser.with_observer(move |attempt| {
            for guess in attempt.guesses {
                let mut state = notes.state();
                if !state.seen.contains(&guess.kind()) {
                    state.seen.push(guess.kind());
                    state.untold.push(guess.to_string());
                }
            }
        })
    }

    /// Warns of the assumptions that are new.
    pub(crate) fn tell(&self, py: Python<'_>) -> PyResult<()> {
        // A warning runs Python code, which may parse again, so the lock is given back first.
        let untold = std::mem::take(&mut self.state().untold);
        untold.iter().try_for_each(|note| warn(py, note))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The cause of a rejection, with its flag as the keyword argument of `Parser`.
pub(crate) fn describe(cause: &Cause) -> String {
    let message = cause.to_string();
    let Some(flag) = cause.flag() else { return message };
    let keyword = match flag.trim_start_matches('-').split_once(' ') {
        Some((name @ ("lexer" | "start"), value)) => format!("{name}={value:?}"),
        None if flag == "--lines" => "parse_many".to_owned(),
        None => format!("{}=True", flag.trim_start_matches('-').replace('-', "_")),
        Some(_) => return message,
    };
    message.replace(flag, &keyword)
}
