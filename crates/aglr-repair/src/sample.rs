//! Short texts for patterns.

use aglr_grammar::Pattern;
use fancy_regex::Expr;
use regex_syntax::hir::{Class, HirKind};

/// The characters to take from a class, the most readable first.
const FAVOURITES: &str = "a0x1AZ_ \n";
/// A sample is of no use beyond this many bytes.
const LONGEST: usize = 1 << 16;

/// Texts that probably match, the shortest first. Look-around is not heeded, so a lexer must check.
pub(crate) fn samples(pattern: &Pattern) -> Vec<String> {
    match pattern {
        Pattern::Literal(text) | Pattern::CaselessLiteral(text) => vec![text.clone()],
        Pattern::Chars(ranges) => character(ranges, 0).map(String::from).into_iter().collect(),
        Pattern::Regex(regex) => {
            let Ok(tree) = Expr::parse_tree(regex) else { return Vec::new() };
            let tastes = (0..3).flat_map(|extra| (0..6).map(move |choice| (extra, choice)));
            let sample =
                |(extra, choice)| Sampler { extra, choice, groups: Vec::new() }.text(&tree.expr);
            tastes.filter_map(sample).collect()
        }
        _ => Vec::new(),
    }
}

struct Sampler {
    /// How far repetitions go beyond their minimum.
    extra: usize,
    /// Which character of a class to take, and which of the alternatives by length.
    choice: usize,
    groups: Vec<String>,
}

impl Sampler {
    /// The parser of expressions bounds the depth.
    fn text(&mut self, expr: &Expr) -> Option<String> {
        let text = match expr {
            Expr::Literal { val, .. } => val.clone(),
            Expr::Any { .. } => character(&[(0x20, 0x7E)], self.choice)?.into(),
            Expr::Delegate { inner, .. } => self.member(inner)?,
            Expr::Concat(parts) => {
                parts.iter().map(|part| self.text(part)).collect::<Option<_>>()?
            }
            Expr::Alt(parts) => {
                let mut texts: Vec<_> = parts.iter().filter_map(|part| self.text(part)).collect();
                texts.sort_by_key(String::len);
                texts.get(self.choice / 3).or(texts.first())?.clone()
            }
            Expr::Repeat { child, lo, hi, .. } => {
                let once = self.text(child).or_else(|| (*lo == 0).then(String::new))?;
                let times = lo.saturating_add(self.extra).min(*hi);
                (once.len().saturating_mul(times) <= LONGEST).then(|| once.repeat(times))?
            }
            Expr::AtomicGroup(inner) => self.text(inner)?,
            Expr::Group(inner) => {
                let number = self.groups.len();
                self.groups.push(String::new());
                self.groups[number] = self.text(inner)?;
                self.groups[number].clone()
            }
            Expr::Backref { group, .. } => self.groups.get(group.checked_sub(1)?)?.clone(),
            _ => String::new(),
        };
        (text.len() <= LONGEST).then_some(text)
    }

    fn member(&self, class: &str) -> Option<String> {
        match regex_syntax::parse(class).ok()?.into_kind() {
            HirKind::Literal(literal) => String::from_utf8(literal.0.into()).ok(),
            HirKind::Class(Class::Unicode(class)) => {
                let ranges: Vec<_> =
                    class.iter().map(|it| (it.start().into(), it.end().into())).collect();
                character(&ranges, self.choice).map(String::from)
            }
            HirKind::Class(Class::Bytes(_)) => None,
            _ => Some(String::new()),
        }
    }
}

fn character(ranges: &[(u32, u32)], choice: usize) -> Option<char> {
    let has = |c: &char| ranges.iter().any(|&(low, high)| (low..=high).contains(&u32::from(*c)));
    let firsts = ranges.iter().filter_map(|&(low, high)| (low..=high).find_map(char::from_u32));
    FAVOURITES.chars().chain('!'..='~').filter(has).chain(firsts).take(choice + 1).last()
}
