//! Sets of code points, as sorted and disjoint inclusive ranges, and how W3C's notation spells them.

use crate::ebnf::Class;

pub(super) type Ranges = Vec<(u32, u32)>;

pub(super) const LAST_CODE_POINT: u32 = char::MAX as u32;
/// Messages show at most this many ranges of a class.
const MAX_SHOWN: usize = 8;

/// All other code points.
pub(super) fn complement(ranges: &[(u32, u32)]) -> Ranges {
    let mut others = Vec::new();
    let mut next = 0;
    for &(low, high) in ranges {
        others.extend((next < low).then(|| (next, low - 1)));
        next = high + 1;
    }
    others.extend((next <= LAST_CODE_POINT).then_some((next, LAST_CODE_POINT)));
    others
}

/// The code points in both sets.
pub(super) fn intersection(first: &[(u32, u32)], second: &[(u32, u32)]) -> Ranges {
    let mut both = Vec::new();
    for &(low, high) in first {
        let from = second.partition_point(|other| other.1 < low);
        let overlapping = second[from..].iter().take_while(|other| other.0 <= high);
        both.extend(overlapping.map(|other| (low.max(other.0), high.min(other.1))));
    }
    both
}

/// What messages call a class: its characters, or if it has too many, how it was written.
pub(super) fn terminal_name(class: Class<'_>) -> String {
    // The normal form unites classes by joining their notations, some of which are empty.
    let parts: Vec<_> = class.notation.split(" / ").filter(|part| !part.is_empty()).collect();
    match parts[..] {
        [only] if only.len() == class.notation.len() => only.to_owned(),
        _ => spell(class.ranges, MAX_SHOWN),
    }
}

/// A literal, a code or a class for the set, cut short with `…` after `max_ranges`.
pub(super) fn spell(ranges: &[(u32, u32)], max_ranges: usize) -> String {
    if let &[(low, high)] = ranges
        && low == high
    {
        return match char::from_u32(low).filter(|&c| c == ' ' || is_visible(c)) {
            Some('"') => "'\"'".to_owned(),
            Some(c) => format!("\"{c}\""),
            None => code(low),
        };
    }
    let others = complement(ranges);
    let is_negated = others.len() < ranges.len() && !others.is_empty() || ranges.is_empty();
    let members = if is_negated { &others } else { ranges };
    let mut text = String::from(if is_negated { "[^" } else { "[" });
    let mut after_code = false;
    let mut push = |text: &mut String, point: u32| {
        // A hexadecimal digit right after a code would be read as part of it.
        let plain = char::from_u32(point).filter(|&c| {
            let follows_code = after_code && !text.ends_with('-') && c.is_ascii_hexdigit();
            c.is_ascii_graphic() && !"[]^-#\\".contains(c) && !follows_code
        });
        after_code = plain.is_none();
        text.push_str(&plain.map_or_else(|| code(point), String::from));
    };
    for &(low, high) in members.iter().take(max_ranges) {
        push(&mut text, low);
        if high > low + 1 {
            text.push('-');
        }
        if high > low {
            push(&mut text, high);
        }
    }
    text + if members.len() > max_ranges { "…]" } else { "]" }
}

/// Whether a character shows as itself in any editor.
pub(super) fn is_visible(c: char) -> bool {
    c.is_ascii_graphic() || !c.is_ascii() && !c.is_control() && c.escape_debug().len() == 1
}

pub(super) fn code(point: u32) -> String {
    format!("#x{point:X}")
}
