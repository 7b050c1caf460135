//! The questions that a repair asks of a lexer.

use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, Grammar, LimitError, Terminal};
use aglr_input::Span;
use aglr_lex::{Cache, Candidates, Context, Indenter, Lengths, Lexed, Lexeme, Lexer};

use crate::stacks::{Level, Stacks};

/// A lexer on the damaged text, with its working memory.
pub(crate) struct Lexing<'a> {
    pub(crate) lexer: &'a Lexer,
    pub(crate) text: &'a str,
    /// Whether the parser takes one terminal at each place, and not all that match.
    pub(crate) contextual: bool,
    cache: Cache,
    /// The context of each level.
    contexts: Vec<Option<Context>>,
    /// The terminals that can be tokens, as a bit row of classes.
    tokens: Vec<u64>,
    found: Candidates,
}

impl<'a> Lexing<'a> {
    pub(crate) fn new(
        grammar: &Grammar,
        lexer: &'a Lexer,
        contextual: bool,
        text: &'a str,
        budget: &Budget,
    ) -> Self {
        let mut cache = lexer.cache();
        cache.set_budget(budget);
        let mut tokens = vec![0; grammar.backbone().class_count().div_ceil(64)];
        for terminal in grammar.terminals() {
            let info = grammar.terminal_info(terminal);
            if info.pattern.is_some() && !(info.ignored && contextual) {
                set_bit(&mut tokens, terminal.index() + 1);
            }
        }
        let found = Candidates::default();
        Lexing { lexer, text, contextual, cache, contexts: Vec::new(), tokens, found }
    }

    /// What the lexer looks for after a level.
    #[inline]
    pub(crate) fn context(&mut self, stacks: &Stacks, level: Level) -> Context {
        let level_index = level.index();
        if self.contexts.len() <= level_index {
            self.contexts.resize(level_index + 1, None);
        }
        *self.contexts[level_index]
            .get_or_insert_with(|| self.lexer.context(&mut self.cache, &stacks.expected(level)))
    }

    /// The next token of the input.
    #[inline]
    pub(crate) fn next(&mut self, indenter: &mut Indenter, context: Context, at: usize) -> Lexed {
        match self.lexer.indentation() {
            None => self.lexer.next(&mut self.cache, context, self.text, at),
            Some(_) => indenter.next(self.lexer, &mut self.cache, context, self.text, at),
        }
    }

    /// The terminal that the lexer reads over exactly this span, if any.
    pub(crate) fn terminal(
        &mut self,
        context: Context,
        span: Span,
    ) -> Result<Option<Terminal>, LimitError> {
        match self.lexer.next(&mut self.cache, context, self.text, span.start as usize) {
            Lexed::Token(token) if token.span == span => Ok(Some(token.terminal)),
            Lexed::Limit(limit) => Err(limit),
            _ => Ok(None),
        }
    }

    /// The terminal that the lexer would read over this span if the text ended there, if any.
    pub(crate) fn terminal_up_to(&mut self, context: Context, span: Span) -> Option<Terminal> {
        let text = &self.text[span.range()];
        match self.lexer.next(&mut self.cache, context, text, 0) {
            Lexed::Token(token) if token.span.range() == (0..text.len()) => Some(token.terminal),
            _ => None,
        }
    }

    /// The match of every terminal at an offset, or after ignored text there.
    pub(crate) fn matches(&mut self, at: usize) -> Result<&[Lexeme], LimitError> {
        let Lexing { lexer, cache, tokens, text, found, .. } = self;
        lexer.candidates(cache, Lengths::Preferred, tokens, text, at, found)?;
        Ok(&found.tokens)
    }

    /// Whether a token or ignored text starts at an offset.
    pub(crate) fn resumes(&mut self, at: usize) -> Result<bool, LimitError> {
        Ok(!self.matches(at)?.is_empty() || self.found.after_ignored() > at)
    }

    /// Lets an indenter see a bracket that is not in the input.
    pub(crate) fn feed(&mut self, indenter: &mut Indenter, bracket: Terminal, text: &str) {
        let context = self.only(Some(bracket));
        indenter.next(self.lexer, &mut self.cache, context, text, 0);
    }

    /// Whether a text is one token of this terminal, with or without `rivals` to contend with.
    pub(crate) fn spells(&mut self, text: &str, terminal: Terminal, rivals: bool) -> bool {
        let context = if rivals {
            self.lexer.full_context(&mut self.cache)
        } else {
            self.only(Some(terminal))
        };
        let whole = Lexeme { terminal, span: (0..text.len()).into() };
        self.lexer.next(&mut self.cache, context, text, 0) == Lexed::Token(whole)
    }

    /// Ignored text that keeps tokens apart. It is empty if the grammar has none.
    pub(crate) fn separator(&mut self) -> &'static str {
        let nothing = self.only(None);
        let ignored = |gap: &&str| self.lexer.next(&mut self.cache, nothing, gap, 0) == Lexed::End;
        [" ", "\t", "\n"].into_iter().find(ignored).unwrap_or("")
    }

    /// The context in which one terminal is expected, or none.
    fn only(&mut self, terminal: Option<Terminal>) -> Context {
        let mut row = vec![0; self.tokens.len()];
        terminal.inspect(|terminal| _ = set_bit(&mut row, terminal.index() + 1));
        self.lexer.context(&mut self.cache, &row)
    }
}
