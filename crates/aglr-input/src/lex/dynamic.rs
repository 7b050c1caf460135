//! The dynamic and the complete lexer: every expected terminal that matches gives tokens.

use aglr_grammar::internal::ones;
use aglr_grammar::{LimitError, Terminal};

use super::dfa::Dfa;
use super::{Cache, Lexeme, Lexer};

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
        let expected = ones(classes).filter_map(|class| class.checked_sub(1));
        for terminal in expected.take_while(|&index| index < self.hosts.len()).map(Terminal::new) {
            for &start in out.starts.iter().filter(|&&start| start < text.len()) {
                let mut push =
                    |end| out.tokens.push(Lexeme { terminal, span: (start..end).into() });
                if lengths == Lengths::All {
                    self.all_ends(&mut cache.dfa, terminal, text, start, push)?;
                } else if let Some(end) = cache.dfa.own_match(self, terminal, text, start)? {
                    push(end);
                }
            }
        }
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
        let mut ends_of = |pattern, found: &mut dyn FnMut(usize)| {
            let start = dfa.pattern_start(self, pattern, true);
            dfa.run(self, start, text, at, |_, end| {
                found(end);
                true
            })
        };
        let Some(backtracker) = self.automaton.backtracker(terminal) else {
            return ends_of(terminal.index(), &mut found);
        };
        let mut possible = Vec::new();
        ends_of(backtracker.outline, &mut |end| possible.push(end))?;
        let preferred = dfa.own_match(self, terminal, text, at)?;
        for end in possible {
            dfa.look_at_clock()?;
            if Some(end) == preferred || backtracker.matches_rest(&text[..end], at, &self.limits)? {
                found(end);
            }
        }
        Ok(())
    }
}
