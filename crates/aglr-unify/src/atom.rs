//! Values without parts that unification could look into, each kept once.
//!
//! Names, texts, numbers and formulas are all atoms. Some atoms match although they are written
//! differently: `1` and `True`, or `\x.f(x)` and `\y.f(y)`. Such atoms share a *representative*, so
//! that matching is always a comparison of two integers.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};

/// An atom's index, and in the lowest bit whether another atom represents it. That bit spares most
/// comparisons a look into the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct AtomId(pub(crate) u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Text(Box<str>),
    Integer(i64),
    Bool(bool),
    None,
    Formula(Expr),
}

/// The top of a formula. Its parts are atoms again, so equal subformulas are stored once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    /// A constant, by its name.
    Constant(AtomId),
    /// A bound variable, by its de Bruijn index: the number of binders between it and its own.
    Bound(u32),
    /// The place of a free variable. The structure that holds the formula lists these variables.
    Hole(u32),
    /// The empty list of a discourse representation structure.
    Nothing,
    Not(AtomId),
    Binary(Operator, AtomId, AtomId),
    /// `name` is the variable as it was written, and serves only for printing.
    Binder {
        binder: Binder,
        name: AtomId,
        body: AtomId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Apply,
    Equals,
    And,
    Or,
    Implies,
    Iff,
    /// A discourse representation structure: its referents and its conditions.
    Drs,
    /// Two lists of a discourse representation structure, end to end.
    Comma,
    /// The `+` between two discourse representation structures.
    Merge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binder {
    Lambda,
    Exists,
    All,
    Iota,
}

/// What is known of a formula without walking it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Facts {
    /// How many binders must stand around it for all its de Bruijn indices to be bound.
    pub(crate) open_binders: u32,
    pub(crate) has_holes: bool,
    pub(crate) depth: u32,
    /// The number of nodes when it is written out, up to `u32::MAX`.
    pub(crate) size: u32,
}

/// A table of atoms. It may extend a frozen one, so that each thread and each tree can add atoms
/// without copying those of the grammar.
#[derive(Clone, Debug)]
pub(crate) struct Atoms {
    base: Option<Arc<Atoms>>,
    /// The index of the first entry of this table.
    first: usize,
    entries: Vec<Entry>,
    known: HashTable<AtomId>,
    hasher: DefaultHashBuilder,
}

#[derive(Clone, Debug)]
struct Entry {
    atom: Atom,
    hash: u64,
    representative: AtomId,
    facts: Facts,
}

impl AtomId {
    /// The empty text. It is the name of every variable whose name has been forgotten.
    pub(crate) const ANONYMOUS: AtomId = AtomId(0);
    /// The feature that holds the name of a category.
    pub(crate) const TYPE: AtomId = AtomId(2);
    /// The feature that holds the `B` of `A/B`.
    pub(crate) const SLASH: AtomId = AtomId(4);
    pub(crate) const FALSE: AtomId = AtomId(6);
    pub(crate) const TRUE: AtomId = AtomId(8);

    #[inline]
    pub(crate) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

impl Expr {
    /// The formulas directly under this one, from left to right.
    pub(crate) fn parts(self) -> impl Iterator<Item = AtomId> {
        let parts = match self {
            Expr::Not(body) | Expr::Binder { body, .. } => [Some(body), None],
            Expr::Binary(_, left, right) => [Some(left), Some(right)],
            Expr::Constant(_) | Expr::Bound(_) | Expr::Hole(_) | Expr::Nothing => [None, None],
        };
        parts.into_iter().flatten()
    }
}

impl Atoms {
    /// A table of the atoms that [`AtomId`] has constants for.
    pub(crate) fn new() -> Self {
        let mut atoms = Atoms {
            base: None,
            first: 0,
            entries: Vec::new(),
            known: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        };
        for text in ["", "*type*", "*slash*"] {
            atoms.text(text);
        }
        atoms.intern(Atom::Bool(false));
        atoms.intern(Atom::Bool(true));
        atoms
    }

