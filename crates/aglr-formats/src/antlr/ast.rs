//! One `.g4` file, as written.

use crate::ebnf::{Expr, Kind, Place};

/// The body of a rule, or a part of it. An alternative is always a sequence, and brackets always
/// make a choice, even of one, since ANTLR tells `(e)` from `e`. Actions and predicates are left out.
pub(super) type Element<'a> = Expr<'a, Atom<'a>>;

#[derive(Clone, Copy)]
pub(super) enum Atom<'a> {
    /// A parser rule.
    Rule(&'a str),
    /// A token, or in a lexer rule another lexer rule.
    Token(&'a str),
    Literal(Literal<'a>),
    /// `[…]` or `'a'..'z'`.
    Set(&'a [SetItem<'a>]),
    Any,
    Not(Element<'a>),
    /// `label=element` or `label+=element`.
    Labelled(&'a str, Element<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Literal<'a> {
    /// With its quotes and escapes.
    pub(super) written: &'a str,
    /// Escapes can make halves of surrogate pairs, which are no `char`.
    pub(super) code_points: &'a [u32],
}

#[derive(Clone, Copy)]
pub(super) enum SetItem<'a> {
    Range(u32, u32),
    /// `\p{name}`, or `\P{name}` if it is negated.
    Property {
        name: &'a str,
        negated: bool,
    },
}

/// A name, and where it is written.
#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    pub(super) text: &'a str,
    pub(super) place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GrammarKind {
    Lexer,
    Parser,
    Combined,
}

/// All that comes before the first rule.
#[derive(Clone)]
pub(super) struct Header<'a> {
    pub(super) kind: GrammarKind,
    pub(super) name: Name<'a>,
    pub(super) token_vocab: Option<Name<'a>>,
    pub(super) super_class: Option<Name<'a>>,
    pub(super) case_insensitive: bool,
    pub(super) imports: Vec<Name<'a>>,
    pub(super) tokens: Vec<Name<'a>>,
    pub(super) channels: Vec<Name<'a>>,
}

/// A file, and later all that it imports too.
pub(super) struct Unit<'a> {
    pub(super) header: Header<'a>,
    pub(super) rules: Vec<Rule<'a>>,
    /// The modes that `mode` declares.
    pub(super) modes: Vec<Name<'a>>,
}

pub(super) struct Rule<'a> {
    pub(super) name: Name<'a>,
    pub(super) is_fragment: bool,
    pub(super) mode: &'a str,
    pub(super) has_options: bool,
    pub(super) case_insensitive: Option<bool>,
    pub(super) alternatives: Vec<Alternative<'a>>,
    pub(super) commands: Vec<Command<'a>>,
    pub(super) predicates: Vec<Place>,
    /// The actions of a lexer rule that seem to change tokens or modes.
    pub(super) steering_actions: Vec<Place>,
}

/// One of the outermost alternatives of a rule.
pub(super) struct Alternative<'a> {
    pub(super) elements: Element<'a>,
    /// What follows `#`.
    pub(super) label: Option<&'a str>,
    pub(super) is_right_associative: bool,
    pub(super) line: u32,
}

/// What follows `->` in a lexer rule.
#[derive(Clone, Copy)]
pub(super) struct Command<'a> {
    pub(super) name: Name<'a>,
    pub(super) argument: Option<Name<'a>>,
}

pub(super) const DEFAULT_MODE: &str = "DEFAULT_MODE";
pub(super) const EOF: &str = "EOF";

impl<'a> Rule<'a> {
    pub(super) fn is_lexer_rule(&self) -> bool {
        is_token_name(self.name.text)
    }

    /// The literal that is all of the rule's body, if one is.
    pub(super) fn sole_literal(&self) -> Option<Literal<'a>> {
        let [alternative] = &self.alternatives[..] else { return None };
        match alternative.elements.parts() {
            [only] => match only.kind() {
                Kind::Leaf(Atom::Literal(literal)) => Some(literal),
                _ => None,
            },
            _ => None,
        }
    }

    /// Shows `visit` every atom of the body, from left to right, those within others included.
    pub(super) fn for_each_atom(&self, mut visit: impl FnMut(Atom<'a>, Place)) {
        let mut pending: Vec<_> = self.alternatives.iter().rev().map(|it| it.elements).collect();
        while let Some(element) = pending.pop() {
            pending.extend(element.parts().iter().rev());
            if let Kind::Leaf(atom) = element.kind() {
                visit(atom, element.place());
                if let Atom::Not(inner) | Atom::Labelled(_, inner) = atom {
                    pending.push(inner);
                }
            }
        }
    }
}

pub(super) fn is_token_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}
