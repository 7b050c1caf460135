//! Lines of text from a stream in any encoding.

use std::io::{self, Read};

use aglr_grammar::{Limit, LimitError, Limits};

use super::codec::Encoding;
use super::compression::Uncompressed;
use super::detect::{Assumption, DecodeError, Detector, Extent};

/// The bytes that are asked of the stream at a time.
const CHUNK: usize = 64 << 10;

/// The lines of a stream, decoded as [`decode`](crate::decode) would and without their ends, which
/// may be LF, CRLF or CR. A stream that is compressed with gzip is unpacked.
///
/// It buffers, but never waits for more than the line that it returns. After a line that is too
/// long or not valid text, it goes on with the next.
///
/// ```
/// let lines = aglr_input::LineReader::new(&b"one\r\ntwo\rthree"[..], None);
/// assert_eq!(lines.collect::<Result<Vec<_>, _>>()?, ["one", "two", "three"]);
/// # Ok::<(), aglr_input::LineError>(())
/// ```
#[derive(Debug)]
pub struct LineReader<R> {
    reader: Uncompressed<R>,
    asked: Option<Encoding>,
    limits: Limits,
    detector: Option<Detector>,
    buffer: Vec<u8>,
    /// Where the next line starts in the buffer.
    start: usize,
    line: usize,
    /// Whether the last line ended with a CR, so that an LF after it ends no further line.
    after_cr: bool,
    /// Whether the line returned last was too long, and its rest is still to be passed over.
    skipping: bool,
    ended: bool,
}

