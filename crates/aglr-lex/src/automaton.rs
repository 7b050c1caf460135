//! All patterns as one Thompson NFA.
//!
//! Pattern `i` of the NFA is terminal `i`; the bodies of look-arounds come after. The NFA has no
//! state for a look-around, so each is written as an empty capture group, whose number leads to a
//! [`Guard`]. Only what an automaton cannot do, such as a back-reference, needs backtracking.

use aglr_grammar::{Grammar, Limit, Limits, Pattern, Terminal};
use fancy_regex::{Expr, LookAround};
use hashbrown::HashMap;
use regex_automata::PatternID;
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::look::Look;
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::{self, Class, Hir};

use crate::backtrack::Backtracker;
use crate::empty::{has_loop_that_ends_early, may_be_empty};
use crate::error::LexerError;
use crate::leaves::{Fault, Leaves, class_of, fixed_width};

/// A pattern with a larger count backtracks: an NFA takes hundreds of states for each `\w`.
const MAX_COUNT: usize = 1000;

#[derive(Debug)]
pub(crate) struct Automaton {
    pub(crate) nfa: NFA,
    /// For each pattern, the guard of each capture group from 1 on.
    guards: Vec<Vec<Guard>>,
    /// For each terminal, its matcher if the NFA cannot match it.
    backtrackers: Vec<Option<Box<Backtracker>>>,
}

/// A question about the text at a position. Patterns are given by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    /// Does an assertion such as `\b` hold?
    Look(Look),
    /// Does the pattern match from here?
    Ahead(usize),
    /// Does the pattern match the characters just before?
    Behind { pattern: usize, chars: usize },
    /// Does the terminal's backtracking matcher succeed?
    Backtrack(Terminal),
}

/// A test, and the answer with which a thread goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Guard {
    pub(crate) test: Test,
    pub(crate) answer: bool,
}

impl Automaton {
    pub(crate) fn new(
        grammar: &Grammar,
        limits: &Limits,
        ignore_case: bool,
    ) -> Result<Self, LexerError> {
        let terminals = grammar.terminals().len();
        let patterns = vec![Translated { hir: Hir::fail(), guards: Vec::new() }; terminals];
        let mut translator =
            Translator { patterns, bodies: HashMap::new(), leaves: Leaves::new(limits.start()) };
        let mut backtrackers = Vec::with_capacity(terminals);
        for terminal in grammar.terminals() {
            let pattern = grammar.terminal_info(terminal).pattern.as_ref();
            let added = pattern.map_or(Ok(None), |p| translator.add(terminal, p, ignore_case));
            backtrackers.push(added.map_err(|fault| match fault {
                Fault::Limit(limit) => LexerError::Limit(limit),
                Fault::Pattern(reason) => {
                    LexerError::Pattern { terminal: grammar.name(terminal).to_owned(), reason }
                }
            })?);
        }
        let (hirs, guards): (Vec<_>, _) =
            translator.patterns.into_iter().map(|it| (it.hir, it.guards)).unzip();
        let size = usize::try_from(limits.get(Limit::RegexSize)).ok();
        let nfa = thompson::Compiler::new()
            .configure(thompson::Config::new().nfa_size_limit(size))
            .build_many_from_hir(&hirs)
            .map_err(|_| limits.exceeded(Limit::RegexSize))?;
        Ok(Automaton { nfa, guards, backtrackers })
    }

    pub(crate) fn start(&self, pattern: usize) -> StateID {
        self.nfa.start_pattern(PatternID::must(pattern)).expect("the pattern was compiled")
    }

    /// The guard that a capture group stands for. Group 0 is the whole match, and has none.
    pub(crate) fn guard(&self, pattern: PatternID, group: usize) -> Option<Guard> {
        group.checked_sub(1).map(|index| self.guards[pattern.as_usize()][index])
    }

    pub(crate) fn backtracker(&self, terminal: Terminal) -> Option<&Backtracker> {
        self.backtrackers[terminal.index()].as_deref()
    }
}

/// A pattern whose look-arounds have become empty groups, and the guard of each group.
#[derive(Clone)]
struct Translated {
    hir: Hir,
    guards: Vec<Guard>,
}

struct Translator {
    patterns: Vec<Translated>,
    /// The patterns that are no terminals, by the way they print: expressions have no hash.
    bodies: HashMap<String, usize>,
    leaves: Leaves,
}

