//! Reading the parts of a feature structure.

use std::fmt;

use crate::atom::{Atom, AtomId, Atoms};
use crate::cell::{self, Address, Cell, Content, Kind};
use crate::print::{Setting, sorted_features, text_of};

/// The value of a feature. It displays as NLTK's `str` gives it: a text has no quotes, and a
/// formula no angle brackets.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// `sg` or `'sg'`.
    Text(&'a str),
    /// `3`.
    Integer(i64),
    /// The value of `+F` or `-F`.
    Bool(bool),
    /// `None`, which is a value like any other.
    None,
    /// A variable that nothing has bound, by its name, such as `?n`.
    Variable(&'a str),
    /// `[NUM=sg]` or `NP[NUM=sg]`.
    Structure(Structure<'a>),
    /// `[a, b]`.
    List(Sequence<'a>),
    /// `(a, b)`.
    Tuple(Sequence<'a>),
    /// `{a, b}`.
    Set(Sequence<'a>),
    /// `(?a + b)` or `{?a + b}`, as long as an operand is an unbound variable.
    Sum(Sequence<'a>),
    /// `<\x.walk(x)>`.
    Formula(Formula<'a>),
}

/// Features with their values, and perhaps the name of a category and a slash. It displays as NLTK
/// prints it: `VP[NUM='sg']/NP[]`.
///
/// Structures can share parts, and can hold themselves. [`id`](Self::id) shows when.
#[derive(Clone, Copy)]
pub struct Structure<'a>(Place<'a>);

/// The elements of a list, a tuple or a set. It displays with their brackets.
#[derive(Clone, Copy)]
pub struct Sequence<'a>(Place<'a>);

/// A formula in beta normal form. It displays as NLTK prints it, without angle brackets.
#[derive(Clone, Copy)]
pub struct Formula<'a>(Place<'a>);

/// A cell of a term that is not a link.
#[derive(Clone, Copy)]
struct Place<'a> {
    atoms: &'a Atoms,
    cells: &'a [Cell],
    at: Address,
}

impl<'a> Structure<'a> {
    /// The name of the category, as the `VP` of `VP[NUM=sg]`, unless there is none or it is unknown.
    pub fn category(self) -> Option<&'a str> {
        match self.special(AtomId::TYPE)? {
            Value::Text(name) => Some(name),
            _ => None,
        }
    }

    /// What follows the slash, as the `NP` of `VP/NP`.
    pub fn slash(self) -> Option<Structure<'a>> {
        match self.special(AtomId::SLASH)? {
            Value::Structure(slash) => Some(slash),
            _ => None,
        }
    }

    /// The value of one feature.
    pub fn get(self, feature: &str) -> Option<Value<'a>> {
        let Place { atoms, cells, at } = self.0;
        let (_, value) =
            cell::features(cells, at).find(|&(name, _)| atoms.name(name) == feature)?;
        Some(self.0.value_at(value))
    }

    /// The features by name, with their values. As in NLTK, the category and the slash are among
    /// them, as `*type*` and `*slash*`.
    pub fn features(self) -> impl ExactSizeIterator<Item = (&'a str, Value<'a>)> {
        let Place { atoms, cells, at } = self.0;
        let features = sorted_features(atoms, cells, at).into_iter();
        features.map(move |(name, value)| (atoms.name(name), self.0.value_at(value)))
    }

    /// A number that two parts of one whole structure share exactly if they are the same part.
    pub fn id(self) -> usize {
        self.0.at
    }

    /// The structure at the first root of a term.
    pub(crate) fn new(atoms: &'a Atoms, cells: &'a [Cell]) -> Self {
        Structure(Place { atoms, cells, at: cell::resolve(cells, 0) })
    }

    fn special(self, feature: AtomId) -> Option<Value<'a>> {
        cell::feature(self.0.cells, self.0.at, feature).map(|value| self.0.value_at(value))
    }
}

impl<'a> Sequence<'a> {
    /// The elements. Those of a set come in no particular order.
    pub fn elements(self) -> impl ExactSizeIterator<Item = Value<'a>> {
        let Content::Node(header) = self.0.cells[self.0.at].content() else {
            unreachable!("a sequence is a node");
        };
        header.slots(self.0.at).map(move |slot| self.0.value_at(slot))
    }

    /// As [`Structure::id`].
    pub fn id(self) -> usize {
        self.0.at
    }
}

impl<'a> Place<'a> {
    fn value_at(self, slot: Address) -> Value<'a> {
        let place = Place { at: cell::resolve(self.cells, slot), ..self };
        match self.cells[place.at].content() {
            Content::Variable(name) => Value::Variable(self.atoms.name(name)),
            Content::Atom(atom) => match self.atoms.get(atom) {
                Atom::Text(text) => Value::Text(text),
                Atom::Integer(number) => Value::Integer(*number),
                Atom::Bool(truth) => Value::Bool(*truth),
                Atom::None => Value::None,
                Atom::Formula(_) => Value::Formula(Formula(place)),
            },
            Content::Node(header) => match header.kind {
                Kind::Record => Value::Structure(Structure(place)),
                Kind::List => Value::List(Sequence(place)),
                Kind::Tuple | Kind::OpenTuple => Value::Tuple(Sequence(place)),
                Kind::Set | Kind::OpenSet => Value::Set(Sequence(place)),
                Kind::Concatenation | Kind::Union => Value::Sum(Sequence(place)),
                Kind::Formula => Value::Formula(Formula(place)),
            },
        }
    }

    fn fmt(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&text_of(self.atoms, self.cells, self.at, Setting::Alone))
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Value::Text(text) | Value::Variable(text) => f.pad(text),
            Value::Integer(number) => number.fmt(f),
            Value::Bool(truth) => f.pad(if truth { "True" } else { "False" }),
            Value::None => f.pad("None"),
            Value::Structure(Structure(place)) | Value::Formula(Formula(place)) => place.fmt(f),
            Value::List(elements)
            | Value::Tuple(elements)
            | Value::Set(elements)
            | Value::Sum(elements) => elements.0.fmt(f),
        }
    }
}

macro_rules! display_as_text {
    ($($name:ident),*) => {$(
        impl fmt::Display for $name<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl fmt::Debug for $name<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

display_as_text!(Structure, Sequence, Formula);
