//! The expression tree.

use std::convert::Infallible;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use bumpalo::Bump;
use hashbrown::HashMap;

/// An expression with leaves of type `L`: a reference into an arena.
///
/// Two expressions are equal only if they are the same node, so comparing and hashing take constant
/// time. An [`Interner`] makes those that are written alike the same node. Nodes may be shared.
pub(crate) struct Expr<'a, L>(&'a Node<'a, L>);

struct Node<'a, L> {
    kind: Kind<'a, L>,
    place: Place,
}

/// The operator at the top of an expression, with its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind<'a, L> {
    Leaf(L),
    /// The parts, one after the other. With none, it matches the empty string.
    Sequence(&'a [Expr<'a, L>]),
    /// Any one of the parts. With none, it matches nothing.
    Choice(&'a [Expr<'a, L>]),
    Repeat(Repeat, Expr<'a, L>),
}

/// How often the body of an option or a repetition occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Repeat {
    pub(crate) min: u32,
    /// `None` if there is no bound.
    pub(crate) max: Option<u32>,
    pub(crate) form: Form,
}

/// How a repetition was written. That never changes what it matches, but it can change the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// `?`, `*`, `+`, or any notation that has no effect of its own.
    Plain,
    /// ANTLR's `??`, `*?` and `+?`, which prefer to stop.
    Lazy,
    /// Lark's `[…]`, which can leave placeholders when it matches nothing.
    Brackets,
    /// Lark's `~n`.
    Count,
    /// Lark's `~n..m`.
    Range,
}

/// A span of bytes in one of the files of a grammar. File 0 is the grammar's own.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) file: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

/// Makes one node of all expressions that are written alike.
pub(crate) struct Interner<'a, L> {
    arena: &'a Bump,
    nodes: HashMap<Kind<'a, L>, Expr<'a, L>>,
}

impl Repeat {
    pub(crate) const OPTIONAL: Repeat = Repeat::new(0, Some(1));
    pub(crate) const STAR: Repeat = Repeat::new(0, None);
    pub(crate) const PLUS: Repeat = Repeat::new(1, None);

    pub(crate) const fn new(min: u32, max: Option<u32>) -> Self {
        Repeat { min, max, form: Form::Plain }
    }
}

impl Place {
    /// A span in the grammar's own file.
    pub(crate) fn new(span: Range<usize>) -> Self {
        Place { file: 0, start: span.start, end: span.end }
    }

    pub(crate) fn span(self) -> Range<usize> {
        self.start..self.end
    }
}

impl<'a, L: Copy> Expr<'a, L> {
    pub(crate) fn new(arena: &'a Bump, kind: Kind<'a, L>, place: Place) -> Self {
        Expr(arena.alloc(Node { kind, place }))
    }

    pub(crate) fn leaf(arena: &'a Bump, leaf: L, place: Place) -> Self {
        Expr::new(arena, Kind::Leaf(leaf), place)
    }

    pub(crate) fn sequence(arena: &'a Bump, parts: &[Self], place: Place) -> Self {
        Expr::new(arena, Kind::Sequence(arena.alloc_slice_copy(parts)), place)
    }

    pub(crate) fn choice(arena: &'a Bump, parts: &[Self], place: Place) -> Self {
        Expr::new(arena, Kind::Choice(arena.alloc_slice_copy(parts)), place)
    }

    pub(crate) fn repeat(arena: &'a Bump, repeat: Repeat, body: Self, place: Place) -> Self {
        Expr::new(arena, Kind::Repeat(repeat, body), place)
    }

