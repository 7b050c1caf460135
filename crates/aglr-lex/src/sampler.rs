//! Making up texts for a pattern: short ones for repairs, and random ones for random sentences.
//!
//! One walk over the pattern serves both, and asks a `Chooser` wherever there is a choice. For
//! `[a-z]+(-[0-9])?` it asks how many letters, which ones, and whether a digit follows.
//!
//! The walk drops look-around and reads a back-reference as a copy of its group, so a text may not
//! match after all. A caller that has a lexer should check.

use aglr_grammar::{Budget, Limit, LimitError, Limits, Pattern};
use fancy_regex::Expr;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use crate::leaves::class_of;

/// A random repetition goes at most this many times beyond its minimum.
const EXTRA_TURNS: u32 = 4;
/// Nested repetitions multiply, so they keep to their minimum after this many steps of the walk.
const STEPS_WITH_EXTRA_TURNS: usize = 1000;
/// The steps between two looks at the budget.
const CHECK_INTERVAL: usize = 8192;

/// The characters that a short text takes from a class, the most readable first.
const READABLE: &str = "a0x1AZ_ \n";
/// A short text is of no use beyond this many bytes.
const LONGEST_SHORT_TEXT: u64 = 1 << 16;
/// A group is copied for a back-reference only if it is written in at most this many bytes, as
/// copies of groups that hold copies would grow exponentially.
const LONGEST_COPIED_GROUP: usize = 200;

/// A pattern, ready to give texts that it matches if its assertions hold.
///
/// ```
/// use aglr_lex::Sampler;
/// use aglr_lex::grammar::{Limits, Pattern};
///
/// let pattern = Pattern::Regex("[a-z]+(-[0-9])?".into());
/// assert_eq!(Sampler::short_texts(&pattern)[0], "a");
///
/// let always_the_last = |count| count - 1;
/// let sampler = Sampler::new(&pattern).unwrap();
/// assert_eq!(sampler.random_text(always_the_last, &Limits::default().start())?, "zzzzz-9");
/// # Ok::<(), aglr_lex::grammar::LimitError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sampler(Hir);

impl Sampler {
    /// The sampler of a pattern, or `None` if the pattern is faulty or matches nothing.
    pub fn new(pattern: &Pattern) -> Option<Self> {
        let hir = match pattern {
            Pattern::Literal(text) | Pattern::CaselessLiteral(text) => {
                Hir::literal(text.as_bytes())
            }
            Pattern::Chars(ranges) => Hir::class(Class::Unicode(class_of(ranges, false))),
            Pattern::Regex(source) => regex_syntax::parse(source).ok().or_else(|| plain(source))?,
            _ => return None,
        };
        hir.properties().minimum_len().map(|_| Sampler(hir))
    }

    /// A random text. `below(count)` must give a random number that is less than `count`.
    ///
    /// Characters are printable ASCII wherever their class has any, since people read these texts.
    ///
    /// # Errors
    ///
    /// If the text grows beyond [`Limit::InputSize`], or the budget is spent.
    ///
    /// # Panics
    ///
    /// May panic if `below` gives too great a number.
    pub fn random_text(
        &self,
        below: impl FnMut(usize) -> usize,
        budget: &Budget,
    ) -> Result<String, LimitError> {
        walk(&self.0, &mut Random(below), budget)
    }

    /// A few short and readable texts for a pattern, the plainest first. They may repeat.
    ///
    /// A literal or a set of characters gives one, and a pattern that matches nothing gives none.
    pub fn short_texts(pattern: &Pattern) -> Vec<String> {
        let budget = Limits::default().with(Limit::InputSize, LONGEST_SHORT_TEXT).start();
        let text = |hir: &Hir, mut style: Plain| walk(hir, &mut style, &budget).ok();
        match pattern {
            Pattern::Literal(text) | Pattern::CaselessLiteral(text) => vec![text.clone()],
            Pattern::Regex(source) => {
                let hir = plain(source).filter(|hir| hir.properties().minimum_len().is_some());
                let Some(hir) = hir else { return Vec::new() };
                let styles = (0..3)
                    .flat_map(|extra_turns| (0..6).map(move |rank| Plain { extra_turns, rank }));
                styles.filter_map(|style| text(&hir, style)).collect()
            }
            _ => {
                let style = Plain { extra_turns: 0, rank: 0 };
                Sampler::new(pattern).and_then(|it| text(&it.0, style)).into_iter().collect()
            }
        }
    }
}

/// Makes the choices of a walk.
trait Chooser {
    /// How often to repeat something, from `least` to `most`.
    fn turns(&mut self, least: u32, most: u32) -> u32;
    fn alternative<'h>(&mut self, alternatives: &'h [Hir]) -> &'h Hir;
    /// `None` if the class is empty.
    fn character(&mut self, class: &ClassUnicode) -> Option<char>;
}

/// A part of the pattern that is still to be written some number of times.
struct Pending<'h> {
    hir: &'h Hir,
    times: u32,
}

