//! The leaves of regular expressions, for both the automaton and the backtracking matcher.

use aglr_grammar::{Budget, Limit, LimitError};
use fancy_regex::{Assertion, Expr};
use hashbrown::HashMap;
use regex_automata::util::look::Look;
use regex_syntax::hir::{self, Class, ClassUnicode, ClassUnicodeRange, Dot, Hir, HirKind};

/// The least that a leaf adds to a compiled pattern, besides its ranges or bytes.
const BYTES_PER_LEAF: usize = 32;

/// Why a pattern cannot be compiled.
pub(crate) enum Fault {
    Pattern(String),
    Limit(LimitError),
}

/// Translates leaves, and keeps count of the size of all patterns. Two bytes such as `\w` stand
/// for hundreds of ranges, so waiting for the NFA's own limit could take gigabytes.
pub(crate) struct Leaves {
    classes: HashMap<(String, bool), Hir>,
    bytes: usize,
    budget: Budget,
}

impl Leaves {
    pub(crate) fn new(budget: Budget) -> Self {
        Leaves { classes: HashMap::new(), bytes: 0, budget }
    }

    /// A character, a class or an assertion.
    pub(crate) fn translate(&mut self, expr: &Expr) -> Result<Hir, Fault> {
        let hir = match expr {
            Expr::Empty => Hir::empty(),
            Expr::Any { newline: true } => Hir::dot(Dot::AnyChar),
            Expr::Any { newline: false } => Hir::dot(Dot::AnyCharExceptLF),
            Expr::Assertion(assertion) => {
                hir::Look::from_repr(look(*assertion).as_repr()).map_or_else(Hir::fail, Hir::look)
            }
            Expr::Literal { val, casei } => return self.literal(val, *casei),
            Expr::Delegate { inner, casei, .. } => self.class(inner, *casei)?,
            _ => return Err(Fault::unsupported()),
        };
        self.counted(hir)
    }

    pub(crate) fn literal(&mut self, text: &str, ignore_case: bool) -> Result<Hir, Fault> {
        if !ignore_case {
            return self.counted(Hir::literal(text.as_bytes()));
        }
        let either_case = |c: char| Class::Unicode(class_of(&[(c.into(), c.into())], true));
        let classes = text.chars().map(|c| self.counted(Hir::class(either_case(c))));
        Ok(Hir::concat(classes.collect::<Result<_, _>>()?))
    }

    pub(crate) fn count(&mut self, bytes: usize) -> Result<(), LimitError> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.budget.limits().check(Limit::RegexSize, self.bytes)
    }

    fn counted(&mut self, hir: Hir) -> Result<Hir, Fault> {
        let contents = match hir.kind() {
            HirKind::Class(Class::Unicode(class)) => size_of_val(class.ranges()),
            HirKind::Literal(literal) => literal.0.len(),
            _ => 0,
        };
        self.count(BYTES_PER_LEAF + contents)?;
        Ok(hir)
    }

    fn class(&mut self, source: &str, ignore_case: bool) -> Result<Hir, Fault> {
        let key = (source.to_owned(), ignore_case);
        if let Some(known) = self.classes.get(&key) {
            return Ok(known.clone());
        }
        self.budget.check(self.bytes)?;
        let mut parser = regex_syntax::ParserBuilder::new().case_insensitive(ignore_case).build();
        let hir = parser.parse(source).map_err(|error| Fault::Pattern(error.to_string()))?;
        self.classes.insert(key, hir.clone());
        Ok(hir)
    }
}

impl Fault {
    pub(crate) fn unsupported() -> Self {
        let reason = "`\\G`, `\\K`, `\\Z`, recursion, conditions on anything but a group and \
            look-behind of varying width are not supported";
        Fault::Pattern(reason.to_owned())
    }
}

impl From<LimitError> for Fault {
    fn from(limit: LimitError) -> Self {
        Fault::Limit(limit)
    }
}

/// The characters in some ranges of code points.
pub(crate) fn class_of(ranges: &[(u32, u32)], ignore_case: bool) -> ClassUnicode {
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

pub(crate) fn look(assertion: Assertion) -> Look {
    match assertion {
        Assertion::StartText => Look::Start,
        Assertion::EndText => Look::End,
        Assertion::StartLine { crlf: false } => Look::StartLF,
        Assertion::StartLine { crlf: true } => Look::StartCRLF,
        Assertion::EndLine { crlf: false } => Look::EndLF,
        Assertion::EndLine { crlf: true } => Look::EndCRLF,
        Assertion::LeftWordBoundary => Look::WordStartUnicode,
        Assertion::RightWordBoundary => Look::WordEndUnicode,
        Assertion::WordBoundary => Look::WordUnicode,
        Assertion::NotWordBoundary => Look::WordUnicodeNegate,
    }
}

/// The number of characters in every match, if there is one such number.
pub(crate) fn fixed_width(expr: &Expr) -> Option<usize> {
    match expr {
        Expr::Empty | Expr::Assertion(_) | Expr::LookAround(..) => Some(0),
        Expr::Any { .. } => Some(1),
        Expr::Literal { val, .. } => Some(val.chars().count()),
        Expr::Delegate { size, .. } => Some(*size),
        Expr::Concat(parts) => parts.iter().try_fold(0, |sum, p| fixed_width(p)?.checked_add(sum)),
        Expr::Alt(parts) => parts.iter().map(fixed_width).reduce(|a, b| a.filter(|_| a == b))?,
        Expr::Group(inner) | Expr::AtomicGroup(inner) => fixed_width(inner),
        Expr::Repeat { child, lo, hi, .. } if lo == hi => fixed_width(child)?.checked_mul(*lo),
        _ => None,
    }
}

/// The offset that lies some characters before `at`.
pub(crate) fn back(text: &str, at: usize, chars: usize) -> Option<usize> {
    let Some(others) = chars.checked_sub(1) else { return Some(at) };
    text[..at].char_indices().nth_back(others).map(|(from, _)| from)
}
