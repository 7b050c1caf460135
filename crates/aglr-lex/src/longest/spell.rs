//! From a terminal back to text that the lexer reads as it.
//!
//! A rule's pattern gives samples, but whether one is read as that rule depends on all other rules,
//! on the mode and on the text before it. So each sample is put to the lexer, after that text.

use std::collections::VecDeque;
use std::fmt::Write;

use aglr_grammar::lexer_rules::{LexerRule, LexerRules, ModeChange, Outcome, TextExpr};
use aglr_grammar::{Budget, LimitError, Pattern, Terminal};

use super::lexer::LongestMatch;
use super::scan::LongestMatchCache;
use super::tokens::OtherReading;
use crate::sampler::Sampler;

/// What may stand between two tokens, the most readable first.
const GAPS: [&str; 3] = [" ", "", "\n"];
/// So many random samples of a pattern are tried before its short ones.
const RANDOM_SAMPLES: usize = 6;
/// So many stacks of modes are visited in search of a mode that has the terminal.
const MAX_DETOURS: usize = 50;
/// A pattern is no longer expanded once it is this long, or this deep.
const MAX_REGEX: usize = 1 << 17;
const MAX_DEPTH: usize = 60;

/// Text that leads to a stack of modes without giving the parser a token.
struct Detour {
    text: String,
    modes: Vec<usize>,
}

/// A token's text, and what has to come before it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spelled {
    /// White space or nothing, which keeps the token apart from the one before.
    pub gap: &'static str,
    /// The token, after any hidden text that changes the mode for it.
    pub text: String,
}

impl LongestMatch {
    /// Whether some rule can give the parser this terminal.
    pub fn can_spell(&self, terminal: Terminal) -> bool {
        let rules = self.rules();
        let mut in_modes = rules.modes.iter().flat_map(|mode| &mode.rules);
        in_modes.any(|&rule| gives(rules, &rules.rules[rule], terminal))
    }

    /// Text that is read as one more token, of `terminal`, if it is added to `before`. There may be
    /// none, as when the terminal belongs to another mode or an earlier rule always wins.
    ///
    /// The text is short and plain, unless `random` gives random numbers below its argument.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn spell(
        &self,
        cache: &mut LongestMatchCache,
        before: &str,
        terminal: Terminal,
        mut random: Option<&mut dyn FnMut(usize) -> usize>,
        budget: &Budget,
    ) -> Result<Option<Spelled>, LimitError> {
        let rules = self.rules();
        let earlier = self.tokenize(cache, before, budget)?;
        let mut detours =
            VecDeque::from([Detour { text: String::new(), modes: earlier.modes.clone() }]);
        let mut seen = vec![earlier.modes.clone()];
        while let Some(detour) = detours.pop_front() {
            let Some(&mode) = detour.modes.last() else { continue };
            for rule in rules.modes[mode].rules.iter().map(|&rule| &rules.rules[rule]) {
                if !gives(rules, rule, terminal) {
                    let next =
                        go_through(rules, rule, &detour).filter(|next| !seen.contains(&next.modes));
                    if let Some(next) = next.filter(|_| seen.len() < MAX_DETOURS) {
                        seen.push(next.modes.clone());
                        detours.push_back(next);
                    }
                    continue;
                }
                for sample in samples(rules, rule, terminal, &mut random, budget)? {
                    let text = format!("{}{sample}", detour.text);
                    for gap in GAPS.into_iter().skip(usize::from(before.is_empty())) {
                        let now = self.tokenize(cache, &format!("{before}{gap}{text}"), budget)?;
                        let count = earlier.terminals.len();
                        let may_be = |other: &OtherReading| {
                            other.token == count && other.terminal == Some(terminal)
                        };
                        let is_one_more = now.terminals.len() == count + 1
                            && (now.terminals[count] == terminal || now.others.iter().any(may_be));
                        let keeps_the_rest = now.spans.starts_with(&earlier.spans)
                            && now.terminals.starts_with(&earlier.terminals)
                            && now.errors.len() == earlier.errors.len();
                        if is_one_more && keeps_the_rest {
                            return Ok(Some(Spelled { gap, text }));
                        }
                    }
                }
            }
        }
        Ok(None)
    }
}

fn gives(rules: &LexerRules, rule: &LexerRule, terminal: Terminal) -> bool {
    let is_a_byte = || rules.byte_terminals.iter().any(|&(_, known)| known == terminal);
    rule.channel.is_none_or(|channel| channel == 0)
        && (rule.outcomes.contains(&Outcome::Token(terminal))
            || (rule.outcomes.contains(&Outcome::FirstByte) && is_a_byte()))
}

