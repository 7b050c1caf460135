//! What `--stats` says about the engines: those that really ran, and why.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use aglr::{Attempt, Step};

use crate::console::Console;

/// Counts what became of each step of a parser's plans, over all inputs.
#[derive(Clone, Default)]
pub(crate) struct Tally(Arc<Mutex<Vec<Row>>>);

struct Row {
    step: Step,
    answered: usize,
    declined: usize,
    time: Duration,
}

impl Tally {
    pub(crate) fn record(&self, attempt: &Attempt<'_>) {
        record(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), attempt);
    }

    /// Writes one line for each step that was tried, in the order of their first tries.
    pub(crate) fn report(&self, console: &Console) {
        for row in self.0.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            let Row { step, answered, declined, time } = row;
            let work = match (answered, declined) {
                (_, 0) => format!("answered {answered}"),
                (0, _) => format!("declined {declined}"),
                _ => format!("answered {answered} and declined {declined}"),
            };
            let method = step.method();
            let reason = step.reason();
            console.say(&format!("engine:  {method} {work} in {time:.1?}; tried because {reason}"));
        }
    }
}

fn record(rows: &mut Vec<Row>, attempt: &Attempt<'_>) {
    let known = rows.iter().position(|row| row.step.method() == attempt.step.method());
    let index = known.unwrap_or_else(|| {
        let step = attempt.step.clone();
        rows.push(Row { step, answered: 0, declined: 0, time: Duration::ZERO });
        rows.len() - 1
    });
    let row = &mut rows[index];
    row.time += attempt.elapsed;
    if attempt.declined {
        row.declined += 1;
    } else {
        row.answered += 1;
    }
}
