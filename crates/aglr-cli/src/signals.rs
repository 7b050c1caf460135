//! Keeping Ctrl-C from cutting a file short.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::TERM_SIGNALS;
use signal_hook::{flag, low_level};

/// Runs `work`, and puts off a signal to end until it is done. A second signal ends the program at
/// once, in case the work is stuck.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let fatal = Arc::new(AtomicBool::new(false));
    let caught = Arc::new(AtomicUsize::new(0));
    for &signal in TERM_SIGNALS {
        // Handlers run in this order. Without them the work is still done, only unguarded.
        _ = flag::register_conditional_default(signal, fatal.clone())
            .and_then(|_| flag::register(signal, fatal.clone()))
            .and_then(|_| flag::register_usize(signal, caught.clone(), signal as usize));
    }
    let result = work();
    fatal.store(true, Ordering::SeqCst);
    if let signal @ 1.. = caught.load(Ordering::SeqCst) {
        _ = low_level::emulate_default_handler(signal as i32);
    }
    result
}