    pub(crate) fn kind(self) -> Kind<'a, L> {
        self.0.kind
    }

    pub(crate) fn place(self) -> Place {
        self.0.place
    }

    /// The operands, of which a leaf has none.
    pub(crate) fn parts(self) -> &'a [Self] {
        match &self.0.kind {
            Kind::Leaf(_) => &[],
            Kind::Sequence(parts) | Kind::Choice(parts) => parts,
            Kind::Repeat(_, body) => std::slice::from_ref(body),
        }
    }

    /// The same operator over other operands.
    ///
    /// # Panics
    ///
    /// Panics if this is a leaf.
    pub(crate) fn with_parts<M: Copy>(self, parts: &'a [Expr<'a, M>]) -> Kind<'a, M> {
        match self.kind() {
            Kind::Leaf(_) => unreachable!("a leaf has no operands"),
            Kind::Sequence(_) => Kind::Sequence(parts),
            Kind::Choice(_) => Kind::Choice(parts),
            Kind::Repeat(repeat, _) => Kind::Repeat(repeat, parts[0]),
        }
    }

    /// Computes a value for each node from the values of its parts, from left to right.
    ///
    /// It keeps its own stack, since each level of brackets is several levels of nodes. A shared
    /// node is visited once for each way to it; see [`fold_shared`](Self::fold_shared).
    pub(crate) fn fold<T, E>(
        self,
        mut visit: impl FnMut(Self, Vec<T>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.fold_from(&mut visit, |_, _| None, |visit, expr, parts| visit(expr, parts))
    }

    /// As [`fold`](Self::fold), but an operator that is shared is visited only once.
    pub(crate) fn fold_shared<T: Clone, E>(
        self,
        mut visit: impl FnMut(Self, Vec<T>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.fold_from(
            &mut HashMap::<Self, T>::new(),
            |known, expr| known.get(&expr).cloned(),
            |known, expr, parts| {
                let value = visit(expr, parts)?;
                if expr != self && !expr.parts().is_empty() {
                    known.insert(expr, value.clone());
                }
                Ok(value)
            },
        )
    }

    /// A fold that does not descend into the nodes whose value `known` gives.
    fn fold_from<S, T, E>(
        self,
        state: &mut S,
        known: impl Fn(&S, Self) -> Option<T>,
        mut visit: impl FnMut(&mut S, Self, Vec<T>) -> Result<T, E>,
    ) -> Result<T, E> {
        // Each open node has the values of the parts that are done.
        let mut ancestors: Vec<(Self, Vec<T>)> = Vec::new();
        let mut expr = self;
        let mut values = Vec::new();
        loop {
            if let Some(&part) = expr.parts().get(values.len()) {
                if let Some(value) = known(state, part) {
                    values.push(value);
                } else {
                    ancestors.push((expr, values));
                    expr = part;
                    values = Vec::with_capacity(part.parts().len());
                }
                continue;
            }
            let value = visit(state, expr, values)?;
            let Some(parent) = ancestors.pop() else { return Ok(value) };
            (expr, values) = parent;
            values.push(value);
        }
    }

    /// The same expression with each leaf replaced by an expression.
    pub(crate) fn try_map<M: Copy, E>(
        self,
        arena: &'a Bump,
        mut replace: impl FnMut(L, Place) -> Result<Expr<'a, M>, E>,
    ) -> Result<Expr<'a, M>, E> {
        self.fold_shared(|expr, parts| match expr.kind() {
            Kind::Leaf(leaf) => replace(leaf, expr.place()),
            _ => {
                let kind = expr.with_parts(arena.alloc_slice_copy(&parts));
                Ok(Expr::new(arena, kind, expr.place()))
            }
        })
    }

    /// The same expression with each leaf replaced by another.
    pub(crate) fn map<M: Copy>(self, arena: &'a Bump, mut new: impl FnMut(L) -> M) -> Expr<'a, M> {
        let replace = |leaf, place| Ok::<_, Infallible>(Expr::leaf(arena, new(leaf), place));
        let Ok(mapped) = self.try_map(arena, replace);
        mapped
    }
}

impl<'a, L: Copy + Eq + Hash> Interner<'a, L> {
    pub(crate) fn new(arena: &'a Bump) -> Self {
        Interner { arena, nodes: HashMap::new() }
    }

    /// The one node of this kind. Its operands must come from this interner.
    pub(crate) fn intern(&mut self, kind: Kind<'a, L>) -> Expr<'a, L> {
        *self.nodes.entry(kind).or_insert_with(|| Expr::new(self.arena, kind, Place::default()))
    }

    /// The one node for a whole expression, once each leaf has been replaced by its `key`.
    pub(crate) fn shape<M: Copy>(&mut self, expr: Expr<'a, M>, key: fn(M) -> L) -> Expr<'a, L> {
        let Ok(shape) = expr.fold(|expr, parts| {
            let kind = match expr.kind() {
                Kind::Leaf(leaf) => Kind::Leaf(key(leaf)),
                _ => expr.with_parts(self.arena.alloc_slice_copy(&parts)),
            };
            Ok::<_, Infallible>(self.intern(kind))
        });
        shape
    }
}

// These are written out because deriving them would ask the same of `L`.

impl<L> Clone for Expr<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for Expr<'_, L> {}

impl<L> PartialEq for Expr<'_, L> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<L> Eq for Expr<'_, L> {}

impl<L> Hash for Expr<'_, L> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}
