//! Deciding which encoding a text has.

use std::borrow::Cow;
use std::fmt;

use super::codec::{BadByte, Encoding, Endian, Kind};
use crate::text::line_and_column;

/// Reads bytes as text. UTF-8 is borrowed, and a byte-order mark is dropped.
///
/// A byte-order mark decides the encoding, and failing that `encoding` does. With neither, the
/// text is UTF-8, unless its zero bytes show it to be UTF-16 or UTF-32; text that is not UTF-8 from
/// its first non-ASCII byte on is Windows-1252. [`Decoded::assumed`] reports every such guess.
///
/// # Errors
///
/// If the bytes are not text in the encoding. The error has the line and column.
///
/// ```
/// let decoded = aglr_input::decode(b"caf\xE9", None)?;
/// assert_eq!(decoded.text, "café");
/// assert!(decoded.assumed.unwrap().to_string().contains("--encoding"));
/// # Ok::<(), aglr_input::DecodeError>(())
/// ```
pub fn decode(bytes: &[u8], encoding: Option<Encoding>) -> Result<Decoded<'_>, DecodeError> {
    let mut detector = Detector::new(bytes, encoding, Extent::Whole);
    let text = detector.decode(&bytes[detector.mark_len..], 1)?;
    Ok(Decoded { text, assumed: detector.assumed })
}

/// Text, and what was assumed to get it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded<'b> {
    /// The text.
    pub text: Cow<'b, str>,
    /// The guess that was made, if any. Show it to the user.
    pub assumed: Option<Assumption>,
}

/// A guess at an encoding. It displays as a sentence that says what was assumed and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumption {
    encoding: Encoding,
    reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reason {
    ZeroBytes,
    NotUtf8 { line: usize },
    MarkOverrides(Encoding),
}

/// Bytes that are not text in their encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "byte 0x{byte:02X} at line {line}, column {column} is not valid {encoding}; \
     name the right encoding with --encoding"
)]
pub struct DecodeError {
    encoding: Encoding,
    byte: u8,
    line: usize,
    column: usize,
}

impl Assumption {
    /// The encoding that was assumed.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let encoding = self.encoding;
        match self.reason {
            Reason::MarkOverrides(asked) => {
                return write!(f, "read as {encoding}, not {asked}: its byte-order mark says so");
            }
            Reason::ZeroBytes => write!(f, "read as {encoding}, judging by its zero bytes")?,
            Reason::NotUtf8 { line } => {
                write!(f, "line {line} is not UTF-8, so the text was read as Latin-1 ({encoding})")?
            }
        }
        f.write_str("; use --encoding to confirm or change that")
    }
}

impl DecodeError {
    /// The encoding in which the bytes were read.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The line of the first faulty byte, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Its column, in characters from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

/// What is known of a text's encoding, as its pieces are decoded in order.
#[derive(Debug)]
pub(super) struct Detector {
    pub(super) encoding: Encoding,
    pub(super) assumed: Option<Assumption>,
    /// The length of the byte-order mark, or 0.
    pub(super) mark_len: usize,
    /// True while nothing has named the encoding and all text was ASCII.
    may_fall_back: bool,
}

/// How much of a text a [`Detector`] is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Beginning,
    Whole,
}

/// The bytes that are looked at to tell UTF-16 and UTF-32 without a mark.
const SAMPLE_BYTES: usize = 4096;

/// The byte-order marks. UTF-32LE comes before UTF-16LE, whose mark begins it.
const MARKS: [(&[u8], Kind); 5] = [
    (b"\xEF\xBB\xBF", Kind::Utf8),
    (b"\xFF\xFE\0\0", Kind::Utf32(Some(Endian::Little))),
    (b"\0\0\xFE\xFF", Kind::Utf32(Some(Endian::Big))),
    (b"\xFF\xFE", Kind::Utf16(Some(Endian::Little))),
    (b"\xFE\xFF", Kind::Utf16(Some(Endian::Big))),
];

