//! What long runs of the automaton found, so that no stretch of text is read over and over.
//!
//! Without this, each `/*` that is never closed would be read to the end of the text. The remedy is
//! that of Reps, "'Maximal-Munch' Tokenization in Linear Time". Departures: only every
//! [`SPACING`]th offset is recorded, only when it is read a second time, and matches are recorded
//! as well as failures.

use hashbrown::HashMap;

pub(crate) const SPACING: usize = 128;

/// A shorter text is cheap to read again. So the scraps that a caller tries out between the tokens
/// of an input neither push out what is known, nor are mistaken for one another.
const MIN_TEXT: usize = 4096;

/// The records are dropped when there is one for this many bytes, and [`MIN_RECORDS`] more.
const BYTES_PER_RECORD: usize = 32;
const MIN_RECORDS: usize = 1 << 16;

/// A pattern and the end of its match.
pub(crate) type Match = (usize, usize);

#[derive(Clone, Debug, Default)]
pub(crate) struct Memo {
    /// The furthest offset that a long run has got to.
    pub(crate) furthest: usize,
    /// The address and length of the text.
    text: (usize, usize),
    /// For a state and an offset, the last match from there on.
    known: HashMap<(u32, usize), Option<Match>>,
    /// The states and offsets of the runs that have not ended yet.
    trail: Vec<(u32, usize)>,
}

impl Memo {
    /// Tells that a run is in `state` at offset `at`. Returns its last match, if that is known.
    pub(crate) fn visit(&mut self, text: &str, state: u32, at: usize) -> Option<Option<Match>> {
        if text.len() < MIN_TEXT {
            return None;
        }
        let identity = (text.as_ptr().addr(), text.len());
        if self.text != identity {
            *self = Memo { text: identity, ..Memo::default() };
        }
        if at > self.furthest {
            self.furthest = at;
            return None;
        }
        let known = self.known.get(&(state, at)).copied();
        self.trail.extend(known.is_none().then_some((state, at)));
        known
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
        if self.known.len() > MIN_RECORDS + self.text.1 / BYTES_PER_RECORD {
            self.known.clear();
        }
        let outcome = |(state, at)| ((state, at), last.filter(|&(_, end)| end >= at));
        self.known.extend(self.trail.drain(mark..).map(outcome));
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
