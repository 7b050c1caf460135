//! From rules as they are written to rules over characters.
//!
//! Where white space is allowed between tokens, each token takes the white space after it, and the
//! start takes that before the first. So each blank has one owner, and adds no ambiguity:
//!
//! ```text
//! sum = number {"+" number}    becomes    sum = number _ {"+" _ number _}
//! ```
//!
//! A token is a literal, a class, a pattern or a lexical rule. A rule that is used both inside and
//! outside of lexical rules is made twice, once with white space and once without.

use bumpalo::Bump;
use hashbrown::{HashMap, HashSet};

use super::pattern;
use super::production::{self, Item};
use super::written::{WrittenRules, prose_key};
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::{self, Choice, Class, NamedRule, Place, Repeat, Role, Term};
use crate::source::{LineCounter, Source};

type Expr<'a> = ebnf::Expr<'a, Term<'a>>;

/// What may stand between tokens: ASCII's white space.
const BLANKS: &[(u32, u32)] = &[(0x09, 0x0D), (0x20, 0x20)];
/// Names that stand for the empty string, unless the grammar defines them. Case does not matter.
const EMPTY_NAMES: [&str; 8] = ["ε", "ϵ", "λ", "epsilon", "empty", "lambda", "empty string", "eof"];

pub(super) struct Resolved<'a> {
    pub(super) rules: Vec<NamedRule<'a>>,
    /// Where each rule is written.
    pub(super) places: Vec<Place>,
    pub(super) start: usize,
}

pub(super) fn resolve<'a>(
    written: &WrittenRules<'a>,
    source: Source<'a>,
    arena: &'a Bump,
    context: &mut Context<'_>,
) -> Result<Resolved<'a>, ReadError> {
    let mut resolver = Resolver {
        written,
        source,
        arena,
        context,
        lines: LineCounter::new(source.text),
        out: Resolved { rules: Vec::new(), places: Vec::new(), start: 0 },
        variants: HashMap::new(),
        undefined: HashMap::new(),
        noted_empty: HashSet::new(),
        noted_undefined: false,
        pending: Vec::new(),
        spaces: None,
        is_reachable: true,
        owner: 0,
    };
    // Each written rule keeps its index, for whichever of its variants is needed first.
    for rule in &written.rules {
        resolver.add(rule.name.to_owned(), Role::Written, rule.place);
    }
    let spacing = if written.has_spaces { Spacing::Between } else { Spacing::None };
    let start = resolver.reference(written.start, spacing, Place::default());
    resolver.translate_pending()?;
    resolver.out.start = if written.has_spaces { resolver.padded(start) } else { written.start };

    resolver.is_reachable = false;
    for index in 0..written.rules.len() {
        if !resolver.is_made(index) {
            resolver.reference(index, spacing, Place::default());
            resolver.translate_pending()?;
        }
    }
    Ok(resolver.out)
}

/// Whether white space may follow the tokens of an expression.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Spacing {
    None,
    Between,
}

/// A written rule, with or without white space.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    written: usize,
    spacing: Spacing,
}

struct Resolver<'r, 'a, 'c> {
    written: &'r WrittenRules<'a>,
    source: Source<'a>,
    arena: &'a Bump,
    context: &'r mut Context<'c>,
    lines: LineCounter<'a>,
    out: Resolved<'a>,
    variants: HashMap<Variant, usize>,
    /// The rules that stand for undefined names and for prose.
    undefined: HashMap<&'a str, usize>,
    /// The names that a note has said to stand for the empty string.
    noted_empty: HashSet<&'a str>,
    noted_undefined: bool,
    /// The variants that have no alternatives yet.
    pending: Vec<Variant>,
    /// The rule for white space, once it is needed.
    spaces: Option<usize>,
    /// Whether the start reaches the rules now being made. The others' prose needs no warning.
    is_reachable: bool,
    /// The written rule that is being translated.
    owner: usize,
}

impl<'a> Resolver<'_, 'a, '_> {
    fn add(&mut self, name: String, role: Role, place: Place) -> usize {
        self.out.rules.push(NamedRule { name, role, choices: Vec::new() });
        self.out.places.push(place);
        self.out.rules.len() - 1
    }

    /// A helper with one alternative.
    fn helper(&mut self, name: String, role: Role, expr: Expr<'a>, place: Place) -> usize {
        let index = self.add(name, role, place);
        self.out.rules[index].choices.push(Choice::new(expr, self.lines.line(place.start)));
        index
    }

