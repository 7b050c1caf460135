//! Typed `u32` indices.

/// Defines a `u32` index type. Only the aglr crates use this, so that all their ids are alike.
#[doc(hidden)]
#[macro_export]
macro_rules! id_type {
    ($(#[$doc:meta])* $vis:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(u32);

        impl $name {
            /// The id with this index, which must fit in 32 bits. It is the inverse of
            /// [`index`](Self::index), and does not check that anything has this id.
            #[inline]
            $vis const fn new(index: usize) -> Self {
                debug_assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            /// The id as an array index. Ids are dense and count from 0.
            #[inline]
            $vis const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id_type!(
    /// A terminal of one grammar: a word, a token type or a character class.
    pub Terminal
);
id_type!(
    /// A nonterminal of one grammar.
    pub Nonterminal
);
id_type!(
    /// A rule of one grammar. Rules are numbered in the order in which they were written.
    pub RuleId
);
id_type!(
    /// A set of terminals that the grammar cannot tell apart: one column of a parse table.
    pub Class
);
id_type!(
    /// A backbone symbol. The nonterminals come first, under their own indices, then the classes.
    pub Sym
);
id_type!(
    /// A backbone rule with a dot in it. Moving the dot right adds 1.
    pub Item
);

/// A symbol on the right side of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// A terminal.
    Terminal(Terminal),
    /// A nonterminal.
    Nonterminal(Nonterminal),
}

impl Symbol {
    /// The nonterminal, if this is one.
    #[inline]
    pub fn nonterminal(self) -> Option<Nonterminal> {
        match self {
            Symbol::Nonterminal(nonterminal) => Some(nonterminal),
            Symbol::Terminal(_) => None,
        }
    }

    /// The terminal, if this is one.
    #[inline]
    pub fn terminal(self) -> Option<Terminal> {
        match self {
            Symbol::Terminal(terminal) => Some(terminal),
            Symbol::Nonterminal(_) => None,
        }
    }
}

impl From<Terminal> for Symbol {
    fn from(terminal: Terminal) -> Self {
        Symbol::Terminal(terminal)
    }
}

impl From<Nonterminal> for Symbol {
    fn from(nonterminal: Nonterminal) -> Self {
        Symbol::Nonterminal(nonterminal)
    }
}

impl From<Nonterminal> for Sym {
    #[inline]
    fn from(nonterminal: Nonterminal) -> Self {
        Sym(nonterminal.0)
    }
}

impl Class {
    /// The end of the input.
    pub const END: Class = Class(0);
}

impl Item {
    /// The item with the dot `symbols` further right.
    #[inline]
    pub fn advance(self, symbols: usize) -> Item {
        Item(self.0 + symbols as u32)
    }

    /// The item with the dot `symbols` further left.
    #[inline]
    pub fn retreat(self, symbols: usize) -> Item {
        Item(self.0 - symbols as u32)
    }
}
