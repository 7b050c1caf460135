//! The threads on which a grammar is learned.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::status::Failure;

/// A pool of `jobs` threads, or of one for each core.
pub(super) fn thread_pool(jobs: Option<u16>) -> Result<ThreadPool, Failure> {
    crate::memory::allow_threads(jobs.unwrap_or(0).into());
    let pool = ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0).into()).build();
    pool.map_err(|error| Failure::fault(format_args!("cannot start threads: {error}")))
}
