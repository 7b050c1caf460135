//! Numbers, text and lists as bytes. Whole numbers are unsigned LEB128.

use super::LoadError;

pub(super) type Loaded<T> = Result<T, LoadError>;

pub(super) const OUT_OF_RANGE: LoadError = LoadError::Damaged("a number is out of range");
const OVERRUN: LoadError = LoadError::Damaged("an entry runs past the end");

#[derive(Default)]
pub(super) struct Writer(Vec<u8>);

pub(super) struct Reader<'a>(&'a [u8]);

pub(super) fn ensure(condition: bool, damage: &'static str) -> Loaded<()> {
    if condition { Ok(()) } else { Err(LoadError::Damaged(damage)) }
}

impl Writer {
    pub(super) fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    pub(super) fn number(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    pub(super) fn u32(&mut self, number: u32) {
        self.number(number as usize);
    }

    /// Writes the bits of the two's complement.
    pub(super) fn i32(&mut self, number: i32) {
        self.u32(number.cast_unsigned());
    }

    pub(super) fn flag(&mut self, flag: bool) {
        self.number(flag.into());
    }

    pub(super) fn word(&mut self, word: u64) {
        self.0.extend(word.to_le_bytes());
    }

    pub(super) fn text(&mut self, text: &str) {
        self.number(text.len());
        self.0.extend(text.bytes());
    }

    /// Writes the place of a value among all that its type can have.
    pub(super) fn choice<T: PartialEq>(&mut self, value: T, choices: &[T]) {
        self.number(
            choices.iter().position(|choice| *choice == value).expect("every value is listed"),
        );
    }

    pub(super) fn option<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.flag(value.is_some());
        if let Some(value) = value {
            write(self, value);
        }
    }

    pub(super) fn list<T>(
        &mut self,
        values: impl ExactSizeIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.number(values.len());
        values.for_each(|value| write(self, value));
    }
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Reader(bytes)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn u32(&mut self) -> Loaded<u32> {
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

    pub(super) fn i32(&mut self) -> Loaded<i32> {
        self.u32().map(u32::cast_signed)
    }

    pub(super) fn below(&mut self, bound: usize) -> Loaded<usize> {
        Some(self.u32()? as usize).filter(|&number| number < bound).ok_or(OUT_OF_RANGE)
    }

    /// The length of a list. No entry is empty, so a false length cannot cause a huge allocation.
    pub(super) fn length(&mut self) -> Loaded<usize> {
        Some(self.u32()? as usize).filter(|&length| length <= self.0.len()).ok_or(OVERRUN)
    }

    pub(super) fn flag(&mut self) -> Loaded<bool> {
        Ok(self.below(2)? == 1)
    }

    pub(super) fn word(&mut self) -> Loaded<u64> {
        let (word, rest) = self.0.split_first_chunk().ok_or(OVERRUN)?;
        self.0 = rest;
        Ok(u64::from_le_bytes(*word))
    }

    pub(super) fn text(&mut self) -> Loaded<&'a str> {
        let length = self.length()?;
        let bytes = self.0.split_off(..length).ok_or(OVERRUN)?;
        str::from_utf8(bytes).map_err(|_| LoadError::Damaged("a name is not UTF-8"))
    }

    pub(super) fn choice<T: Copy>(&mut self, choices: &[T]) -> Loaded<T> {
        Ok(choices[self.below(choices.len())?])
    }

    pub(super) fn option<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Loaded<T>,
    ) -> Loaded<Option<T>> {
        self.flag()?.then(|| read(self)).transpose()
    }

    pub(super) fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Loaded<T>,
    ) -> Loaded<Vec<T>> {
        (0..self.length()?).map(|_| read(self)).collect()
    }
}
