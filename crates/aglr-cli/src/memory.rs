//! Holding the whole process to `--max-memory`, by what the system says that it takes.
//!
//! The library counts the bytes of its main arrays, which leaves out the grammar, spare capacity
//! and what the allocator keeps. So where the system tells, a thread watches the real size.
//!
//! While inputs are answered, going over fails those that take much, and the run goes on. At any
//! other time there is only one piece of work, which may not look at its budget, so the program
//! ends.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use aglr::{Limit, Limits};

use crate::status::Status;

/// Memory is seldom filled faster than a few megabytes in this time.
const POLL: Duration = Duration::from_millis(1);
/// Stacks and buffers, which belong to starting up and not to the work.
const SLACK: u64 = 4 << 20;

/// Memory belongs to the process, so there is one watch.
static WATCH: OnceLock<Watch> = OnceLock::new();

struct Watch {
    /// The limit for each thread.
    limit: u64,
    threads: AtomicU64,
    /// The bytes taken since the watch began.
    taken: AtomicU64,
    ends_program: AtomicBool,
}

/// Starts the watch, unless it runs already or the system does not tell.
pub(crate) fn watch(limits: &Limits) {
    if WATCH.get().is_some() {
        return;
    }
    let Some(at_start) = resident_bytes() else { return };
    let error = limits.exceeded(Limit::Memory);
    let watch = WATCH.get_or_init(|| Watch {
        limit: limits.get(Limit::Memory),
        threads: 1.into(),
        taken: 0.into(),
        ends_program: true.into(),
    });
    // Without the thread, the library's own counts still hold.
    _ = std::thread::Builder::new().spawn(move || {
        while let Some(resident) = resident_bytes() {
            watch.taken.store(resident.saturating_sub(at_start), Relaxed);
            if watch.is_over() && watch.ends_program.load(Relaxed) {
                eprintln!("error: {error}");
                std::process::exit(Status::Limit as i32);
            }
            std::thread::sleep(POLL);
        }
    });
}

/// Gives each of so many threads the limit; 0 means one for each core.
pub(crate) fn allow_threads(threads: usize) {
    let Some(watch) = WATCH.get() else { return };
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    watch.threads.store(if threads == 0 { cores() } else { threads } as u64, Relaxed);
}

/// From now on, going over no longer ends the program.
pub(crate) fn spare_program() {
    WATCH.get().inspect(|watch| watch.ends_program.store(false, Relaxed));
}

/// The bytes that the process has taken since the watch began.
pub(crate) fn taken() -> u64 {
    WATCH.get().map_or(0, |watch| watch.taken.load(Relaxed))
}

/// Whether the process is over its limit, and a piece of work is to blame for that: one that counts
/// `counted` bytes of its own, and began when the process had `taken_before`.
pub(crate) fn is_exhausted_by(counted: usize, taken_before: u64) -> bool {
    // A small input must not fail for a large one on another thread, or for what one left behind.
    WATCH.get().is_some_and(|watch| {
        let grown = watch.taken.load(Relaxed).saturating_sub(taken_before);
        watch.is_over() && (counted as u64 >= watch.limit / 16 || grown >= watch.limit / 4)
    })
}

impl Watch {
    fn is_over(&self) -> bool {
        let allowed = self.limit.saturating_mul(self.threads.load(Relaxed));
        self.taken.load(Relaxed) > allowed.saturating_add(SLACK)
    }
}

/// The memory that the process holds, without the program's own code. Only Linux tells.
fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? << 10)
}
