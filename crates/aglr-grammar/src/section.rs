//! An extension as a grammar keeps it, without its type.

use std::any::Any;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::OnceLock;

use crate::codec::{DecodeError, Writer};

pub(crate) type Value = Box<dyn Any + Send + Sync>;

pub(crate) struct Section {
    pub(crate) tag: Box<str>,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    /// A value that was attached in this process. It is encoded only if it is saved.
    Attached { value: Value, encode: fn(&Value, &mut Writer) },
    /// Bytes from a file. Whoever loads the file does not know their type, so they are decoded
    /// when someone who does first asks for them.
    Loaded { bytes: Box<[u8]>, value: OnceLock<Result<Value, DecodeError>> },
}

// `dyn Any` would take these traits from `Grammar`. An extension is only ever read, so a panic
// cannot leave it half changed.
impl UnwindSafe for Section {}
impl RefUnwindSafe for Section {}

impl fmt::Debug for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Section").field(&self.tag).finish()
    }
}
