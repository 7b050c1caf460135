//! Translated parts of a regular expression, and the operators that join them.
//!
//! One difference between the engines needs more than respelling. In Python, a loop ends at a round
//! that matches nothing; `fancy-regex` discards that round and tries the body's next way. So on
//! `a1`, `(?:[a-z]*|\d)+` matches `a` in Python and `a1` there. If the body's ways of matching are,
//! in order, some text `A`, nothing, and some other text `B`, then Python's loop is `A*(?:BA*)*?`,
//! which has no empty round and means the same to both.

use crate::ebnf::Repeat;

/// Matches no character. It stands in for surrogates, which no text contains.
pub(super) const NOTHING: &str = r"[^\s\S]";

/// A [`Split`] copies parts of a pattern, so nesting could make it grow exponentially. Beyond this
/// many bytes it is given up, and loops keep the meaning that `fancy-regex` gives them.
const MAX_SPLIT: usize = 4096;

/// How many characters a match can have. `u64::MAX` stands for any number.
#[derive(Clone, Copy, Default)]
pub(in crate::lark) struct Width {
    pub(in crate::lark) min: u64,
    pub(in crate::lark) max: u64,
}

/// Which counts a repetition tries.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    /// The greatest first.
    Greedy,
    /// The least first.
    Lazy,
    /// Only the greatest.
    Possessive,
}

/// A part of a pattern, in the syntax of `fancy-regex`.
pub(super) struct Piece {
    pub(super) text: String,
    pub(super) width: Width,
    /// The number of characters and classes, with counted repetitions written out.
    pub(super) atoms: usize,
    binding: Binding,
    /// Known if the piece can always match the empty string, whatever surrounds it.
    split: Option<Split>,
}

/// The loosest operator at the top of a piece, which says where it needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sequence,
    Atom,
}

/// The ways in which a piece matches some text, as alternatives in the order in which they are
/// tried, and parted where the empty match comes among them.
#[derive(Default)]
struct Split {
    before: Vec<String>,
    after: Vec<String>,
}

impl Width {
    pub(in crate::lark) fn exactly(count: u64) -> Self {
        Width { min: count, max: count }
    }
}

impl Piece {
    pub(super) fn empty() -> Self {
        let split = Some(Split::default());
        Piece { binding: Binding::Sequence, atoms: 0, split, ..Piece::atom("", 0) }
    }

    pub(super) fn atom(text: impl Into<String>, width: u64) -> Self {
        let width = Width::exactly(width);
        Piece { text: text.into(), width, atoms: 1, binding: Binding::Atom, split: None }
    }

    pub(super) fn with_width(self, width: Width) -> Self {
        Piece { width, ..self }
    }

    /// The piece in brackets that change nothing about what it matches.
    pub(super) fn grouped(self, open: &str) -> Self {
        Piece { text: format!("{open}{})", self.text), binding: Binding::Atom, ..self }
    }

    /// The piece in brackets that have a meaning of their own.
    pub(super) fn enclosed(self, open: &str) -> Self {
        Piece { split: None, ..self.grouped(open) }
    }

    pub(super) fn then(self, next: Piece) -> Self {
        if self.text.is_empty() {
            return next;
        }
        let first = self.binding(Binding::Sequence);
        let next = next.binding(Binding::Sequence);
        let split = first.split.zip(next.split).and_then(|(head, tail)| {
            let followed = |ways: &[String]| group(ways).map(|ways| ways + &next.text);
            let before = followed(&head.before).into_iter().chain(tail.before).collect();
            let after = tail.after.into_iter().chain(followed(&head.after)).collect();
            Split { before, after }.if_small()
        });
        let min = first.width.min.saturating_add(next.width.min);
        Piece {
            text: first.text + &next.text,
            width: Width { min, max: first.width.max.saturating_add(next.width.max) },
            atoms: first.atoms.saturating_add(next.atoms),
            binding: Binding::Sequence,
            split,
        }
    }

    pub(super) fn or(self, other: Piece) -> Self {
        // As one atom, this common idiom leaves a backtracking matcher nothing to remember.
        if matches!((&*self.text, &*other.text), (".", r"\n") | (r"\n", ".")) {
            return Piece::atom("(?s:.)", 1);
        }
        let split = match (&self.split, &other.split) {
            (Some(first), _) => other.ways().map(|ways| Split {
                before: first.before.clone(),
                after: [&first.after[..], &ways].concat(),
            }),
            (None, Some(second)) => self.ways().map(|ways| Split {
                before: [&ways, &second.before[..]].concat(),
                after: second.after.clone(),
            }),
            (None, None) => None,
        };
        let min = self.width.min.min(other.width.min);
        Piece {
            text: self.text + "|" + &other.text,
            width: Width { min, max: self.width.max.max(other.width.max) },
            atoms: self.atoms.saturating_add(other.atoms),
            binding: Binding::Choice,
            split: split.and_then(Split::if_small),
        }
    }