    /// A table that has all atoms of `base` under the same ids.
    pub(crate) fn extending(base: &Arc<Atoms>) -> Self {
        Atoms {
            base: Some(base.clone()),
            first: base.len(),
            entries: Vec::new(),
            known: HashTable::new(),
            hasher: base.hasher.clone(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.first + self.entries.len()
    }

    /// The atom of a text or a name.
    #[inline]
    pub(crate) fn text(&mut self, text: &str) -> AtomId {
        let hash = self.hasher.hash_one(text);
        let known = self.find(hash, &|atom| matches!(atom, Atom::Text(other) if **other == *text));
        known.unwrap_or_else(|| self.push(Atom::Text(text.into()), hash))
    }

    /// The id of any atom but a text.
    pub(crate) fn intern(&mut self, atom: Atom) -> AtomId {
        debug_assert!(!matches!(atom, Atom::Text(_)), "a text is hashed in another way");
        let hash = self.hasher.hash_one(&atom);
        self.find(hash, &|other| *other == atom).unwrap_or_else(|| self.push(atom, hash))
    }

    pub(crate) fn get(&self, id: AtomId) -> &Atom {
        &self.entry(id).atom
    }

    /// The text of an atom that is known to be a name.
    pub(crate) fn name(&self, id: AtomId) -> &str {
        match self.get(id) {
            Atom::Text(text) => text,
            other => unreachable!("a name is a text, not {other:?}"),
        }
    }

    /// The top of an atom that is known to be a formula.
    pub(crate) fn expr(&self, id: AtomId) -> Expr {
        match self.get(id) {
            Atom::Formula(expr) => *expr,
            other => unreachable!("the parts of a formula are formulas, not {other:?}"),
        }
    }

    pub(crate) fn facts(&self, id: AtomId) -> Facts {
        self.entry(id).facts
    }

    /// The one atom that stands for all those that match this one.
    #[inline]
    pub(crate) fn representative(&self, id: AtomId) -> AtomId {
        if id.0 & 1 == 0 { id } else { self.entry(id).representative }
    }

    /// The memory of this table, without that of the one that it extends.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + self.known.allocation_size()
    }

    #[inline]
    fn entry(&self, id: AtomId) -> &Entry {
        match &self.base {
            Some(base) if id.index() < self.first => base.entry(id),
            _ => &self.entries[id.index() - self.first],
        }
    }

    #[inline]
    fn find(&self, hash: u64, is_it: &impl Fn(&Atom) -> bool) -> Option<AtomId> {
        let own = self.known.find(hash, |id| is_it(&self.entries[id.index() - self.first].atom));
        own.copied().or_else(|| self.base.as_ref()?.find(hash, is_it))
    }

    fn push(&mut self, atom: Atom, hash: u64) -> AtomId {
        let plainer = self.plainest_form(&atom).filter(|plain| *plain != atom);
        let representative = plainer.map(|plain| self.intern(plain));
        let id = AtomId((self.len() as u32) << 1 | u32::from(representative.is_some()));
        let facts =
            if let Atom::Formula(expr) = atom { self.facts_of(expr) } else { Facts::default() };
        self.entries.push(Entry {
            atom,
            hash,
            representative: representative.unwrap_or(id),
            facts,
        });
        let Atoms { known, entries, first, .. } = self;
        known.insert_unique(hash, id, |old| entries[old.index() - *first].hash);
        id
    }

    /// The representative's form, for the kinds of atom that can be written in several ways.
    fn plainest_form(&self, atom: &Atom) -> Option<Atom> {
        let plain = |part| self.representative(part);
        Some(match *atom {
            // Python does not tell `True` from 1, and so neither does NLTK.
            Atom::Integer(number @ (0 | 1)) => Atom::Bool(number == 1),
            Atom::Formula(Expr::Not(body)) => Atom::Formula(Expr::Not(plain(body))),
            Atom::Formula(Expr::Binary(operator, left, right)) => {
                Atom::Formula(Expr::Binary(operator, plain(left), plain(right)))
            }
            Atom::Formula(Expr::Binder { binder, body, .. }) => {
                Atom::Formula(Expr::Binder { binder, name: AtomId::ANONYMOUS, body: plain(body) })
            }
            _ => return None,
        })
    }

    fn facts_of(&self, expr: Expr) -> Facts {
        let mut facts = Facts { depth: 1, size: 1, ..Facts::default() };
        for part in expr.parts().map(|part| self.facts(part)) {
            facts.open_binders = facts.open_binders.max(part.open_binders);
            facts.has_holes |= part.has_holes;
            facts.depth = facts.depth.max(part.depth + 1);
            facts.size = facts.size.saturating_add(part.size);
        }
        match expr {
            Expr::Bound(index) => facts.open_binders = index + 1,
            Expr::Hole(_) => facts.has_holes = true,
            Expr::Binder { .. } => facts.open_binders = facts.open_binders.saturating_sub(1),
            _ => {}
        }
        facts
    }
}
