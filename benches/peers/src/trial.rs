//! A contestant on one piece of work: run it, check its answer, and keep its best time.

use std::ffi::OsStr;
use std::fmt;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::process::{self, Caps, Finished};

/// A trial is repeated until it has taken this long in all, so a slow one runs once.
const ENOUGH_SECONDS: f64 = 2.5;

type Reader = Box<dyn Fn(&str) -> Option<Report>>;

pub struct Trial {
    pub who: &'static str,
    /// What must be installed, by the names in [`crate::tools`].
    pub needs: Vec<&'static str>,
    pub command: Command,
    reader: Reader,
}

/// What a driver prints, as one JSON object. Times are in seconds.
#[derive(Clone, Default)]
pub struct Report {
    pub load: Option<f64>,
    pub parse: Option<f64>,
    pub answer: Vec<f64>,
}

#[derive(Clone)]
pub struct Measurement {
    pub report: Report,
    pub process: f64,
    pub peak_bytes: f64,
}

/// Why there is no measurement.
#[derive(Clone)]
pub enum Stop {
    Skipped(String),
    OutOfTime,
    OutOfMemory,
    Failed(String),
}

pub type Outcome = Result<Measurement, Stop>;

impl Trial {
    /// A trial of a program that prints a [`Report`].
    pub fn new(who: &'static str, program: impl AsRef<OsStr>) -> Self {
        let mut command = Command::new(program);
        command.env("RAYON_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1");
        command.env("RUST_BACKTRACE", "0");
        Trial { who, needs: Vec::new(), command, reader: Box::new(Report::from_json) }
    }

    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.command.arg(argument);
        self
    }

    /// Adds arguments that are separated by spaces.
    pub fn words(self, words: &str) -> Self {
        words.split(' ').fold(self, Trial::arg)
    }

    pub fn needs(mut self, tool: &'static str) -> Self {
        self.needs.push(tool);
        self
    }

    pub fn threads(mut self, threads: usize) -> Self {
        self.command.env("RAYON_NUM_THREADS", threads.to_string());
        self
    }

    /// For a program that prints no report: takes the answer from its standard output.
    pub fn answer(mut self, read: impl Fn(&str) -> Option<Vec<f64>> + 'static) -> Self {
        self.reader =
            Box::new(move |text| Some(Report { answer: read(text)?, ..Report::default() }));
        self
    }

    /// The best of up to `runs` runs, every one of which must pass `check`.
    pub fn run(mut self, runs: usize, caps: Caps, scratch: &Path, check: Check<'_>) -> Outcome {
        process::cap(&mut self.command, caps);
        let mut best = self.once(scratch, check)?;
        let mut spent = best.process;
        for _ in 1..runs {
            if spent > ENOUGH_SECONDS {
                break;
            }
            let next = self.once(scratch, check)?;
            spent += next.process;
            best.improve(&next);
        }
        Ok(best)
    }

    fn once(&mut self, scratch: &Path, check: Check<'_>) -> Outcome {
        let finished = process::run(&mut self.command, scratch)
            .map_err(|error| Stop::Failed(error.to_string()))?;
        // `aglr` exits with 1 when it rejects an input.
        let report = matches!(finished.status.code(), Some(0 | 1))
            .then(|| (self.reader)(&finished.stdout))
            .flatten()
            .ok_or_else(|| Stop::of(&finished))?;
        check(&report.answer).map_err(|why| Stop::Failed(format!("wrong answer: {why}")))?;
        Ok(Measurement { report, process: finished.seconds, peak_bytes: finished.peak_bytes })
    }
}

/// Says what is wrong with an answer.
pub type Check<'a> = &'a dyn Fn(&[f64]) -> Result<(), String>;

/// Whole numbers must be equal, and others agree to nine digits.
pub fn compare(answer: &[f64], expected: &[f64]) -> Result<(), String> {
    if answer.len() != expected.len() {
        return Err(format!("{} values, not {}", answer.len(), expected.len()));
    }
    let agree = |found: f64, right: f64| match found.fract() == 0.0 && right.fract() == 0.0 {
        true => found == right,
        false => (found - right).abs() <= 1e-9 * right.abs().max(1.0),
    };
    match (0..answer.len()).find(|&at| !agree(answer[at], expected[at])) {
        Some(at) => Err(format!("value {} is {}, not {}", at + 1, answer[at], expected[at])),
        None => Ok(()),
    }
}

impl Report {
    pub fn to_json(&self) -> Value {
        json!({ "load": self.load, "parse": self.parse, "answer": self.answer })
    }

    fn from_json(text: &str) -> Option<Self> {
        let value: Value = serde_json::from_str(text).ok()?;
        let answer =
            value["answer"].as_array()?.iter().map(Value::as_f64).collect::<Option<_>>()?;
        Some(Report { load: value["load"].as_f64(), parse: value["parse"].as_f64(), answer })
    }
}

impl Measurement {
    fn improve(&mut self, other: &Self) {
        let least = |a: Option<f64>, b: Option<f64>| Some(a?.min(b?));
        self.report.load = least(self.report.load, other.report.load);
        self.report.parse = least(self.report.parse, other.report.parse);
        self.process = self.process.min(other.process);
        self.peak_bytes = self.peak_bytes.max(other.peak_bytes);
    }
}

impl Stop {
    fn of(finished: &Finished) -> Self {
        if finished.is_out_of_time() {
            Stop::OutOfTime
        } else if finished.is_out_of_memory() {
            Stop::OutOfMemory
        } else {
            let mut last: Vec<_> = finished.stderr.lines().rev().take(6).collect();
            last.reverse();
            Stop::Failed(format!("{}: {}", finished.status, last.join(" ")))
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Skipped(why) => write!(f, "skipped: {why}"),
            Stop::OutOfTime => f.write_str("out of time"),
            Stop::OutOfMemory => f.write_str("out of memory"),
            Stop::Failed(why) => write!(f, "failed: {why}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str) -> Result<Vec<f64>, String> {
        let scratch = tempfile::tempdir().unwrap();
        let caps = Caps { seconds: 1, bytes: 1 << 30 };
        let check = |answer: &[f64]| compare(answer, &[4e9, 0.5]);
        let outcome = Trial::new("sh", "sh").arg("-c").arg(script);
        let outcome = outcome.run(2, caps, scratch.path(), &check);
        outcome.map(|measured| measured.report.answer).map_err(|stop| stop.to_string())
    }

    #[test]
    fn only_a_right_answer_is_measured() {
        assert_eq!(shell(r#"echo '{"answer": [4e9, 0.5]}'"#), Ok(vec![4e9, 0.5]));
        for answer in ["4000000001, 0.5", "4e9, 0.500001", "4e9"] {
            let stop = shell(&format!(r#"echo '{{"answer": [{answer}]}}'"#)).unwrap_err();
            assert!(stop.starts_with("failed: wrong answer"), "{stop}");
        }
    }

    #[test]
    fn running_out_is_a_result() {
        assert_eq!(shell("exec sleep 30").unwrap_err(), "out of time");
        assert_eq!(shell("echo MemoryError >&2; exit 1").unwrap_err(), "out of memory");
    }
}
