//! The dynamic and the complete lexer: every expected terminal that matches gives tokens.

use aglr_grammar::bits::ones;
use aglr_grammar::{LimitError, Terminal};
use hashbrown::HashSet;

use crate::contextual::expects;
use crate::dfa::Dfa;
use crate::{Cache, Lexeme, Lexer};

/// Which matches of a terminal are tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lengths {
    /// The one that its regular expression prefers: the dynamic lexer.
    Preferred,
    /// Every text that it matches in full: the complete lexer.
    All,
}

/// What can follow a token. Reuse the value to save allocations.
#[derive(Clone, Debug, Default)]
pub struct Candidates {
    /// The next tokens, each once.
    pub tokens: Vec<Lexeme>,
    /// Whether all the remaining text can be ignored.
    pub at_end: bool,
    /// The offsets that ignored text leads to, ascending.
    starts: Vec<usize>,
    /// The expected terminals that are not literals, as a bit row of classes.
    regexes: Vec<u64>,
}

impl Candidates {
    /// The furthest offset that ignored text leads to: the place of the error if nothing follows.
    pub fn after_ignored(&self) -> usize {
        self.starts.last().copied().unwrap_or(0)
    }
}

impl Lexer {
    /// Fills `out` with the tokens of the given classes that start at `at` or after ignored text.
    ///
    /// If the caller makes one lattice position of each offset at which a token ends, then each
    /// sequence of tokens is one path, in however many ways the text between can be ignored.
    pub fn candidates(
        &self,
        cache: &mut Cache,
        lengths: Lengths,
        classes: &[u64],
        text: &str,
        at: usize,
        out: &mut Candidates,
    ) -> Result<(), LimitError> {
        self.skip_ignored(&mut cache.dfa, text, at, &mut out.starts)?;
        out.at_end = out.after_ignored() == text.len();
        out.tokens.clear();
        out.regexes.clear();
        out.regexes.extend(classes.iter().zip(&self.regexes).map(|(word, mask)| word & mask));
        let dfa = &mut cache.dfa;
        for &start in out.starts.iter().filter(|&&start| start < text.len()) {
            let mut push =
                |terminal, end| out.tokens.push(Lexeme { terminal, span: (start..end).into() });
            // One run finds all literals, however many there are.
            let literals = dfa.literals_start(self);
            dfa.run(self, literals, text, start, |pattern, end| {
                if expects(classes, Terminal::new(pattern)) {
                    push(Terminal::new(pattern), end);
                }
                true
            })?;
            for terminal in ones(&out.regexes).map(|class| Terminal::new(class - 1)) {
                if lengths == Lengths::All {
                    self.all_ends(dfa, terminal, text, start, |end| push(terminal, end))?;
                } else if let Some(end) = dfa.own_match(self, terminal, text, start)? {
                    push(terminal, end);
                }
            }
        }
        out.tokens.sort_unstable_by_key(|token| (token.terminal, token.span.start, token.span.end));
        Ok(())
    }

    /// An ignored terminal always takes its preferred match, or the tail of a comment would be code.
    fn skip_ignored(
        &self,
        dfa: &mut Dfa,
        text: &str,
        at: usize,
        starts: &mut Vec<usize>,
    ) -> Result<(), LimitError> {
        starts.clear();
        starts.push(at);
        let mut next = 0;
        while let Some(&start) = starts.get(next) {
            next += 1;
            for &terminal in &self.ignored {
                if let Some(end) = dfa.own_match(self, terminal, text, start)?
                    && let Err(place) = starts.binary_search(&end)
                {
                    starts.insert(place, end);
                }
            }
        }
        Ok(())
    }

    fn all_ends(
        &self,
        dfa: &mut Dfa,
        terminal: Terminal,
        text: &str,
        at: usize,
        mut found: impl FnMut(usize),
    ) -> Result<(), LimitError> {
        if self.automaton.backtracker(terminal).is_some() {
            let mut ends = HashSet::new();
            return dfa.backtrack(self, terminal, Lengths::All, (text, at), |end| {
                if ends.insert(end) {
                    found(end);
                }
            });
        }
        let start = dfa.pattern_start(self, terminal.index(), true);
        dfa.run(self, start, text, at, |_, end| {
            found(end);
            true
        })
    }
}
