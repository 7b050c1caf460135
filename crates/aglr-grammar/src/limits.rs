//! Caps on what a grammar or an input may cost.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// One of the things that [`Limits`] caps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes of working memory for one input or one table. Default: 4 GiB.
    Memory,
    /// Milliseconds for one input or one table. Default: ten minutes.
    Time,
    /// Bytes in one input or one file. Default: 1 GiB. It cannot be raised to 2 GiB or more.
    InputSize,
    /// Symbols in all rules of a grammar, once its shorthands are expanded. Default: 20 million.
    GrammarSize,
    /// Depth of brackets and of imports in a grammar. Default: 200. It cannot be raised above 400.
    Nesting,
    /// The largest count in a repetition such as `x~3..5` or `3*5x`. Default: 100,000.
    Repetition,
    /// Depth of templates that use templates. Default: 64.
    TemplateDepth,
    /// Bytes of all of a grammar's compiled regular expressions. Default: 64 MiB.
    RegexSize,
    /// States in an LR table. Default: one million.
    TableStates,
}

/// How messages speak of a [`Limit`], and its default.
#[derive(Clone, Copy)]
struct Description {
    name: &'static str,
    unit: &'static str,
    /// The command-line flag that raises the limit.
    flag: &'static str,
    default: u64,
}

/// One entry for each [`Limit`], in the same order.
const LIMITS: [Description; 9] = [
    Description { name: "memory", unit: "bytes", flag: "--max-memory", default: 4 << 30 },
    Description { name: "time", unit: "ms", flag: "--timeout", default: 600_000 },
    Description { name: "input size", unit: "bytes", flag: "--max-input", default: 1 << 30 },
    Description {
        name: "grammar size",
        unit: "symbols",
        flag: "--max-grammar",
        default: 20_000_000,
    },
    Description { name: "nesting", unit: "levels", flag: "--max-nesting", default: 200 },
    Description { name: "repetition", unit: "times", flag: "--max-repetition", default: 100_000 },
    Description {
        name: "template depth",
        unit: "levels",
        flag: "--max-template-depth",
        default: 64,
    },
    Description { name: "regex size", unit: "bytes", flag: "--max-regex", default: 64 << 20 },
    Description { name: "table size", unit: "states", flag: "--max-states", default: 1_000_000 },
];

impl Limit {
    /// The greatest value that the limit can have.
    pub fn most(self) -> u64 {
        match self {
            // Trees keep byte offsets in 31 bits.
            Limit::InputSize => (1 << 31) - 1,
            // Brackets are read by recursion, and so many fit on any thread's stack.
            Limit::Nesting => 400,
            _ => u64::MAX,
        }
    }
}

/// Caps on memory, time and sizes. One value reaches every reader and engine.
///
/// ```
/// use aglr_grammar::{Limit, Limits};
///
/// let limits = Limits::default().with(Limit::Nesting, 10);
/// assert_eq!((limits.get(Limit::Nesting), limits.get(Limit::Memory)), (10, 4 << 30));
/// ```
#[derive(Clone, Debug)]
pub struct Limits {
    values: [u64; LIMITS.len()],
    interrupt: Option<Interrupt>,
    monitor: Option<Arc<dyn Monitor>>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { values: LIMITS.map(|limit| limit.default), interrupt: None, monitor: None }
    }
}

impl Limits {
    /// Sets one limit, in the unit that [`Limit`] gives for it. A value above [`Limit::most`]
    /// counts as that.
    #[must_use]
    pub fn with(mut self, limit: Limit, value: u64) -> Self {
        self.values[limit as usize] = value.min(limit.most());
        self
    }

    /// Lets another thread stop the work through `interrupt`.
    #[must_use]
    pub fn with_interrupt(mut self, interrupt: Interrupt) -> Self {
        self.interrupt = Some(interrupt);
        self
    }

    /// Lets a program tell the work what only it knows about time and memory.
    #[must_use]
    pub fn with_monitor(mut self, monitor: Arc<dyn Monitor>) -> Self {
        self.monitor = Some(monitor);
        self
    }

    /// The value of one limit.
    pub fn get(&self, limit: Limit) -> u64 {
        self.values[limit as usize]
    }

