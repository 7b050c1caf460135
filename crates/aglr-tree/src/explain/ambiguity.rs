//! One ambiguous span, and its report.

use std::fmt;
use std::ops::Range;

use aglr_input::Span;
use unicode_width::UnicodeWidthStr;

use crate::Count;
use crate::wording::{phrase, word};

/// The space between two readings that stand side by side.
const GUTTER: usize = 4;
const INDENT: usize = 2;

/// A constituent with more than one reading of its own.
///
/// It displays as a report of its first few readings, side by side where 100 columns allow. A
/// width in the format, as in `{:72}`, sets another limit. No newline follows the last line.
///
/// ```text
/// VP has 2 readings at 1..7: saw a man in the park
///
///   1. VP                          2. VP
///      ├── V ─ saw                    ├── VP
///      └── NP                         │   ├── V ─ saw
///          ├── NP ─ a man             │   └── NP ─ a man
///          └── PP ─ in the park       └── PP ─ in the park
///
///      VP -> V NP (line 2)            VP -> VP PP (line 2)
///      NP -> NP PP (line 3)           VP -> V NP (line 2)
/// ```
#[derive(Clone, Debug)]
pub struct Ambiguity {
    pub(super) symbol: String,
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) span: Span,
    pub(super) text: String,
    pub(super) readings: Count,
    pub(super) sketches: Vec<Sketch>,
}

/// The lines that show one reading.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Sketch {
    pub(super) tree: Vec<String>,
    pub(super) rules: Vec<String>,
}

impl Ambiguity {
    /// The name of the nonterminal.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// The position where the constituent begins. In a sentence, that is its first token's index.
    pub fn from(&self) -> usize {
        self.from as usize
    }

    /// The position where it ends, after its last token.
    pub fn to(&self) -> usize {
        self.to as usize
    }

    /// Its bytes in the input. Without tokens, it is the empty span after the token before it.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }

    /// Its text. In a lattice, these are the words of one path.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// In how many ways it divides into a rule and children, whatever those are made of.
    pub fn readings(&self) -> &Count {
        &self.readings
    }
}

impl fmt::Display for Ambiguity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = f.width().unwrap_or(100);
        let readings = self.readings.finite().map_or("infinitely many".into(), |n| n.to_string());
        let head = format!("{} has {readings} readings", word(&self.symbol));
        let head = format!("{head} at {}..{}: ", self.from, self.to);
        match self.text.as_str() {
            "" => write!(f, "{head}ε")?,
            text => {
                write!(f, "{head}{}", phrase(text, width.saturating_sub(head.width()).max(24)))?
            }
        }
        let mut first = 0;
        while first < self.sketches.len() {
            let mut used = INDENT;
            let fits = |sketch: &&Sketch| {
                used += sketch.width() + GUTTER;
                used <= width + GUTTER
            };
            let count = self.sketches[first..].iter().take_while(fits).count().max(1);
            write_side_by_side(f, &self.sketches[first..][..count], first + 1)?;
            first += count;
        }
        match self.readings.finite() {
            Some(all) if *all == first.into() => Ok(()),
            Some(all) => write!(f, "\n\n{:INDENT$}and {} more", "", all - first),
            None => write!(f, "\n\n{:INDENT$}and so on", ""),
        }
    }
}

impl Sketch {
    /// The width of the lines, with the reading's number before them.
    fn width(&self) -> usize {
        "1. ".len() + self.tree.iter().chain(&self.rules).map(|l| l.width()).max().unwrap_or(0)
    }
}

fn write_side_by_side(
    f: &mut fmt::Formatter<'_>,
    sketches: &[Sketch],
    first: usize,
) -> fmt::Result {
    let blocks: [fn(&Sketch) -> &[String]; 2] = [|sketch| &sketch.tree, |sketch| &sketch.rules];
    for (block, lines_of) in blocks.into_iter().enumerate() {
        let height = sketches.iter().map(|sketch| lines_of(sketch).len()).max().unwrap_or(0);
        for row in 0..height {
            let mut line = " ".repeat(INDENT);
            for (sketch, number) in sketches.iter().zip(first..) {
                let text = lines_of(sketch).get(row).map_or("", String::as_str);
                let cell = match (block, row) {
                    (0, 0) => format!("{number}. {text}"),
                    _ => format!("   {text}"),
                };
                line += &cell;
                line += &" ".repeat((sketch.width() + GUTTER).saturating_sub(cell.width()));
            }
            write!(f, "{}\n{}", if row == 0 { "\n" } else { "" }, line.trim_end())?;
        }
    }
    Ok(())
}
