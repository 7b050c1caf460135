//! A file's rules, first as tokens and then as expressions, in terms that no dialect has a say in.

use crate::context::Context;
use crate::ebnf::{self, Place, Repeat};
use crate::source::Source;

pub(super) type Expr<'a> = ebnf::Expr<'a, Item<'a>>;

/// One `name ::= …`, whose body is a `B`.
pub(super) struct Production<'a, B> {
    /// With one space between its words, and without angle brackets.
    pub(super) name: &'a str,
    pub(super) place: Place,
    /// Whether it stands after a mark such as `@terminals`.
    pub(super) is_lexical: bool,
    pub(super) body: B,
}

/// A leaf of an expression.
#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Name(&'a str),
    /// A bare word among names in angle brackets. It stands for itself unless the user defines it.
    Word(&'a str),
    Text(&'a str),
    /// One character from these sorted, disjoint ranges.
    Class(&'a [(u32, u32)]),
    /// A regular expression.
    Pattern(&'a str),
    /// A description in words, as it is written.
    Prose(&'a str),
    /// What the first expression matches and the second does not.
    Except(Expr<'a>, Expr<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: TokenKind<'a>,
    pub(super) place: Place,
}

#[derive(Clone, Copy)]
pub(super) enum TokenKind<'a> {
    Item(Item<'a>),
    Bar,
    Comma,
    Open(Bracket),
    Close(Bracket),
    Postfix(Repeat),
    /// ISO's `3 *`, before what it repeats.
    Times(u32),
    Minus,
    /// `..`, `...` or `…`: a range between two characters, and after anything else a repetition.
    Dots,
}

/// What a pair of brackets does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bracket {
    Group,
    Option,
    Repetition,
}

/// Something that had to be assumed about the notation.
pub(super) struct Assumption {
    pub(super) place: Place,
    pub(super) message: String,
    pub(super) hint: &'static str,
}

/// The rules of a file under one reading of its marks.
pub(super) struct Reading<'a, B> {
    pub(super) productions: Vec<Production<'a, B>>,
    pub(super) assumptions: Vec<Assumption>,
    /// How much in the file is strange under this reading, such as the class `["a"]`.
    pub(super) oddities: usize,
}

impl<B> Default for Reading<'_, B> {
    fn default() -> Self {
        Reading { productions: Vec::new(), assumptions: Vec::new(), oddities: 0 }
    }
}

impl<B> Reading<'_, B> {
    /// Records an assumption, unless one with this hint has been made.
    pub(super) fn assume(&mut self, place: Place, message: impl Into<String>, hint: &'static str) {
        if self.assumptions.iter().all(|known| known.hint != hint) {
            self.assumptions.push(Assumption { place, message: message.into(), hint });
        }
    }

    /// Says each assumption in a note.
    pub(super) fn report(&self, source: Source<'_>, context: &mut Context<'_>) {
        for Assumption { place, message, hint } in &self.assumptions {
            context.note(|| source.error(place.span(), message).with_hint(*hint));
        }
    }
}

impl Item<'_> {
    /// The code point that it matches, if it is just one character.
    pub(super) fn character(self) -> Option<u32> {
        match self {
            Item::Text(text) | Item::Word(text) => {
                let mut chars = text.chars();
                chars.next().filter(|_| chars.next().is_none()).map(u32::from)
            }
            Item::Class(&[(low, high)]) if low == high => Some(low),
            _ => None,
        }
    }
}

/// Every leaf of an expression, those in its exceptions included.
pub(super) fn items(expr: Expr<'_>) -> impl Iterator<Item = Item<'_>> {
    let mut pending = vec![expr];
    std::iter::from_fn(move || {
        loop {
            let expr = pending.pop()?;
            pending.extend(expr.parts());
            match expr.kind() {
                ebnf::Kind::Leaf(Item::Except(kept, taken)) => pending.extend([kept, taken]),
                ebnf::Kind::Leaf(item) => return Some(item),
                _ => {}
            }
        }
    })
}
