//! The inputs named on the command line, as a stream.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aglr::{Encoding, InputKind, Limit, LimitError, Limits};
use aglr_input::{LineError, LineReader, uncompress};

use crate::files;
use crate::octets::Octets;
use crate::status::Status;

#[derive(clap::Args)]
pub(crate) struct InputOptions {
    /// Files of sentences, one a line, or files of text; `-` or none for standard input
    #[arg(value_name = "INPUT")]
    files: Vec<PathBuf>,

    /// Use this text as one input; may be repeated
    #[arg(
        short = 'e',
        long = "text",
        value_name = "TEXT",
        allow_hyphen_values = true,
        help_heading = "Input"
    )]
    texts: Vec<String>,

    /// Make each line of a text file one input
    #[arg(long, help_heading = "Input")]
    lines: bool,

    /// What the inputs are
    #[arg(
        long = "input",
        value_name = "KIND",
        value_enum,
        default_value_t,
        help_heading = "Input"
    )]
    pub(crate) syntax: Syntax,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Syntax {
    /// Words or text, as the grammar says
    #[default]
    Plain,
    /// word/TAG pairs, whose tags are the terminals
    Tagged,
    /// A lattice in OpenFst's text format, or a Kaldi text archive of lattices
    Fst,
    /// One lattice a file, in HTK's standard lattice format
    Slf,
}

/// One input, or what went wrong in its place.
pub(crate) struct Item {
    pub(crate) source: Arc<str>,
    /// The line on which it starts.
    pub(crate) line: usize,
    /// The key of an utterance in a Kaldi archive.
    pub(crate) key: Option<String>,
    pub(crate) text: Result<String, Unreadable>,
    /// What was assumed about the encoding.
    pub(crate) assumed: Option<String>,
    /// Whether it is a whole file.
    pub(crate) whole: bool,
    /// Whether the next input may be long in coming, so that the answer should not wait for it.
    pub(crate) last_for_now: bool,
}

/// Why an input has no text.
pub(crate) struct Unreadable {
    pub(crate) status: Status,
    pub(crate) message: String,
}

impl Unreadable {
    fn new(status: Status, message: impl ToString) -> Self {
        Unreadable { status, message: message.to_string() }
    }
}

/// The size beyond which an input is refused before it is held.
struct Room {
    /// Their size for an input also heeds the limit on memory.
    limits: Limits,
    /// Names whichever of the two limits is the tighter.
    error: LimitError,
}

impl Room {
    /// The room for an input of which so many copies are held at once.
    fn of(limits: &Limits, copies: u64) -> Self {
        let by_memory = limits.get(Limit::Memory) / copies;
        if by_memory >= limits.get(Limit::InputSize) {
            return Room { limits: limits.clone(), error: limits.exceeded(Limit::InputSize) };
        }
        let error = limits.exceeded(Limit::Memory);
        Room { limits: limits.clone().with(Limit::InputSize, by_memory), error }
    }

    fn exceeded(&self) -> Unreadable {
        Unreadable::new(Status::Limit, self.error)
    }
}

type Items<'a> = Box<dyn Iterator<Item = Item> + Send + 'a>;

impl InputOptions {
    /// The inputs in order: those of `-e`, then those of the files.
    pub(crate) fn items<'a>(
        &'a self,
        kind: InputKind,
        encoding: Option<Encoding>,
        limits: &'a Limits,
    ) -> Items<'a> {
        let texts = self
            .texts
            .iter()
            .zip(1..)
            .map(|(text, line)| Item::new(&"-e".into(), line, Ok(text.clone())));
        let by_line = match self.syntax {
            Syntax::Plain => self.lines || kind == InputKind::Words,
            Syntax::Tagged => true,
            Syntax::Fst | Syntax::Slf => false,
        };
        // An RFC's grammar matches bytes as they are, even those that would be a byte-order mark.
        let are_octets = kind == InputKind::Chars
            && encoding.is_some_and(|it| "latin1".parse().ok() == Some(it));
        let encoding = if are_octets { Some(Encoding::UTF_8) } else { encoding };
        let files = self.paths().flat_map(move |path| -> Items<'a> {
            let source: Arc<str> = path.to_string_lossy().into();
            let opened = open(path).map(|(reader, size)| -> (Box<dyn Read + Send>, u64) {
                (if are_octets { Box::new(Octets::new(reader)) } else { reader }, size)
            });
            match opened {
                Ok((reader, _)) if by_line => {
                    Box::new(lines(source, reader, encoding, kind, limits))
                }
                Ok((reader, size)) if self.syntax == Syntax::Fst => {
                    Box::new(utterances(whole(&source, reader, size, encoding, limits)).into_iter())
                }
                Ok((reader, size)) => {
                    Box::new(std::iter::once(whole(&source, reader, size, encoding, limits)))
                }
                Err(error) => {
                    let mut fault = unreadable(&error);
                    if error.kind() == io::ErrorKind::NotFound && !source.contains(['.', '/']) {
                        fault.message += "; if this is the input itself, put -e before it";
                    }
                    Box::new(std::iter::once(Item::new(&source, 1, Err(fault))))
                }
            }
        });
        Box::new(texts.chain(files))
    }

    /// The beginnings of the first few plain inputs. Looking at them takes nothing from a stream.
    pub(crate) fn samples(&self) -> Vec<String> {
        const FILES: usize = 20;
        const BYTES: u64 = 8192;
        let beginning = |path: &Path| -> io::Result<Vec<u8>> {
            let mut bytes = Vec::new();
            if path == Path::new("-") {
                bytes.extend(io::stdin().lock().fill_buf()?);
            } else if path.is_file() {
                File::open(path)?.take(BYTES).read_to_end(&mut bytes)?;
            }
            // The last word may have been cut.
            if bytes.len() as u64 >= BYTES {
                bytes.truncate(
                    bytes.iter().rposition(u8::is_ascii_whitespace).unwrap_or(bytes.len()),
                );
            }
            Ok(bytes)
        };
        if self.syntax != Syntax::Plain {
            return Vec::new();
        }
        let files = self.paths().take(FILES).filter_map(|path| beginning(path).ok());
        let files = files
            .filter_map(|bytes| Some(aglr_input::decode(&bytes, None).ok()?.text.into_owned()));
        self.texts.iter().cloned().chain(files).collect()
    }

    /// The size of all inputs, unless some are streams.
    pub(crate) fn total_bytes(&self) -> Option<u64> {
        let size =
            |path: &Path| std::fs::metadata(path).ok().filter(|it| it.is_file()).map(|it| it.len());
        let texts = self.texts.iter().map(|text| Some(text.len() as u64 + 1));
        self.paths().map(size).chain(texts).sum()
    }

    fn paths(&self) -> impl Iterator<Item = &Path> + Send {
        let standard_input =
            (self.files.is_empty() && self.texts.is_empty()).then_some(Path::new("-"));
        self.files.iter().map(PathBuf::as_path).chain(standard_input)
    }
}

