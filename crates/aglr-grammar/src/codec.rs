//! Numbers, text and lists as bytes: the encoding of saved tables and of each
//! [`Extension`](crate::Extension) in them.
//!
//! Whole numbers are unsigned LEB128, so small ones take one byte. The bytes do not say what type
//! they have: a [`Reader`] must ask for what the [`Writer`] wrote, in the same order.
//!
//! ```
//! use aglr_grammar::codec::{Reader, Writer};
//!
//! let mut writer = Writer::default();
//! writer.list(["sg", "pl"].into_iter(), Writer::text);
//! writer.option(Some(300), Writer::u32);
//! let bytes = writer.into_bytes();
//!
//! let mut reader = Reader::new(&bytes);
//! assert_eq!(reader.list(Reader::text)?, ["sg", "pl"]);
//! assert_eq!(reader.option(Reader::u32)?, Some(300));
//! # Ok::<(), aglr_grammar::codec::DecodeError>(())
//! ```

use crate::limits::LimitError;

const OUT_OF_RANGE: DecodeError = DecodeError::Damaged("a number is out of range");
const OVERRUN: DecodeError = DecodeError::Damaged("an entry runs past the end");

/// Collects bytes.
#[derive(Debug, Default)]
pub struct Writer(Vec<u8>);

/// Reads what a [`Writer`] wrote, without trusting it.
///
/// # Errors
///
/// Every method that returns a `Result` fails with [`DecodeError::Damaged`] if the bytes end early
/// or do not hold a value of the kind that is asked for.
#[derive(Debug)]
pub struct Reader<'a>(&'a [u8]);

/// Why saved bytes could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes are not what a writer gives. The text says how that shows.
    #[error("the saved table is damaged: {0}; save it again from its grammar")]
    Damaged(&'static str),
    /// Reading reached a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

/// Checks something that sound data satisfies.
///
/// # Errors
///
/// Fails with `damage` as the reason unless `condition` holds.
pub fn ensure(condition: bool, damage: &'static str) -> Result<(), DecodeError> {
    if condition { Ok(()) } else { Err(DecodeError::Damaged(damage)) }
}

impl Writer {
    /// All that was written.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    /// Writes an index or a length below 2³², for [`Reader::below`] or [`Reader::length`].
    #[inline]
    pub fn number(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    /// Writes a whole number.
    #[inline]
    pub fn u32(&mut self, number: u32) {
        self.number(number as usize);
    }

    /// Writes the bits of the two's complement.
    pub fn i32(&mut self, number: i32) {
        self.u32(number.cast_unsigned());
    }

    /// Writes a truth value.
    pub fn flag(&mut self, flag: bool) {
        self.number(flag.into());
    }

    /// Writes 64 bits as they are, such as a word of a bit row or [`f64::to_bits`].
    #[inline]
    pub fn word(&mut self, word: u64) {
        self.0.extend(word.to_le_bytes());
    }

    /// Writes bytes after their length.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.0.extend_from_slice(bytes);
    }

    /// Writes text after its length.
    pub fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    /// Writes the place of a value among `choices`. Files hold that place, so the list of choices
    /// may grow only at its end.
    ///
    /// # Panics
    ///
    /// Panics if the value is not among the choices.
    pub fn choice<T: PartialEq>(&mut self, value: T, choices: &[T]) {
        let place = choices.iter().position(|choice| *choice == value);
        self.number(place.expect("every value is listed"));
    }

    /// Writes whether there is a value, and then the value with `write`.
    pub fn option<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.flag(value.is_some());
        if let Some(value) = value {
            write(self, value);
        }
    }

    /// Writes the number of values, and then each with `write`, which must write something.
    pub fn list<T>(
        &mut self,
        values: impl ExactSizeIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.number(values.len());
        values.for_each(|value| write(self, value));
    }
}

impl<'a> Reader<'a> {
    /// A reader at the start of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Reader(bytes)
    }

    /// Whether everything has been read.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Reads a whole number.
    #[inline]
    pub fn u32(&mut self) -> Result<u32, DecodeError> {
        let mut number = 0u64;
        for shift in (0..32).step_by(7) {
            let byte = *self.0.split_off_first().ok_or(OVERRUN)?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return u32::try_from(number).map_err(|_| OUT_OF_RANGE);
            }
        }
        Err(OUT_OF_RANGE)
    }

    /// Reads what [`Writer::i32`] wrote.
    pub fn i32(&mut self) -> Result<i32, DecodeError> {
        self.u32().map(u32::cast_signed)
    }

    /// Reads an index, which must be less than `bound`.
    #[inline]
    pub fn below(&mut self, bound: usize) -> Result<usize, DecodeError> {
        Some(self.u32()? as usize).filter(|&number| number < bound).ok_or(OUT_OF_RANGE)
    }

    /// Reads the length of a list. No entry is empty, so the length cannot exceed the bytes that
    /// remain, and a false one cannot cause a huge allocation.
    #[inline]
    pub fn length(&mut self) -> Result<usize, DecodeError> {
        Some(self.u32()? as usize).filter(|&length| length <= self.0.len()).ok_or(OVERRUN)
    }

    /// Reads a truth value.
    #[inline]
    pub fn flag(&mut self) -> Result<bool, DecodeError> {
        Ok(self.below(2)? == 1)
    }

    /// Reads what [`Writer::word`] wrote.
    #[inline]
    pub fn word(&mut self) -> Result<u64, DecodeError> {
        let (word, rest) = self.0.split_first_chunk().ok_or(OVERRUN)?;
        self.0 = rest;
        Ok(u64::from_le_bytes(*word))
    }

    /// Reads what [`Writer::bytes`] wrote.
    pub fn bytes(&mut self) -> Result<&'a [u8], DecodeError> {
        let length = self.length()?;
        self.0.split_off(..length).ok_or(OVERRUN)
    }

    /// Reads text.
    pub fn text(&mut self) -> Result<&'a str, DecodeError> {
        str::from_utf8(self.bytes()?).map_err(|_| DecodeError::Damaged("a name is not UTF-8"))
    }

    /// Reads one of `choices` by its place.
    pub fn choice<T: Copy>(&mut self, choices: &[T]) -> Result<T, DecodeError> {
        Ok(choices[self.below(choices.len())?])
    }

    /// Reads what [`Writer::option`] wrote.
    pub fn option<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, DecodeError>,
    ) -> Result<Option<T>, DecodeError> {
        self.flag()?.then(|| read(self)).transpose()
    }

    /// Reads what [`Writer::list`] wrote.
    pub fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T, DecodeError>,
    ) -> Result<Vec<T>, DecodeError> {
        (0..self.length()?).map(|_| read(self)).collect()
    }
}
