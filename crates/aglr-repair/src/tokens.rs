//! The tokens that edits apply to, and the terminals that each can be.

use aglr_grammar::LimitError;
use aglr_grammar::backbone::Backbone;
use aglr_input::{Lattice, Span};
use aglr_lex::Context;
use hashbrown::HashMap;

use crate::lexing::Lexing;
use crate::stacks::{Level, Stacks};
use crate::token_kinds::{Kind, Kinds};

/// A token of the damaged input. Its extent is fixed, but under a lexer its kind is not.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) span: Span,
    pub(crate) kind: Kind,
    /// A context in which the lexer gives just this kind.
    pub(crate) context: Option<Context>,
    /// Whether it was cut short of where the lexer would end it, as a string that lost its quote.
    pub(crate) is_shortened: bool,
}

impl Piece {
    pub(crate) fn new(span: Span, kind: Kind) -> Self {
        Piece { span, kind, context: None, is_shortened: false }
    }
}

/// The damaged input, cut once.
pub(crate) struct Tokens<'a> {
    /// The tokens, then one for the end.
    pub(crate) pieces: Vec<Piece>,
    pub(crate) kinds: Kinds,
    pub(crate) lexing: Option<Lexing<'a>>,
    /// Under a lexer, the kinds that `kind_in_any_context` has found.
    context_free_kinds: HashMap<u32, Kind>,
}

impl<'a> Tokens<'a> {
    pub(crate) fn new(pieces: Vec<Piece>, kinds: Kinds, lexing: Option<Lexing<'a>>) -> Self {
        Tokens { pieces, kinds, lexing, context_free_kinds: HashMap::new() }
    }

    /// The words or characters of a lattice, along the path that takes the longest token each time.
    pub(crate) fn of_lattice(backbone: &Backbone, lattice: &Lattice<'_>) -> Self {
        let mut kinds = Kinds::new(backbone);
        let mut pieces = Vec::new();
        let mut classes = Vec::new();
        let mut furthest = vec![0; lattice.last_position() as usize + 1];
        lattice.tokens().iter().for_each(|token| furthest[token.from as usize] = token.to);
        let mut at = 0;
        for tokens in lattice.tokens().chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)) {
            if tokens[0].from != at || tokens[0].to != furthest[at as usize] {
                continue;
            }
            at = tokens[0].to;
            classes.clear();
            classes
                .extend(tokens.iter().filter_map(|token| Some(backbone.class_of(token.terminal?))));
            classes.sort_unstable();
            classes.dedup();
            // Flex may make a token of each byte of a character, and each has all of it as its span.
            // Edits must not overlap, so the text goes with the first.
            let taken = pieces.last().map_or(0, |before: &Piece| before.span.end);
            let Span { start, end } = tokens[0].span;
            let span = Span { start: start.max(taken), end: end.max(taken) };
            pieces.push(Piece::new(span, kinds.of(&classes)));
        }
        if lattice.is_tagged() {
            // An edit takes a word together with its tag.
            for (piece, pair) in pieces.iter_mut().zip(lattice.text().split_whitespace()) {
                piece.span.end = piece.span.start + pair.len() as u32;
            }
        }
        let end = lattice.text().len();
        pieces.push(Piece::new((end..end).into(), Kind::END));
        Tokens::new(pieces, kinds, None)
    }

    /// The number of tokens, which is the index of the end.
    pub(crate) fn len(&self) -> usize {
        self.pieces.len() - 1
    }

    /// All that a token can be, in whatever context.
    pub(crate) fn kind_in_any_context(&mut self, at: usize) -> Result<Kind, LimitError> {
        let Piece { span, kind, is_shortened, .. } = self.pieces[at];
        let Some(lexing) = self.lexing.as_mut().filter(|_| span.start < span.end && !is_shortened)
        else {
            return Ok(kind);
        };
        if let Some(&kind) = self.context_free_kinds.get(&(at as u32)) {
            return Ok(kind);
        }
        let matches = lexing.matches(span.start as usize)?.iter().filter(|it| it.span == span);
        let classes: Vec<_> =
            matches.map(|it| self.kinds.classes(Kind::of_terminal(it.terminal))[0]).collect();
        Ok(*self.context_free_kinds.entry(at as u32).or_insert(self.kinds.of(&classes)))
    }

    /// What the parser takes a token for when it comes after `level`.
    #[inline]
    pub(crate) fn kind_after(
        &mut self,
        stacks: &Stacks,
        level: Level,
        at: usize,
    ) -> Result<Kind, LimitError> {
        let Piece { span, kind, context, .. } = self.pieces[at];
        match &mut self.lexing {
            Some(lexing) if lexing.contextual && span.start < span.end => {
                let now = lexing.context(stacks, level);
                if context == Some(now) {
                    return Ok(kind);
                }
                let terminal = lexing.terminal(now, span)?;
                Ok(terminal.map_or_else(|| self.kinds.of(&[]), Kind::of_terminal))
            }
            _ => self.kind_in_any_context(at),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.pieces[..]) + self.context_free_kinds.allocation_size()
    }
}
