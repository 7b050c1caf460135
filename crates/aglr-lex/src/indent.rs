//! Tokens for blocks that are marked by indentation, made as Lark's `Indenter` makes them.

use aglr_grammar::{Grammar, Pattern, Terminal};

use crate::contextual::expects;
use crate::{Cache, Context, Lexed, Lexeme, Lexer};

/// The terminals that have to do with indentation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Indentation {
    /// It matches a line end together with the next line's indentation.
    pub newline: Terminal,
    /// It opens a block.
    pub indent: Terminal,
    /// It closes a block.
    pub dedent: Terminal,
    /// Opening brackets. Between brackets, newlines are dropped.
    pub open: Vec<Terminal>,
    /// Closing brackets.
    pub close: Vec<Terminal>,
    /// The number of spaces that a tab counts for.
    pub tab_width: usize,
}

impl Indentation {
    /// Indentation as in Python: the brackets are `()`, `[]` and `{}`, and a tab is 8 spaces.
    pub fn new(grammar: &Grammar, newline: Terminal, indent: Terminal, dedent: Terminal) -> Self {
        let literals = |texts: [&str; 3]| {
            let listed = |&terminal: &Terminal| {
                let pattern = &grammar.terminal_info(terminal).pattern;
                matches!(pattern, Some(Pattern::Literal(text)) if texts.contains(&text.as_str()))
            };
            grammar.terminals().filter(listed).collect()
        };
        let (open, close) = (literals(["(", "[", "{"]), literals([")", "]", "}"]));
        Indentation { newline, indent, dedent, open, close, tab_width: 8 }
    }

    /// Finds the terminals by their usual names, with or without a leading underscore: `NEWLINE`,
    /// `NL` or `EOL`, and `INDENT` and `DEDENT`, which must have no pattern.
    pub fn detect(grammar: &Grammar) -> Option<Self> {
        let find = |name: &str, has_pattern: bool| {
            let named = [grammar.terminal(&format!("_{name}")), grammar.terminal(name)];
            let fits = |&t: &Terminal| grammar.terminal_info(t).pattern.is_some() == has_pattern;
            named.into_iter().flatten().find(fits)
        };
        let newline = ["NEWLINE", "NL", "EOL"].iter().find_map(|name| find(name, true))?;
        Some(Self::new(grammar, newline, find("INDENT", false)?, find("DEDENT", false)?))
    }
}

/// The open blocks and brackets of one input. Start each input with [`Indenter::default`].
#[derive(Clone, Debug, Default)]
pub struct Indenter {
    /// The indentation of each open block, ascending.
    blocks: Vec<usize>,
    /// The indentation of the current line. Tokens are owed until the innermost block has it.
    column: usize,
    closing: bool,
    brackets: usize,
    line_open: bool,
}

impl Indenter {
    /// As [`Lexer::next`], with the tokens that [`Lexer::indentation`] asks for. They are empty and
    /// lie at the end of the newline.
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
            (self.line_open, self.closing) = (token.terminal != names.newline, false);
            return Lexed::Token(token);
        }
    }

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
