//! All patterns as one Thompson NFA.
//!
//! Pattern `i` of the NFA is terminal `i`; the bodies of look-arounds come after. The NFA has no
//! state for a look-around, so each is written as an empty capture group, whose number leads to a
//! [`Guard`]. Only what an automaton cannot do, such as a back-reference, needs backtracking.

use aglr_grammar::{Grammar, Limit, Limits, Pattern, Terminal};
use fancy_regex::{Assertion, Expr, LookAround};
use regex_automata::PatternID;
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::{self, Class, ClassUnicode, ClassUnicodeRange, Dot, Hir};

use super::LexerError;
use super::backtrack::Backtracker;

#[derive(Debug)]
pub(super) struct Automaton {
    pub(super) nfa: NFA,
    /// For each pattern, the guard of each capture group from 1 on.
    guards: Vec<Vec<Guard>>,
    /// By terminal.
    pub(super) backtrackers: Vec<Option<Box<Backtracker>>>,
}

/// A question about the text at a position. Patterns are given by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    Look(Look),
    Ahead(usize),
    Behind { pattern: usize, chars: usize },
    Backtrack(Terminal),
}

/// A test, and the answer with which a thread goes on.
pub(super) type Guard = (Test, bool);

impl Automaton {
    pub(super) fn new(
        grammar: &Grammar,
        limits: &Limits,
        ignore_case: bool,
    ) -> Result<Self, LexerError> {
        let terminals = grammar.terminals().len();
        let patterns = vec![(Hir::fail(), Vec::new()); terminals];
        let mut translator = Translator { patterns, terminals };
        let mut backtrackers = Vec::with_capacity(terminals);
        for terminal in grammar.terminals() {
            let pattern = grammar.terminal_info(terminal).pattern.as_ref();
            let added =
                pattern.map_or(Ok(None), |p| translator.add(terminal, p, ignore_case, limits));
            let name = || grammar.name(terminal).to_owned();
            backtrackers
                .push(added.map_err(|reason| LexerError::Pattern { terminal: name(), reason })?);
        }
        let (hirs, guards): (Vec<_>, _) = translator.patterns.into_iter().unzip();
        let size = usize::try_from(limits.get(Limit::RegexSize)).ok();
        let nfa = thompson::Compiler::new()
            .configure(thompson::Config::new().nfa_size_limit(size))
            .build_many_from_hir(&hirs)
            .map_err(|_| limits.exceeded(Limit::RegexSize))?;
        Ok(Automaton { nfa, guards, backtrackers })
    }

    pub(super) fn start(&self, pattern: usize) -> StateID {
        self.nfa.start_pattern(PatternID::must(pattern)).expect("the pattern was compiled")
    }

    /// The guard that a capture group stands for. Group 0 is the whole match, and has none.
    pub(super) fn guard(&self, pattern: PatternID, group: usize) -> Option<Guard> {
        group.checked_sub(1).map(|index| self.guards[pattern.as_usize()][index])
    }

    pub(super) fn backtracker(&self, terminal: Terminal) -> Option<&Backtracker> {
        self.backtrackers[terminal.index()].as_deref()
    }
}

/// The characters in some ranges of code points.
pub(super) fn class_of(ranges: &[(u32, u32)], ignore_case: bool) -> ClassUnicode {
    let halves = |&(low, high): &(u32, u32)| {
        [(low, high.min(0xD7FF)), (low.max(0xE000), high.min(char::MAX.into()))]
    };
    let ranges = ranges.iter().flat_map(halves).filter(|(low, high)| low <= high);
    let mut class = ClassUnicode::new(ranges.filter_map(|(low, high)| {
        Some(ClassUnicodeRange::new(char::from_u32(low)?, char::from_u32(high)?))
    }));
    if ignore_case {
        class.case_fold_simple();
    }
    class
}

struct Translator {
    patterns: Vec<(Hir, Vec<Guard>)>,
    terminals: usize,
}

impl Translator {
    fn add(
        &mut self,
        terminal: Terminal,
        pattern: &Pattern,
        ignore_case: bool,
        limits: &Limits,
    ) -> Result<Option<Box<Backtracker>>, String> {
        let (mut guards, mut backtracker) = (Vec::new(), None);
        let hir = match pattern {
            Pattern::Literal(text) => literal(text, ignore_case),
            Pattern::CaselessLiteral(text) => literal(text, true),
            Pattern::Chars(ranges) => Hir::class(Class::Unicode(class_of(ranges, ignore_case))),
            Pattern::Regex(source) => {
                let source = format!("{}{source}", if ignore_case { "(?i)" } else { "" });
                let expr = Expr::parse_tree(&source).map_err(|error| error.to_string())?.expr;
                if is_regular(&expr) {
                    self.translate(&expr, &mut guards)?
                } else {
                    let outline = self.body(&outline(&expr))?;
                    backtracker = Some(Box::new(Backtracker::new(source, outline, limits)?));
                    mark((Test::Backtrack(terminal), true), &mut guards)
                }
            }
            _ => return Err("no lexer knows this kind of pattern".to_owned()),
        };
        if backtracker.is_none() && hir.properties().minimum_len() == Some(0) {
            return Err("it matches the empty string".to_owned());
        }
        self.patterns[terminal.index()] = (hir, guards);
        Ok(backtracker)
    }

    /// Adds a pattern that is no terminal. Equal ones share an index, and so one run of their test.
    fn body(&mut self, expr: &Expr) -> Result<usize, String> {
        let mut guards = Vec::new();
        let body = (self.translate(expr, &mut guards)?, guards);
        let known = self.patterns[self.terminals..].iter().position(|other| *other == body);
        Ok(known.map(|index| self.terminals + index).unwrap_or_else(|| {
            self.patterns.push(body);
            self.patterns.len() - 1
        }))
    }