impl Item {
    /// The file, with the utterance's key or the line unless the input is all of it.
    pub(crate) fn place(&self) -> String {
        match &self.key {
            Some(key) => format!("{}: {key}", self.source),
            None if self.whole => self.source.to_string(),
            None => format!("{}:{}", self.source, self.line),
        }
    }

    fn new(source: &Arc<str>, line: usize, text: Result<String, Unreadable>) -> Self {
        Item {
            source: source.clone(),
            line,
            text,
            key: None,
            assumed: None,
            whole: false,
            last_for_now: false,
        }
    }
}

fn open(path: &Path) -> io::Result<(Box<dyn Read + Send>, u64)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin()), 0));
    }
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    // Answers that are appended to their own input would be read and answered without end.
    if metadata.is_file() && files::is_standard_output(path) {
        return Err(io::Error::other("it is also the file that the output goes to"));
    }
    let size = metadata.len();
    Ok((Box::new(file), size))
}

fn unreadable(error: &io::Error) -> Unreadable {
    Unreadable::new(Status::Fault, format!("cannot read the input: {error}"))
}

fn lines(
    source: Arc<str>,
    reader: impl Read,
    encoding: Option<Encoding>,
    kind: InputKind,
    limits: &Limits,
) -> impl Iterator<Item = Item> {
    // A line is held twice: as it was read, and as text.
    let room = Room::of(limits, 2);
    let mut reader = LineReader::new(reader, encoding).limits(room.limits.clone());
    let blank =
        move |line: &str| if kind == InputKind::Chars { line } else { line.trim() }.is_empty();
    std::iter::from_fn(move || {
        let line = reader.find(|line| !line.as_deref().is_ok_and(blank))?;
        let text = line.map_err(|error| match error {
            LineError::Io(error) => unreadable(&error),
            LineError::Limit(_) => room.exceeded(),
            other => Unreadable::new(Status::Rejected, other),
        });
        Some(Item {
            assumed: reader.take_assumption().map(|assumed| assumed.to_string()),
            last_for_now: !reader.has_buffered_line(),
            ..Item::new(&source, reader.line_number().max(1), text)
        })
    })
}

/// Cuts a file that is a Kaldi archive into one input for each utterance.
fn utterances(mut file: Item) -> Vec<Item> {
    let Ok(archive) = &file.text else { return vec![file] };
    let keyed = aglr_input::utterances(archive).filter(|utterance| utterance.key.is_some());
    let items = keyed.map(|utterance| Item {
        key: utterance.key.map(str::to_owned),
        assumed: file.assumed.take(),
        whole: true,
        ..Item::new(&file.source, utterance.line, Ok(utterance.text.to_owned()))
    });
    let items: Vec<_> = items.collect();
    if items.is_empty() { vec![file] } else { items }
}

fn whole(
    source: &Arc<str>,
    reader: impl Read,
    size: u64,
    encoding: Option<Encoding>,
    limits: &Limits,
) -> Item {
    let mut assumed = None;
    let room = Room::of(limits, 1);
    let limits = &room.limits;
    let too_large = |size| limits.check(Limit::InputSize, size).map_err(|_| room.exceeded());
    let read = || {
        too_large(size as usize)?;
        let mut bytes = Vec::with_capacity(size as usize + 1);
        let mut reader = reader.take(limits.get(Limit::InputSize) + 1);
        too_large(reader.read_to_end(&mut bytes).map_err(|error| unreadable(&error))?)?;
        if let Cow::Owned(plain) = uncompress(&bytes, limits).map_err(|error| unreadable(&error))? {
            too_large(plain.len())?;
            bytes = plain;
        }
        let decoded = aglr_input::decode(&bytes, encoding)
            .map_err(|it| Unreadable::new(Status::Rejected, it))?;
        assumed = decoded.assumed.map(|assumed| assumed.to_string());
        match decoded.text {
            Cow::Owned(text) => Ok(text),
            // The text is the file without its byte-order mark, and need not be copied.
            Cow::Borrowed(text) => {
                let mark = bytes.len() - text.len();
                bytes.drain(..mark);
                Ok(String::from_utf8(bytes).expect("it was borrowed as UTF-8"))
            }
        }
    };
    let item = Item::new(source, 1, read());
    Item { assumed, whole: true, ..item }
}