impl Detector {
    /// Looks at the `head` of a text, for which the user may have `asked` for an encoding.
    pub(super) fn new(head: &[u8], asked: Option<Encoding>, extent: Extent) -> Self {
        let settled = |encoding, reason: Option<Reason>| Detector {
            encoding,
            assumed: reason.map(|reason| Assumption { encoding, reason }),
            mark_len: 0,
            may_fall_back: false,
        };
        if let Some(&(mark, kind)) = MARKS.iter().find(|(mark, _)| head.starts_with(mark)) {
            let family = std::mem::discriminant(&kind);
            let overridden = asked.filter(|asked| std::mem::discriminant(&asked.0) != family);
            let detector = settled(Encoding(kind), overridden.map(Reason::MarkOverrides));
            return Detector { mark_len: mark.len(), ..detector };
        }
        match (asked, wide_encoding(head, extent)) {
            // The user named the width, and the text shows the byte order.
            (Some(asked @ Encoding(Kind::Utf16(None) | Kind::Utf32(None))), Some(seen))
                if seen.unit_width() == asked.unit_width() =>
            {
                settled(seen, None)
            }
            (Some(asked), _) => settled(asked, None),
            (None, Some(seen)) => settled(seen, Some(Reason::ZeroBytes)),
            (None, None) => Detector { may_fall_back: true, ..settled(Encoding::UTF_8, None) },
        }
    }

    /// Decodes the next piece, which starts at the beginning of line `first_line`.
    pub(super) fn decode<'b>(
        &mut self,
        bytes: &'b [u8],
        first_line: usize,
    ) -> Result<Cow<'b, str>, DecodeError> {
        let BadByte { text_before: before, offset } = match self.encoding.decode(bytes) {
            Ok(text) => {
                self.may_fall_back = self.may_fall_back && text.is_ascii();
                return Ok(text);
            }
            Err(fault) => fault,
        };
        let (line, column) = line_and_column(&before, before.len());
        let line = first_line + line - 1;
        // After good UTF-8, a bad byte is damage: reading it all as Latin-1 would add to it.
        if !(self.may_fall_back && before.is_ascii()) {
            return Err(DecodeError { encoding: self.encoding, byte: bytes[offset], line, column });
        }
        self.encoding = Encoding(Kind::Windows1252);
        self.assumed =
            Some(Assumption { encoding: self.encoding, reason: Reason::NotUtf8 { line } });
        self.may_fall_back = false;
        self.decode(bytes, first_line)
    }
}

/// UTF-16 or UTF-32 without a mark, known by the zero bytes beside its ASCII characters.
fn wide_encoding(head: &[u8], extent: Extent) -> Option<Encoding> {
    let sample = &head[..head.len().min(SAMPLE_BYTES)];
    if !sample.contains(&0) {
        return None;
    }
    // Other scripts leave few zeros, but then the bytes make no sense as UTF-8 either.
    let garbled = sample.iter().any(|byte| matches!(byte, 1..=8 | 14..=31))
        || str::from_utf8(sample).is_err_and(|error| error.error_len().is_some());
    // How many bytes of the sample are printable ASCII in an encoding, if that is a likely one.
    let ascii_bytes = |encoding: Encoding| {
        let width = encoding.unit_width();
        let units = sample.chunks_exact(width).map(|unit| encoding.unit(unit));
        let ascii = units.clone().filter(|unit| matches!(unit, 9..=13 | 32..=126)).count();
        let count = units.len();
        let fits = (extent == Extent::Beginning || head.len().is_multiple_of(width))
            && units.clone().all(|unit| (1..=0x10FFFF).contains(&unit));
        let likely = count >= 2 && (ascii * 2 > count || garbled && ascii * 32 >= count);
        (fits && likely).then_some(ascii * width)
    };
    [Endian::Big, Endian::Little]
        .into_iter()
        .flat_map(|endian| [Kind::Utf16(Some(endian)), Kind::Utf32(Some(endian))])
        .map(Encoding)
        .filter(|&encoding| ascii_bytes(encoding).is_some())
        .max_by_key(|&encoding| ascii_bytes(encoding))
}