    // The parser of `fancy-regex` caps the depth of an expression, and so of these recursions.
    fn translate(&mut self, expr: &Expr, guards: &mut Vec<Guard>) -> Result<Hir, String> {
        let mut all = |parts: &[Expr]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.translate(part, guards)).collect()
        };
        Ok(match expr {
            Expr::Any { newline: true } => Hir::dot(Dot::AnyChar),
            Expr::Any { newline: false } => Hir::dot(Dot::AnyCharExceptLF),
            Expr::Assertion(assertion) => Hir::look(look(*assertion)),
            Expr::Literal { val, casei } => literal(val, *casei),
            Expr::Concat(parts) => Hir::concat(all(parts)?),
            Expr::Alt(parts) => Hir::alternation(all(parts)?),
            Expr::Group(inner) => self.translate(inner, guards)?,
            Expr::Repeat { child, lo, hi, greedy } => Hir::repetition(hir::Repetition {
                min: u32::try_from(*lo).unwrap_or(u32::MAX),
                max: u32::try_from(*hi).ok().filter(|_| *hi != usize::MAX),
                greedy: *greedy,
                sub: Box::new(self.translate(child, guards)?),
            }),
            Expr::Delegate { inner, casei, .. } => {
                let mut parser =
                    regex_syntax::ParserBuilder::new().case_insensitive(*casei).build();
                parser.parse(inner).map_err(|error| error.to_string())?
            }
            Expr::LookAround(inner, kind) => {
                let pattern = self.body(inner)?;
                let test = match kind {
                    LookAround::LookAhead | LookAround::LookAheadNeg => Test::Ahead(pattern),
                    _ => Test::Behind { pattern, chars: fixed_width(inner).unwrap_or(0) },
                };
                mark((test, matches!(kind, LookAround::LookAhead | LookAround::LookBehind)), guards)
            }
            _ => Hir::empty(),
        })
    }
}

fn mark(guard: Guard, guards: &mut Vec<Guard>) -> Hir {
    guards.push(guard);
    Hir::capture(hir::Capture { index: guards.len() as u32, name: None, sub: Hir::empty().into() })
}

fn literal(text: &str, ignore_case: bool) -> Hir {
    if !ignore_case {
        return Hir::literal(text.as_bytes());
    }
    let either_case = |c: char| Hir::class(Class::Unicode(class_of(&[(c.into(), c.into())], true)));
    Hir::concat(text.chars().map(either_case).collect())
}

fn look(assertion: Assertion) -> hir::Look {
    match assertion {
        Assertion::StartText => hir::Look::Start,
        Assertion::EndText => hir::Look::End,
        Assertion::StartLine { crlf: false } => hir::Look::StartLF,
        Assertion::StartLine { crlf: true } => hir::Look::StartCRLF,
        Assertion::EndLine { crlf: false } => hir::Look::EndLF,
        Assertion::EndLine { crlf: true } => hir::Look::EndCRLF,
        Assertion::LeftWordBoundary => hir::Look::WordStartUnicode,
        Assertion::RightWordBoundary => hir::Look::WordEndUnicode,
        Assertion::WordBoundary => hir::Look::WordUnicode,
        Assertion::NotWordBoundary => hir::Look::WordUnicodeNegate,
    }
}

/// Whether an NFA with guards can match the expression.
fn is_regular(expr: &Expr) -> bool {
    match expr {
        Expr::Empty | Expr::Any { .. } | Expr::Assertion(_) => true,
        Expr::Literal { .. } | Expr::Delegate { .. } => true,
        Expr::Concat(parts) | Expr::Alt(parts) => parts.iter().all(is_regular),
        Expr::LookAround(inner, LookAround::LookBehind | LookAround::LookBehindNeg) => {
            fixed_width(inner).is_some() && is_regular(inner)
        }
        Expr::Group(inner) | Expr::LookAround(inner, _) | Expr::Repeat { child: inner, .. } => {
            is_regular(inner)
        }
        _ => false,
    }
}

/// The number of characters in every match, if there is one such number.
fn fixed_width(expr: &Expr) -> Option<usize> {
    match expr {
        Expr::Empty | Expr::Assertion(_) | Expr::LookAround(..) => Some(0),
        Expr::Any { .. } => Some(1),
        Expr::Literal { val, .. } => Some(val.chars().count()),
        Expr::Delegate { size, .. } => Some(*size),
        Expr::Concat(parts) => parts.iter().try_fold(0, |sum, p| fixed_width(p)?.checked_add(sum)),
        Expr::Alt(parts) => parts.iter().map(fixed_width).reduce(|a, b| a.filter(|_| a == b))?,
        Expr::Group(inner) => fixed_width(inner),
        Expr::Repeat { child, lo, hi, .. } if lo == hi => fixed_width(child)?.checked_mul(*lo),
        _ => None,
    }
}

/// A regular expression that matches at least what `expr` matches.
fn outline(expr: &Expr) -> Expr {
    let repeat = |child, lo, hi| Expr::Repeat { child: Box::new(child), lo, hi, greedy: true };
    match expr {
        _ if is_regular(expr) => expr.clone(),
        Expr::Concat(parts) => Expr::Concat(parts.iter().map(outline).collect()),
        Expr::Alt(parts) => Expr::Alt(parts.iter().map(outline).collect()),
        Expr::Group(inner) | Expr::AtomicGroup(inner) => outline(inner),
        Expr::Repeat { child, lo, hi, .. } => repeat(outline(child), *lo, *hi),
        Expr::LookAround(..) => Expr::Empty,
        _ => repeat(Expr::Any { newline: true }, 0, usize::MAX),
    }
}
