//! What is known about the next token.

use crate::ids::Class;
use crate::sets::IdSet;

/// The classes of the tokens that leave a position.
#[derive(Clone, Copy, Debug)]
pub enum Lookahead<'a> {
    /// Anything may follow, the end included.
    Any,
    /// One of these follows. Each is listed once; [`Class::END`] stands for the end.
    OneOf(&'a [Class]),
}

impl Lookahead<'_> {
    /// Whether the next token may be in this set of classes.
    #[inline(always)]
    pub fn meets(self, set: IdSet<'_>) -> bool {
        match self {
            Lookahead::OneOf(&[class]) => set.contains(class.index()),
            Lookahead::OneOf(classes) => classes.iter().any(|class| set.contains(class.index())),
            Lookahead::Any => true,
        }
    }

    /// Whether the next token may be of this class.
    #[inline]
    pub fn allows(self, class: Class) -> bool {
        match self {
            Lookahead::OneOf(classes) => classes.contains(&class),
            Lookahead::Any => true,
        }
    }
}