/// Why a [`LineReader`] could not give a line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LineError {
    /// Reading failed. No more lines follow.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The line is not valid text.
    #[error(transparent)]
    Decode(#[from] DecodeError),
    /// The line is longer than [`Limit::InputSize`].
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl<R: Read> LineReader<R> {
    /// Reads lines in `encoding`, or in the one that the stream seems to have.
    pub fn new(reader: R, encoding: Option<Encoding>) -> Self {
        LineReader {
            reader: Uncompressed::new(reader),
            asked: encoding,
            limits: Limits::default(),
            detector: None,
            buffer: Vec::new(),
            start: 0,
            line: 0,
            after_cr: false,
            skipping: false,
            ended: false,
        }
    }

    /// Sets the limit on the length of a line.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        LineReader { limits, ..self }
    }

    /// The number of the line returned last, from 1.
    pub fn line_number(&self) -> usize {
        self.line
    }

    /// The guess that was made about the encoding, once: later calls give `None`.
    pub fn take_assumption(&mut self) -> Option<Assumption> {
        self.detector.as_mut()?.assumed.take()
    }

    /// Whether another line has arrived already, so that asking for it will not wait.
    pub fn has_buffered_line(&self) -> bool {
        let Some(Detector { encoding, .. }) = self.detector else { return false };
        let rest = &self.buffer[self.start..];
        find_end(encoding, &rest[self.pending_lf(encoding)..]).is_some()
    }

    fn next_line(&mut self) -> Result<Option<String>, LineError> {
        let mut detector = match self.detector.take() {
            Some(detector) => detector,
            None => self.detect()?,
        };
        let skipped =
            if self.skipping { self.cut_line(detector.encoding).map(drop) } else { Ok(()) };
        let line = skipped.and_then(|()| self.cut_line(detector.encoding)).and_then(|range| {
            let text = range.map(|range| detector.decode(&self.buffer[range], self.line));
            // Files that were joined each bring their byte-order mark to the start of a line.
            Ok(text.transpose()?.map(|text| text.trim_start_matches('\u{feff}').to_owned()))
        });
        self.detector = Some(detector);
        line
    }

    fn detect(&mut self) -> io::Result<Detector> {
        // Four bytes hold any mark, but a line typed at a terminal may be shorter.
        while self.buffer.len() < 4 && !self.buffer.contains(&b'\n') && !self.ended {
            self.fill()?;
        }
        let extent = if self.ended { Extent::Whole } else { Extent::Beginning };
        let detector = Detector::new(&self.buffer, self.asked, extent);
        self.start = detector.mark_len;
        Ok(detector)
    }

    /// Moves past the next line and returns its place in the buffer.
    fn cut_line(
        &mut self,
        encoding: Encoding,
    ) -> Result<Option<std::ops::Range<usize>>, LineError> {
        let width = encoding.unit_width();
        while self.after_cr && self.buffer.len() - self.start < width && !self.ended {
            self.fill()?;
        }
        self.start += self.pending_lf(encoding);
        self.after_cr = false;
        // Only what arrives is searched, or a long line would take quadratic time.
        let mut searched = 0;
        let (length, ending) = loop {
            let rest = &self.buffer[self.start..];
            match find_end(encoding, &rest[searched..]) {
                Some(at) => break (searched + at, width),
                None if self.ended && rest.is_empty() => return Ok(None),
                None if self.ended => break (rest.len(), 0),
                None => searched = rest.len() - rest.len() % width,
            }
            if self.skipping {
                (self.start, searched) = (self.start + searched, 0);
            } else if let Err(limit) = self.limits.check(Limit::InputSize, searched) {
                // The line may never end, so the refusal must not wait for that.
                (self.skipping, self.line) = (true, self.line + 1);
                return Err(limit.into());
            }
            self.fill()?;
        };
        let line = self.start..self.start + length;
        self.start = line.end + ending;
        self.after_cr = encoding.unit(&self.buffer[line.end..self.start]) == u32::from(b'\r');
        if !std::mem::take(&mut self.skipping) {
            self.line += 1;
            self.limits.check(Limit::InputSize, length)?;
        }
        Ok(Some(line))
    }

    /// The length of the LF that completes the last line's CR, if it is next in the buffer.
    fn pending_lf(&self, encoding: Encoding) -> usize {
        let unit = self.buffer.get(self.start..self.start + encoding.unit_width());
        let is_lf = |unit: &&[u8]| self.after_cr && encoding.unit(unit) == u32::from(b'\n');
        unit.filter(is_lf).map_or(0, <[u8]>::len)
    }

    fn fill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let filled = self.buffer.len();
        self.buffer.resize(filled + CHUNK, 0);
        let result = loop {
            match self.reader.read(&mut self.buffer[filled..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result,
            }
        };
        // After a failure, half a line must not pass for a whole one.
        self.buffer.truncate(result.as_ref().map_or(0, |count| filled + count));
        self.ended = !matches!(result, Ok(1..));
        result.map(drop)
    }
}

impl<R: Read> Iterator for LineReader<R> {
    type Item = Result<String, LineError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_line().transpose()
    }
}

/// The offset of the first CR or LF.
fn find_end(encoding: Encoding, bytes: &[u8]) -> Option<usize> {
    let width = encoding.unit_width();
    let mut from = 0;
    loop {
        // In a wide encoding, the byte may be part of another character.
        let at = from + find_end_byte(&bytes[from..])?;
        let unit_start = at - at % width;
        let unit = encoding.unit(bytes.get(unit_start..unit_start + width)?);
        if unit == u32::from(b'\n') || unit == u32::from(b'\r') {
            return Some(unit_start);
        }
        from = at + 1;
    }
}

fn find_end_byte(bytes: &[u8]) -> Option<usize> {
    const BLOCK: usize = 32;
    let is_end = |&byte: &u8| byte == b'\n' || byte == b'\r';
    // A test of a whole block has no early exit, so the compiler makes vector code of it.
    let has_end = |block: &[u8]| block.iter().fold(false, |found, byte| found | is_end(byte));
    let block_start = bytes.chunks(BLOCK).position(has_end)? * BLOCK;
    Some(block_start + bytes[block_start..].iter().position(is_end)?)
}
