//! Every token that could come next, for the dynamic and the complete lexer.
//!
//! Each expected terminal that matches gives a token, at the offset itself or after ignored text.
//! With `INT`, `FLOAT` and blanks ignored, ` 1.5` gives `INT` at 1..2 and `FLOAT` at 1..4.
//!
//! One run of the automaton follows all terminals side by side. Where it sees only one of them
//! match, which is nearly everywhere, the token costs what one of the contextual lexer does.

use aglr_grammar::{LimitError, Terminal};
use aglr_input::Span;
use hashbrown::HashSet;

use crate::context::{Context, expects};
use crate::dfa::{Dfa, UNBUILT};
use crate::lexer::{Cache, Lexer};
use crate::step::{Kernel, Mode, Tally};
use crate::token::{Lengths, Lexeme};

/// What can follow a token. Reuse the value to save allocations.
#[derive(Clone, Debug, Default)]
pub struct Candidates {
    /// The next tokens, each once, sorted by terminal and then by span.
    pub tokens: Vec<Lexeme>,
    /// Whether all the remaining text can be ignored.
    pub at_end: bool,
    /// The offsets that ignored text leads to, ascending.
    starts: Vec<usize>,
    /// The preferred matches at one of those offsets.
    matches: Vec<Lexeme>,
}

impl Candidates {
    /// The furthest offset that ignored text leads to: the place of the error if nothing follows.
    pub fn after_ignored(&self) -> usize {
        self.starts.last().copied().unwrap_or(0)
    }

    /// What to point at in the text if no token follows: the word after the ignored text, or else one
    /// character.
    ///
    /// # Panics
    ///
    /// May panic if the candidates are not of this text.
    pub fn offending_text(&self, text: &str) -> Span {
        let start = self.after_ignored();
        let word = text[start..].find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len() - start);
        (start..text.ceil_char_boundary(start + word.max(1))).into()
    }

    fn add_start(&mut self, offset: usize) {
        if let Err(place) = self.starts.binary_search(&offset) {
            self.starts.insert(place, offset);
        }
    }
}

impl Lexer {
    /// Fills `out` with the tokens of the given classes that start at `at` or after ignored text.
    ///
    /// If the caller makes one lattice position of each offset at which a token ends, then each
    /// sequence of tokens is one path, in however many ways the text between can be ignored.
    ///
    /// # Errors
    ///
    /// If matching exceeds the budget that [`Cache::set_budget`] gave.
    ///
    /// # Panics
    ///
    /// May panic if the cache is another lexer's, or `at` is not at the start of a character.
    pub fn candidates(
        &self,
        cache: &mut Cache,
        lengths: Lengths,
        classes: &[u64],
        text: &str,
        at: usize,
        out: &mut Candidates,
    ) -> Result<(), LimitError> {
        out.tokens.clear();
        out.starts.clear();
        out.starts.push(at);
        let mut next = 0;
        while let Some(&start) = out.starts.get(next).filter(|&&start| start < text.len()) {
            next += 1;
            // In text that a long match has read before, the memo must keep the work linear. It
            // can do that only for runs of one terminal.
            if lengths == Lengths::Preferred && start >= cache.dfa.memo.furthest {
                self.match_together(cache, classes, text, start, out)?;
            } else {
                self.match_separately(&mut cache.dfa, lengths, classes, text, start, out)?;
            }
        }
        out.at_end = out.after_ignored() == text.len();
        out.tokens.sort_unstable_by_key(|token| (token.terminal, token.span.start, token.span.end));
        Ok(())
    }

    /// The token that [`candidates`](Self::candidates) would find with [`Lengths::Preferred`], if
    /// the automaton that earlier calls of that built shows it to be the only one.
    ///
    /// `None` says nothing about the text: ask `candidates` then.
    ///
    /// # Panics
    ///
    /// May panic if the context is another cache's.
    #[inline(always)]
    pub fn only_candidate(
        &self,
        cache: &Cache,
        context: Context,
        text: &str,
        at: usize,
    ) -> Option<Lexeme> {
        cache.dfa.scan(cache.dfa.context_starts[context.index()].each, text, at).ok()
    }

