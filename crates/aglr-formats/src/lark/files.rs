//! The grammar's file and those that it imports.

use std::path::{Path, PathBuf};

use aglr_grammar::{Limit, LimitError, Limits};
use bumpalo::Bump;

use crate::ReadError;
use crate::context::Context;
use crate::ebnf::Place;
use crate::source::Source;

/// The texts that a [`Place`] can point into. File 0 is the grammar's own.
pub(super) struct Files<'a> {
    /// Holds the imported texts, and all that is parsed from any of the files.
    pub(super) arena: &'a Bump,
    files: Vec<File<'a>>,
    limits: Limits,
    /// The size of the imported files.
    pub(super) bytes: usize,
}

struct File<'a> {
    text: &'a str,
    path: Option<PathBuf>,
    imported_at: Option<Place>,
}

impl<'a> Files<'a> {
    pub(super) fn new(text: &'a str, arena: &'a Bump, context: &Context<'_>) -> Self {
        let path = context.path.map(Path::to_owned);
        Files {
            arena,
            files: vec![File { text, path, imported_at: None }],
            limits: context.limits.clone(),
            bytes: 0,
        }
    }

    /// Adds an imported file, and returns its number.
    pub(super) fn add(&mut self, text: &str, path: PathBuf, imported_at: Place) -> usize {
        self.bytes += text.len();
        let text = self.arena.alloc_str(text);
        self.files.push(File { text, path: Some(path), imported_at: Some(imported_at) });
        self.files.len() - 1
    }

    pub(super) fn text(&self, file: usize) -> &'a str {
        self.files[file].text
    }

    pub(super) fn source(&self, file: usize) -> Source<'_> {
        Source { text: self.text(file), path: self.files[file].path.as_deref() }
    }

    /// The place, then the imports that led to its file.
    pub(super) fn import_chain(&self, place: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(place), |place| self.files[place.file].imported_at)
    }

    /// What is written at a place, on one line.
    pub(super) fn written(&self, place: Place) -> String {
        let lines = self.text(place.file)[place.span()].split(['\n', '\r']);
        lines.map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn error(&self, place: Place, message: impl Into<String>) -> ReadError {
        self.source(place.file).error(place.span(), message)
    }

    /// The error for a limit that was reached at a place.
    pub(super) fn limit(&self, place: Place, limit: LimitError) -> ReadError {
        self.source(place.file).limit(place.span(), limit)
    }

    /// Fails at a place if `amount` is above the limit.
    pub(super) fn check(&self, place: Place, limit: Limit, amount: usize) -> Result<(), ReadError> {
        self.limits.check(limit, amount).map_err(|limit| self.limit(place, limit))
    }
}
