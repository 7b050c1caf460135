//! Input for a grammar of octets, in which no byte has any other meaning.

use std::io::{self, Read};

/// Gives each byte of a stream as the character with its number, in UTF-8. What comes out never
/// begins like a byte-order mark or a gzip file, so nothing is dropped or unpacked later.
pub(crate) struct Octets<R> {
    reader: R,
    /// Text that did not fit into the last buffer.
    pending: io::Cursor<String>,
}

impl<R: Read> Octets<R> {
    pub(crate) fn new(reader: R) -> Self {
        Octets { reader, pending: io::Cursor::default() }
    }
}

impl<R: Read> Read for Octets<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.pending.position() == self.pending.get_ref().len() as u64 {
            let count = self.reader.read(buffer)?;
            self.pending =
                io::Cursor::new(buffer[..count].iter().copied().map(char::from).collect());
        }
        self.pending.read(buffer)
    }
}