fn walk(hir: &Hir, chooser: &mut impl Chooser, budget: &Budget) -> Result<String, LimitError> {
    let once = |hir| Pending { hir, times: 1 };
    let mut text = String::new();
    let mut pending = vec![once(hir)];
    let mut steps = 0;
    while let Some(Pending { hir, times }) = pending.pop() {
        steps += 1;
        if steps % CHECK_INTERVAL == 0 {
            budget.limits().check(Limit::InputSize, text.len())?;
            budget.check(text.len())?;
        }
        if times == 0 {
            continue;
        }
        pending.push(Pending { hir, times: times - 1 });
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => text.push_str(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => text.extend(chooser.character(class)),
            HirKind::Class(Class::Bytes(class)) => {
                text.extend(class.to_unicode_class().and_then(|class| chooser.character(&class)));
            }
            // However often it is repeated, this writes nothing, and so no limit would end it.
            HirKind::Repetition(repetition)
                if repetition.sub.properties().maximum_len() == Some(0) => {}
            HirKind::Repetition(repetition) => {
                let extra = if steps < STEPS_WITH_EXTRA_TURNS { EXTRA_TURNS } else { 0 };
                let most =
                    repetition.min.saturating_add(extra).min(repetition.max.unwrap_or(u32::MAX));
                let times = chooser.turns(repetition.min, most);
                pending.push(Pending { hir: &repetition.sub, times });
            }
            HirKind::Capture(capture) => pending.push(once(&capture.sub)),
            HirKind::Concat(parts) => pending.extend(parts.iter().rev().map(once)),
            HirKind::Alternation(parts) => pending.push(once(chooser.alternative(parts))),
        }
    }
    Ok(text)
}

/// Chooses by a source of random numbers below a bound.
struct Random<F>(F);

impl<F: FnMut(usize) -> usize> Chooser for Random<F> {
    fn turns(&mut self, least: u32, most: u32) -> u32 {
        least + self.0((most - least) as usize + 1) as u32
    }

    fn alternative<'h>(&mut self, alternatives: &'h [Hir]) -> &'h Hir {
        &alternatives[self.0(alternatives.len())]
    }

    fn character(&mut self, class: &ClassUnicode) -> Option<char> {
        let mut printable = ClassUnicode::new([ClassUnicodeRange::new(' ', '~')]);
        printable.intersect(class);
        let ranges =
            if printable.ranges().is_empty() { class.ranges() } else { printable.ranges() };
        let total: usize = ranges.iter().map(ClassUnicodeRange::len).sum();
        let mut index = self.0(total.max(1));
        for range in ranges {
            if index < range.len() {
                // A range's length counts the surrogates within it, which are no characters.
                return (range.start()..=range.end()).nth(index).or(Some(range.end()));
            }
            index -= range.len();
        }
        None
    }
}

/// Chooses alike every time, so that a back-reference repeats its group.
#[derive(Clone, Copy)]
struct Plain {
    /// How far repetitions go beyond their minimum.
    extra_turns: u32,
    /// How many more readable characters to pass over. Each third also passes over an alternative.
    rank: usize,
}

impl Chooser for Plain {
    fn turns(&mut self, least: u32, most: u32) -> u32 {
        least.saturating_add(self.extra_turns).min(most)
    }

    fn alternative<'h>(&mut self, alternatives: &'h [Hir]) -> &'h Hir {
        let mut shortest_first: Vec<&Hir> = alternatives.iter().collect();
        shortest_first.sort_by_key(|hir| hir.properties().minimum_len().unwrap_or(usize::MAX));
        shortest_first.get(self.rank / 3).unwrap_or(&shortest_first[0])
    }

    fn character(&mut self, class: &ClassUnicode) -> Option<char> {
        let has = |c: &char| class.iter().any(|range| (range.start()..=range.end()).contains(c));
        let readable = READABLE.chars().chain('!'..='~').filter(has);
        readable.chain(class.iter().map(ClassUnicodeRange::start)).take(self.rank + 1).last()
    }
}

/// The expression without what only a backtracking matcher can do, and with letters as written.
fn plain(source: &str) -> Option<Hir> {
    let mut written = String::new();
    simplify(Expr::parse_tree(source).ok()?.expr, &mut Vec::new()).to_str(&mut written, 0);
    regex_syntax::parse(&written).ok()
}

/// `groups` collects what each group has become. The parser of expressions bounds the depth.
fn simplify(expr: Expr, groups: &mut Vec<Expr>) -> Expr {
    let grouped = |expr| Expr::Group(Box::new(expr));
    match expr {
        Expr::Any { .. } => expr,
        Expr::Literal { val, .. } => Expr::Literal { val, casei: false },
        Expr::Delegate { inner, size, casei } => {
            // What a negated class leaves out, it leaves out in both cases.
            Expr::Delegate { casei: casei && inner.starts_with("[^"), inner, size }
        }
        Expr::Concat(parts) => {
            Expr::Concat(parts.into_iter().map(|part| simplify(part, groups)).collect())
        }
        // The groups keep `+|-` from becoming a class, which would forget the order.
        Expr::Alt(parts) => {
            Expr::Alt(parts.into_iter().map(|part| grouped(simplify(part, groups))).collect())
        }
        Expr::Repeat { child, lo, hi, greedy } => {
            Expr::Repeat { child: Box::new(grouped(simplify(*child, groups))), lo, hi, greedy }
        }
        Expr::AtomicGroup(inner) => grouped(simplify(*inner, groups)),
        Expr::Group(inner) => {
            let number = groups.len();
            groups.push(Expr::Empty);
            let group = grouped(simplify(*inner, groups));
            let mut written = String::new();
            group.to_str(&mut written, 0);
            if written.len() <= LONGEST_COPIED_GROUP {
                groups[number] = group.clone();
            }
            group
        }
        Expr::LookAround(inner, _) => {
            // Its groups have numbers too.
            simplify(*inner, groups);
            Expr::Empty
        }
        Expr::Backref { group, .. } => {
            groups.get(group.wrapping_sub(1)).cloned().unwrap_or(Expr::Empty)
        }
        _ => Expr::Empty,
    }
}
