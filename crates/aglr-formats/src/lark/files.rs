//! The grammar's file and those that it imports.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};

use aglr_grammar::{Limit, LimitError, Limits};

use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// A span of bytes in one of the [`Files`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub(super) file: usize,
    pub(super) start: usize,
    pub(super) end: usize,
}

/// File 0 is the grammar's own.
pub(super) struct Files<'t> {
    files: Vec<File<'t>>,
    pub(super) limits: Limits,
    /// The size of the imported files.
    pub(super) bytes: usize,
}

struct File<'t> {
    text: Cow<'t, str>,
    path: Option<PathBuf>,
    imported_at: Option<Place>,
}

impl Place {
    fn span(self) -> Range<usize> {
        self.start..self.end
    }
}

impl<'t> Files<'t> {
    pub(super) fn new(text: &'t str, context: &Context<'_>) -> Self {
        let path = context.path.map(Path::to_owned);
        Files {
            files: vec![File { text: text.into(), path, imported_at: None }],
            limits: context.limits.clone(),
            bytes: 0,
        }
    }

    pub(super) fn add(&mut self, text: String, path: PathBuf, imported_at: Place) -> usize {
        self.bytes += text.len();
        let imported_at = Some(imported_at);
        self.files.push(File { text: text.into(), path: Some(path), imported_at });
        self.files.len() - 1
    }

    pub(super) fn source(&self, file: usize) -> Source<'_> {
        Source { text: &self.files[file].text, path: self.files[file].path.as_deref() }
    }

    /// The place, then the imports that led to its file.
    pub(super) fn trail(&self, place: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(place), |place| self.files[place.file].imported_at)
    }

    /// What is written at a place, on one line.
    pub(super) fn written(&self, place: Place) -> String {
        let lines = self.files[place.file].text[place.span()].split(['\n', '\r']);
        lines.map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn error(&self, place: Place, message: impl Into<String>) -> ReadError {
        self.source(place.file).error(place.span(), message)
    }

    pub(super) fn limit(&self, place: Place, limit: LimitError) -> ReadError {
        self.source(place.file).limit(place.span(), limit)
    }

    pub(super) fn check(&self, place: Place, limit: Limit, amount: usize) -> Result<(), ReadError> {
        self.limits.check(limit, amount).map_err(|limit| self.limit(place, limit))
    }
}
