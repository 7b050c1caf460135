//! Many inputs on many cores, with the results in order.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Workers stay at most this many inputs ahead of the oldest unfinished one.
const WINDOW: usize = 256;

/// Runs a function over a stream of inputs on a pool of threads.
///
/// Results are delivered in the order of the inputs, each as soon as those before it are, and
/// memory does not grow with the length of the stream. Threads that run out of inputs help to
/// count or weigh the forests that remain. Without the `threads` feature, all work is done on the
/// calling thread.
///
/// ```
/// use std::ops::ControlFlow;
///
/// let parser = aglr::Parser::new("S -> S S | 'a'")?;
/// let mut accepted = Vec::new();
/// aglr::Batch::new().for_each(
///     ["a a", "b", "a"],
///     |sentence| parser.recognize(sentence).is_ok(),
///     |result| {
///         accepted.push(result);
///         ControlFlow::Continue(())
///     },
/// );
/// assert_eq!(accepted, [true, false, true]);
/// # Ok::<(), aglr::BuildError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Batch {
    jobs: usize,
}

/// An input's place in a [`Batch`].
pub struct Turn<'a> {
    index: usize,
    progress: &'a Progress,
}

#[derive(Default)]
struct Progress {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    delivered: usize,
    stopped: bool,
    /// The number of threads that wait for `delivered` to grow.
    sleepers: usize,
}

/// The results that wait for earlier ones, and where they go.
struct Outbox<T, D> {
    next: usize,
    ready: VecDeque<Option<T>>,
    deliver: D,
}

impl Batch {
    /// A batch on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of threads; 0 means one for each core.
    #[must_use]
    pub fn jobs(self, jobs: usize) -> Self {
        Batch { jobs }
    }

    /// Calls `work` on each input and `deliver` on each result, until that breaks.
    pub fn for_each<I: IntoIterator<IntoIter: Send>, T: Send>(
        &self,
        inputs: I,
        work: impl Fn(I::Item) -> T + Sync,
        deliver: impl FnMut(T) -> ControlFlow<()> + Send,
    ) {
        self.run(inputs, |input, _| work(input), deliver);
    }

    /// As [`for_each`](Self::for_each), for work that may want to wait for its [`Turn`], so as to
    /// write a large result as it comes.
    pub fn run<I: IntoIterator<IntoIter: Send>, T: Send>(
        &self,
        inputs: I,
        work: impl Fn(I::Item, &Turn<'_>) -> T + Sync,
        deliver: impl FnMut(T) -> ControlFlow<()> + Send,
    ) {
        let inputs = Mutex::new(inputs.into_iter().fuse().enumerate());
        let outbox = Mutex::new(Outbox { next: 0, ready: VecDeque::new(), deliver });
        let progress = Progress::default();
        let worker = || {
            let _stop = StopOnPanic(&progress);
            while let Some((index, input)) = next(&inputs) {
                // One slow input must not let the results after it pile up without bound.
                if !progress.wait_for(index.saturating_sub(WINDOW)) {
                    break;
                }
                let result = work(input, &Turn { index, progress: &progress });
                if lock(&outbox).put(index, result, &progress).is_break() {
                    break;
                }
            }
        };
        on_each_thread(self.jobs, worker);
    }

    /// The results of `work` on all inputs, in order.
    pub fn map<I: IntoIterator<IntoIter: Send>, T: Send>(
        &self,
        inputs: I,
        work: impl Fn(I::Item) -> T + Sync,
    ) -> Vec<T> {
        let mut results = Vec::new();
        let keep = |result| {
            results.push(result);
            ControlFlow::Continue(())
        };
        self.for_each(inputs, work, keep);
        results
    }
}

impl Turn<'_> {
    /// Waits until the results of all earlier inputs are delivered. Work with a large output can
    /// then write it as it comes, and still keep the order. Returns false if the batch has stopped.
    pub fn wait(&self) -> bool {
        self.progress.wait_for(self.index)
    }
}

impl<T, D: FnMut(T) -> ControlFlow<()>> Outbox<T, D> {
    fn put(&mut self, index: usize, result: T, progress: &Progress) -> ControlFlow<()> {
        if lock(&progress.state).stopped {
            return ControlFlow::Break(());
        }
        let place = index - self.next;
        self.ready.resize_with(self.ready.len().max(place + 1), || None);
        self.ready[place] = Some(result);
        let mut flow = ControlFlow::Continue(());
        while flow.is_continue()
            && let Some(result) = self.ready.front_mut().and_then(Option::take)
        {
            self.ready.pop_front();
            self.next += 1;
            flow = (self.deliver)(result);
        }
        progress.update(|state| {
            state.delivered = self.next;
            state.stopped |= flow.is_break();
        });
        flow
    }
}

impl Progress {
    fn wait_for(&self, delivered: usize) -> bool {
        let mut state = lock(&self.state);
        while state.delivered < delivered && !state.stopped {
            state.sleepers += 1;
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
        }
        !state.stopped
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        change(&mut state);
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }
}

/// Wakes the other workers when the caller's code panics, so that the panic reaches the caller.
struct StopOnPanic<'a>(&'a Progress);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        self.0.update(|state| state.stopped |= std::thread::panicking());
    }
}

/// Runs `worker` once on each of so many threads, or on this one if none can be started.
#[cfg(feature = "threads")]
fn on_each_thread(threads: usize, worker: impl Fn() + Sync) {
    let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(threads).build() else {
        return worker();
    };
    // Without the barrier, a thread could start its worker while in the midst of helping with an
    // earlier input, and then wait for that input for ever.
    let started = std::sync::Barrier::new(pool.current_num_threads());
    pool.broadcast(|_| {
        started.wait();
        worker();
    });
}

#[cfg(not(feature = "threads"))]
fn on_each_thread(_threads: usize, worker: impl Fn() + Sync) {
    worker();
}

/// The next input. Being a function, it gives the lock back before the input is worked on.
fn next<I: Iterator>(inputs: &Mutex<I>) -> Option<I::Item> {
    lock(inputs).next()
}

/// Locks a mutex whose data stays valid even if a holder panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
