//! Standard output, standard error and the progress bar, kept out of each other's way.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use aglr_formats::report::{Report, Severity};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::status::{Failure, Outcome, Status};

/// Output is written when this much has gathered, and otherwise at every tick.
const BUFFER: usize = 64 << 10;
const TICK: Duration = Duration::from_millis(25);
/// Work that ends sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(400);
/// Of many warnings of one kind, this many are shown.
const WARNINGS_SHOWN: usize = 10;

/// Where everything that the program says goes. `&Console` writes to standard output.
pub(crate) struct Console {
    state: Mutex<State>,
    quiet: bool,
    color: bool,
}

#[derive(Default)]
struct State {
    buffer: Vec<u8>,
    failure: Option<io::Error>,
    progress: Option<Progress>,
}

struct Progress {
    bar: ProgressBar,
    started: Instant,
}

impl Console {
    pub(crate) fn new(quiet: bool) -> Self {
        let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Console { state: Mutex::default(), quiet, color: io::stderr().is_terminal() && !plain }
    }

    /// Runs `work` while another thread keeps its output from lingering in the buffer.
    pub(crate) fn while_flushing<T>(&self, work: impl FnOnce() -> T) -> T {
        let (_running, stopped) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let _running = _running;
            // Without the thread, output still comes: later.
            _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    self.state().tick();
                }
            });
            work()
        })
    }

    /// Writes what remains, reports a failure and gives the exit status.
    pub(crate) fn finish(&self, outcome: Outcome) -> Status {
        self.end_progress();
        match &outcome {
            Err(Failure::Read(error)) => self.say(&self.colored(error)),
            Err(Failure::Message(_, message)) => self.say(&self.render(Severity::Error, message)),
            _ => self.state().flush(),
        }
        let status = outcome.unwrap_or_else(|failure| failure.status());
        let failure = self.state().failure.take();
        // A reader that has seen enough closes the pipe, which is no fault.
        let Some(error) = failure.filter(|error| error.kind() != io::ErrorKind::BrokenPipe) else {
            return status;
        };
        self.say(&self.render(Severity::Error, format_args!("cannot write the output: {error}")));
        Status::Fault
    }

    /// As [`finish`](Self::finish), for a run whose only output went round the console.
    pub(crate) fn finish_with(&self, written: io::Result<()>) -> Status {
        self.state().failure = written.err();
        self.finish(Ok(Status::Success))
    }

    pub(crate) fn is_quiet(&self) -> bool {
        self.quiet
    }

    /// Writes a line to standard error, after all earlier output.
    pub(crate) fn say(&self, text: &str) {
        let mut state = self.state();
        state.flush();
        // There is nowhere left to report that standard error fails.
        state.without_bar(|| _ = io::stderr().write_all(format!("{text}\n").as_bytes()));
    }

    /// As [`say`](Self::say), unless the user asked for quiet.
    pub(crate) fn mention(&self, text: &str) {
        if !self.quiet {
            self.say(text);
        }
    }

    pub(crate) fn warn(&self, message: impl fmt::Display) {
        self.mention(&self.render(Severity::Warning, message));
    }

    /// Warns of sentences that are left out, each given with its place and the reason.
    pub(crate) fn warn_left_out(&self, sentences: impl ExactSizeIterator<Item = String>) {
        let more = sentences.len().saturating_sub(WARNINGS_SHOWN);
        sentences.take(WARNINGS_SHOWN).for_each(|sentence| self.warn(sentence));
        if more > 0 {
            self.mention(&self.render(Severity::Note, format_args!("{more} more left out")));
        }
    }

    /// A message without a place, laid out for standard error.
    pub(crate) fn render(&self, severity: Severity, message: impl fmt::Display) -> String {
        self.report(&Report { severity, message: message.to_string(), ..Report::default() })
    }

    /// A report, laid out for standard error.
    pub(crate) fn report(&self, report: &Report) -> String {
        report.render(self.color)
    }

    /// The text of something whose alternate form has colours.
    pub(crate) fn colored(&self, value: &impl fmt::Display) -> String {
        if self.color { format!("{value:#}") } else { value.to_string() }
    }

    /// Shows progress through `total` bytes, if the work lasts and someone is watching.
    pub(crate) fn start_progress(&self, total: u64) {
        if !self.quiet && io::stderr().is_terminal() {
            let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
            let style =
                ProgressStyle::with_template("{bar:36} {percent:>3}%  {elapsed}, {eta} to go");
            bar.set_style(style.expect("the template is valid"));
            self.state().progress = Some(Progress { bar, started: Instant::now() });
        }
    }

    pub(crate) fn advance_progress(&self, bytes: u64) {
        if let Some(Progress { bar, .. }) = &self.state().progress {
            bar.inc(bytes);
        }
    }

    pub(crate) fn end_progress(&self) {
        if let Some(Progress { bar, .. }) = self.state().progress.take() {
            bar.finish_and_clear();
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for &Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.state();
        state.buffer.extend_from_slice(bytes);
        if state.buffer.len() >= BUFFER {
            state.flush();
        }
        state.health().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut state = self.state();
        state.flush();
        state.health()
    }
}

impl State {
    fn flush(&mut self) {
        if self.failure.is_none() && !self.buffer.is_empty() {
            let mut out = io::stdout().lock();
            self.failure =
                self.without_bar(|| out.write_all(&self.buffer).and_then(|()| out.flush())).err();
        }
        self.buffer.clear();
    }

    fn health(&self) -> io::Result<()> {
        self.failure.as_ref().map_or(Ok(()), |error| Err(error.kind().into()))
    }

    fn tick(&mut self) {
        self.flush();
        if let Some(Progress { bar, .. }) =
            self.progress.as_ref().filter(|progress| progress.started.elapsed() > PATIENCE)
        {
            if bar.is_hidden() {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.tick();
        }
    }

    fn without_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.progress {
            Some(Progress { bar, .. }) => bar.suspend(write),
            None => write(),
        }
    }
}