    fn is_made(&self, written: usize) -> bool {
        let variants =
            [Spacing::None, Spacing::Between].map(|spacing| Variant { written, spacing });
        variants.iter().any(|variant| self.variants.contains_key(variant))
    }

    /// The use of a written rule.
    fn reference(&mut self, written: usize, spacing: Spacing, place: Place) -> Expr<'a> {
        let rule = &self.written.rules[written];
        let variant =
            Variant { written, spacing: if rule.is_lexical { Spacing::None } else { spacing } };
        let index = self.variants.get(&variant).copied().unwrap_or_else(|| {
            let index = if self.is_made(written) {
                let suffix = if variant.spacing == Spacing::None { "lexical" } else { "spaced" };
                let role = Role::Copy { label: rule.name.to_owned() };
                self.add(format!("{}~{suffix}", rule.name), role, rule.place)
            } else {
                written
            };
            self.variants.insert(variant, index);
            self.pending.push(variant);
            index
        });
        let reference = Expr::leaf(self.arena, Term::Rule(index), place);
        if rule.is_lexical { self.token(reference, spacing) } else { reference }
    }

    fn translate_pending(&mut self) -> Result<(), ReadError> {
        // Taking them in the order of the file keeps the warnings so, and lines cheap to count.
        while !self.pending.is_empty() {
            let mut batch = std::mem::take(&mut self.pending);
            batch.sort_by_key(|variant| variant.written);
            for variant in batch {
                self.owner = variant.written;
                for &alternative in &self.written.rules[variant.written].alternatives {
                    let line = self.lines.line(alternative.place().start);
                    let expr = self.translate(alternative, variant.spacing)?;
                    self.out.rules[self.variants[&variant]].choices.push(Choice::new(expr, line));
                }
            }
        }
        Ok(())
    }

    fn translate(
        &mut self,
        expr: production::Expr<'a>,
        spacing: Spacing,
    ) -> Result<Expr<'a>, ReadError> {
        expr.try_map(self.arena, |item, place| self.item(item, spacing, place))
    }

    fn item(
        &mut self,
        item: Item<'a>,
        spacing: Spacing,
        place: Place,
    ) -> Result<Expr<'a>, ReadError> {
        let arena = self.arena;
        let token = match item {
            Item::Name(name) => match self.written.find(name) {
                Some(written) => return Ok(self.reference(written, spacing, place)),
                None if is_empty_name(name) => return Ok(self.empty(name, place)),
                None => self.undefined(name, place),
            },
            Item::Word(word) => match self.written.pattern_for(word) {
                Some(regex) => self.pattern(regex, place)?,
                None if self.is_empty_word(word, place) => return Ok(self.empty(word, place)),
                None => pattern::spell_out(word, arena, place),
            },
            Item::Text("") => return Ok(Expr::sequence(arena, &[], place)),
            Item::Text(text) => pattern::spell_out(text, arena, place),
            Item::Class(ranges) => pattern::class(ranges, arena, place),
            Item::Pattern(regex) => self.pattern(regex, place)?,
            Item::Prose(prose) if is_empty_name(&prose_key(prose)) => {
                return Ok(Expr::sequence(arena, &[], place));
            }
            Item::Prose(prose) => self.prose(prose, place)?,
            Item::Except(kept, taken) => return self.exception(kept, taken, spacing, place),
        };
        Ok(self.token(token, spacing))
    }

    /// A token with the white space that may follow it.
    fn token(&mut self, token: Expr<'a>, spacing: Spacing) -> Expr<'a> {
        if spacing == Spacing::None {
            return token;
        }
        let place = token.place();
        let padded = Term::Padded { token, spaces: self.spaces() };
        Expr::leaf(self.arena, padded, place)
    }

    fn spaces(&mut self) -> usize {
        self.spaces.unwrap_or_else(|| {
            let place = Place::default();
            let class = Class { is_dropped: true, ..Class::new(BLANKS, "white space") };
            let blank = Expr::leaf(self.arena, Term::Class(class), place);
            let index = self.add("~spaces".to_owned(), Role::Inline, place);
            let blanks = Expr::repeat(self.arena, Repeat::STAR, blank, place);
            self.out.rules[index].choices.push(Choice::new(blanks, 0));
            *self.spaces.insert(index)
        })
    }

    /// The start, with white space before it.
    fn padded(&mut self, start: Expr<'a>) -> usize {
        let rule = &self.written.rules[self.written.start];
        let spaces = Expr::leaf(self.arena, Term::Rule(self.spaces()), rule.place);
        let expr = Expr::sequence(self.arena, &[spaces, start], rule.place);
        self.helper(format!("{}~padded", rule.name), Role::Start, expr, rule.place)
    }

    fn exception(
        &mut self,
        kept: production::Expr<'a>,
        taken: production::Expr<'a>,
        spacing: Spacing,
        place: Place,
    ) -> Result<Expr<'a>, ReadError> {
        let owner = self.written.rules[self.owner].name;
        let kept = self.translate(kept, spacing)?;
        let taken = self.translate(taken, spacing)?;
        let number = self.out.rules.len();
        let subtrahend = self.helper(format!("{owner}~not{number}"), Role::Inline, taken, place);
        let role = Role::Exception { subtrahend };
        let index = self.helper(format!("{owner}~except{number}"), role, kept, place);
        Ok(Expr::leaf(self.arena, Term::Rule(index), place))
    }

    fn pattern(&self, regex: &'a str, place: Place) -> Result<Expr<'a>, ReadError> {
        let faulty =
            |why| self.source.error(place.span(), format!("this pattern is faulty: {why}"));
        pattern::translate(regex, self.arena, place).map_err(faulty)
    }

    fn prose(&mut self, prose: &'a str, place: Place) -> Result<Expr<'a>, ReadError> {
        if let Some(regex) = self.written.pattern_for(prose) {
            return self.pattern(regex, place);
        }
        let words = prose_key(prose);
        if let Some(ranges) = plain_character(&words).filter(|_| prose.starts_with('?')) {
            return Ok(pattern::class(&ranges, self.arena, place));
        }
        let source = self.source;
        let index = self.undefined.get(prose).copied().unwrap_or_else(|| {
            if self.is_reachable {
                // A rule that is all prose is more easily named than its words are copied.
                let rule = &self.written.rules[self.owner];
                let is_whole =
                    matches!(rule.alternatives[..], [only] if only.place().span() == place.span());
                let name = if is_whole { rule.name } else { &words };
                self.context.warn(|| {
                    source
                        .error(place.span(), format!("the prose `{words}` matches nothing"))
                        .with_hint(format!("--define '{name}=REGEX' says what it stands for"))
                });
            }
            let index = self.add(format!("? {words} ?"), Role::Prose, place);
            self.undefined.insert(prose, index);
            index
        });
        Ok(Expr::leaf(self.arena, Term::Rule(index), place))
    }

    /// A rule without alternatives, which [`Grammar::check`](aglr_grammar::Grammar::check) reports.
    fn undefined(&mut self, name: &'a str, place: Place) -> Expr<'a> {
        let index = self.undefined.get(name).copied().unwrap_or_else(|| {
            if self.is_reachable && !std::mem::replace(&mut self.noted_undefined, true) {
                let message = format!("--define '{name}=REGEX' fills in a name that has no rule");
                let path = self.source.path;
                self.context.note(|| ReadError::new(path, None, message));
            }
            let index = self.add(name.to_owned(), Role::Written, place);
            self.undefined.insert(name, index);
            index
        });
        Expr::leaf(self.arena, Term::Rule(index), place)
    }

    /// Whether a bare word stands for the empty string. Any but `ε` may be a keyword, as `λ` is in
    /// the lambda calculus, so it must be an alternative by itself.
    fn is_empty_word(&self, word: &str, place: Place) -> bool {
        let alternatives = &self.written.rules[self.owner].alternatives;
        let is_alone = || alternatives.iter().any(|it| it.place().span() == place.span());
        match word {
            "ε" | "ϵ" => true,
            "λ" | "epsilon" | "EPSILON" | "empty" => alternatives.len() > 1 && is_alone(),
            _ => false,
        }
    }

    fn empty(&mut self, name: &'a str, place: Place) -> Expr<'a> {
        if name.is_ascii() && self.is_reachable && self.noted_empty.insert(name) {
            let source = self.source;
            let message = format!("`{name}` is taken for the empty string");
            self.context.note(|| source.error(place.span(), message));
        }
        Expr::sequence(self.arena, &[], place)
    }
}

fn is_empty_name(name: &str) -> bool {
    EMPTY_NAMES.iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// The characters of a special sequence that is no prose at all: `\t`, `[^\x00-\x7F]` or `U+000A`.
fn plain_character(words: &str) -> Option<Vec<(u32, u32)>> {
    if let Some(digits) = ["U+", "#x", "0x"].iter().find_map(|prefix| words.strip_prefix(prefix)) {
        let point = u32::from(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?);
        return Some(vec![(point, point)]);
    }
    let is_pattern = words.starts_with(['\\', '[']) && !words.contains(' ');
    pattern::class_of(&pattern::parse(words).ok().filter(|_| is_pattern)?)
}
