//! Compressed files, which are known by their first bytes, whatever their names.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Chain, Cursor, Read};

use aglr_grammar::{Limit, Limits};

const GZIP: &[u8] = b"\x1F\x8B";

/// How the files of other compressors begin, and the command that unpacks each. No text begins so.
const UNREAD: [(&[u8], &str, &str); 4] = [
    (b"\xFD7zXZ\0", "xz", "xz -d"),
    (b"\x28\xB5\x2F\xFD", "Zstandard", "zstd -d"),
    (b"PK\x03\x04", "zip", "unzip"),
    // A digit, the size of the blocks, stands in place of the question mark.
    (b"BZh?1AY&SY", "bzip2", "bzip2 -d"),
];

/// The bytes that are enough to tell each format.
const HEAD_BYTES: usize = 10;

/// The contents of a file that may be compressed with gzip. Other files are borrowed as they are.
///
/// Unpacking stops one byte beyond [`Limit::InputSize`], so the caller's check of the size holds
/// however well the file was compressed.
///
/// # Errors
///
/// If the compressed data is damaged, or is in a format that cannot be read. The error names it.
pub fn uncompress<'b>(bytes: &'b [u8], limits: &Limits) -> io::Result<Cow<'b, [u8]>> {
    if !is_gzip(bytes)? {
        return Ok(Cow::Borrowed(bytes));
    }
    let mut plain = Vec::new();
    Uncompressed::new(bytes).take(limits.get(Limit::InputSize) + 1).read_to_end(&mut plain)?;
    Ok(Cow::Owned(plain))
}

/// A stream that is unpacked as it is read, if it is compressed.
pub(super) struct Uncompressed<R>(State<R>);

/// The bytes that were looked at, and then the rest.
type Rejoined<R> = Chain<Cursor<Vec<u8>>, R>;

enum State<R> {
    Unread(R),
    Plain(Rejoined<R>),
    #[cfg(feature = "encodings")]
    Gzip(Box<flate2::read::MultiGzDecoder<Rejoined<R>>>),
    /// The first bytes could not be read, or showed a format that cannot be.
    Failed,
}

impl<R: Read> Uncompressed<R> {
    pub(super) fn new(reader: R) -> Self {
        Uncompressed(State::Unread(reader))
    }
}

impl<R: Read> Read for Uncompressed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let State::Unread(_) = self.0
            && let State::Unread(reader) = std::mem::replace(&mut self.0, State::Failed)
        {
            self.0 = open(reader)?;
        }
        match &mut self.0 {
            State::Plain(reader) => reader.read(buffer),
            #[cfg(feature = "encodings")]
            State::Gzip(reader) => reader.read(buffer).map_err(|error| {
                io::Error::new(error.kind(), format!("its gzip data is damaged: {error}"))
            }),
            State::Unread(_) | State::Failed => Ok(0),
        }
    }
}

impl<R> fmt::Debug for Uncompressed<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Uncompressed").finish_non_exhaustive()
    }
}

fn open<R: Read>(mut reader: R) -> io::Result<State<R>> {
    // One read takes whatever has arrived, up to a buffer. More are made only while the bytes could
    // still begin a compressed file, since a line typed at a terminal must not wait for others.
    let mut head = vec![0; 8 << 10];
    let mut filled = 0;
    while filled < HEAD_BYTES && could_be_compressed(&head[..filled]) {
        match reader.read(&mut head[filled..]) {
            // A terminal can be read again after its end, which would wait for a second one.
            Ok(0) if filled == 0 => return Ok(State::Failed),
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    head.truncate(filled);
    let is_gzip = is_gzip(&head)?;
    let rejoined = Cursor::new(head).chain(reader);
    Ok(match is_gzip {
        #[cfg(feature = "encodings")]
        true => State::Gzip(flate2::read::MultiGzDecoder::new(rejoined).into()),
        _ => State::Plain(rejoined),
    })
}

/// Whether the bytes and a format's mark agree as far as both go.
fn agrees(head: &[u8], mark: &[u8]) -> bool {
    head.iter().zip(mark).all(|(byte, wanted)| byte == wanted || *wanted == b'?')
}

fn could_be_compressed(head: &[u8]) -> bool {
    agrees(head, GZIP) || UNREAD.iter().any(|(mark, ..)| agrees(head, mark))
}

/// Fails for a compressed file that cannot be read.
fn is_gzip(head: &[u8]) -> io::Result<bool> {
    let refuse = |format: &str, command: &str| {
        let message = format!("it is compressed with {format}; unpack it with `{command}` first");
        Err(io::Error::new(io::ErrorKind::InvalidData, message))
    };
    match UNREAD.iter().find(|(mark, ..)| head.len() >= mark.len() && agrees(head, mark)) {
        Some((_, format, command)) => refuse(format, command),
        None if head.starts_with(GZIP) && !cfg!(feature = "encodings") => refuse("gzip", "gzip -d"),
        None => Ok(head.starts_with(GZIP)),
    }
}

#[cfg(all(test, feature = "encodings"))]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::encoding::lines::LineReader;

    fn gzip(text: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(text).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn joined_gzip_files_are_read_whole_and_by_lines() {
        let joined = [gzip(b"one\n"), gzip("\u{feff}two\n".as_bytes())].concat();
        assert_eq!(*uncompress(&joined, &Limits::default()).unwrap(), *b"one\n\xEF\xBB\xBFtwo\n");
        let lines: Result<Vec<_>, _> = LineReader::new(&joined[..], None).collect();
        assert_eq!(lines.unwrap(), ["one", "two"]);
    }

    #[test]
    fn damage_and_other_formats_are_named() {
        let error = |bytes: &[u8]| uncompress(bytes, &Limits::default()).unwrap_err().to_string();
        assert!(error(&gzip(b"one two three")[..15]).contains("gzip data is damaged"));
        assert!(error(b"BZh91AY&SY...").contains("bzip2 -d"));
        assert_eq!(*uncompress(b"BZh", &Limits::default()).unwrap(), *b"BZh");
    }

    #[test]
    fn unpacking_stops_just_beyond_the_limit() {
        let limits = Limits::default().with(Limit::InputSize, 100);
        assert_eq!(uncompress(&gzip(&[b'a'; 10_000]), &limits).unwrap().len(), 101);
    }
}