/// Extends a detour by a rule that changes the mode and gives the parser nothing.
fn go_through(rules: &LexerRules, rule: &LexerRule, detour: &Detour) -> Option<Detour> {
    let is_silent = matches!(rule.outcomes[..], [Outcome::Skip | Outcome::More])
        || rule.channel.is_some_and(|channel| channel != 0);
    if !is_silent || rule.mode_changes.is_empty() {
        return None;
    }
    let mut modes = detour.modes.clone();
    for change in &rule.mode_changes {
        match *change {
            ModeChange::Set(mode) => *modes.last_mut()? = mode,
            ModeChange::Push(mode) => modes.push(mode),
            _ => _ = modes.pop(),
        }
    }
    let sample = Sampler::short_texts(&as_pattern(rules, rule)?).into_iter().next()?;
    Some(Detour { text: format!("{}{sample}", detour.text), modes })
}

fn samples(
    rules: &LexerRules,
    rule: &LexerRule,
    terminal: Terminal,
    random: &mut Option<&mut dyn FnMut(usize) -> usize>,
    budget: &Budget,
) -> Result<Vec<String>, LimitError> {
    let bytes = rules.byte_terminals.iter().filter(|&&(_, known)| known == terminal);
    let mut texts: Vec<String> = bytes.map(|&(byte, _)| char::from(byte).into()).collect();
    let Some(pattern) = as_pattern(rules, rule) else { return Ok(texts) };
    if let Some((below, sampler)) =
        random.as_mut().and_then(|below| Some((below, Sampler::new(&pattern)?)))
    {
        for _ in 0..RANDOM_SAMPLES {
            texts.push(sampler.random_text(&mut *below, budget)?);
        }
    }
    texts.extend(Sampler::short_texts(&pattern));
    Ok(texts)
}

/// A regular expression for those matches of a rule in which no rule calls itself.
fn as_pattern(rules: &LexerRules, rule: &LexerRule) -> Option<Pattern> {
    let mut writer = RegexWriter { rules, regex: String::new(), open_calls: Vec::new(), steps: 0 };
    writer.write(&rule.pattern, 0).then_some(Pattern::Regex(writer.regex))
}

struct RegexWriter<'r> {
    rules: &'r LexerRules,
    regex: String,
    open_calls: Vec<usize>,
    steps: usize,
}

impl RegexWriter<'_> {
    /// Writes an expression. If it has no match to offer, writes nothing and returns false.
    fn write(&mut self, expr: &TextExpr, depth: usize) -> bool {
        let start = self.regex.len();
        self.steps += 1;
        let has_room = depth < MAX_DEPTH && start < MAX_REGEX && self.steps < MAX_REGEX;
        let written = has_room && self.write_parts(expr, depth + 1);
        if !written {
            self.regex.truncate(start);
        }
        written
    }

    fn write_parts(&mut self, expr: &TextExpr, depth: usize) -> bool {
        match expr {
            TextExpr::Set(ranges) => self.write_set(ranges),
            TextExpr::Sequence(parts) => parts.iter().all(|part| self.write(part, depth)),
            TextExpr::Choice(parts) => {
                self.regex.push_str("(?:");
                let mut any = false;
                for part in parts {
                    if self.write(part, depth) {
                        self.regex.push('|');
                        any = true;
                    }
                }
                self.regex.pop();
                self.regex.push(')');
                any
            }
            TextExpr::Repeat { part, min, max, .. } => {
                let start = self.regex.len();
                self.regex.push_str("(?:");
                let has_match = self.write(part, depth);
                if self.regex.len() == start + "(?:".len() {
                    self.regex.truncate(start);
                    return has_match || *min == 0;
                }
                let max = max.map_or_else(String::new, |max| max.to_string());
                write!(self.regex, "){{{min},{max}}}").is_ok()
            }
            TextExpr::Call(rule) if !self.open_calls.contains(rule) => {
                self.open_calls.push(*rule);
                let written = self.write(&self.rules.rules[*rule].pattern, depth);
                self.open_calls.pop();
                written
            }
            // A token that needs the end of the input could have no other after it.
            _ => false,
        }
    }

    fn write_set(&mut self, ranges: &[(u32, u32)]) -> bool {
        // One byte beyond ASCII is no text, and neither is a surrogate.
        let allowed: &[(u32, u32)] =
            if self.rules.match_bytes { &[(0, 0x7F)] } else { &[(0, 0xD7FF), (0xE000, 0x10_FFFF)] };
        let mut any = false;
        self.regex.push('[');
        for &(low, high) in ranges {
            for &(least, most) in
                allowed.iter().filter(|&&(least, most)| least <= high && low <= most)
            {
                any = write!(self.regex, r"\x{{{:x}}}-\x{{{:x}}}", low.max(least), high.min(most))
                    .is_ok();
            }
        }
        self.regex.push(']');
        any
    }
}
