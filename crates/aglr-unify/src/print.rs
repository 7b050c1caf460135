//! Values as NLTK prints them.
//!
//! A record or list that is reached twice is written out once with a tag, and then referred to:
//! `[F=(1)[N='sg'], G->(1)]`. So the text is never much larger than the term, and cycles end.

use std::borrow::Cow;
use std::fmt::Write;

use hashbrown::HashMap;

use crate::atom::{Atom, AtomId, Atoms};
use crate::cell::{self, Address, Cell, Content, Kind};
use crate::formula::write_formula;

/// Sets and formulas need the text of their parts first, which is found by recursion. Nothing that
/// a person writes comes near this depth.
const DEEPEST: usize = 64;

/// Where a value stands, which decides how a text or a formula is set off.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    /// By itself, or in a tuple or set: `sg` and `walk(x)`.
    Alone,
    /// In a list: `'sg'` and `walk(x)`.
    Element,
    /// As the value of a feature: `'sg'` and `<walk(x)>`.
    Feature,
}

/// The text of the value at `at`.
pub(crate) fn text_of(atoms: &Atoms, cells: &[Cell], at: Address, setting: Setting) -> String {
    let mut printer = Printer { atoms, cells, shared: shared_nodes(cells, at), tags: 0, depth: 0 };
    printer.text(at, setting)
}

/// The features of a record in NLTK's order, which is by name.
pub(crate) fn sorted_features(
    atoms: &Atoms,
    cells: &[Cell],
    record: Address,
) -> Vec<(AtomId, Address)> {
    let mut features: Vec<_> = cell::features(cells, record).collect();
    features.sort_by_key(|&(feature, _)| (feature > AtomId::SLASH, atoms.name(feature)));
    features
}

struct Printer<'a> {
    atoms: &'a Atoms,
    cells: &'a [Cell],
    /// The nodes that are reached more than once, each with its tag once it has been written.
    shared: HashMap<Address, Option<usize>>,
    tags: usize,
    depth: usize,
}

/// Something that is still to be written. Records can be as deep as a sentence is long, so these
/// wait on a stack of their own.
enum Piece<'a> {
    Text(Cow<'a, str>),
    Value(Address, Setting),
    Feature(AtomId, Address),
}

impl<'a> Printer<'a> {
    fn text(&mut self, at: Address, setting: Setting) -> String {
        if self.depth == DEEPEST {
            return "…".to_owned();
        }
        self.depth += 1;
        let mut out = String::new();
        let mut pending = vec![Piece::Value(at, setting)];
        while let Some(piece) = pending.pop() {
            let first = pending.len();
            match piece {
                Piece::Text(text) => out.push_str(&text),
                Piece::Value(at, setting) => self.value(at, setting, &mut out, &mut pending),
                Piece::Feature(name, at) => self.feature(name, at, &mut out, &mut pending),
            }
            pending[first..].reverse();
        }
        self.depth -= 1;
        out
    }

    fn feature(&self, name: AtomId, at: Address, out: &mut String, next: &mut Vec<Piece<'a>>) {
        let name = self.atoms.name(name);
        let at = cell::resolve(self.cells, at);
        match self.cells[at].content() {
            Content::Atom(AtomId::TRUE) => out.extend(["+", name]),
            Content::Atom(AtomId::FALSE) => out.extend(["-", name]),
            _ => {
                let is_reference = self.shared.get(&at).is_some_and(Option::is_some);
                out.extend([name, if is_reference { "" } else { "=" }]);
                next.push(Piece::Value(at, Setting::Feature));
            }
        }
    }

