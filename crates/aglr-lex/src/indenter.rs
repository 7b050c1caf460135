//! Tokens for blocks that are marked by indentation, made as Lark's `Indenter` makes them.
//!
//! Invariant: before any other token is read, the innermost open block has the indentation of the
//! current line. So `a⏎  b⏎c` gives `a NEWLINE INDENT b NEWLINE DEDENT c`.

use aglr_grammar::Terminal;

use crate::context::{Context, expects};
use crate::indentation::Indentation;
use crate::lexer::{Cache, Lexer};
use crate::token::{Lexed, Lexeme};

/// The open blocks and brackets of one input. Start each input with [`Indenter::default`].
#[derive(Clone, Debug, Default)]
pub struct Indenter {
    /// The indentation of each open block, ascending.
    blocks: Vec<usize>,
    /// The indentation of the current line. Tokens are owed until the innermost block has it.
    column: usize,
    /// Whether the current line has closed a block, after which it cannot open one.
    closing: bool,
    /// The number of open brackets.
    brackets: usize,
    /// Whether a token was read since the last newline.
    line_open: bool,
}

impl Indenter {
    /// As [`Lexer::next`], with the tokens that [`Lexer::indentation`] asks for. They are empty and
    /// lie at the end of the newline.
    ///
    /// # Panics
    ///
    /// Where [`Lexer::next`] does.
    pub fn next(
        &mut self,
        lexer: &Lexer,
        cache: &mut Cache,
        context: Context,
        text: &str,
        mut at: usize,
    ) -> Lexed {
        let Some(names) = lexer.indentation() else { return lexer.next(cache, context, text, at) };
        if let Some(owed) = self.owed(names, at) {
            return owed;
        }
        loop {
            let token = match lexer.next(cache, context, text, at) {
                Lexed::Token(token) => token,
                Lexed::End => return self.end(names, cache.contexts.classes(context), text.len()),
                failure => return failure,
            };
            if token.terminal != names.newline {
                self.brackets += usize::from(names.open.contains(&token.terminal));
                let closes = names.close.contains(&token.terminal);
                self.brackets = self.brackets.saturating_sub(closes.into());
            } else if self.brackets > 0 {
                at = token.span.range().end;
                continue;
            } else if token.span.range().end == text.len() {
                // Blanks or a comment on a last line without a line end open no block.
                self.column = 0;
            } else if let Some((_, margin)) = text[token.span.range()].rsplit_once('\n') {
                let tabs = margin.matches('\t').count().saturating_mul(names.tab_width);
                self.column = tabs.saturating_add(margin.matches(' ').count());
            }
            self.line_open = token.terminal != names.newline;
            self.closing = false;
            return Lexed::Token(token);
        }
    }

    /// The next token that opens or closes a block, if the current line calls for one.
    fn owed(&mut self, names: &Indentation, at: usize) -> Option<Lexed> {
        let innermost = self.blocks.last().copied().unwrap_or(0);
        if self.column == innermost {
            None
        } else if self.column < innermost {
            self.blocks.pop();
            self.closing = true;
            Some(empty_token(names.dedent, at))
        } else if self.closing {
            self.column = innermost;
            Some(Lexed::BadDedent(at))
        } else {
            self.blocks.push(self.column);
            Some(empty_token(names.indent, at))
        }
    }

    /// What comes at the end of the text: the newline that the last line lacks, if the parser needs
    /// it, and then the tokens that close the open blocks.
    fn end(&mut self, names: &Indentation, classes: &[u64], at: usize) -> Lexed {
        let may_end = classes.first().is_some_and(|word| word & 1 != 0);
        let may_go_on =
            if self.blocks.is_empty() { may_end } else { expects(classes, names.dedent) };
        let last_line_open = std::mem::take(&mut self.line_open) && self.brackets == 0;
        if last_line_open && !may_go_on && expects(classes, names.newline) {
            return empty_token(names.newline, at);
        }
        self.column = 0;
        self.owed(names, at).unwrap_or(Lexed::End)
    }
}

fn empty_token(terminal: Terminal, at: usize) -> Lexed {
    Lexed::Token(Lexeme { terminal, span: (at..at).into() })
}
