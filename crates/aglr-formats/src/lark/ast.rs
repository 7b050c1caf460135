//! A grammar as it is written. All of it borrows from the arena of one reading.

use bumpalo::Bump;

use super::literal::Literal;
use crate::ebnf::{self, Kind, Place};

pub(super) type Expr<'a> = ebnf::Expr<'a, Leaf<'a>>;

pub(super) enum Statement<'a> {
    Define(Definition<'a>),
    Override(Definition<'a>),
    Extend(Definition<'a>),
    Ignore(Body<'a>),
    Import(Import<'a>),
}

pub(super) struct Import<'a> {
    /// Whether it starts with a dot.
    pub(super) relative: bool,
    pub(super) path: Vec<&'a str>,
    pub(super) names: Vec<Imported<'a>>,
    pub(super) place: Place,
}

/// One name that an import asks for.
pub(super) struct Imported<'a> {
    pub(super) name: Name<'a>,
    /// The name that it gets.
    pub(super) alias: &'a str,
}

/// A rule, a template or a terminal.
#[derive(Clone, Default)]
pub(super) struct Definition<'a> {
    pub(super) name: Name<'a>,
    pub(super) parameters: Vec<Name<'a>>,
    pub(super) priority: i32,
    /// Whether it is marked with `?`.
    pub(super) collapse: bool,
    /// Whether it is marked with `!`.
    pub(super) keep_tokens: bool,
    /// The name of a template as written, which imports do not change.
    pub(super) label: Option<&'a str>,
    /// Its own body, then that of each `%extend`. After `%declare` there is none.
    pub(super) bodies: Vec<Body<'a>>,
}

/// What follows the colon.
#[derive(Clone, Copy)]
pub(super) struct Body<'a> {
    /// A choice among the alternatives, even if there is only one.
    pub(super) choice: Expr<'a>,
    /// The alias of each alternative.
    pub(super) aliases: &'a [Option<Name<'a>>],
}

/// One alternative of a [`Definition`].
#[derive(Clone, Copy)]
pub(super) struct Alternative<'a> {
    pub(super) expr: Expr<'a>,
    pub(super) alias: Option<Name<'a>>,
    /// Whether it comes from an `%extend`.
    pub(super) is_added: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Name<'a> {
    pub(super) text: &'a str,
    pub(super) is_terminal: bool,
    /// Whether it was written with a leading underscore.
    pub(super) hidden: bool,
    pub(super) place: Place,
}

#[derive(Clone, Copy)]
pub(super) enum Leaf<'a> {
    Name(Name<'a>),
    Literal(Literal<&'a str>),
    /// The use of a template. Its arguments are leaves too.
    Template {
        name: Name<'a>,
        arguments: &'a [Expr<'a>],
    },
}

impl<'a> Definition<'a> {
    /// The alternatives in Lark's order, in which each `%extend` goes before all that it extends.
    pub(super) fn alternatives(&self) -> impl Iterator<Item = Alternative<'a>> {
        self.bodies.iter().enumerate().rev().flat_map(|(index, body)| {
            let pairs = body.choice.parts().iter().zip(body.aliases);
            pairs.map(move |(&expr, &alias)| Alternative { expr, alias, is_added: index > 0 })
        })
    }

    /// Every node of its bodies, the arguments of templates included.
    pub(super) fn nodes(&self) -> impl Iterator<Item = Expr<'a>> {
        let mut pending: Vec<_> = self.bodies.iter().map(|body| body.choice).collect();
        std::iter::from_fn(move || pending.pop().inspect(|&expr| pending.extend(children(expr))))
    }

    /// About how many bytes it takes to write.
    pub(super) fn size(&self) -> usize {
        let size = |expr: Expr<'_>| match expr.kind() {
            Kind::Leaf(Leaf::Name(name) | Leaf::Template { name, .. }) => name.text.len() + 1,
            Kind::Leaf(Leaf::Literal(literal)) => literal.value.len() + 2,
            _ => 1,
        };
        let aliases = self.alternatives().filter_map(|alternative| alternative.alias);
        let aliases: usize = aliases.map(|alias| alias.text.len() + 1).sum();
        self.name.text.len() + aliases + self.nodes().map(size).sum::<usize>()
    }
}

impl<'a> Body<'a> {
    /// The same body with other names, in its aliases too.
    pub(super) fn renamed(self, arena: &'a Bump, new_name: &impl Fn(&'a str) -> &'a str) -> Self {
        let aliases = self.aliases.iter().map(|alias| alias.map(|alias| alias.renamed(new_name)));
        Body {
            choice: renamed(self.choice, arena, new_name),
            aliases: arena.alloc_slice_fill_iter(aliases),
        }
    }
}

impl<'a> Name<'a> {
    pub(super) fn renamed(self, new_name: &impl Fn(&'a str) -> &'a str) -> Self {
        Name { text: new_name(self.text), ..self }
    }
}

/// The parts of an operator, or the arguments of a template.
pub(super) fn children(expr: Expr<'_>) -> &[Expr<'_>] {
    match expr.kind() {
        Kind::Leaf(Leaf::Template { arguments, .. }) => arguments,
        _ => expr.parts(),
    }
}

fn renamed<'a>(
    expr: Expr<'a>,
    arena: &'a Bump,
    new_name: &impl Fn(&'a str) -> &'a str,
) -> Expr<'a> {
    expr.map(arena, |leaf| match leaf {
        Leaf::Name(name) => Leaf::Name(name.renamed(new_name)),
        Leaf::Literal(_) => leaf,
        Leaf::Template { name, arguments } => {
            let mut new = Vec::new();
            for &argument in arguments {
                new.push(renamed(argument, arena, new_name));
            }
            Leaf::Template { name: name.renamed(new_name), arguments: arena.alloc_slice_copy(&new) }
        }
    })
}
