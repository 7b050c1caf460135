//! Results: entries hold what was measured, and rows hold a figure made of them.

use crate::trial::{Measurement, Outcome, Stop};

/// One contestant on one piece of work.
#[derive(Clone)]
pub struct Entry {
    pub work: String,
    pub who: &'static str,
    pub outcome: Outcome,
    /// The size of the input, where speeds are compared across sizes.
    pub input_bytes: Option<f64>,
}

pub struct Row {
    pub work: String,
    pub against: String,
    pub unit: Unit,
    pub figure: Result<f64, Lack>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    /// Times the speed of a peer. These rows are plotted.
    Faster,
    /// Times the speed of aglr on other work or on one thread.
    Relative,
    /// Times less memory than a peer.
    Smaller,
    Throughput,
    Seconds,
    Bytes,
    TimesInput,
}

/// Who left a row without a figure, and why.
pub struct Lack {
    pub who: &'static str,
    pub stop: Stop,
}

#[derive(Clone, Copy)]
pub enum Clock {
    Process,
    Parse,
}

impl Entry {
    pub fn new(work: &str, who: &'static str, outcome: Outcome) -> Self {
        Entry { work: work.to_owned(), who, outcome, input_bytes: None }
    }

    pub fn of_size(self, bytes: u64) -> Self {
        Entry { input_bytes: Some(bytes as f64), ..self }
    }

    fn measured(&self) -> Result<&Measurement, Lack> {
        self.outcome.as_ref().map_err(|stop| Lack { who: self.who, stop: stop.clone() })
    }

    /// Bytes a second if the size is known, else runs a second.
    fn speed(&self, clock: Clock) -> Result<f64, Lack> {
        let measured = self.measured()?;
        let seconds = match clock {
            Clock::Process => measured.process,
            Clock::Parse => measured.report.parse.expect("drivers time their parsing"),
        };
        Ok(self.input_bytes.unwrap_or(1.0) / seconds)
    }

    fn peak(&self) -> Result<f64, Lack> {
        Ok(self.measured()?.peak_bytes)
    }
}

impl Row {
    pub fn faster(ours: &Entry, peer: &Entry, clock: Clock) -> Self {
        let figure = ours.speed(clock).and_then(|speed| Ok(speed / peer.speed(clock)?));
        Row::new(ours, peer.who, Unit::Faster, figure)
    }

    /// Compares aglr with itself.
    pub fn relative(ours: &Entry, base: &Entry, clock: Clock, against: &str) -> Self {
        Row { unit: Unit::Relative, against: against.into(), ..Row::faster(ours, base, clock) }
    }

    pub fn smaller(ours: &Entry, peer: &Entry) -> Self {
        let figure = ours.peak().and_then(|peak| Ok(peer.peak()? / peak));
        Row::new(ours, peer.who, Unit::Smaller, figure)
    }

    pub fn throughput(ours: &Entry) -> Self {
        Row::new(ours, "", Unit::Throughput, ours.speed(Clock::Parse))
    }

    pub fn seconds(ours: &Entry) -> Self {
        Row::new(ours, "", Unit::Seconds, ours.measured().map(|measured| measured.process))
    }

    pub fn memory(ours: &Entry) -> Self {
        match ours.input_bytes {
            Some(size) => Row::new(ours, "", Unit::TimesInput, ours.peak().map(|peak| peak / size)),
            None => Row::new(ours, "", Unit::Bytes, ours.peak()),
        }
    }

    fn new(ours: &Entry, against: &str, unit: Unit, figure: Result<f64, Lack>) -> Self {
        let is_memory = matches!(unit, Unit::Smaller | Unit::Bytes | Unit::TimesInput);
        let work = format!("{}{}", ours.work, if is_memory { ": memory" } else { "" });
        let against = against.to_owned();
        Row { work, against, unit, figure }
    }
}

impl Unit {
    pub fn show(self, value: f64) -> String {
        match self {
            Unit::Faster | Unit::Relative => format!("{}×", number(value)),
            Unit::Smaller => format!("{}× less", number(value)),
            Unit::Throughput => format!("{}/s", megabytes(value)),
            Unit::Seconds => duration(value),
            Unit::Bytes => megabytes(value),
            Unit::TimesInput => format!("{}× the input", number(value)),
        }
    }
}

pub fn duration(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", number(seconds * 1e3))
    } else {
        format!("{} s", number(seconds))
    }
}

pub fn megabytes(bytes: f64) -> String {
    format!("{} MB", number(bytes / 1e6))
}

/// With fewer decimals for larger numbers, and no trailing zeros.
fn number(value: f64) -> String {
    let decimals = [100.0, 10.0, 0.1].into_iter().filter(|&bound| value < bound).count();
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}
