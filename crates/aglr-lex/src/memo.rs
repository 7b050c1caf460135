//! What long runs of the automaton found, so that no stretch of text is read over and over.
//!
//! Without this, each `/*` that is never closed would be read to the end of the text. The remedy is
//! that of Reps, "'Maximal-Munch' Tokenization in Linear Time". Departures: only every
//! [`SPACING`]th offset is recorded, only when it is read a second time, and matches are recorded
//! as well as failures.

use std::ops::Range;

use hashbrown::HashMap;

/// The distance between the offsets that are recorded.
pub(crate) const SPACING: usize = 128;

/// A shorter text is cheap to read again. So the scraps that a caller tries out between the tokens
/// of an input neither push out what is known, nor are mistaken for one another.
const MIN_TEXT: usize = 4096;

/// The records are dropped when there is one for this many bytes, and [`MIN_RECORDS`] more.
const BYTES_PER_RECORD: usize = 32;
const MIN_RECORDS: usize = 1 << 16;

/// A pattern and the end of its match.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub(crate) pattern: usize,
    pub(crate) end: usize,
}

/// What is known of how a run goes on.
pub(crate) enum Outlook {
    Unknown,
    NoMatch,
    LastMatch(Match),
}

/// A run in some state at some offset. What it finds from there on depends on nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Checkpoint {
    state: u32,
    at: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Memo {
    /// The furthest offset that a long run has got to.
    pub(crate) furthest: usize,
    /// The addresses of the text, which tell it from others.
    text: Range<usize>,
    /// For each checkpoint, the last match from there on.
    known: HashMap<Checkpoint, Option<Match>>,
    /// The checkpoints of the runs that have not ended yet.
    trail: Vec<Checkpoint>,
}

impl Memo {
    /// Tells that a run is in `state` at offset `at`.
    pub(crate) fn visit(&mut self, text: &str, state: u32, at: usize) -> Outlook {
        if text.len() < MIN_TEXT {
            return Outlook::Unknown;
        }
        let identity = text.as_ptr().addr()..text.as_ptr().addr() + text.len();
        if self.text != identity {
            *self = Memo { text: identity, ..Memo::default() };
        }
        if at > self.furthest {
            self.furthest = at;
            return Outlook::Unknown;
        }
        match self.known.get(&Checkpoint { state, at }) {
            Some(&Some(last)) => Outlook::LastMatch(last),
            Some(None) => Outlook::NoMatch,
            None => {
                self.trail.push(Checkpoint { state, at });
                Outlook::Unknown
            }
        }
    }

    /// The mark to give to [`finish`](Self::finish) for a run that begins now.
    #[inline]
    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Tells that a run has ended, and its last match.
    #[inline]
    pub(crate) fn finish(&mut self, mark: usize, last: Option<Match>) {
        if self.trail.len() <= mark {
            return;
        }
        if self.known.len() > MIN_RECORDS + self.text.len() / BYTES_PER_RECORD {
            self.known.clear();
        }
        for checkpoint in self.trail.drain(mark..) {
            self.known.insert(checkpoint, last.filter(|last| last.end >= checkpoint.at));
        }
    }

    /// Forgets all that names a state.
    pub(crate) fn forget_states(&mut self) {
        self.known.clear();
        self.trail.clear();
    }

    pub(crate) fn memory(&self) -> usize {
        self.known.allocation_size()
    }
}