    /// Writes the beginning of a value, and lists the rest in `next`.
    fn value(
        &mut self,
        at: Address,
        setting: Setting,
        out: &mut String,
        next: &mut Vec<Piece<'a>>,
    ) {
        let at = cell::resolve(self.cells, at);
        let header = match self.cells[at].content() {
            Content::Atom(atom) => return self.atom(atom, &[], setting, out),
            Content::Variable(AtomId::ANONYMOUS) => return out.push('?'),
            Content::Variable(name) => return out.push_str(self.atoms.name(name)),
            Content::Node(header) => header,
        };
        match self.shared.get_mut(&at) {
            Some(Some(tag)) => return out.push_str(&format!("->({tag})")),
            Some(unwritten) => {
                self.tags += 1;
                *unwritten = Some(self.tags);
                _ = write!(out, "({})", self.tags);
            }
            None => {}
        }
        let slots = header.slots(at);
        let elements = |setting| slots.clone().map(move |slot| Piece::Value(slot, setting));
        match header.kind {
            Kind::Record => self.record(at, out, next),
            Kind::List => enclose(["[", ", ", "]"], elements(Setting::Element), next),
            Kind::Tuple | Kind::OpenTuple => {
                enclose(["(", ", ", ")"], elements(Setting::Alone), next)
            }
            Kind::Concatenation => enclose(["(", "+", ")"], elements(Setting::Alone), next),
            Kind::Set if slots.is_empty() => out.push_str("{/}"),
            Kind::Set | Kind::OpenSet | Kind::Union => {
                let mut texts: Vec<String> =
                    slots.map(|slot| self.text(slot, Setting::Alone)).collect();
                texts.sort();
                let separator = if header.kind == Kind::Union { "+" } else { ", " };
                _ = write!(out, "{{{}}}", texts.join(separator));
            }
            Kind::Formula => {
                let holes: Vec<String> =
                    slots.skip(1).map(|slot| self.text(slot, Setting::Alone)).collect();
                self.atom(self.cells[at + 1].as_atom(), &holes, setting, out);
            }
        }
    }

    fn record(&mut self, at: Address, out: &mut String, next: &mut Vec<Piece<'a>>) {
        let mut features = sorted_features(self.atoms, self.cells, at);
        let mut take = |wanted: AtomId| {
            let place = features.iter().position(|&(feature, _)| feature == wanted)?;
            Some(features.remove(place).1)
        };
        let category = take(AtomId::TYPE);
        let slash = take(AtomId::SLASH);
        if let Some(category) = category {
            out.push_str(&self.text(category, Setting::Alone));
        }
        enclose(
            ["[", ", ", "]"],
            features.into_iter().map(|(name, at)| Piece::Feature(name, at)),
            next,
        );
        if let Some(slash) = slash {
            next.extend([Piece::Text("/".into()), Piece::Value(slash, Setting::Element)]);
        }
    }

    fn atom(&self, atom: AtomId, holes: &[String], setting: Setting, out: &mut String) {
        match self.atoms.get(atom) {
            Atom::Text(text) if setting == Setting::Alone => out.push_str(text),
            Atom::Text(text) => write_quoted(out, text),
            Atom::Integer(number) => _ = write!(out, "{number}"),
            Atom::Bool(truth) => out.push_str(if *truth { "True" } else { "False" }),
            Atom::None => out.push_str("None"),
            Atom::Formula(_) => {
                out.extend((setting == Setting::Feature).then_some('<'));
                write_formula(out, self.atoms, atom, holes);
                out.extend((setting == Setting::Feature).then_some('>'));
            }
        }
    }
}

fn enclose<'a>(
    [open, separator, close]: [&'a str; 3],
    elements: impl Iterator<Item = Piece<'a>>,
    next: &mut Vec<Piece<'a>>,
) {
    next.push(Piece::Text(open.into()));
    for (place, element) in elements.enumerate() {
        next.extend((place > 0).then(|| Piece::Text(separator.into())));
        next.push(element);
    }
    next.push(Piece::Text(close.into()));
}

/// The records and lists that more than one path from `root` leads to.
fn shared_nodes(cells: &[Cell], root: Address) -> HashMap<Address, Option<usize>> {
    let mut visits: HashMap<Address, usize> = HashMap::new();
    let mut pending = vec![root];
    while let Some(slot) = pending.pop() {
        let at = cell::resolve(cells, slot);
        if let Content::Node(header) = cells[at].content() {
            let count = visits.entry(at).or_default();
            *count += 1;
            if *count == 1 {
                pending.extend(header.slots(at).filter(|&slot| !cells[slot].is_atom()));
            }
        }
    }
    let unifies =
        |at: Address| matches!(cells[at].content(), Content::Node(header) if header.kind.unifies());
    visits
        .into_iter()
        .filter(|&(at, count)| count > 1 && unifies(at))
        .map(|(at, _)| (at, None))
        .collect()
}

/// Appends a text as Python's `repr` gives it.
fn write_quoted(out: &mut String, text: &str) {
    let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    out.push(quote);
    for c in text.chars() {
        match c {
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ if c == quote || c == '\\' => out.extend(['\\', c]),
            _ if c.is_control() => _ = write!(out, "\\x{:02x}", u32::from(c)),
            _ => out.push(c),
        }
    }
    out.push(quote);
}