    /// Finds the preferred matches of all expected and ignored terminals in one run.
    fn match_together(
        &self,
        cache: &mut Cache,
        classes: &[u64],
        text: &str,
        start: usize,
        out: &mut Candidates,
    ) -> Result<(), LimitError> {
        let terminals = &self.terminals;
        let context = self.context(cache, classes).index();
        let dfa = &mut cache.dfa;
        if dfa.context_starts[context].each == UNBUILT {
            dfa.context_starts[context].each = dfa.state(self.side_by_side(classes));
        }
        let matches = &mut out.matches;
        matches.clear();
        dfa.run(terminals, dfa.context_starts[context].each, text, start, |pattern, end| {
            let found = Lexeme { terminal: Terminal::new(pattern), span: (start..end).into() };
            // A later match of a pattern comes from a thread that it prefers.
            match matches.iter_mut().find(|known| known.terminal == found.terminal) {
                Some(known) => *known = found,
                None => matches.push(found),
            }
            true
        })?;
        while let Some(Lexeme { terminal, span }) = out.matches.pop() {
            // To the automaton, a match by backtracking is a test and has no length.
            let end = match terminals.automaton.backtracker(terminal) {
                Some(_) => dfa.own_match(terminals, terminal, text, start)?,
                None => Some(span.range().end),
            };
            let Some(end) = end else { continue };
            if terminals.info(terminal).ignored {
                out.add_start(end);
            }
            if expects(classes, terminal) {
                out.tokens.push(Lexeme { terminal, span: (start..end).into() });
            }
        }
        Ok(())
    }

    /// The start of a run that follows each expected or ignored terminal by itself.
    fn side_by_side(&self, classes: &[u64]) -> Kernel {
        let terminals = &self.terminals;
        let takes_part = |&&it: &&Terminal| expects(classes, it) || terminals.info(it).ignored;
        let threads: Vec<_> = (terminals.order.iter().filter(takes_part))
            .map(|terminal| terminals.automaton.start(terminal.index()))
            .collect();
        // A terminal that is both ignored and expected gives two readings with one match.
        let doubles = terminals.ignored.iter().any(|&it| expects(classes, it));
        Kernel {
            mode: Mode::Each(if doubles { Tally::Several } else { Tally::Nothing }),
            group_ends: (1..=threads.len()).collect(),
            threads,
            ..Kernel::default()
        }
    }

    fn match_separately(
        &self,
        dfa: &mut Dfa,
        lengths: Lengths,
        classes: &[u64],
        text: &str,
        start: usize,
        out: &mut Candidates,
    ) -> Result<(), LimitError> {
        let terminals = &self.terminals;
        // An ignored terminal always takes its preferred match, or the tail of a comment would be
        // code.
        for &terminal in &terminals.ignored {
            if let Some(end) = dfa.own_match(terminals, terminal, text, start)? {
                out.add_start(end);
            }
        }
        let mut push =
            |terminal, end| out.tokens.push(Lexeme { terminal, span: (start..end).into() });
        // One run finds all literals, however many there are.
        let literals = dfa.literals_start(terminals);
        dfa.run(terminals, literals, text, start, |pattern, end| {
            if expects(classes, Terminal::new(pattern)) {
                push(Terminal::new(pattern), end);
            }
            true
        })?;
        for &terminal in terminals.regexes.iter().filter(|&&it| expects(classes, it)) {
            if lengths == Lengths::All {
                self.all_ends(dfa, terminal, text, start, |end| push(terminal, end))?;
            } else if let Some(end) = dfa.own_match(terminals, terminal, text, start)? {
                push(terminal, end);
            }
        }
        Ok(())
    }

    /// Reports the end of every text at `at` that a terminal matches in full, each once.
    fn all_ends(
        &self,
        dfa: &mut Dfa,
        terminal: Terminal,
        text: &str,
        at: usize,
        mut found: impl FnMut(usize),
    ) -> Result<(), LimitError> {
        if self.terminals.automaton.backtracker(terminal).is_some() {
            let mut ends = HashSet::new();
            return dfa.backtrack(&self.terminals, terminal, Lengths::All, text, at, |end| {
                if ends.insert(end) {
                    found(end);
                }
            });
        }
        let start = dfa.pattern_start(&self.terminals, terminal.index(), Lengths::All);
        dfa.run(&self.terminals, start, text, at, |_, end| {
            found(end);
            true
        })
    }
}
