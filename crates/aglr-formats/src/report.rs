//! Showing a message under the line that it is about.
//!
//! ```
//! use aglr_formats::report::{Excerpt, Report};
//!
//! let excerpt = Excerpt::new("one\ntwo three", 8..13);
//! assert_eq!((excerpt.line, excerpt.column), (2, 5));
//! let report = Report { message: "too many".into(), excerpt: Some(excerpt), ..Report::default() };
//! assert!(report.render(false).starts_with("error: too many"));
//! ```

use std::ops::Range;

use aglr_input::line_and_column;

/// The characters kept of a long line, before a span, within it and after it.
const CONTEXT_CHARS: usize = 48;

/// How grave a [`Report`] is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Severity {
    /// The work failed.
    #[default]
    Error,
    /// The work went on, but perhaps not as the user meant.
    Warning,
    /// Something that the user should know.
    Note,
}

/// A message with its place, laid out as rustc does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// How grave it is.
    pub severity: Severity,
    /// The first line.
    pub message: String,
    /// The name of the file.
    pub origin: Option<String>,
    /// The text concerned.
    pub excerpt: Option<Excerpt>,
    /// Words beside the caret.
    pub label: Option<String>,
    /// What to do about it.
    pub hint: Option<String>,
}

/// The part of one line that surrounds a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    /// The line's number, from 1. Add to it when the text was itself cut from a file.
    pub line: usize,
    /// The span's column, in characters from 1.
    pub column: usize,
    text: String,
    span: Range<usize>,
}

impl Excerpt {
    /// Cuts out the line on which a span of bytes starts. A long line is shortened.
    pub fn new(text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let end = text.ceil_char_boundary(span.end).max(start);
        let (line, column) = line_and_column(text, start);
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let mut before: Vec<char> =
            text[..start].chars().rev().take_while(in_line).take(CONTEXT_CHARS + 1).collect();
        let mut shown = String::from(if before.len() > CONTEXT_CHARS { "..." } else { "" });
        before.truncate(CONTEXT_CHARS);
        shown.extend(before.into_iter().rev().map(visible));

        let from = shown.len();
        let marked = text[start..end].chars().take(CONTEXT_CHARS).take_while(in_line).count();
        shown.extend(text[start..].chars().take(marked).map(visible));
        let span = from..shown.len();
        let mut rest = text[start..].chars().take_while(in_line).skip(marked);
        shown.extend(rest.by_ref().take(CONTEXT_CHARS).map(visible));
        shown.push_str(if rest.next().is_some() { "..." } else { "" });
        Excerpt { line, column, text: shown, span }
    }
}

impl Report {
    /// The report, with terminal colours if asked, and without a final line end.
    ///
    /// Without the Cargo feature `snippets`, the place is given in numbers only, and never in colour.
    pub fn render(&self, color: bool) -> String {
        self.lay_out(color)
    }

    #[cfg(not(feature = "snippets"))]
    fn lay_out(&self, _color: bool) -> String {
        let severity = format!("{:?}", self.severity).to_lowercase();
        let mut lines = vec![format!("{severity}: {}", self.message)];
        let numbers = self.excerpt.as_ref().map(|at| format!("{}:{}", at.line, at.column));
        let place: Vec<String> = self.origin.iter().cloned().chain(numbers).collect();
        if !place.is_empty() {
            lines.push(format!(" --> {}", place.join(":")));
        }
        lines.extend(self.label.iter().map(|label| format!("  = {label}")));
        lines.extend(self.hint.iter().map(|hint| format!("  = help: {hint}")));
        printable(&lines.join("\n"))
    }

    #[cfg(feature = "snippets")]
    fn lay_out(&self, color: bool) -> String {
        use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        let origin = self.origin.as_deref().map(printable);
        if let Some(excerpt) = &self.excerpt {
            let label = self.label.as_deref().map(printable);
            let caret = AnnotationKind::Primary.span(excerpt.span.clone()).label(label);
            let snippet = Snippet::source(&excerpt.text).line_start(excerpt.line);
            group = group.element(snippet.path(origin.clone()).annotation(caret));
        } else if let Some(origin) = &origin {
            group = group.element(Origin::path(origin.clone()));
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.message(printable(hint)));
        }
        let renderer = if color { Renderer::styled() } else { Renderer::plain() };
        let rendered = renderer.term_width(16 * CONTEXT_CHARS).render(&[group]);
        let Some(origin) = origin else { return rendered };
        let Some(excerpt) = &self.excerpt else { return rendered };
        // The renderer has counted the column in the shortened line.
        let place = |column: usize| format!("{origin}:{}:{column}\n", excerpt.line);
        let counted = excerpt.text[..excerpt.span.start].chars().count() + 1;
        rendered.replacen(&place(counted), &place(excerpt.column), 1)
    }
}

/// Keeps a user's control characters from reaching the terminal.
fn visible(c: char) -> char {
    match c {
        '\t' => c,
        '\0'..='\x1F' => char::from_u32(0x2400 + u32::from(c)).unwrap_or(c),
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

fn printable(text: &str) -> String {
    text.chars().map(|c| if c == '\n' { c } else { visible(c) }).collect()
}
