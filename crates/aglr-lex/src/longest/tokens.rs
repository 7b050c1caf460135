//! The tokens of one text.

use aglr_grammar::lexer_rules::HiddenToken;
use aglr_grammar::{Budget, LimitError, Terminal};
use aglr_input::{Final, Lattice, Span, Text, Token};

/// What [`LongestMatch::tokenize`](super::LongestMatch::tokenize) has made of a text.
#[derive(Clone, Debug, Default)]
pub struct Tokens {
    pub(super) terminals: Vec<Terminal>,
    pub(super) spans: Vec<Span>,
    /// The further readings of tokens, in the order of the tokens.
    pub(super) others: Vec<OtherReading>,
    pub(super) hidden: Vec<HiddenToken>,
    pub(super) errors: Vec<ErrorToken>,
    pub(super) end_terminal: Option<Terminal>,
    /// The stack of modes at the end of the text, the current one last.
    pub(super) modes: Vec<usize>,
}

/// Something else that a token may be.
#[derive(Clone, Copy, Debug)]
pub(super) struct OtherReading {
    pub(super) token: usize,
    /// `None` if the token may be left out.
    pub(super) terminal: Option<Terminal>,
}

/// Text that is no token. Lexing goes on after it, so that a repair sees the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct ErrorToken {
    /// The number of tokens before it.
    pub(super) place: usize,
    pub(super) span: Span,
}

impl Tokens {
    /// The terminal of each token that the parser sees; where a rule has several, the first.
    pub fn terminals(&self) -> &[Terminal] {
        &self.terminals
    }

    /// The place of each of the [`terminals`](Self::terminals).
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Moves out the tokens of the other channels.
    pub fn take_hidden(&mut self) -> Vec<HiddenToken> {
        std::mem::take(&mut self.hidden)
    }

    /// The first piece of the text that is no token.
    pub fn error(&self) -> Option<Span> {
        self.errors.first().map(|error| error.span)
    }

    /// Whether all of the text was read, and in only one way.
    pub fn is_certain(&self) -> bool {
        self.errors.is_empty() && self.others.is_empty()
    }

    /// Every reading of the text. Each [error](Self::error) is a token without a terminal.
    ///
    /// If the rules have a terminal for the end of the input, the lattice can end after any number
    /// of its tokens up to `end_tokens`.
    ///
    /// # Errors
    ///
    /// If the lattice is too large for the budget.
    ///
    /// # Panics
    ///
    /// If `text` is not the text that was tokenized.
    pub fn lattice<'t>(
        &self,
        text: Text<'t>,
        end_tokens: usize,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        budget.check(self.terminals.len() * size_of::<Token>())?;
        let mut arcs = Vec::with_capacity(self.terminals.len() + 1);
        let mut others = self.others.iter().peekable();
        let mut errors = self.errors.iter().peekable();
        let mut last = 0;
        // A lattice has no empty arcs. So a token also leaves the positions before those tokens
        // just ahead of it that may be left out, of which this is the first.
        let mut earliest = 0;
        let mut add = |terminal, span, earliest: u32, to: u32| {
            arcs.extend((earliest..to).map(|from| Token::new(terminal, from, to, span)));
            if to - earliest > 1 { budget.check(size_of_val(&arcs[..])) } else { Ok(()) }
        };
        for index in 0..=self.terminals.len() {
            while let Some(error) = errors.next_if(|error| error.place == index) {
                last += 1;
                add(None, error.span, earliest, last)?;
                earliest = last;
            }
            let Some(&span) = self.spans.get(index) else { break };
            last += 1;
            add(Some(self.terminals[index]), span, earliest, last)?;
            let mut is_optional = false;
            while let Some(other) = others.next_if(|other| other.token == index) {
                match other.terminal {
                    None => is_optional = true,
                    terminal => add(terminal, span, earliest, last)?,
                }
            }
            if !is_optional {
                earliest = last;
            }
        }
        if let Some(terminal) = self.end_terminal {
            let end = arcs.last().map_or(0, |arc| arc.span.end);
            for _ in 0..end_tokens {
                arcs.push(Token::new(Some(terminal), last, last + 1, Span { start: end, end }));
                last += 1;
            }
        }
        let finals = (earliest..=last).map(|at| Final { at, log_weight: 0.0 });
        Ok(Lattice::new(text, arcs).with_finals(finals.collect()))
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.terminals[..])
            + size_of_val(&self.spans[..])
            + size_of_val(&self.others[..])
            + size_of_val(&self.hidden[..])
            + size_of_val(&self.errors[..])
    }
}
