//! Counting steps and bytes, so that long loops can honour a budget cheaply.

/// Checking a budget reads the clock, which costs about as much as some tens of steps.
const STEPS_BETWEEN_CHECKS: u64 = 8192;

/// Counts the elementary steps of a loop, and says when it is time to check the
/// [`Budget`](aglr_grammar::Budget).
#[derive(Clone, Copy, Debug, Default)]
pub struct Meter {
    steps: u64,
    next_check: u64,
}

impl Meter {
    /// Counts `steps` more.
    #[inline]
    pub fn add(&mut self, steps: usize) {
        self.steps += steps as u64;
    }

    /// Counts one step. Returns true at the first step, and then once in some thousands.
    #[inline]
    pub fn tick(&mut self) -> bool {
        self.steps += 1;
        let due = self.steps >= self.next_check;
        if due {
            self.next_check = self.steps + STEPS_BETWEEN_CHECKS;
        }
        due
    }

    /// The steps so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }
}

/// The memory that the elements of a slice take.
#[inline]
pub fn bytes_of<T>(slice: &[T]) -> usize {
    size_of_val(slice)
}
