//! The instructions of the backtracking matcher.

use regex_automata::util::look::Look;
use regex_syntax::hir::ClassUnicode;

/// The compiled pattern of one terminal.
#[derive(Debug, Default)]
pub(crate) struct Backtracker {
    /// The index of a regular pattern that tells which bytes a match can begin with.
    pub(crate) outline: usize,
    pub(super) program: Vec<Op>,
    pub(super) classes: Vec<ClassUnicode>,
    /// The places in which a match saves offsets.
    pub(super) slots: Vec<Slot>,
}

/// An instruction. Jumps are relative to it, so that a piece of a program can be copied.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    Char(char),
    Class(u32),
    Look(Look),
    Jump(i32),
    /// Jumps by the first distance, and if that fails, by the second.
    Fork(i32, i32),
    /// Saves the current offset in a slot.
    Save(u32),
    /// Jumps if the slot holds the current offset: a turn that read nothing ends a loop.
    IfHere(u32, i32),
    /// Jumps if nothing was saved in the slot: its group took no part.
    IfUnset(u32, i32),
    /// Reads again the text between this slot and the next.
    Backreference {
        slot: u32,
        ignore_case: bool,
    },
    /// Runs the instructions that follow up to their `Match`, and jumps beyond them.
    Atomic(i32),
    /// The same for a look-around that begins `chars` before the current offset.
    Around {
        chars: u32,
        wanted: bool,
        skip: i32,
    },
    Match,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Slot {
    /// The start or end of a group that is referred to.
    Group,
    /// The start of a turn of a loop.
    Turn,
}