    pub(super) fn repeated(self, repeat: Repeat, manner: Manner) -> Self {
        let Repeat { min, max, .. } = repeat;
        if self.width.max == 0 {
            // `fancy-regex` does not repeat assertions, and once is as good as often.
            // An optional one stays, since its groups have numbers.
            return match (min, max, manner) {
                (_, Some(0), _) => self.then(Piece::atom(NOTHING, 0)).or(Piece::empty()),
                (0, _, Manner::Lazy) => Piece::empty().or(self),
                (0, ..) => self.or(Piece::empty()),
                _ => self,
            };
        }
        let width = Width {
            min: self.width.min.saturating_mul(min.into()),
            max: self.width.max.saturating_mul(max.map_or(u64::MAX, u64::from)),
        };
        let atoms = self.atoms.saturating_mul(max.unwrap_or(min).max(1) as usize);
        let body = self.binding(Binding::Atom);
        let split = body.split_of_repeat(repeat, manner).and_then(Split::if_small);
        let text = match &body.split {
            Some(ways) if max.is_none() && manner == Manner::Greedy && !ways.after.is_empty() => {
                ways.python_loop()
            }
            _ => body.text + &quantifier(repeat, manner),
        };
        Piece { text, width, atoms, binding: Binding::Sequence, split }
    }

    /// The split of a repetition of this piece, which must be an atom.
    fn split_of_repeat(&self, repeat: Repeat, manner: Manner) -> Option<Split> {
        let some = |body: String| body + &quantifier(Repeat::new(1, repeat.max), manner);
        match (&self.split, manner) {
            (_, Manner::Possessive) => None,
            _ if repeat.max == Some(0) => None,
            (_, Manner::Lazy) if repeat.min == 0 => {
                let after = group(&self.ways()?).map(some).into_iter().collect();
                Some(Split { before: Vec::new(), after })
            }
            (None, _) if repeat.min == 0 => {
                let before = group(&self.ways()?).map(some).into_iter().collect();
                Some(Split { before, after: Vec::new() })
            }
            (Some(body), Manner::Greedy) if matches!(repeat.max, None | Some(1)) => {
                let rest = if repeat.max.is_none() { body.python_loop() } else { String::new() };
                let go_on = |ways| group(ways).map(|ways| ways + &rest).into_iter().collect();
                Some(Split { before: go_on(&body.before), after: go_on(&body.after) })
            }
            _ => None,
        }
    }

    /// The ways in which the piece matches some text, if they can be told from the empty match.
    fn ways(&self) -> Option<Vec<String>> {
        match &self.split {
            Some(split) => Some([&split.before[..], &split.after].concat()),
            None if self.width.min > 0 && self.text.len() <= MAX_SPLIT => {
                Some(vec![self.text.clone()])
            }
            None => None,
        }
    }

    fn binding(self, needed: Binding) -> Self {
        if self.binding < needed { self.grouped("(?:") } else { self }
    }
}

impl Split {
    fn if_small(self) -> Option<Self> {
        let bytes: usize = self.before.iter().chain(&self.after).map(String::len).sum();
        (bytes <= MAX_SPLIT).then_some(self)
    }

    /// Python's greedy loop over the piece, whatever its least count, since rounds may be empty.
    fn python_loop(&self) -> String {
        let early = group(&self.before).map(|before| before + "*").unwrap_or_default();
        match group(&self.after) {
            Some(late) => format!("{early}(?:{late}{early})*?"),
            None => early,
        }
    }
}

/// One atom for some alternatives, unless there are none.
fn group(ways: &[String]) -> Option<String> {
    (!ways.is_empty()).then(|| format!("(?:{})", ways.join("|")))
}

fn quantifier(repeat: Repeat, manner: Manner) -> String {
    let counts = match (repeat.min, repeat.max) {
        (0, None) => "*".to_owned(),
        (1, None) => "+".to_owned(),
        (0, Some(1)) => "?".to_owned(),
        (min, None) => format!("{{{min},}}"),
        (min, Some(max)) => format!("{{{min},{max}}}"),
    };
    match manner {
        Manner::Greedy => counts,
        Manner::Lazy => counts + "?",
        Manner::Possessive => counts + "+",
    }
}
