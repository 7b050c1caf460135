//! What the work on one input reports as it goes, and what its limits are told.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use aglr::Guess;
use aglr_grammar::Monitor;

use crate::memory;

/// The account of one input.
#[derive(Debug)]
pub(crate) struct Account {
    memory_before: u64,
    waited: Mutex<Duration>,
    guesses: Mutex<Vec<Guess>>,
}

impl Account {
    pub(crate) fn open() -> Self {
        Account {
            memory_before: memory::taken(),
            waited: Mutex::default(),
            guesses: Mutex::default(),
        }
    }

    /// Waits for something other than the work, such as a slow reader, without using up its time.
    pub(crate) fn wait<T>(&self, wait: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = wait();
        *self.waited.lock().unwrap_or_else(PoisonError::into_inner) += started.elapsed();
        result
    }

    pub(crate) fn note(&self, guesses: &[Guess]) {
        if !guesses.is_empty() {
            guesses.clone_into(&mut self.guesses.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    pub(crate) fn take_guesses(&self) -> Vec<Guess> {
        std::mem::take(&mut self.guesses.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Monitor for Account {
    fn time_excused(&self) -> Duration {
        *self.waited.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_out_of_memory(&self, counted: usize) -> bool {
        memory::is_exhausted_by(counted, self.memory_before)
    }
}
