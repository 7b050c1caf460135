//! The contextual lexer: the first of the expected terminals that matches wins.
//!
//! As in Lark, a literal that one of the regular expressions matches too is not tried by itself.
//! The regular expression, its host, reads as far as it can, and is renamed if it has read just the
//! literal. So `iffy` is a name and `if` a keyword.

use std::sync::Arc;

use aglr_grammar::bits::{has_bit, set_bit};
use aglr_grammar::{LimitError, Pattern, Terminal};
use hashbrown::HashMap;

use crate::dfa::{AFTER, PAYLOAD, SKIP, SLOW, STOP, UNBUILT};
use crate::step::Kernel;
use crate::{Cache, Lexeme, Lexer};

/// A set of expected terminals. It is valid for as long as the [`Cache`] that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context(u32);

/// What the contextual lexer found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lexed {
    /// A token.
    Token(Lexeme),
    /// Nothing but ignored text is left.
    End,
    /// No expected terminal matches at this offset.
    NoMatch(usize),
    /// The line whose text starts at this offset is indented less than the one before, but not as
    /// any open block is. Only an [`Indenter`](crate::Indenter) says so.
    BadDedent(usize),
    /// Matching cost too much.
    Limit(LimitError),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Contexts {
    classes: Vec<Arc<[u64]>>,
    known: HashMap<Arc<[u64]>, Context>,
    all: Option<Context>,
}

impl Contexts {
    pub(crate) fn classes(&self, context: Context) -> &[u64] {
        &self.classes[context.0 as usize]
    }
}

impl Lexer {
    /// The context that expects these classes. Its states are built when the text needs them.
    pub fn context(&self, cache: &mut Cache, classes: &[u64]) -> Context {
        let contexts = &mut cache.contexts;
        if let Some(&context) = contexts.known.get(classes) {
            return context;
        }
        let (context, classes) = (Context(contexts.classes.len() as u32), Arc::from(classes));
        contexts.classes.push(Arc::clone(&classes));
        contexts.known.insert(classes, context);
        cache.dfa.context_starts.push(UNBUILT);
        context
    }

    /// The context that expects every terminal: for saying what was found where something else
    /// was expected.
    pub fn full_context(&self, cache: &mut Cache) -> Context {
        let context = cache.contexts.all.unwrap_or_else(|| {
            let mut classes = vec![0; (self.hosts.len() + 1).div_ceil(64)];
            (0..=self.hosts.len()).for_each(|class| _ = set_bit(&mut classes, class));
            self.context(cache, &classes)
        });
        *cache.contexts.all.insert(context)
    }

    /// The first token from offset `at` on that is not ignored.
    #[inline(always)]
    pub fn next(&self, cache: &mut Cache, context: Context, text: &str, mut at: usize) -> Lexed {
        if at < cache.dfa.memo.furthest {
            return self.next_slowly(cache, context, text, at).unwrap_or_else(Lexed::Limit);
        }
        // This loop handles only tokens whose transitions are all known and which end where the
        // automaton stops. It therefore remembers nothing; any other token is read again.
        let (rows, bytes) = (&cache.dfa.rows[..], text.as_bytes());
        let first = cache.dfa.context_starts[context.0 as usize];
        let first_row = &rows[first as usize];
        let mut start = at;
        'tokens: while let Some(&byte) = bytes.get(at) {
            let mut entry = first_row[usize::from(byte)];
            while entry < STOP {
                let (state, row) = (entry, &rows[entry as usize]);
                // While the state stays the same, no load waits for the one before.
                while entry == state {
                    at += 1;
                    let Some(&byte) = bytes.get(at) else { break 'tokens };
                    entry = row[usize::from(byte)];
                }
            }
            at += usize::from(entry & AFTER != 0);
            if entry & (SKIP | SLOW) == 0 {
                let terminal = Terminal::new((entry & PAYLOAD) as usize);
                return Lexed::Token(Lexeme { terminal, span: (start..at).into() });
            }
            if entry & SLOW != 0 {
                break;
            }
            start = at;
        }
        self.next_slowly(cache, context, text, start).unwrap_or_else(Lexed::Limit)
    }

    #[cold]
    #[inline(never)]
    fn next_slowly(
        &self,
        cache: &mut Cache,
        context: Context,
        text: &str,
        mut at: usize,
    ) -> Result<Lexed, LimitError> {
        while at < text.len() {
            if cache.dfa.context_starts[context.0 as usize] == UNBUILT {
                let kernel = self.start_kernel(cache.contexts.classes(context));
                cache.dfa.context_starts[context.0 as usize] = cache.dfa.state(kernel);
            }
            let start = cache.dfa.context_starts[context.0 as usize];
            let Some((mut terminal, end)) = cache.dfa.best_match(self, start, text, at)? else {
                return Ok(Lexed::NoMatch(at));
            };
            if !self.info(terminal).ignored && self.automaton.backtracker(terminal).is_some() {
                terminal = self.keyword(cache, context, terminal, &text[at..end])?;
            }
            if !self.info(terminal).ignored {
                return Ok(Lexed::Token(Lexeme { terminal, span: (at..end).into() }));
            }
            at = end;
        }
        Ok(Lexed::End)
    }

    fn start_kernel(&self, classes: &[u64]) -> Kernel {
        let mut kernel = Kernel::default();
        for &terminal in self.order.iter().filter(|&&terminal| self.tries(classes, terminal)) {
            let start = self.automaton.start(terminal.index());
            let hosts = self.hosts[terminal.index()].iter();
            let mut hosts = hosts.filter(|&&host| self.tries(classes, host)).peekable();
            kernel.keywords.extend(hosts.peek().map(|_| start));
            if !hosts.any(|&host| self.is_caseless(host) || !self.is_caseless(terminal)) {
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
        for &literal in &self.guests[host.index()] {
            if self.tries(cache.contexts.classes(context), literal)
                && cache.dfa.own_match(self, literal, word, 0)? == Some(word.len())
            {
                return Ok(literal);
            }
        }
        Ok(host)
    }

    fn tries(&self, classes: &[u64], terminal: Terminal) -> bool {
        expects(classes, terminal)
            || self.info(terminal).ignored
            || self.indentation().is_some_and(|indentation| indentation.newline == terminal)
    }

    fn is_caseless(&self, terminal: Terminal) -> bool {
        match &self.info(terminal).pattern {
            Some(Pattern::Regex(source)) => source.starts_with("(?i)"),
            pattern => matches!(pattern, Some(Pattern::CaselessLiteral(_))),
        }
    }
}

pub(crate) fn expects(classes: &[u64], terminal: Terminal) -> bool {
    let class = terminal.index() + 1;
    class / 64 < classes.len() && has_bit(classes, class)
}
