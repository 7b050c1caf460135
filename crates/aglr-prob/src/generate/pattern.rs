//! Random text for a regular expression or a character class.

use aglr_grammar::{Budget, Limit};
use fancy_regex::Expr;
use rand::Rng;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use crate::Error;

/// A repetition goes at most this many times beyond its minimum.
const EXTRA_REPEATS: u32 = 4;

/// Nested repetitions multiply, so they keep to their minimum after this many steps.
const LAVISH_STEPS: usize = 1000;

/// The expression without what only a backtracking matcher can do. It may then match more, so
/// samples need checking. `None` if it matches nothing.
pub(super) fn of_regex(regex: &str) -> Option<Hir> {
    let hir = regex_syntax::parse(regex).ok().or_else(|| {
        let mut plain = String::new();
        regular(Expr::parse_tree(regex).ok()?.expr, &mut Vec::new()).to_str(&mut plain, 0);
        regex_syntax::parse(&plain).ok()
    })?;
    hir.properties().minimum_len().map(|_| hir)
}

/// One character of these ranges of code points; `None` if they hold none.
pub(super) fn of_ranges(ranges: &[(u32, u32)]) -> Option<Hir> {
    let around_surrogates = |&(low, high): &(u32, u32)| {
        [(low, high.min(0xD7FF)), (low.max(0xE000), high.min(char::MAX.into()))]
    };
    let ranges = ranges.iter().flat_map(around_surrogates).filter(|(low, high)| low <= high);
    let class = ClassUnicode::new(ranges.filter_map(|(low, high)| {
        Some(ClassUnicodeRange::new(char::from_u32(low)?, char::from_u32(high)?))
    }));
    (!class.ranges().is_empty()).then(|| Hir::class(Class::Unicode(class)))
}

/// A text that the expression matches, if its assertions hold.
pub(super) fn sample(hir: &Hir, random: &mut impl Rng, budget: &Budget) -> Result<String, Error> {
    let (mut text, mut pending, mut steps) = (String::new(), vec![(hir, 1)], 0);
    while let Some((hir, times)) = pending.pop() {
        steps += 1;
        if steps % 8192 == 0 {
            budget.limits().check(Limit::InputSize, text.len())?;
            budget.check(text.len())?;
        }
        if times == 0 {
            continue;
        }
        pending.push((hir, times - 1));
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => text.push_str(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => text.extend(character(class, random)),
            HirKind::Class(Class::Bytes(class)) => {
                text.extend(class.to_unicode_class().and_then(|class| character(&class, random)));
            }
            HirKind::Repetition(repetition) => {
                let extra = if steps < LAVISH_STEPS { EXTRA_REPEATS } else { 0 };
                let most = repetition.min.saturating_add(extra).min(repetition.max.unwrap_or(!0));
                pending.push((&repetition.sub, random.random_range(repetition.min..=most)));
            }
            HirKind::Capture(capture) => pending.push((&capture.sub, 1)),
            HirKind::Concat(parts) => pending.extend(parts.iter().rev().map(|part| (part, 1))),
            HirKind::Alternation(choices) => {
                pending.push((&choices[random.random_range(0..choices.len())], 1));
            }
        }
    }
    Ok(text)
}

/// A character of the class: one of printable ASCII if it has any, since people read these.
fn character(class: &ClassUnicode, random: &mut impl Rng) -> Option<char> {
    let mut printable = ClassUnicode::new([ClassUnicodeRange::new(' ', '~')]);
    printable.intersect(class);
    let ranges = if printable.ranges().is_empty() { class.ranges() } else { printable.ranges() };
    let total: usize = ranges.iter().map(ClassUnicodeRange::len).sum();
    let mut index = random.random_range(0..total.max(1));
    let range = ranges
        .iter()
        .find(|range| index.checked_sub(range.len()).map(|rest| index = rest).is_none())?;
    // A range's length counts the surrogates within it, which are no characters.
    (range.start()..=range.end()).nth(index).or(Some(range.end()))
}

/// Drops look-around, and makes a back-reference a copy of its group. The parser bounds the depth.
fn regular(expr: Expr, groups: &mut Vec<Expr>) -> Expr {
    let mut all = |parts: Vec<Expr>| parts.into_iter().map(|part| regular(part, groups)).collect();
    match expr {
        Expr::Any { .. } | Expr::Literal { .. } | Expr::Delegate { .. } => expr,
        Expr::Concat(parts) => Expr::Concat(all(parts)),
        Expr::Alt(parts) => Expr::Alt(all(parts)),
        Expr::Repeat { child, lo, hi, greedy } => {
            Expr::Repeat { child: Box::new(grouped(regular(*child, groups))), lo, hi, greedy }
        }
        Expr::AtomicGroup(inner) => grouped(regular(*inner, groups)),
        Expr::Group(inner) => {
            let number = groups.len();
            groups.push(Expr::Empty);
            let group = grouped(regular(*inner, groups));
            // Copies of groups that hold copies would grow exponentially.
            let mut written = String::new();
            group.to_str(&mut written, 0);
            if written.len() <= 200 {
                groups[number] = group.clone();
            }
            group
        }
        Expr::LookAround(inner, _) => {
            regular(*inner, groups);
            Expr::Empty
        }
        Expr::Backref { group, .. } => {
            groups.get(group.wrapping_sub(1)).cloned().unwrap_or(Expr::Empty)
        }
        _ => Expr::Empty,
    }
}

fn grouped(expr: Expr) -> Expr {
    Expr::Group(Box::new(expr))
}
