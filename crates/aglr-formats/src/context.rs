//! One reading of a file: its settings, its warnings, and the other files that it opens.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use aglr_grammar::{Budget, GrammarBuilder, Limit, LimitError, Limits, Nonterminal};
use aglr_input::Encoding;

use crate::report::{Excerpt, Severity};
use crate::size::{Tally, check_symbols};
use crate::source::Source;
use crate::{Dialect, ReadError, Warning};

/// More warnings than this help nobody, and each costs a pass over the text to find its line.
const MAX_WARNINGS: usize = 50;

/// The settings of one reading, and its warnings so far.
pub(crate) struct Context<'a> {
    /// The file that the text came from.
    pub(crate) path: Option<&'a Path>,
    pub(crate) limits: &'a Limits,
    pub(crate) budget: Budget,
    /// The start symbol that the user asked for. It is looked up by name after the reader has
    /// returned, so a reader that spells it otherwise puts that spelling here.
    pub(crate) start: Option<String>,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) settings: Settings,
    pub(crate) warnings: Vec<Warning>,
    /// The files that were read besides the grammar's own.
    pub(crate) other_files: Vec<PathBuf>,
}

/// The options of a [`Reader`](crate::Reader) that only some formats look at.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) import_paths: Vec<PathBuf>,
    pub(crate) maybe_placeholders: bool,
    pub(crate) keep_all_tokens: bool,
    pub(crate) direct_orders: bool,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) spaces: bool,
    pub(crate) lexical: Option<Vec<String>>,
    pub(crate) definitions: Vec<Definition>,
}

/// A pattern that the user gives for a rule or a piece of prose.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) name: String,
    pub(crate) regex: String,
}

impl Settings {
    /// The flag of a setting that is given and that only BNF and EBNF have a use for.
    pub(crate) fn ebnf_flag(&self) -> Option<&'static str> {
        let flags = [
            (self.dialect.is_some(), "--dialect"),
            (self.lexical.is_some(), "--lexical"),
            (self.spaces, "--spaces"),
            (!self.definitions.is_empty(), "--define"),
        ];
        flags.into_iter().find_map(|(is_given, flag)| is_given.then_some(flag))
    }
}

impl<'a> Context<'a> {
    pub(crate) fn new(path: Option<&'a Path>, limits: &'a Limits) -> Self {
        let budget = limits.start();
        Context {
            path,
            limits,
            budget,
            start: None,
            encoding: None,
            settings: Settings::default(),
            warnings: Vec::new(),
            other_files: Vec::new(),
        }
    }

    /// `text` as the contents of the file being read.
    pub(crate) fn source<'t>(&self, text: &'t str) -> Source<'t>
    where
        'a: 't,
    {
        Source { text, path: self.path }
    }

    /// Records a warning, which is written as an error would be.
    pub(crate) fn warn(&mut self, warning: impl FnOnce() -> ReadError) {
        self.record(Severity::Warning, warning);
    }

    /// Records something that had to be assumed.
    pub(crate) fn note(&mut self, note: impl FnOnce() -> ReadError) {
        self.record(Severity::Note, note);
    }

    fn record(&mut self, severity: Severity, warning: impl FnOnce() -> ReadError) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning().into_warning(severity));
        } else if self.warnings.len() == MAX_WARNINGS {
            let note = ReadError::new(self.path, None, "further warnings are left out".into());
            self.warnings.push(note.into_warning(Severity::Note));
        }
    }

    /// Fails if the grammar has grown too large or the time is up. This reads the clock.
    pub(crate) fn check_size(&self, builder: &GrammarBuilder) -> Result<(), LimitError> {
        check_symbols(&self.budget, builder.size())
    }

    /// A count of symbols under this reading's limits.
    pub(crate) fn tally(&self) -> Tally {
        Tally::new(self.budget.clone())
    }

    /// The text of a file, such as one that the grammar imports.
    pub(crate) fn load(&mut self, path: &Path) -> Result<String, ReadError> {
        let bytes = self.load_bytes(path)?;
        self.other_files.push(path.to_owned());
        self.decode(&bytes, Some(path)).map(Cow::into_owned)
    }

    pub(crate) fn load_bytes(&self, path: &Path) -> Result<Vec<u8>, ReadError> {
        let failed = |error| {
            ReadError::new(None, None, format!("cannot read `{}`: {error}", path.display()))
        };
        let file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len() as usize);
        self.check_input(size, Some(path))?;
        let mut bytes = Vec::with_capacity(size + 1);
        // A pipe reports no size. One byte past the limit is enough for `decode` to refuse it.
        let most = self.limits.get(Limit::InputSize) + 1;
        file.take(most).read_to_end(&mut bytes).map_err(failed)?;
        Ok(bytes)
    }

    /// Unpacks and decodes a file's bytes, with a note if its encoding had to be guessed.
    pub(crate) fn decode<'b>(
        &mut self,
        bytes: &'b [u8],
        path: Option<&Path>,
    ) -> Result<Cow<'b, str>, ReadError> {
        let plain = aglr_input::uncompress(bytes, self.limits).map_err(|error| {
            ReadError::new(path, None, format!("cannot read the file: {error}"))
        })?;
        match plain {
            Cow::Borrowed(bytes) => self.decode_plain(bytes, path),
            Cow::Owned(bytes) => Ok(self.decode_plain(&bytes, path)?.into_owned().into()),
        }
    }

    fn decode_plain<'b>(
        &mut self,
        bytes: &'b [u8],
        path: Option<&Path>,
    ) -> Result<Cow<'b, str>, ReadError> {
        self.check_input(bytes.len(), path)?;
        let decoded = aglr_input::decode(bytes, self.encoding).map_err(|error| {
            // Only UTF-8 can be shown up to its first faulty byte without being decoded.
            let mut excerpt = None;
            if error.encoding() == Encoding::UTF_8 {
                let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
                let at = bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len());
                excerpt = Some(Excerpt::new(&String::from_utf8_lossy(bytes), at..at + 1));
            }
            ReadError::new(path, excerpt, error.to_string())
        })?;
        if let Some(assumed) = decoded.assumed {
            self.note(|| ReadError::new(path, None, assumed.to_string()));
        }
        Ok(decoded.text)
    }

    /// Fails if a file of this many bytes is too large.
    pub(crate) fn check_input(&self, size: usize, path: Option<&Path>) -> Result<(), ReadError> {
        let checked = self.limits.check(Limit::InputSize, size);
        checked.map_err(|limit| ReadError::new(path, None, limit.to_string()).with_limit(limit))
    }
}

/// A new nonterminal that neither trees nor reports show.
pub(crate) fn helper(builder: &mut GrammarBuilder, name: &str) -> Nonterminal {
    let helper = builder.fresh_nonterminal(name);
    let info = builder.nonterminal_info(helper);
    info.helper = true;
    info.inline = true;
    helper
}
