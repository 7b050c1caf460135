//! Feature structures as flat arrays of 32-bit cells.
//!
//! A *term* is a slice of cells that begins with one cell for each of its roots. A node is a header
//! followed by its contents. `[F=?x, G=?x, H=a]` is
//!
//! ```text
//! link +1 │ record of 3 │ F │ variable ?x │ G │ link -2 │ H │ a
//! ```
//!
//! Links are relative, so a term can be copied into a larger array as it is. That, and comparing or
//! hashing whole terms as slices, is why structures are not trees of pointers.
//!
//! Invariant: the features of a record ascend by [`AtomId`], and links form no cycle that does not
//! pass through a header.

use std::ops::Range;

use crate::atom::AtomId;

/// An index into an array of cells.
pub(crate) type Address = usize;

/// A tag in the two lowest bits, and its payload above them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell(pub(crate) u32);

/// What a cell that is not a link holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Atom(AtomId),
    /// An unbound variable, with its name. Its address is its identity.
    Variable(AtomId),
    Node(Header),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) kind: Kind,
    /// The number of cells that follow.
    pub(crate) len: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Pairs of a feature and its value.
    Record,
    List,
    Tuple,
    Set,
    /// A tuple that had a variable in it when it was made. NLTK compares tuples before it looks at
    /// any bindings, so this equals no [`Kind::Tuple`], whatever the variable has become.
    OpenTuple,
    /// Likewise for a set.
    OpenSet,
    /// `(?a + ?b)`, which becomes a tuple once its variables are bound.
    Concatenation,
    /// `{?a + ?b}`, which becomes a set.
    Union,
    /// A formula with holes, and then the value of each hole.
    Formula,
}

const KINDS: [Kind; 9] = [
    Kind::Record,
    Kind::List,
    Kind::Tuple,
    Kind::Set,
    Kind::OpenTuple,
    Kind::OpenSet,
    Kind::Concatenation,
    Kind::Union,
    Kind::Formula,
];

const ATOM: u32 = 0;
const VARIABLE: u32 = 1;
const LINK: u32 = 2;
const HEADER: u32 = 3;

/// The most cells in one array. A header has 26 bits for its length.
pub(crate) const MOST_CELLS: usize = 1 << 25;

impl Kind {
    /// Whether unification looks inside. The other kinds match only what is equal to them.
    #[inline]
    pub(crate) fn unifies(self) -> bool {
        matches!(self, Kind::Record | Kind::List)
    }
}

impl Header {
    /// The addresses of the contents of the node whose header is at `at`.
    #[inline]
    pub(crate) fn slots(self, at: Address) -> Range<Address> {
        at + 1..at + 1 + self.len
    }
}

impl Cell {
    #[inline]
    pub(crate) fn atom(id: AtomId) -> Cell {
        Cell(id.0 << 2 | ATOM)
    }

    #[inline]
    pub(crate) fn variable(name: AtomId) -> Cell {
        Cell(name.0 << 2 | VARIABLE)
    }

    /// The cell that, at the address `from`, stands for whatever is at `to`.
    #[inline]
    pub(crate) fn link(from: Address, to: Address) -> Cell {
        Cell((to.wrapping_sub(from) as u32) << 2 | LINK)
    }

    #[inline]
    pub(crate) fn header(kind: Kind, len: usize) -> Cell {
        Cell((len as u32) << 6 | (kind as u32) << 2 | HEADER)
    }

    #[inline]
    pub(crate) fn is_atom(self) -> bool {
        self.0 & 3 == ATOM
    }

    /// Whether the cell holds an atom that is its own representative.
    #[inline]
    pub(crate) fn is_plain_atom(self) -> bool {
        self.0 & 7 == ATOM
    }

    #[inline]
    pub(crate) fn is_link(self) -> bool {
        self.0 & 3 == LINK
    }

    /// The atom of a cell that is known to hold one, such as a record's feature.
    #[inline]
    pub(crate) fn as_atom(self) -> AtomId {
        AtomId(self.0 >> 2)
    }

    /// What the cell holds. It must not be a link.
    #[inline]
    pub(crate) fn content(self) -> Content {
        debug_assert!(!self.is_link());
        match self.0 & 3 {
            ATOM => Content::Atom(AtomId(self.0 >> 2)),
            VARIABLE => Content::Variable(AtomId(self.0 >> 2)),
            _ => Content::Node(Header {
                kind: KINDS[(self.0 >> 2 & 15) as usize],
                len: (self.0 >> 6) as usize,
            }),
        }
    }
}

/// Where the links from `at` end.
#[inline]
pub(crate) fn resolve(cells: &[Cell], mut at: Address) -> Address {
    while cells[at].is_link() {
        at = at.wrapping_add_signed((cells[at].0.cast_signed() >> 2) as isize);
    }
    at
}

/// What the links from `at` end in.
#[inline]
pub(crate) fn content(cells: &[Cell], at: Address) -> Content {
    cells[resolve(cells, at)].content()
}

/// The features of the record that `at` leads to, each with the address of its value. Anything but
/// a record has none.
#[inline]
pub(crate) fn features(
    cells: &[Cell],
    at: Address,
) -> impl Iterator<Item = (AtomId, Address)> + Clone {
    let at = resolve(cells, at);
    let count = match cells[at].content() {
        Content::Node(Header { kind: Kind::Record, len }) => len / 2,
        _ => 0,
    };
    (0..count).map(move |index| (cells[at + 1 + 2 * index].as_atom(), at + 2 + 2 * index))
}

/// The address of one feature's value in the record that `at` leads to.
pub(crate) fn feature(cells: &[Cell], at: Address, wanted: AtomId) -> Option<Address> {
    features(cells, at).find(|&(feature, _)| feature == wanted).map(|(_, value)| value)
}

/// The variables of a term, each once, with their names.
pub(crate) fn variables(cells: &[Cell]) -> impl Iterator<Item = (Address, AtomId)> {
    let named = cells.iter().enumerate().filter(|(_, cell)| cell.0 & 3 == VARIABLE);
    named.map(|(at, cell)| (at, AtomId(cell.0 >> 2)))
}
