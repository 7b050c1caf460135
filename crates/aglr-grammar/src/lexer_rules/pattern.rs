//! The patterns of a lexer's rules.

/// A pattern of text. Calls make it more than a regular expression.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TextExpr {
    /// One code point, or one byte, from these inclusive ranges, which are sorted and disjoint.
    Set(Vec<(u32, u32)>),
    /// Each part in turn.
    Sequence(Vec<TextExpr>),
    /// Any one of the parts.
    Choice(Vec<TextExpr>),
    /// A part, several times.
    Repeat {
        /// What is repeated.
        part: Box<TextExpr>,
        /// The least number of times.
        min: u32,
        /// The greatest number of times, if there is one.
        max: Option<u32>,
        /// Whether the repetition stops as soon as the rest of its rule matches.
        lazy: bool,
    },
    /// The pattern of the rule with this index. Nothing else of that rule applies.
    Call(usize),
    /// No text, at the end of the input.
    EndOfInput,
}

impl TextExpr {
    /// These code points, one after the other.
    pub fn text(text: &str) -> Self {
        TextExpr::Sequence(text.chars().map(|c| TextExpr::range(c, c)).collect())
    }

    /// One code point from `first` to `last`.
    pub fn range(first: char, last: char) -> Self {
        TextExpr::Set(vec![(first.into(), last.into())])
    }

    /// One unit from any of these inclusive ranges, which may overlap and come in any order.
    pub fn set(mut ranges: Vec<(u32, u32)>) -> Self {
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        TextExpr::Set(ranges)
    }

    /// Adds to each set the upper and lower case of its letters, where that is one character.
    pub fn add_other_case(&mut self, ascii_only: bool) {
        // No letter beyond this has a case.
        let last = if ascii_only { 0x7F } else { 0x1_E943 };
        match self {
            TextExpr::Set(ranges) => {
                let mut all = ranges.clone();
                for &(low, high) in ranges.iter() {
                    for c in (low..=high.min(last)).filter_map(char::from_u32) {
                        let cases = [only(c.to_lowercase()), only(c.to_uppercase())];
                        let new =
                            cases.into_iter().flatten().filter(|it| !(low..=high).contains(it));
                        // The Kelvin sign is no `k`, though that is its lower case.
                        let new = new.filter(|&other| (other < 0x80) == c.is_ascii());
                        all.extend(new.map(|other| (other, other)));
                    }
                }
                *self = TextExpr::set(all);
            }
            TextExpr::Sequence(parts) | TextExpr::Choice(parts) => {
                parts.iter_mut().for_each(|part| part.add_other_case(ascii_only));
            }
            TextExpr::Repeat { part, .. } => part.add_other_case(ascii_only),
            TextExpr::Call(_) | TextExpr::EndOfInput => {}
        }
    }

    /// Whether the pattern can match no text. Adds to `calls` the rules that it can call before it
    /// has read any.
    pub(super) fn can_be_empty(&self, nullable: &[bool], calls: &mut Vec<u32>) -> bool {
        match self {
            TextExpr::Set(_) => false,
            TextExpr::EndOfInput => true,
            TextExpr::Sequence(parts) => {
                parts.iter().all(|part| part.can_be_empty(nullable, calls))
            }
            TextExpr::Choice(parts) => {
                // Every part is visited, for its calls.
                parts.iter().filter(|part| part.can_be_empty(nullable, calls)).count() > 0
            }
            TextExpr::Repeat { part, min, .. } => part.can_be_empty(nullable, calls) || *min == 0,
            TextExpr::Call(rule) => {
                calls.push(*rule as u32);
                nullable[*rule]
            }
        }
    }

    pub(super) fn calls_only_below(&self, rules: usize) -> bool {
        match self {
            TextExpr::Set(_) | TextExpr::EndOfInput => true,
            TextExpr::Sequence(parts) | TextExpr::Choice(parts) => {
                parts.iter().all(|part| part.calls_only_below(rules))
            }
            TextExpr::Repeat { part, .. } => part.calls_only_below(rules),
            TextExpr::Call(rule) => *rule < rules,
        }
    }
}

/// The code point of a text that is one character.
fn only(mut chars: impl ExactSizeIterator<Item = char>) -> Option<u32> {
    if chars.len() == 1 { chars.next().map(u32::from) } else { None }
}
