//! Saving a table with its grammar. `docs/tables.md` describes the format.

mod attributes;
mod checksum;
mod grammar;
mod states;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use aglr_grammar::codec::{DecodeError, Reader, Writer, ensure};
use aglr_grammar::{Grammar, Limit, LimitError, Limits};

use self::grammar::Version;
use crate::table::Table;

/// No text begins so, and a transfer that converts line ends spoils the last three bytes.
const MAGIC: &[u8; 8] = b"\x89aglr\r\n\x1a";
/// As much of the magic as survives such a transfer.
const SIGNATURE: usize = 5;
/// The latest version of the format. Version 2 added optional sections.
const VERSION: u32 = 2;

/// Why bytes are not a usable saved table.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The bytes do not begin as a saved table does.
    #[error("this is not a saved aglr table")]
    NotATable,
    /// The file has this version of the format, which is later than this release knows.
    #[error(
        "the saved table has format version {0}, and this release reads up to version {VERSION}; upgrade aglr, or save the table again from its grammar"
    )]
    Newer(u32),
    /// The file ends early.
    #[error("the saved table is cut short; save it again from its grammar")]
    Truncated,
    /// The file has changed since it was written. The text says how that shows.
    #[error("the saved table is damaged: {0}; save it again from its grammar")]
    Damaged(&'static str),
    /// Loading reached a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl From<DecodeError> for LoadError {
    fn from(error: DecodeError) -> Self {
        match error {
            DecodeError::Damaged(damage) => LoadError::Damaged(damage),
            DecodeError::Limit(error) => LoadError::Limit(error),
            _ => LoadError::Damaged("it cannot be decoded"),
        }
    }
}

impl Table {
    /// The table and its grammar as bytes, which this and all later releases can load.
    ///
    /// The same table gives the same bytes on every machine.
    ///
    /// ```
    /// use aglr_grammar::{GrammarBuilder, Limits};
    /// use aglr_table::{Table, TableBuilder};
    ///
    /// let mut builder = GrammarBuilder::new();
    /// let s = builder.nonterminal("S");
    /// let hello = builder.terminal("hello");
    /// builder.rule(s, &[hello.into()]);
    /// let bytes = TableBuilder::new(&builder.build()?).build()?.to_bytes();
    ///
    /// let table = Table::from_bytes(&bytes, &Limits::default())?;
    /// assert_eq!(table.grammar().terminal("hello"), Some(hello));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        let version = Version::needed_by(self.grammar());
        grammar::write(&mut writer, self.grammar(), version);
        states::write(&mut writer, self);
        let body = writer.into_bytes();
        let version = (version as u32).to_le_bytes();
        let length = (body.len() as u64).to_le_bytes();
        let checksum = checksum::crc32(&body).to_le_bytes();
        [MAGIC, &version[..], &length, &checksum, &body].concat()
    }

    /// Loads what [`to_bytes`](Self::to_bytes) gave. The bytes need no alignment, so they can come
    /// from `include_bytes!`, and no trust: the states are checked against the grammar.
    ///
    /// # Errors
    ///
    /// Fails if the bytes are not a whole and sound saved table, if a later release wrote them in a
    /// newer format, or if a limit is reached.
    pub fn from_bytes(bytes: &[u8], limits: &Limits) -> Result<Table, LoadError> {
        limits.check(Limit::InputSize, bytes.len())?;
        let budget = limits.start();
        let (version, body) = read_header(bytes)?;
        let mut reader = Reader::new(body);
        let grammar = grammar::read(&mut reader, version, &budget)?;
        Ok(states::read(reader, &grammar, &budget)?)
    }

    /// Whether the bytes begin as a saved table does. They may still fail to load.
    pub fn is_saved(bytes: &[u8]) -> bool {
        bytes.starts_with(&MAGIC[..SIGNATURE])
    }

    /// Writes [`to_bytes`](Self::to_bytes) to a file. A reader sees the old file or the whole new one.
    ///
    /// # Errors
    ///
    /// Fails if the file, or a temporary one beside it, cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        let bytes = self.to_bytes();
        let old = fs::metadata(path).ok();
        // Renaming onto a device or a pipe would replace it.
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fs::write(path, bytes);
        }
        // Likewise for a symbolic link.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let (temporary, file) = create_beside(&path)?;
        let written = fill(file, &bytes, old).and_then(|()| fs::rename(&temporary, &path));
        if written.is_err() {
            // The first error is the one to report.
            _ = fs::remove_file(&temporary);
        }
        written
    }
}

/// Creates a new file in the folder of `path`, since renaming is atomic only within a file system.
///
/// The `tempfile` crate would do this too, but it brings several more crates into every program that
/// only loads a table.
fn create_beside(path: &Path) -> io::Result<(PathBuf, fs::File)> {
    let mut attempt = 0u32;
    loop {
        let temporary = path.with_file_name(format!(".aglr-{}-{attempt}", std::process::id()));
        match fs::File::create_new(&temporary) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            created => return Ok((temporary, created?)),
        }
    }
}

/// Writes the file through to the disk, with the permissions of the one that it will replace.
fn fill(mut file: fs::File, bytes: &[u8], old: Option<fs::Metadata>) -> io::Result<()> {
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.sync_all()
}

/// A grammar without a table, as bytes for [`grammar_from_bytes`] of the same release.
pub fn grammar_to_bytes(grammar: &Grammar) -> Vec<u8> {
    let mut writer = Writer::default();
    grammar::write(&mut writer, grammar, Version::Two);
    writer.into_bytes()
}

/// Loads what [`grammar_to_bytes`] gave.
///
/// # Errors
///
/// Fails if the bytes are not a sound grammar, or if a limit is reached.
pub fn grammar_from_bytes(bytes: &[u8], limits: &Limits) -> Result<Grammar, LoadError> {
    let mut reader = Reader::new(bytes);
    let grammar = grammar::read(&mut reader, Version::Two, &limits.start())?;
    ensure(reader.is_empty(), "something follows the grammar")?;
    Ok(grammar)
}

/// Checks the header and gives the format's version and the body.
fn read_header(bytes: &[u8]) -> Result<(Version, &[u8]), LoadError> {
    fn field<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], LoadError> {
        let (field, rest) = bytes.split_first_chunk().ok_or(LoadError::Truncated)?;
        *bytes = rest;
        Ok(*field)
    }
    if !Table::is_saved(bytes) {
        return Err(LoadError::NotATable);
    }
    let mut rest = bytes;
    ensure(field(&mut rest)? == *MAGIC, "it seems to have been copied as text")?;
    let version = match u32::from_le_bytes(field(&mut rest)?) {
        0 => return Err(LoadError::Damaged("its format version is 0")),
        1 => Version::One,
        2 => Version::Two,
        newer => return Err(LoadError::Newer(newer)),
    };
    let length = u64::from_le_bytes(field(&mut rest)?);
    let checksum = u32::from_le_bytes(field(&mut rest)?);
    let is_intact = checksum::crc32(rest) == checksum;
    // With a good checksum the body is whole, and it is the length field that has changed.
    if length > rest.len() as u64 && !is_intact {
        return Err(LoadError::Truncated);
    }
    ensure(length == rest.len() as u64, "its length is not the one recorded")?;
    ensure(is_intact, "its checksum is wrong")?;
    Ok((version, rest))
}
