//! The tokens that edits apply to, and the terminals that each can be.

use aglr_grammar::backbone::{Backbone, Class};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{LimitError, Terminal};
use aglr_input::{Lattice, Span};
use aglr_lex::Context;
use hashbrown::HashMap;

use super::lexing::Lexing;
use super::stacks::{Level, Stacks};

/// A set of classes. That of one class has the class's index.
pub(super) type Kind = u32;

pub(super) const END: Kind = 0;

pub(super) struct Kinds {
    classes: Lists<Class>,
    known: HashMap<Vec<Class>, Kind>,
}

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) span: Span,
    pub(super) kind: Kind,
    /// A context in which the lexer gives just this kind.
    pub(super) context: Option<Context>,
}

pub(super) struct Tokens<'a> {
    /// The tokens, then one for the end.
    pub(super) pieces: Vec<Piece>,
    pub(super) kinds: Kinds,
    pub(super) lexing: Option<Lexing<'a>>,
    /// Under a lexer, the kinds that [`loose`](Self::loose) has found.
    loose: HashMap<u32, Kind>,
}

impl Kinds {
    pub(super) fn new(backbone: &Backbone) -> Self {
        let mut classes = Lists::default();
        (0..backbone.class_count()).for_each(|class| classes.push([Class::new(class)]));
        Kinds { classes, known: HashMap::new() }
    }

    /// The kind of a terminal of text. These never share a class.
    pub(super) fn of_terminal(terminal: Terminal) -> Kind {
        terminal.index() as Kind + 1
    }

    pub(super) fn of(&mut self, classes: &[Class]) -> Kind {
        if let [class] = classes {
            return class.index() as Kind;
        }
        *self.known.entry_ref(classes).or_insert_with(|| {
            self.classes.push(classes.iter().copied());
            self.classes.len() as Kind - 1
        })
    }

    pub(super) fn classes(&self, kind: Kind) -> &[Class] {
        self.classes.get(kind as usize)
    }
}

impl<'a> Tokens<'a> {
    pub(super) fn new(pieces: Vec<Piece>, kinds: Kinds, lexing: Option<Lexing<'a>>) -> Self {
        Tokens { pieces, kinds, lexing, loose: HashMap::new() }
    }

    /// The words or characters of a lattice in which every token leads to the next position.
    pub(super) fn of_lattice(backbone: &Backbone, lattice: &Lattice<'_>) -> Self {
        let (mut kinds, mut pieces, mut classes) = (Kinds::new(backbone), Vec::new(), Vec::new());
        for tokens in lattice.tokens().chunk_by(|a, b| a.to == b.to) {
            classes.clear();
            classes
                .extend(tokens.iter().filter_map(|token| Some(backbone.class_of(token.terminal?))));
            classes.sort_unstable();
            classes.dedup();
            pieces.push(Piece { span: tokens[0].span, kind: kinds.of(&classes), context: None });
        }
        let end = lattice.text().len();
        pieces.push(Piece { span: (end..end).into(), kind: END, context: None });
        Tokens::new(pieces, kinds, None)
    }

    /// The number of tokens, which is the index of the end.
    pub(super) fn len(&self) -> usize {
        self.pieces.len() - 1
    }

    /// All that a token can be, in whatever context.
    pub(super) fn loose(&mut self, at: usize) -> Result<Kind, LimitError> {
        let Piece { span, kind, .. } = self.pieces[at];
        let Some(lexing) = self.lexing.as_mut().filter(|_| span.start < span.end) else {
            return Ok(kind);
        };
        if let Some(&kind) = self.loose.get(&(at as u32)) {
            return Ok(kind);
        }
        let matches = lexing.matches(span.start as usize)?.iter().filter(|it| it.span == span);
        let classes: Vec<_> =
            matches.map(|it| Class::new(Kinds::of_terminal(it.terminal) as usize)).collect();
        Ok(*self.loose.entry(at as u32).or_insert(self.kinds.of(&classes)))
    }

    /// What the parser takes a token for when it comes after `level`.
    #[inline]
    pub(super) fn strict(
        &mut self,
        stacks: &Stacks,
        level: Level,
        at: usize,
    ) -> Result<Kind, LimitError> {
        let Piece { span, kind, context } = self.pieces[at];
        match &mut self.lexing {
            Some(lexing) if lexing.contextual && span.start < span.end => {
                let now = lexing.context(stacks, level);
                if context == Some(now) {
                    return Ok(kind);
                }
                let terminal = lexing.terminal(now, span)?;
                Ok(terminal.map_or_else(|| self.kinds.of(&[]), Kinds::of_terminal))
            }
            _ => self.loose(at),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.pieces[..]) + self.loose.allocation_size()
    }
}
