//! Working without the GIL, and stopping for Ctrl-C.
//!
//! Python runs signal handlers only when its main thread asks for them, so long work has to move to
//! another thread while the caller keeps asking. That move costs more than parsing a short
//! sentence. Work that can be repeated is therefore tried on the caller's thread first, under a
//! short time limit.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{panic, process, thread};

use aglr::{Error, Interrupt, Limit, Limits};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How often the caller looks for signals, and how long work may stay on the caller's thread.
const POLL_INTERVAL: Duration = Duration::from_millis(25);
/// Beside work that takes this long, starting a thread costs nothing to speak of.
const SLOW_WORK: Duration = Duration::from_millis(5);

static IMPORTING_PROCESS: AtomicU32 = AtomicU32::new(0);

/// One kind of repeatable work, such as parsing or counting.
pub(crate) struct Interruptible {
    /// Whether it was slow last time. If so, the try on the caller's thread is left out, so that a
    /// run of long inputs wastes only one.
    was_slow: AtomicBool,
}

impl Interruptible {
    pub(crate) const fn new() -> Self {
        Interruptible { was_slow: AtomicBool::new(false) }
    }

    /// Runs `work`, and runs it again under [`watch`] if it outlasts [`POLL_INTERVAL`].
    pub(crate) fn run<T: Send>(
        &self,
        py: Python<'_>,
        limits: &Limits,
        work: impl Fn(Limits) -> Result<T, Error> + Sync,
    ) -> PyResult<Result<T, Error>> {
        if !self.was_slow.load(Relaxed) {
            let time = limits.get(Limit::Time).min(POLL_INTERVAL.as_millis() as u64);
            match py.detach(|| work(limits.clone().with(Limit::Time, time))) {
                Err(Error::Limit(error)) if error.limit() == Some(Limit::Time) => {}
                answer => return Ok(answer),
            }
        }
        watch(py, limits, |limits| {
            let start = Instant::now();
            let answer = work(limits);
            self.was_slow.store(start.elapsed() > SLOW_WORK, Relaxed);
            answer
        })
    }
}

/// Runs `work` on a thread of its own. If a signal handler raises meanwhile, the limits that `work`
/// was given tell it to stop, and the exception is returned.
pub(crate) fn watch<T: Send>(
    py: Python<'_>,
    limits: &Limits,
    work: impl FnOnce(Limits) -> T + Send,
) -> PyResult<T> {
    let interrupt = Interrupt::default();
    let limits = limits.clone().with_interrupt(interrupt.clone());
    py.detach(|| {
        thread::scope(|scope| {
            let (running, finished) = mpsc::channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                // The channel closes when this is dropped, even by a panic, and that ends the wait.
                let _running = running;
                work(limits)
            })?;
            while finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let signals = Python::try_attach(|py| py.check_signals());
                signals.transpose().inspect_err(|_| interrupt.set(true))?;
            }
            Ok(worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
        })
    })
}

/// Remembers which process imported the module, so that [`on_all_cores`] can recognise a fork.
pub(crate) fn note_process() {
    IMPORTING_PROCESS.store(process::id(), Relaxed);
}

/// Runs work that may use rayon. A forked process, as `multiprocessing` makes, inherits the global
/// pool without its threads and would wait for them for ever, so it gets a pool of its own.
pub(crate) fn on_all_cores<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let id = process::id();
    if id == IMPORTING_PROCESS.load(Relaxed) {
        return work();
    }
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let (_, pool) = slot.filter(|&(owner, _)| owner == id).unwrap_or_else(|| {
        let pool = ThreadPoolBuilder::new().build().expect("threads can be started");
        *slot.insert((id, Box::leak(pool.into())))
    });
    drop(slot);
    pool.install(work)
}
