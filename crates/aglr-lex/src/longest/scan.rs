//! One pass over a text: match, do what the rule says, and match again.

use std::ops::ControlFlow;

use aglr_grammar::lexer_rules::{
    Anchor, HiddenToken, Keep, LexerRule, LexerRules, ModeChange, Outcome,
};
use aglr_grammar::{LimitError, Terminal};
use aglr_input::Span;
use hashbrown::HashMap;

use super::dfa::{Dfa, DfaState, Match, Run};
use super::tokens::{ErrorToken, OtherReading, Tokens};
use crate::memo::Memo;

/// The quick loop hands back after this many bytes, so that the budget is looked at.
const STRETCH: usize = 1 << 16;
/// So many matches in a row that use up no text are taken to go on for ever, unless they are
/// working off the stack of modes.
const MAX_EMPTY_MATCHES: usize = 1000;

/// The states that a [`LongestMatch`](super::LongestMatch) has built so far. A cache serves only
/// the lexer that it was first used with.
#[derive(Clone, Debug, Default)]
pub struct LongestMatchCache {
    dfa: Dfa,
    /// The start states, by mode and [`Place`].
    starts: Vec<[Option<DfaState>; 3]>,
    /// For a rule with trailing context, the start states of its pattern and of the context.
    halves: HashMap<usize, [DfaState; 2]>,
    /// Tokens whose memory the next text may use.
    spare: Tokens,
}

/// What decides which of a mode's rules may match.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    InLine,
    LineStart,
    AfterInput,
}

/// What the quick loop does with a rule's match.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shortcut {
    Token(Terminal),
    Hidden {
        terminal: Terminal,
        channel: u32,
    },
    Skip,
    /// A token that also changes the mode.
    Switch {
        terminal: Terminal,
        change: ModeChange,
    },
    /// The rule does more than one of those things.
    None,
}

/// The stack of modes.
#[derive(Default)]
struct Modes {
    current: usize,
    /// The modes to go back to.
    outer: Vec<usize>,
}

/// The state of a pass.
pub(super) struct Scan<'a> {
    run: Run<'a>,
    rules: &'a LexerRules,
    shortcuts: &'a [Shortcut],
    has_line_anchors: bool,
    cache: &'a mut LongestMatchCache,
    memo: Memo,
    tokens: Tokens,
    at: usize,
    modes: Modes,
    /// Where the text begins that [`Outcome::More`] has left for the next token.
    pending: Option<usize>,
    /// The channel of the token being read.
    channel: usize,
    empty_matches: usize,
}

impl LongestMatchCache {
    /// About how many bytes the cache holds.
    pub fn memory(&self) -> usize {
        self.dfa.bytes() + self.spare.bytes()
    }

    /// Takes back tokens that are no longer needed, so that the next text need not allocate anew.
    pub fn recycle(&mut self, tokens: Tokens) {
        self.spare = tokens;
    }
}

impl Modes {
    /// Returns false, and changes nothing, if there is no mode to go back to.
    #[inline]
    fn change(&mut self, change: ModeChange) -> bool {
        match change {
            ModeChange::Set(mode) => self.current = mode,
            ModeChange::Push(mode) => self.outer.push(std::mem::replace(&mut self.current, mode)),
            _ => match self.outer.pop() {
                Some(mode) => self.current = mode,
                None => return false,
            },
        }
        true
    }
}

impl Shortcut {
    pub(super) fn of(rule: &LexerRule) -> Self {
        let uses_all = rule.followed_by.is_none() && rule.keep == Keep::AllBut(0);
        match (&rule.outcomes[..], rule.channel) {
            _ if !uses_all => Shortcut::None,
            (&[Outcome::Token(terminal)], None) if rule.mode_changes.len() == 1 => {
                Shortcut::Switch { terminal, change: rule.mode_changes[0] }
            }
            _ if !rule.mode_changes.is_empty() => Shortcut::None,
            (&[Outcome::Token(terminal)], None | Some(0)) => Shortcut::Token(terminal),
            (&[Outcome::Token(terminal)], Some(channel)) => {
                Shortcut::Hidden { terminal, channel: channel as u32 }
            }
            ([Outcome::Skip], _) => Shortcut::Skip,
            _ => Shortcut::None,
        }
    }
}

