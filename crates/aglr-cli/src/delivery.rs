//! Writing the answers in the order of their inputs, with the notes that are given only once.

use std::io::Write;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use aglr::{Cause, Guess, GuessKind, Parser, Rejection};
use aglr_formats::report::Severity;

use crate::console::Console;
use crate::status::Status;

/// The cause of a rejection is looked for in this many inputs, and for this long in all. A wrong
/// option shows in the first few.
const DIAGNOSES: usize = 10;
const DIAGNOSIS_TIME: Duration = Duration::from_millis(500);

/// What one input leaves to be written when its turn comes.
#[derive(Default)]
pub(crate) struct Done {
    pub(crate) output: Vec<u8>,
    pub(crate) messages: Vec<String>,
    pub(crate) status: Status,
    /// The size of the input, for the progress bar.
    pub(crate) bytes: u64,
    pub(crate) flush: bool,
    /// The file and the line, if there is a guess or a rejection to place.
    pub(crate) place: String,
    pub(crate) guesses: Vec<Guess>,
    pub(crate) rejected: Option<Rejected>,
}

/// A text whose rejection may have a simple cause.
pub(crate) struct Rejected {
    pub(crate) text: String,
    pub(crate) rejection: Rejection,
}

/// What has been written so far.
pub(crate) struct Delivery<'a> {
    console: &'a Console,
    parser: &'a Parser,
    /// How many inputs had each status.
    statuses: [usize; 4],
    worst: Status,
    guesses_noted: Vec<GuessKind>,
    causes_noted: Vec<Cause>,
    diagnoses: usize,
    diagnosis_time: Duration,
}

impl<'a> Delivery<'a> {
    pub(crate) fn new(console: &'a Console, parser: &'a Parser) -> Self {
        Delivery {
            console,
            parser,
            statuses: [0; 4],
            worst: Status::Success,
            guesses_noted: Vec::new(),
            causes_noted: Vec::new(),
            diagnoses: 0,
            diagnosis_time: Duration::ZERO,
        }
    }

    /// Writes one answer and its messages. Breaks if the output has failed.
    pub(crate) fn deliver(&mut self, done: Done) -> ControlFlow<()> {
        let mut console = self.console;
        self.worst = self.worst.max(done.status);
        self.statuses[done.status as usize] += 1;
        let written = console.write_all(&done.output);
        for guess in &done.guesses {
            if !self.guesses_noted.contains(&guess.kind()) {
                self.guesses_noted.push(guess.kind());
                self.note(&done.place, guess);
            }
        }
        done.messages.iter().for_each(|message| console.say(message));
        if let Some(cause) = done.rejected.and_then(|rejected| self.diagnose(&rejected))
            && !self.causes_noted.contains(&cause)
        {
            self.note(&done.place, &cause);
            self.causes_noted.push(cause);
        }
        console.advance_progress(done.bytes);
        match written.and_then(|()| if done.flush { console.flush() } else { Ok(()) }) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    }

    pub(crate) fn worst(&self) -> Status {
        self.worst
    }

    /// The line of `--stats` about the inputs.
    pub(crate) fn summary(&self, time: Duration) -> String {
        let all = self.statuses.iter().sum::<usize>();
        let [accepted, rejected, ..] = self.statuses;
        format!("inputs:  {all} in {time:.1?}; {accepted} accepted, {rejected} rejected")
    }

    /// This is done here, and not by the workers, so that the same inputs are diagnosed whatever
    /// the number of threads.
    fn diagnose(&mut self, rejected: &Rejected) -> Option<Cause> {
        if self.diagnoses == DIAGNOSES || self.diagnosis_time >= DIAGNOSIS_TIME {
            return None;
        }
        let started = Instant::now();
        let cause = self.parser.diagnose(&rejected.text, &rejected.rejection);
        self.diagnoses += 1;
        self.diagnosis_time += started.elapsed();
        cause
    }

    fn note(&self, place: &str, note: &dyn std::fmt::Display) {
        self.console.mention(&self.console.render(Severity::Note, format_args!("{place}: {note}")));
    }
}
