//! Sets of code points: Unicode's properties, the other case, and complements.

use regex_syntax::hir::{Class, HirKind};

/// Inclusive ranges of code points.
pub(super) type Ranges = Vec<(u32, u32)>;

pub(super) const LAST: u32 = char::MAX as u32;

/// The code points of `\p{name}`, if there is such a property.
pub(super) fn property(name: &str) -> Option<Ranges> {
    let plain = simplified(name);
    let class = match &*plain {
        "cs" | "surrogate" | "generalcategory=surrogate" | "gc=cs" => {
            return Some(vec![(0xD800, 0xDFFF)]);
        }
        "emojipresentation=emojidefault" => r"[\p{Emoji}&&\p{Emoji_Presentation}]".to_owned(),
        "emojipresentation=textdefault" => r"[\p{Emoji}--\p{Emoji_Presentation}]".to_owned(),
        "emojipresentation=text" => r"\P{Emoji}".to_owned(),
        "emojirk" => r"[\p{Regional_Indicator}*#0-9©®™〰〽]".to_owned(),
        "emojinrk" => r"[\p{Emoji}--[\p{Regional_Indicator}*#0-9©®™〰〽]]".to_owned(),
        _ => format!(r"\p{{{name}}}"),
    };
    match regex_syntax::parse(&class).map(|hir| hir.into_kind()) {
        Ok(HirKind::Class(Class::Unicode(class))) => {
            Some(class.iter().map(|range| (range.start().into(), range.end().into())).collect())
        }
        Ok(HirKind::Literal(only)) => {
            Some(str::from_utf8(&only.0).ok()?.chars().map(|c| (c.into(), c.into())).collect())
        }
        _ => ["block=", "blk=", "in"].iter().find_map(|prefix| block(plain.strip_prefix(prefix)?)),
    }
}

fn block(name: &str) -> Option<Ranges> {
    // Every block begins at a multiple of 16.
    let starts = (0..=LAST).step_by(16).filter_map(char::from_u32);
    let mut blocks = starts.filter_map(|c| {
        unicode_blocks::find_unicode_block(c).filter(|it| it.start() == u32::from(c))
    });
    blocks
        .find(|block| simplified(block.name()) == name)
        .map(|block| vec![(block.start(), block.end())])
}

fn simplified(name: &str) -> String {
    name.to_ascii_lowercase().replace(['_', '-', ' '], "")
}

/// A range in lower and in upper case, as ANTLR makes them: only its two ends are converted, and a
/// range whose ends do not move together stays as it is. So `[\u0080-\uFFFF]` gains no `k`.
pub(super) fn both_cases(low: u32, high: u32) -> [(u32, u32); 2] {
    let lower = (convert(low, char::to_lowercase), convert(high, char::to_lowercase));
    let upper = (convert(low, char::to_uppercase), convert(high, char::to_uppercase));
    let is_mixed = (lower.0 == low) != (lower.1 == high);
    let width = |(low, high): (u32, u32)| high.checked_sub(low);
    if is_mixed || width(lower) != width(upper) || width(lower).is_none() {
        [(low, high); 2]
    } else {
        [lower, upper]
    }
}

/// A code point in another case, if that is one code point.
fn convert<I: ExactSizeIterator<Item = char>>(code_point: u32, case: fn(char) -> I) -> u32 {
    let converted = char::from_u32(code_point).map(case).filter(|chars| chars.len() == 1);
    converted.and_then(|mut chars| chars.next()).map_or(code_point, u32::from)
}

/// The code points that are in none of the ranges.
pub(super) fn complement(mut ranges: Ranges) -> Ranges {
    ranges.sort_unstable();
    let mut gaps = Vec::new();
    let mut next = 0;
    for (low, high) in ranges {
        if low > next {
            gaps.push((next, low - 1));
        }
        next = next.max(high + 1);
    }
    gaps.extend((next <= LAST).then_some((next, LAST)));
    gaps
}
