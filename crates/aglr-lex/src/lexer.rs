//! The lexer, and the cache that goes with it.
//!
//! A lexer never changes, so threads can share it. Each thread has a cache of its own.

use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, Grammar, LimitError, Limits, Terminal};

use crate::context::{Context, Contexts};
use crate::dfa::Dfa;
use crate::error::LexerError;
use crate::indentation::Indentation;
use crate::memo::Memo;
use crate::terminals::Terminals;

/// The terminals of a grammar, ready to match text. All that changes is in a [`Cache`].
#[derive(Debug)]
pub struct Lexer {
    pub(crate) terminals: Terminals,
    indentation: Option<Indentation>,
}

/// How a [`Lexer`] departs from the grammar as written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether every terminal matches in upper or lower case.
    pub ignore_case: bool,
    /// The terminals for an [`Indenter`](crate::Indenter). Every context then has the newline.
    pub indentation: Option<Indentation>,
}

/// The states that a [`Lexer`] has built so far. It serves only the lexer that made it.
#[derive(Clone, Debug)]
pub struct Cache {
    pub(crate) dfa: Dfa,
    pub(crate) contexts: Contexts,
}

impl Lexer {
    /// Compiles the patterns of a grammar's terminals.
    ///
    /// # Errors
    ///
    /// If a pattern is faulty or matches the empty string, or the patterns exceed the limits.
    pub fn new(grammar: &Grammar, limits: &Limits) -> Result<Self, LexerError> {
        Self::with_options(grammar, limits, Options::default())
    }

    /// As [`new`](Self::new), with options.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new).
    pub fn with_options(
        grammar: &Grammar,
        limits: &Limits,
        options: Options,
    ) -> Result<Self, LexerError> {
        let mut terminals = Terminals::new(grammar, limits, options.ignore_case)?;
        for Hosted { keyword, host } in find_hosts(&terminals)? {
            terminals.hosts[keyword.index()].push(host);
            terminals.keywords[host.index()].push(keyword);
        }
        Ok(Lexer { terminals, indentation: options.indentation })
    }

    /// An empty cache.
    pub fn cache(&self) -> Cache {
        Cache { dfa: Dfa::new(&self.terminals), contexts: Contexts::default() }
    }

    /// The indentation that the options asked for.
    pub fn indentation(&self) -> Option<&Indentation> {
        self.indentation.as_ref()
    }

    /// The context that expects a bit row of classes. Its states are built when text needs them.
    pub fn context(&self, cache: &mut Cache, classes: &[u64]) -> Context {
        let context = cache.contexts.intern(classes);
        cache.dfa.context_starts.resize(cache.contexts.len(), Default::default());
        context
    }

    /// The context that expects these terminals.
    ///
    /// # Panics
    ///
    /// May panic if a terminal is not of the lexer's grammar.
    pub fn context_of(
        &self,
        cache: &mut Cache,
        terminals: impl IntoIterator<Item = Terminal>,
    ) -> Context {
        let mut classes = vec![0; (self.terminals.len() + 1).div_ceil(64)];
        for terminal in terminals {
            set_bit(&mut classes, terminal.index() + 1);
        }
        self.context(cache, &classes)
    }

    /// The context that expects every terminal and the end: for saying what was found where
    /// something else was expected.
    pub fn full_context(&self, cache: &mut Cache) -> Context {
        let context = cache.contexts.full.unwrap_or_else(|| {
            let mut classes = vec![0; (self.terminals.len() + 1).div_ceil(64)];
            for class in 0..=self.terminals.len() {
                set_bit(&mut classes, class);
            }
            self.context(cache, &classes)
        });
        *cache.contexts.full.insert(context)
    }
}

impl Cache {
    /// Begins an input, with the limits that costly patterns look at.
    ///
    /// From now on, the cache also remembers what it finds in long stretches of the text. So once
    /// this has been called, it must be called before each input.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.dfa.meter.budget = Some(budget.clone());
        self.dfa.memo = Memo::default();
    }

    /// About how many bytes the cache holds.
    pub fn memory(&self) -> usize {
        self.dfa.memory()
    }
}

/// A literal, and a regular expression of its priority that matches all of it.
struct Hosted {
    keyword: Terminal,
    host: Terminal,
}

fn find_hosts(terminals: &Terminals) -> Result<Vec<Hosted>, LimitError> {
    let mut dfa = Dfa::new(terminals);
    let mut found = Vec::new();
    let budget = terminals.limits.start();
    dfa.meter.budget = Some(budget.clone());
    for &keyword in &terminals.order {
        let Some(text) = terminals.text(keyword) else { continue };
        budget.check(size_of_val(&found[..]))?;
        for &host in &terminals.regexes {
            if terminals.info(host).priority == terminals.info(keyword).priority
                && dfa.own_match(terminals, host, text, 0)? == Some(text.len())
            {
                found.push(Hosted { keyword, host });
            }
        }
    }
    Ok(found)
}