impl<'a> Scan<'a> {
    pub(super) fn new(
        run: Run<'a>,
        rules: &'a LexerRules,
        shortcuts: &'a [Shortcut],
        has_line_anchors: bool,
        cache: &'a mut LongestMatchCache,
    ) -> Self {
        let Tokens { mut terminals, mut spans, .. } = std::mem::take(&mut cache.spare);
        terminals.clear();
        spans.clear();
        Scan {
            run,
            rules,
            shortcuts,
            has_line_anchors,
            cache,
            memo: Memo::default(),
            tokens: Tokens {
                terminals,
                spans,
                end_terminal: rules.end_terminal,
                ..Tokens::default()
            },
            at: 0,
            modes: Modes::default(),
            pending: None,
            channel: 0,
            empty_matches: 0,
        }
    }

    pub(super) fn tokenize(mut self) -> Result<Tokens, LimitError> {
        let flow = self.read_text()?;
        self.tokens.modes = self.modes.outer.iter().copied().chain([self.modes.current]).collect();
        if flow.is_continue() {
            self.read_end()?;
        }
        Ok(self.tokens)
    }

    /// Reads until no text is left. Breaks at [`Outcome::Stop`].
    fn read_text(&mut self) -> Result<ControlFlow<()>, LimitError> {
        let bytes = self.run.text.as_bytes();
        let mut next_check = 0;
        while self.at < bytes.len() {
            if self.at >= next_check {
                self.run
                    .budget
                    .check(self.tokens.bytes() + self.cache.memory() + self.memo.memory())?;
                next_check = self.at + STRETCH;
            }
            let at_line_start =
                self.has_line_anchors && (self.at == 0 || bytes[self.at - 1] == b'\n');
            let place = if at_line_start { Place::LineStart } else { Place::InLine };
            let start = self.start(place)?;
            let quick = if self.at < self.memo.furthest {
                // A long run has read this text before, and only the memo keeps it from doing so again.
                None
            } else if self.pending.is_none() && !self.has_line_anchors {
                self.read_plain_tokens(start, next_check)
            } else {
                self.cache.dfa.quick_match(start, bytes, self.at)
            };
            let found = match quick {
                Some(found) => Some(found),
                None => {
                    // The quick loop may have changed the mode.
                    let start = self.start(place)?;
                    self.longest(start)?
                }
            };
            let flow = match found {
                Some(found) => self.apply(found)?,
                None => self.fail(self.at + 1),
            };
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Reads tokens whose rules have a shortcut. Returns the first match that it does not use, if
    /// the rows know it. Some text is always left.
    #[inline(never)]
    fn read_plain_tokens(&mut self, mut start: DfaState, until: usize) -> Option<Match> {
        let bytes = self.run.text.as_bytes();
        let dfa = &self.cache.dfa;
        let tokens = &mut self.tokens;
        let mut at = self.at;
        // Flex's bytes need not end where a character does.
        let check_boundaries = self.run.match_bytes;
        let unused = loop {
            let Some(found) = dfa.quick_match(start, bytes, at) else { break None };
            let splits_char =
                check_boundaries && !(bytes[at].is_ascii() && bytes[found.end].is_ascii());
            if found.end == at || at >= until || splits_char {
                break Some(found);
            }
            let span = Span::from(at..found.end);
            match self.shortcuts[found.rule] {
                Shortcut::Token(terminal) => {
                    tokens.terminals.push(terminal);
                    tokens.spans.push(span);
                }
                Shortcut::Hidden { terminal, channel } => {
                    tokens.hidden.push(HiddenToken::new(terminal, channel as usize, span.range()));
                }
                Shortcut::Skip => {}
                Shortcut::Switch { terminal, change } => {
                    if !self.modes.change(change) {
                        break Some(found);
                    }
                    tokens.terminals.push(terminal);
                    tokens.spans.push(span);
                    let starts = self.cache.starts.get(self.modes.current);
                    let Some(next) = starts.and_then(|starts| starts[Place::InLine as usize])
                    else {
                        at = found.end;
                        break None;
                    };
                    start = next;
                }
                Shortcut::None => break Some(found),
            }
            at = found.end;
        };
        if at > self.at {
            self.empty_matches = 0;
        }
        self.at = at;
        unused
    }

    /// Gives the rules their one chance to match when no text is left.
    fn read_end(&mut self) -> Result<(), LimitError> {
        let start = self.start(Place::AfterInput)?;
        let mut found = self.longest(start)?;
        // ANTLR looks for a token before it looks for the end, both at first and after `more`.
        let needs_token = self.run.text.is_empty() || self.pending.is_some();
        if found.is_none() && needs_token && !self.run.match_bytes {
            let start = self.start(Place::InLine)?;
            found = self.longest(start)?;
        }
        let flow = found.map_or(Ok(ControlFlow::Continue(())), |found| self.apply(found))?;
        if flow.is_continue() && self.pending.is_some() {
            let _ = self.fail(self.at);
        }
        Ok(())
    }

    #[inline]
    fn start(&mut self, place: Place) -> Result<DfaState, LimitError> {
        match self.cache.starts.get(self.modes.current).and_then(|starts| starts[place as usize]) {
            Some(start) => Ok(start),
            None => self.build_start(place),
        }
    }

    #[cold]
    fn build_start(&mut self, place: Place) -> Result<DfaState, LimitError> {
        let may_match = |&rule: &usize| match self.rules.rules[rule].anchor {
            Anchor::LineStart => place == Place::LineStart,
            Anchor::AfterInput => place == Place::AfterInput,
            _ => place != Place::AfterInput,
        };
        let rules = self.rules.modes[self.modes.current].rules.iter().copied().filter(may_match);
        let entries = rules.map(|rule| (rule, self.run.nfa.entries[rule].whole));
        let start = self.cache.dfa.start(self.run, entries)?;
        self.cache.starts.resize(self.rules.modes.len(), [None; 3]);
        self.cache.starts[self.modes.current][place as usize] = Some(start);
        Ok(start)
    }

    fn longest(&mut self, start: DfaState) -> Result<Option<Match>, LimitError> {
        let longest = self.cache.dfa.longest_match(self.run, start, self.at, &mut self.memo)?;
        if self.cache.dfa.is_full() {
            *self.cache = LongestMatchCache::default();
            self.memo.forget_states();
        }
        Ok(longest)
    }

    /// Does all that a rule says.
    fn apply(&mut self, found: Match) -> Result<ControlFlow<()>, LimitError> {
        let rule = &self.rules.rules[found.rule];
        let mut end =
            if rule.followed_by.is_some() { self.before_context(found)? } else { found.end };
        end = match rule.keep {
            Keep::AllBut(0) => end,
            Keep::AllBut(bytes) => self.boundary(end.saturating_sub(bytes as usize).max(self.at)),
            Keep::First(bytes) => self.boundary(end.min(self.at + bytes as usize)),
            _ => end,
        };
        let height = self.modes.outer.len();
        for &change in &rule.mode_changes {
            if !self.modes.change(change) {
                return Ok(self.fail(found.end));
            }
        }
        if end > self.at {
            self.empty_matches = 0;
        } else {
            // Pushing costs more than popping gives back, so that no cycle of modes is free.
            let pushed = self.modes.outer.len().saturating_sub(height);
            self.empty_matches += usize::from(self.modes.outer.len() >= height) + pushed;
            if self.empty_matches > MAX_EMPTY_MATCHES
                || (rule.mode_changes.is_empty() && self.has_text())
            {
                return Ok(self.fail(self.at + 1));
            }
        }
        self.channel = rule.channel.unwrap_or(self.channel);
        match rule.outcomes[..] {
            [Outcome::Stop] => return Ok(ControlFlow::Break(())),
            [Outcome::More] => self.pending = self.pending.or(Some(self.at)),
            _ => {
                if !self.emit(&rule.outcomes, end) {
                    return Ok(self.fail(found.end));
                }
                self.pending = None;
                self.channel = 0;
            }
        }
        self.at = end;
        Ok(ControlFlow::Continue(()))
    }

    /// Adds the token that ends at `end`. Returns false if the outcomes leave the text no reading.
    #[inline]
    fn emit(&mut self, outcomes: &[Outcome], end: usize) -> bool {
        let span = self.span_to(end);
        let first_byte = self.run.text.as_bytes().get(self.pending.unwrap_or(self.at));
        let mut terminals = outcomes.iter().filter_map(|outcome| match outcome {
            Outcome::Token(terminal) => Some(*terminal),
            Outcome::FirstByte => {
                let mut known = self.rules.byte_terminals.iter();
                known.find(|(byte, _)| Some(byte) == first_byte).map(|&(_, terminal)| terminal)
            }
            _ => None,
        });
        let may_skip = outcomes.contains(&Outcome::Skip);
        let Some(first) = terminals.next() else { return may_skip };
        if self.channel != 0 {
            self.tokens.hidden.push(HiddenToken::new(first, self.channel, span.range()));
            return true;
        }
        let token = self.tokens.terminals.len();
        self.tokens.terminals.push(first);
        self.tokens.spans.push(span);
        for terminal in terminals.filter(|&other| other != first) {
            self.tokens.others.push(OtherReading { token, terminal: Some(terminal) });
        }
        if may_skip {
            self.tokens.others.push(OtherReading { token, terminal: None });
        }
        true
    }

    /// Where the pattern ends within a match with trailing context: as late as it can.
    fn before_context(&mut self, found: Match) -> Result<usize, LimitError> {
        let LongestMatchCache { dfa, halves, .. } = &mut *self.cache;
        let entries = self.run.nfa.entries[found.rule];
        let [pattern, context] = match halves.get(&found.rule) {
            Some(&known) => known,
            None => {
                let context = entries.context.expect("the rule has trailing context");
                let pattern = dfa.start(self.run, [(found.rule, entries.pattern)].into_iter())?;
                let context = dfa.start(self.run, [(found.rule, context)].into_iter())?;
                *halves.entry(found.rule).or_insert([pattern, context])
            }
        };
        let mut ends = Vec::new();
        dfa.careful_match(self.run, pattern, self.at, |head| ends.push(head.end))?;
        for end in ends.into_iter().rev().filter(|&end| end <= found.end) {
            let mut fits = false;
            dfa.careful_match(self.run, context, end, |tail| fits |= tail.end == found.end)?;
            if fits {
                return Ok(end);
            }
        }
        Ok(found.end)
    }

    /// Records that the text up to `end` is no token, and goes on after it.
    #[cold]
    fn fail(&mut self, end: usize) -> ControlFlow<()> {
        let span = self.span_to(end.max(self.at + 1));
        self.tokens.errors.push(ErrorToken { place: self.tokens.terminals.len(), span });
        self.at = span.range().end;
        self.pending = None;
        self.channel = 0;
        self.empty_matches = 0;
        ControlFlow::Continue(())
    }

    /// The text of the token being read, widened to whole characters.
    #[inline]
    fn span_to(&self, end: usize) -> Span {
        let start = self.run.text.floor_char_boundary(self.pending.unwrap_or(self.at));
        Span::from(start..self.run.text.ceil_char_boundary(end))
    }

    /// The nearest offset from `at` on where matching can begin.
    fn boundary(&self, at: usize) -> usize {
        if self.run.match_bytes { at } else { self.run.text.ceil_char_boundary(at) }
    }

    fn has_text(&self) -> bool {
        self.at < self.run.text.len()
    }
}
