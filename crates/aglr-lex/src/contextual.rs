//! The contextual lexer: the first of the expected terminals that matches wins.
//!
//! As in Lark, a literal that one of the regular expressions matches too is not tried by itself.
//! The regular expression, its host, reads as far as it can, and is renamed if it has read just the
//! literal. So `iffy` is a name and `if` a keyword.

use aglr_grammar::{LimitError, Terminal};

use crate::context::{Context, expects};
use crate::dfa::UNBUILT;
use crate::lexer::{Cache, Lexer};
use crate::step::Kernel;
use crate::token::{Lexed, Lexeme};

impl Lexer {
    /// The first token from offset `at` on that is not ignored.
    ///
    /// # Panics
    ///
    /// May panic if the cache is another lexer's, the context is another cache's, or `at` is not at
    /// the start of a character.
    #[inline(always)]
    pub fn next(&self, cache: &mut Cache, context: Context, text: &str, at: usize) -> Lexed {
        let start = cache.dfa.context_starts[context.index()].first;
        match cache.dfa.scan(start, text, at) {
            Ok(token) => Lexed::Token(token),
            Err(resume) => {
                self.next_slowly(cache, context, text, resume).unwrap_or_else(Lexed::Limit)
            }
        }
    }

    /// As [`next`](Self::next), building states and answering look-arounds on the way.
    #[cold]
    #[inline(never)]
    fn next_slowly(
        &self,
        cache: &mut Cache,
        context: Context,
        text: &str,
        mut at: usize,
    ) -> Result<Lexed, LimitError> {
        let terminals = &self.terminals;
        while at < text.len() {
            if cache.dfa.context_starts[context.index()].first == UNBUILT {
                let kernel = self.start_kernel(cache.contexts.classes(context));
                cache.dfa.context_starts[context.index()].first = cache.dfa.state(kernel);
            }
            let start = cache.dfa.context_starts[context.index()].first;
            let Some(Lexeme { mut terminal, span }) =
                cache.dfa.best_match(terminals, start, text, at)?
            else {
                return Ok(Lexed::NoMatch(at));
            };
            if !terminals.info(terminal).ignored
                && terminals.automaton.backtracker(terminal).is_some()
            {
                terminal = self.keyword(cache, context, terminal, &text[span.range()])?;
            }
            if !terminals.info(terminal).ignored {
                return Ok(Lexed::Token(Lexeme { terminal, span }));
            }
            at = span.range().end;
        }
        Ok(Lexed::End)
    }

    /// The threads of the terminals that take part, in their order.
    fn start_kernel(&self, classes: &[u64]) -> Kernel {
        let mut kernel = Kernel::default();
        let terminals = &self.terminals;
        for &terminal in terminals.order.iter().filter(|&&it| self.tries(classes, it)) {
            let start = terminals.automaton.start(terminal.index());
            let hosts = terminals.hosts[terminal.index()].iter();
            let mut hosts = hosts.filter(|&&host| self.tries(classes, host)).peekable();
            if hosts.peek().is_some() {
                kernel.keywords.push(start);
            }
            // A host that minds case does not match every spelling of a caseless keyword, which
            // must then be tried by itself as well.
            if !hosts.any(|&host| terminals.is_caseless(host) || !terminals.is_caseless(terminal)) {
                kernel.threads.push(start);
            }
        }
        kernel
    }

    /// Renames a host that was matched by backtracking, out of the automaton's sight.
    fn keyword(
        &self,
        cache: &mut Cache,
        context: Context,
        host: Terminal,
        word: &str,
    ) -> Result<Terminal, LimitError> {
        for &literal in &self.terminals.keywords[host.index()] {
            if self.tries(cache.contexts.classes(context), literal)
                && cache.dfa.own_match(&self.terminals, literal, word, 0)? == Some(word.len())
            {
                return Ok(literal);
            }
        }
        Ok(host)
    }

    /// Whether a terminal takes part where these classes are expected. The newline always does
    /// under indentation, as it is dropped between brackets.
    fn tries(&self, classes: &[u64], terminal: Terminal) -> bool {
        expects(classes, terminal)
            || self.terminals.info(terminal).ignored
            || self.indentation().is_some_and(|indentation| indentation.newline == terminal)
    }
}
