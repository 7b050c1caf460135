//! Trees as SVG.
//!
//! The words stand on one line, so that they read as the sentence. Each subtree therefore has a
//! column to itself, and no contours need to be compared as in other tidy layouts.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthChar;

use super::outline::{Kind, Label, outline};
use crate::Tree;

const FONT_SIZE: u64 = 15;
const ROW: u64 = 46;
const GAP: u64 = 14;
const MARGIN: u64 = 16;
/// How far edges keep from a label's baseline, above and below it.
const ABOVE: u64 = 16;
const BELOW: u64 = 7;

/// In a deeper tree the line of words would be out of sight, so each stays under its node.
const DEEPEST_ALIGNED: usize = 12;

/// The picture brings its own background, since a page's theme need not be the browser's.
const STYLE: &str = "<style>@media (prefers-color-scheme:dark){.aglr-paper{fill:#0d1117}\
    .aglr-edges{stroke:#6e7681}.aglr-symbols{fill:#79b8ff}.aglr-words{fill:#e6edf3}}</style>";

/// The tree as an SVG image that follows the viewer's light or dark theme.
pub fn svg(tree: &Tree<'_>) -> impl fmt::Display {
    fmt::from_fn(move |f| Picture::new(outline(tree)).write(f))
}

struct Picture<'a> {
    labels: Vec<Label<'a>>,
    /// The middle of each label.
    xs: Vec<u64>,
    width: u64,
    deepest: usize,
}

/// The column of one subtree.
#[derive(Clone, Copy, Default)]
struct Column {
    width: u64,
    /// The total width of the children's columns.
    inner: u64,
    /// The middle of the label, from the column's left.
    middle: u64,
    /// The middles of the outermost children, from the right of the children's columns.
    first: u64,
    last: u64,
}

impl<'a> Picture<'a> {
    fn new(labels: Vec<Label<'a>>) -> Self {
        let columns = columns(&labels);
        // For each label, where the column of its next child begins.
        let mut next = vec![MARGIN; labels.len()];
        let mut xs = Vec::with_capacity(labels.len());
        for (index, (label, column)) in labels.iter().zip(&columns).enumerate() {
            let left = next[label.parent];
            next[label.parent] += column.width;
            next[index] = left + (column.width - column.inner) / 2;
            xs.push(left + column.middle);
        }
        let deepest = labels.iter().map(|label| label.depth).max().unwrap_or(0);
        Picture { xs, width: columns[0].width + 2 * MARGIN, deepest, labels }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.width;
        let height = baseline(self.deepest) + BELOW + MARGIN;
        writeln!(
            f,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"system-ui, Helvetica, Arial, \
             sans-serif\" font-size=\"{FONT_SIZE}\" text-anchor=\"middle\">\n{STYLE}\n\
             <rect class=\"aglr-paper\" width=\"{width}\" height=\"{height}\" rx=\"8\" fill=\"#fff\"/>"
        )?;
        self.write_edges(f)?;
        writeln!(f, "<g class=\"aglr-symbols\" fill=\"#0b5cad\" font-weight=\"600\">")?;
        self.write_labels(f, |kind| kind == Kind::Symbol)?;
        writeln!(f, "</g>\n<g class=\"aglr-words\" fill=\"#1f2328\" xml:space=\"preserve\">")?;
        self.write_labels(f, |kind| kind != Kind::Symbol)?;
        f.write_str("</g>\n</svg>")
    }

    fn write_edges(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "<g class=\"aglr-edges\" fill=\"none\" stroke=\"#8c959f\" stroke-width=\"1.2\" \
             stroke-linecap=\"round\">"
        )?;
        for (label, x) in self.labels.iter().zip(&self.xs).skip(1) {
            let top = baseline(label.depth - 1) + BELOW;
            let end = baseline(label.depth) - ABOVE;
            writeln!(f, "<path d=\"M{} {top}L{x} {end}\"/>", self.xs[label.parent])?;
            if self.row(label) > label.depth {
                let word = baseline(self.deepest) - ABOVE;
                writeln!(f, "<path d=\"M{x} {end}V{word}\" stroke-dasharray=\"1 4\"/>")?;
            }
        }
        writeln!(f, "</g>")
    }

    fn write_labels(&self, f: &mut fmt::Formatter<'_>, wanted: fn(Kind) -> bool) -> fmt::Result {
        for (label, x) in self.labels.iter().zip(&self.xs).filter(|(label, _)| wanted(label.kind)) {
            let faint = if label.kind == Kind::Empty { " opacity=\".6\"" } else { "" };
            let y = baseline(self.row(label));
            let text = Xml(&label.text);
            writeln!(f, "<text x=\"{x}\" y=\"{y}\"{faint}>{text}</text>")?;
        }
        Ok(())
    }

    fn row(&self, label: &Label<'_>) -> usize {
        let aligned = label.kind == Kind::Word && self.deepest <= DEEPEST_ALIGNED;
        if aligned { self.deepest } else { label.depth }
    }
}

/// Measures the columns from the last label to the first, which puts children before parents.
fn columns(labels: &[Label<'_>]) -> Vec<Column> {
    let mut columns = vec![Column::default(); labels.len()];
    for (index, label) in labels.iter().enumerate().rev() {
        let half = (text_width(&label.text) + GAP).div_ceil(2);
        let Column { inner, first, last, .. } = columns[index];
        let width = inner.max(2 * half);
        // The label is centred over its outermost children, as far as its own width allows.
        let middle = ((width + inner) / 2 - (first + last) / 2).clamp(half, width - half);
        columns[index] = Column { width, middle, ..columns[index] };
        if index > 0 {
            let parent = &mut columns[label.parent];
            parent.first = parent.inner + width - middle;
            if parent.inner == 0 {
                parent.last = parent.first;
            }
            parent.inner += width;
        }
    }
    columns
}

fn baseline(row: usize) -> u64 {
    MARGIN + ABOVE + row as u64 * ROW
}

/// A generous guess, since the viewer chooses the font.
fn text_width(text: &str) -> u64 {
    let hundredths = |c: char| match c {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ';' | '\'' | '|' | ' ' => 38,
        'f' | 'r' | 't' | '(' | ')' | '[' | ']' | '-' | '!' | '/' | '\\' | '"' => 50,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 105,
        'a'..='z' | '0'..='9' | '_' => 68,
        _ if c.is_ascii() => 80,
        _ => match c.width() {
            Some(0) => 0,
            Some(1) if c.is_lowercase() => 76,
            Some(1) => 95,
            _ => 120,
        },
    };
    (text.chars().map(hundredths).sum::<u64>() * FONT_SIZE).div_ceil(100)
}

/// Displays a label as the content of an element.
struct Xml<'a>(&'a str);

impl fmt::Display for Xml<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            c => f.write_char(c),
        })
    }
}
