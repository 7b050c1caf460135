//! The errors and warnings of reading a file.

use std::fmt;
use std::path::{Path, PathBuf};

use aglr_grammar::LimitError;

use crate::report::{Excerpt, Report, Severity};

/// Why a file could not be read.
///
/// It displays as a whole report, starting with `error:`, with the line, a caret and a hint. The
/// alternate form, `{:#}`, has terminal colours.
#[derive(Clone, PartialEq)]
pub struct ReadError(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    report: Report,
    file: Option<PathBuf>,
    limit: Option<LimitError>,
}

/// Something that a reader assumed or left out. It displays as a [`ReadError`] does.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning(ReadError);

impl ReadError {
    /// What is wrong, in one sentence.
    pub fn message(&self) -> &str {
        &self.0.report.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.report.hint.as_deref()
    }

    /// The file at fault, which may be one that the grammar imports.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line, from 1.
    pub fn line(&self) -> Option<usize> {
        self.excerpt().map(|excerpt| excerpt.line)
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.excerpt().map(|excerpt| excerpt.column)
    }

    /// The limit that stopped the reading. The file may then have no fault at all.
    pub fn limit(&self) -> Option<LimitError> {
        self.0.limit
    }

    /// The same error, for text that was cut from `file` at the start of `line`.
    #[must_use]
    pub fn at_line(mut self, file: impl AsRef<Path>, line: usize) -> Self {
        self.0.report.origin = Some(file.as_ref().display().to_string());
        self.0.file = Some(file.as_ref().to_owned());
        if let Some(excerpt) = &mut self.0.report.excerpt {
            excerpt.line += line.saturating_sub(1);
        }
        self
    }

    pub(crate) fn new(file: Option<&Path>, excerpt: Option<Excerpt>, message: String) -> Self {
        let origin = file.map(|file| file.display().to_string());
        let report = Report { message, origin, excerpt, ..Report::default() };
        ReadError(Box::new(Details { report, file: file.map(Path::to_owned), limit: None }))
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.report.hint = Some(hint.into());
        self
    }

    /// Adds a "did you mean" hint, if one of `known` is like `name`.
    pub(crate) fn with_nearest<'a>(
        self,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let max_edits = name.chars().count().div_ceil(3).min(3);
        let name = name.to_lowercase();
        // Edit distance takes quadratic time, so lengths rule out what they can. One edit changes
        // the length by at most the four bytes of a character.
        let alike = known
            .into_iter()
            .filter(|known| name.len() < 200 && known.len().abs_diff(name.len()) <= 4 * max_edits);
        let distances =
            alike.map(|known| (aglr_input::edit_distance(&name, &known.to_lowercase()), known));
        match distances.min().filter(|&(distance, _)| distance <= max_edits) {
            Some((_, nearest)) => self.with_hint(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }

    pub(crate) fn with_limit(mut self, limit: LimitError) -> Self {
        self.0.limit = Some(limit);
        self
    }

    pub(crate) fn into_warning(mut self, severity: Severity) -> Warning {
        self.0.report.severity = severity;
        Warning(self)
    }

    fn excerpt(&self) -> Option<&Excerpt> {
        self.0.report.excerpt.as_ref()
    }
}

impl Warning {
    /// What was assumed or left out, in one sentence.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// The file concerned.
    pub fn file(&self) -> Option<&Path> {
        self.0.file()
    }

    /// The line, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line()
    }

    /// Whether it only informs, as of the encoding that was assumed.
    pub fn is_note(&self) -> bool {
        self.0.0.report.severity == Severity::Note
    }
}

impl From<LimitError> for ReadError {
    fn from(limit: LimitError) -> Self {
        ReadError::new(None, None, limit.to_string()).with_limit(limit)
    }
}

impl std::error::Error for ReadError {}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.report.render(f.alternate()))
    }
}

/// The report again, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.report.render(false))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}