    /// Compares an amount with its limit.
    ///
    /// # Errors
    ///
    /// Fails if `amount` is above the limit.
    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), LimitError> {
        if amount as u64 > self.get(limit) { Err(self.exceeded(limit)) } else { Ok(()) }
    }

    /// The error that says that this limit was reached.
    #[cold]
    pub fn exceeded(&self, limit: Limit) -> LimitError {
        LimitError(Cause::Reached { limit, value: self.get(limit) })
    }

    /// Starts the clock for one piece of work.
    pub fn start(&self) -> Budget {
        let time = Duration::from_millis(self.get(Limit::Time));
        Budget { limits: self.clone(), deadline: Instant::now().checked_add(time), held: 0 }
    }
}

/// A flag that stops running work at its next look at the clock. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Raises or clears the flag.
    pub fn set(&self, raised: bool) {
        self.0.store(raised, Ordering::Relaxed);
    }
}

/// What a program knows about a piece of work's time and memory, beyond what the work counts.
pub trait Monitor: fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// The time that the work has spent waiting for others, as for a slow reader of its output.
    /// It does not count towards [`Limit::Time`].
    fn time_excused(&self) -> Duration {
        Duration::ZERO
    }

    /// Whether work that counts this many bytes must stop, as at [`Limit::Memory`].
    fn is_out_of_memory(&self, _counted: usize) -> bool {
        false
    }
}

/// [`Limits`] with the clock running.
#[derive(Clone, Debug)]
pub struct Budget {
    limits: Limits,
    deadline: Option<Instant>,
    /// The memory that earlier stages of the work still hold.
    held: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Limits::default().start()
    }
}

impl Budget {
    /// The limits that apply.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The same limits with only the time that is left, for work that starts a clock of its own.
    pub fn remaining(&self) -> Limits {
        let Some(deadline) = self.deadline else { return self.limits.clone() };
        let left = deadline.saturating_duration_since(Instant::now());
        self.limits.clone().with(Limit::Time, left.as_millis() as u64)
    }

    /// The budget for a stage of the work during which `bytes` more stay in use.
    #[must_use]
    pub fn holding(&self, bytes: usize) -> Budget {
        Budget { held: self.held.saturating_add(bytes), ..self.clone() }
    }

    /// Says whether work that now uses `bytes` of memory may go on. This reads the clock, so inner
    /// loops call it once in some thousand steps.
    ///
    /// # Errors
    ///
    /// Fails if the memory is too much, the work was interrupted, or the time is up.
    pub fn check(&self, bytes: usize) -> Result<(), LimitError> {
        let bytes = self.held.saturating_add(bytes);
        self.limits.check(Limit::Memory, bytes)?;
        let monitor = self.limits.monitor.as_deref();
        if monitor.is_some_and(|monitor| monitor.is_out_of_memory(bytes)) {
            return Err(self.limits.exceeded(Limit::Memory));
        }
        if self.limits.interrupt.as_ref().is_some_and(|flag| flag.0.load(Ordering::Relaxed)) {
            return Err(LimitError(Cause::Interrupted));
        }
        if let Some(overrun) =
            self.deadline.and_then(|it| Instant::now().checked_duration_since(it))
            && overrun > monitor.map_or(Duration::ZERO, Monitor::time_excused)
        {
            return Err(self.limits.exceeded(Limit::Time));
        }
        Ok(())
    }
}

/// Work stopped at a limit. This says nothing about whether the input is a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub struct LimitError(Cause);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Reached { limit: Limit, value: u64 },
    Interrupted,
}

impl LimitError {
    /// The limit that was reached, or `None` if the work was interrupted.
    pub fn limit(&self) -> Option<Limit> {
        match self.0 {
            Cause::Reached { limit, .. } => Some(limit),
            Cause::Interrupted => None,
        }
    }
}

impl fmt::Display for LimitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Cause::Reached { limit, value } = self.0 else { return f.write_str("interrupted") };
        let Description { name, unit, flag, .. } = LIMITS[limit as usize];
        let is_most = value == limit.most();
        let (value, unit) = match unit {
            "bytes" if value >= 1 << 30 && value % (1 << 30) == 0 => (value >> 30, "GiB"),
            "bytes" if value >= 1 << 20 && value % (1 << 20) == 0 => (value >> 20, "MiB"),
            "ms" if value % 1000 == 0 => (value / 1000, "s"),
            _ => (value, unit),
        };
        write!(f, "the {name} limit of {value} {unit} was reached; ")?;
        if is_most {
            return f.write_str("it cannot be raised further");
        }
        write!(f, "raise it with {flag} (in the library, `Limit::{limit:?}`)")
    }
}