impl Translator {
    /// Adds the pattern of a terminal, and returns its matcher if it needs backtracking.
    fn add(
        &mut self,
        terminal: Terminal,
        pattern: &Pattern,
        ignore_case: bool,
    ) -> Result<Option<Box<Backtracker>>, Fault> {
        let mut guards = Vec::new();
        let mut backtracker = None;
        let hir = match pattern {
            Pattern::Literal(text) => self.leaves.literal(text, ignore_case)?,
            Pattern::CaselessLiteral(text) => self.leaves.literal(text, true)?,
            Pattern::Chars(ranges) => Hir::class(Class::Unicode(class_of(ranges, ignore_case))),
            Pattern::Regex(source) => {
                let source = format!("{}{source}", if ignore_case { "(?i)" } else { "" });
                let tree = Expr::parse_tree(&source);
                let tree = tree.map_err(|error| Fault::Pattern(error.to_string()))?;
                // A pattern that may be empty goes the usual way, on which it is refused.
                let ends_early = has_loop_that_ends_early(&tree.expr) && !may_be_empty(&tree.expr);
                if fits_nfa(&tree.expr) && !ends_early {
                    self.translate(&tree.expr, &mut guards)?
                } else {
                    let outline = self.body(&outline(&tree.expr))?;
                    let referred = |group| tree.backrefs.contains(group);
                    let new = Backtracker::new(&tree.expr, &referred, outline, &mut self.leaves)?;
                    backtracker = Some(Box::new(new));
                    guard_group(
                        Guard { test: Test::Backtrack(terminal), answer: true },
                        &mut guards,
                    )
                }
            }
            _ => return Err(Fault::Pattern("no lexer knows this kind of pattern".to_owned())),
        };
        if backtracker.is_none() && hir.properties().minimum_len() == Some(0) {
            return Err(Fault::Pattern("it matches the empty string".to_owned()));
        }
        self.patterns[terminal.index()] = Translated { hir, guards };
        Ok(backtracker)
    }

    /// Adds a pattern that is no terminal. Equal ones share an index, and so one run of their test.
    fn body(&mut self, expr: &Expr) -> Result<usize, Fault> {
        let key = format!("{expr:?}");
        let mut guards = Vec::new();
        if let Some(&known) = self.bodies.get(&key) {
            return Ok(known);
        }
        let hir = self.translate(expr, &mut guards)?;
        self.bodies.insert(key, self.patterns.len());
        self.patterns.push(Translated { hir, guards });
        Ok(self.patterns.len() - 1)
    }

    // The parser of `fancy-regex` caps the depth of an expression, and so of these recursions.
    fn translate(&mut self, expr: &Expr, guards: &mut Vec<Guard>) -> Result<Hir, Fault> {
        let mut all = |parts: &[Expr]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.translate(part, guards)).collect()
        };
        Ok(match expr {
            Expr::Concat(parts) => Hir::concat(all(parts)?),
            Expr::Alt(parts) => Hir::alternation(all(parts)?),
            Expr::Group(inner) => self.translate(inner, guards)?,
            Expr::Repeat { child, lo, hi, greedy } => Hir::repetition(hir::Repetition {
                min: u32::try_from(*lo).unwrap_or(u32::MAX),
                max: u32::try_from(*hi).ok().filter(|_| *hi != usize::MAX),
                greedy: *greedy,
                sub: Box::new(self.translate(child, guards)?),
            }),
            Expr::LookAround(inner, kind) => {
                let pattern = self.body(inner)?;
                let test = match kind {
                    LookAround::LookAhead | LookAround::LookAheadNeg => Test::Ahead(pattern),
                    _ => Test::Behind { pattern, chars: fixed_width(inner).unwrap_or(0) },
                };
                let answer = matches!(kind, LookAround::LookAhead | LookAround::LookBehind);
                guard_group(Guard { test, answer }, guards)
            }
            leaf => self.leaves.translate(leaf)?,
        })
    }
}

/// The empty capture group that stands for a guard.
fn guard_group(guard: Guard, guards: &mut Vec<Guard>) -> Hir {
    guards.push(guard);
    Hir::capture(hir::Capture { index: guards.len() as u32, name: None, sub: Hir::empty().into() })
}

/// Whether an NFA with guards can match the expression.
fn fits_nfa(expr: &Expr) -> bool {
    match expr {
        Expr::Empty | Expr::Any { .. } | Expr::Assertion(_) => true,
        Expr::Literal { .. } | Expr::Delegate { .. } => true,
        Expr::Concat(parts) | Expr::Alt(parts) => parts.iter().all(fits_nfa),
        Expr::LookAround(inner, LookAround::LookBehind | LookAround::LookBehindNeg) => {
            fixed_width(inner).is_some() && fits_nfa(inner)
        }
        Expr::Group(inner) | Expr::LookAround(inner, _) => fits_nfa(inner),
        Expr::Repeat { child, lo, hi, .. } => is_small(*lo, *hi) && fits_nfa(child),
        _ => false,
    }
}

fn is_small(least: usize, most: usize) -> bool {
    least <= MAX_COUNT && (most <= MAX_COUNT || most == usize::MAX)
}

/// A regular expression that can begin with at least what `expr` can begin with. It lets the DFA
/// rule a backtracking terminal out by the next byte, without running its matcher.
fn outline(expr: &Expr) -> Expr {
    let repeat = |child, lo, hi| Expr::Repeat { child: Box::new(child), lo, hi, greedy: true };
    match expr {
        Expr::Empty | Expr::Any { .. } | Expr::Literal { .. } | Expr::Delegate { .. } => {
            expr.clone()
        }
        Expr::Concat(parts) => Expr::Concat(parts.iter().map(outline).collect()),
        Expr::Alt(parts) => Expr::Alt(parts.iter().map(outline).collect()),
        Expr::Group(inner) | Expr::AtomicGroup(inner) => outline(inner),
        Expr::Repeat { child, lo, .. } => repeat(outline(child), (*lo).min(1), usize::MAX),
        Expr::Assertion(_) | Expr::LookAround(..) => Expr::Empty,
        _ => repeat(Expr::Any { newline: true }, 0, usize::MAX),
    }
}
