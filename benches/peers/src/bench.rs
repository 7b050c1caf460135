//! What the suites share: options, files, the contestants, and the results so far.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::process::Caps;
use crate::row::{self, Entry, Row};
use crate::tools::Tools;
use crate::trial::{Check, Stop, Trial, compare};
use crate::{Options, drivers};

const MOST_RUNS: usize = 15;

pub struct Bench {
    pub options: Options,
    pub tools: Tools,
    pub entries: Vec<Entry>,
    pub rows: Vec<Row>,
    pub is_faulty: bool,
    aglr: PathBuf,
    harness: PathBuf,
    scratch: TempDir,
}

/// Ends a suite without being a fault.
#[derive(Debug)]
struct NoData;

/// The top of the repository.
pub fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

/// A file of this package.
pub fn own(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Bench {
    pub fn new(options: Options) -> Result<Self> {
        Ok(Bench {
            aglr: options.aglr.clone().map_or_else(build_aglr, Ok)?,
            harness: std::env::current_exe()?,
            tools: Tools::find(&options.python),
            scratch: tempfile::tempdir()?,
            options,
            entries: Vec::new(),
            rows: Vec::new(),
            is_faulty: false,
        })
    }

    pub fn size<T>(&self, full: T, quick: T) -> T {
        if self.options.quick { quick } else { full }
    }

    pub fn data(&self, path: &str) -> Result<PathBuf> {
        let path = self.options.data.as_ref().ok_or(NoData)?.join(path);
        ensure!(path.exists(), "{} is missing", path.display());
        Ok(path)
    }

    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The `aglr` binary.
    pub fn cli(&self, arguments: &str) -> Trial {
        Trial::new("aglr", &self.aglr).words(arguments)
    }

    /// One of [`crate::drivers`].
    pub fn driver(&self, who: &'static str, arguments: &str) -> Trial {
        Trial::new(who, &self.harness).arg(drivers::COMMAND).words(arguments)
    }

    /// A script in `drivers/`.
    pub fn python(&self, who: &'static str, script: &str) -> Trial {
        Trial::new(who, &self.options.python).arg(own("drivers").join(script))
    }

    /// Runs a trial that must give the expected answer.
    pub fn measure(&mut self, work: &str, trial: Trial, expected: &[f64]) -> Entry {
        self.measure_with(work, trial, &|answer| compare(answer, expected))
    }

    /// Runs a peer whose answer is the reference, and then aglr, which must agree.
    pub fn measure_both(&mut self, work: &str, ours: Trial, peer: Trial) -> (Entry, Entry) {
        let peer = self.measure_reference(work, peer);
        (self.measure_against(work, ours, &peer, &compare), peer)
    }

    /// Runs a trial whose answer others are to be checked against.
    pub fn measure_reference(&mut self, work: &str, trial: Trial) -> Entry {
        self.measure_with(work, trial, &|_| Ok(()))
    }

    /// Runs a trial whose answer can be checked only against another entry's.
    pub fn measure_against(
        &mut self,
        work: &str,
        trial: Trial,
        reference: &Entry,
        check: &impl Fn(&[f64], &[f64]) -> Result<(), String>,
    ) -> Entry {
        match &reference.outcome {
            Ok(right) => {
                self.measure_with(work, trial, &|answer| check(answer, &right.report.answer))
            }
            Err(_) => {
                let why = format!("no answer from {} to check against", reference.who);
                self.record(Entry::new(work, trial.who, Err(Stop::Skipped(why))))
            }
        }
    }

    pub fn give_up(&mut self, suite: &str, error: &anyhow::Error) {
        eprintln!("`{suite}` did not run: {error:#}");
        self.rows.clear();
        self.entries.clear();
        self.is_faulty |= !error.is::<NoData>();
    }

    fn measure_with(&mut self, work: &str, trial: Trial, check: Check<'_>) -> Entry {
        let who = trial.who;
        let seconds = self.options.timeout;
        let caps = Caps { seconds, bytes: u64::from(self.options.max_memory) * 1_000_000_000 };
        let outcome = match trial.needs.iter().find(|tool| !self.tools.has(tool)) {
            Some(tool) => Err(Stop::Skipped(format!("{tool} is not installed"))),
            None => trial.run(self.size(MOST_RUNS, 1), caps, self.scratch.path(), check),
        };
        self.record(Entry::new(work, who, outcome))
    }

    fn record(&mut self, entry: Entry) -> Entry {
        match &entry.outcome {
            Ok(run) => eprintln!("{}: {}: {}", entry.work, entry.who, row::duration(run.process)),
            Err(stop) => eprintln!("{}: {}: {stop}", entry.work, entry.who),
        }
        self.is_faulty |= matches!(entry.outcome, Err(Stop::Failed(_)));
        self.entries.push(entry.clone());
        entry
    }
}

/// Runs a step of preparation, which is not measured, and gives its standard output.
pub fn prepare(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run {program}"))?;
    let said = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{program} failed: {}", said.trim());
    Ok(output.stdout)
}

fn build_aglr() -> Result<PathBuf> {
    let status = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .args(["build", "--release", "--package", "aglr-cli", "--target-dir", "target"])
        .current_dir(root())
        .status()
        .context("cannot run cargo; name a binary with --aglr")?;
    ensure!(status.success(), "aglr does not build");
    Ok(root().join("target/release/aglr"))
}

impl fmt::Display for NoData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("it needs --data")
    }
}

impl std::error::Error for NoData {}
