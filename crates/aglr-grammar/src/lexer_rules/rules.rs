//! Rules and modes, and what makes them sound.

use super::pattern::TextExpr;
use crate::codec::DecodeError;
use crate::digraph::{Components, Lists};
use crate::ids::Terminal;
use crate::limits::LimitError;

/// All that a longest-match lexer does. Rules, modes and channels are referred to by index.
///
/// A grammar carries them as an [`Extension`](crate::Extension), and they then take the place of
/// its terminals' patterns.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LexerRules {
    /// The rules. One that is in no mode can still be called by others.
    pub rules: Vec<LexerRule>,
    /// The modes. Lexing begins in the first.
    pub modes: Vec<LexerMode>,
    /// The names of the channels. The parser sees only the tokens of the first.
    pub channels: Vec<String>,
    /// Whether patterns match the bytes of UTF-8, as flex's do, and not code points.
    pub match_bytes: bool,
    /// The terminals that [`Outcome::FirstByte`] chooses from.
    pub byte_terminals: Vec<(u8, Terminal)>,
    /// A terminal without text that matches at the end of the input, any number of times.
    pub end_terminal: Option<Terminal>,
}

/// A set of rules that compete for the text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LexerMode {
    /// Its name in the grammar.
    pub name: String,
    /// Its rules. Of two matches of one length, that of the earlier rule in this list wins.
    pub rules: Vec<usize>,
}

/// A pattern, and what happens when it has won.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LexerRule {
    /// What it matches.
    pub pattern: TextExpr,
    /// Trailing context: text that must follow. It counts for the length, but is read again.
    pub followed_by: Option<TextExpr>,
    /// Where it may match.
    pub anchor: Anchor,
    /// How much of the match is used up.
    pub keep: Keep,
    /// What the text becomes. If there are several outcomes, the parser may take any of them; if
    /// there is none, the text is an error.
    pub outcomes: Vec<Outcome>,
    /// The channel that the token goes to, if the rule names one.
    pub channel: Option<usize>,
    /// The changes to the stack of modes, in order.
    pub mode_changes: Vec<ModeChange>,
}

/// Where a rule may match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Anchor {
    /// Wherever text is left.
    Anywhere,
    /// At the start of the input or after a line feed.
    LineStart,
    /// Once, when no text is left.
    AfterInput,
}

/// How much of a match is used up. The rest is read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// At most this many bytes.
    First(u32),
    /// All but this many bytes.
    AllBut(u32),
}

/// What matched text becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// A token of this terminal.
    Token(Terminal),
    /// A token of the terminal that [`LexerRules::byte_terminals`] gives for its first byte.
    FirstByte,
    /// Nothing.
    Skip,
    /// The beginning of the next match's text.
    More,
    /// The end of the input, whatever follows.
    Stop,
}

/// A change to the stack of modes, whose top is the current mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModeChange {
    /// Replaces the top.
    Set(usize),
    /// Enters a mode, and remembers the current one.
    Push(usize),
    /// Goes back to the mode remembered last. It is an error in the input if there is none.
    Pop,
}

/// Why [`LexerRules`] do not make a lexer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LexerRulesError {
    /// There is no mode, or an index refers to nothing.
    #[error("the lexer's rules refer to a rule, mode, channel or terminal that does not exist")]
    BadIndex,
    /// The rule with this index can call itself before it has read any text.
    #[error("a rule of the lexer is left-recursive")]
    LeftRecursive(usize),
    /// The rules came from a damaged file.
    #[error(transparent)]
    Damaged(#[from] DecodeError),
    /// The patterns are too large.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl LexerRules {
    /// Checks the rules, for a grammar with this many terminals.
    ///
    /// # Errors
    ///
    /// If an index is out of range, or a rule is left-recursive.
    pub fn check(&self, terminals: usize) -> Result<(), LexerRulesError> {
        if !self.indices_are_valid(terminals) {
            return Err(LexerRulesError::BadIndex);
        }
        let nullable = self.nullable_rules();
        let mut first_calls = Lists::default();
        for rule in &self.rules {
            let mut calls = Vec::new();
            rule.pattern.can_be_empty(&nullable, &mut calls);
            first_calls.push(calls);
        }
        let components = Components::of(&first_calls);
        match components.iter().find(|component| Components::is_cyclic(component, &first_calls)) {
            Some(cycle) => Err(LexerRulesError::LeftRecursive(cycle[0] as usize)),
            None => Ok(()),
        }
    }

    fn indices_are_valid(&self, terminals: usize) -> bool {
        let is_terminal = |terminal: &Terminal| terminal.index() < terminals;
        let is_valid = |rule: &LexerRule| {
            let mut patterns = rule.followed_by.iter().chain([&rule.pattern]);
            patterns.all(|pattern| pattern.calls_only_below(self.rules.len()))
                && rule.channel.is_none_or(|channel| channel < self.channels.len())
                && rule.outcomes.iter().all(|outcome| match outcome {
                    Outcome::Token(terminal) => is_terminal(terminal),
                    _ => true,
                })
                && rule.mode_changes.iter().all(|change| match *change {
                    ModeChange::Set(mode) | ModeChange::Push(mode) => mode < self.modes.len(),
                    ModeChange::Pop => true,
                })
        };
        !self.modes.is_empty()
            && self.modes.iter().flat_map(|mode| &mode.rules).all(|&rule| rule < self.rules.len())
            && self.rules.iter().all(is_valid)
            && self.byte_terminals.iter().all(|(_, terminal)| is_terminal(terminal))
            && self.end_terminal.iter().all(is_terminal)
    }

    /// For each rule, whether its pattern can match no text.
    fn nullable_rules(&self) -> Vec<bool> {
        let mut nullable = vec![false; self.rules.len()];
        // A rule is looked at again only when a rule that it waits for turns out to be nullable.
        let mut waiting = vec![Vec::new(); self.rules.len()];
        let mut pending: Vec<usize> = (0..self.rules.len()).collect();
        while let Some(rule) = pending.pop() {
            let mut calls = Vec::new();
            if self.rules[rule].pattern.can_be_empty(&nullable, &mut calls) {
                nullable[rule] = true;
                pending.append(&mut waiting[rule]);
            } else {
                for called in calls.into_iter().filter(|&called| !nullable[called as usize]) {
                    waiting[called as usize].push(rule);
                }
            }
        }
        nullable
    }
}

impl LexerMode {
    /// A mode with these rules.
    pub fn new(name: impl Into<String>, rules: Vec<usize>) -> Self {
        LexerMode { name: name.into(), rules }
    }
}

impl LexerRule {
    /// A rule that matches anywhere, uses up all of its match and changes no mode.
    pub fn new(pattern: TextExpr, outcome: Outcome) -> Self {
        LexerRule {
            pattern,
            followed_by: None,
            anchor: Anchor::Anywhere,
            keep: Keep::AllBut(0),
            outcomes: vec![outcome],
            channel: None,
            mode_changes: Vec::new(),
        }
    }
}
