//! The encodings: their names, and how their bytes become text.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

#[cfg(feature = "encodings")]
use super::legacy;

/// A character encoding. It parses from names such as `utf-16le`, `latin1` and `shift_jis`.
///
/// UTF-8, UTF-16, UTF-32, Latin-1 and Windows-1252 are always there. The others need the crate's
/// `encodings` feature, which is on by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Utf8,
    /// Without a byte order, the text decides, and failing that it is little-endian.
    Utf16(Option<Endian>),
    Utf32(Option<Endian>),
    /// Each byte is its own code point. The web takes this name for Windows-1252.
    Latin1,
    Windows1252,
    #[cfg(feature = "encodings")]
    Legacy(&'static encoding_rs::Encoding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Endian {
    Little,
    Big,
}

/// A name that is not that of an [`Encoding`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown encoding `{0}`; {KNOWN_NAMES}")]
pub struct UnknownEncoding(String);

const KNOWN_NAMES: &str = if cfg!(feature = "encodings") {
    "some known ones are utf-8, utf-16, latin1, cp1251 and shift_jis"
} else {
    "without the `encodings` feature there are only utf-8, utf-16, utf-32, latin1 and cp1252"
};

/// The first byte that is not text in some encoding.
pub(super) struct BadByte<'b> {
    pub(super) text_before: Cow<'b, str>,
    pub(super) offset: usize,
}

/// The characters of the bytes 0x80 to 0x9F, the only ones in which Windows-1252 is not Latin-1.
const WINDOWS_1252_EXTRAS: [char; 32] = [
    '\u{20AC}', '\u{81}', '\u{201A}', '\u{192}', '\u{201E}', '\u{2026}', '\u{2020}', '\u{2021}',
    '\u{2C6}', '\u{2030}', '\u{160}', '\u{2039}', '\u{152}', '\u{8D}', '\u{17D}', '\u{8F}',
    '\u{90}', '\u{2018}', '\u{2019}', '\u{201C}', '\u{201D}', '\u{2022}', '\u{2013}', '\u{2014}',
    '\u{2DC}', '\u{2122}', '\u{161}', '\u{203A}', '\u{153}', '\u{9D}', '\u{17E}', '\u{178}',
];

impl Encoding {
    /// UTF-8.
    pub const UTF_8: Encoding = Encoding(Kind::Utf8);

    /// The bytes in one code unit.
    pub(super) fn unit_width(self) -> usize {
        match self.0 {
            Kind::Utf16(_) => 2,
            Kind::Utf32(_) => 4,
            _ => 1,
        }
    }

    /// The value of one code unit.
    pub(super) fn unit(self, bytes: &[u8]) -> u32 {
        let push = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        match self.0 {
            Kind::Utf16(Some(Endian::Big)) | Kind::Utf32(Some(Endian::Big)) => {
                bytes.iter().fold(0, push)
            }
            _ => bytes.iter().rev().fold(0, push),
        }
    }

    /// The text of some bytes, which is borrowed if they are UTF-8 already.
    pub(super) fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, BadByte<'_>> {
        let mut text = String::new();
        let appended = match self.0 {
            Kind::Utf8 => {
                return str::from_utf8(bytes).map(Cow::Borrowed).map_err(|error| {
                    let offset = error.valid_up_to();
                    BadByte { text_before: String::from_utf8_lossy(&bytes[..offset]), offset }
                });
            }
            Kind::Latin1 => return Ok(byte_by_byte(bytes, char::from).into()),
            Kind::Windows1252 => return Ok(byte_by_byte(bytes, windows_1252).into()),
            Kind::Utf16(_) => self.append_utf16(bytes, &mut text),
            Kind::Utf32(_) => self.append_utf32(bytes, &mut text),
            #[cfg(feature = "encodings")]
            Kind::Legacy(encoding) => legacy::append(encoding, bytes, &mut text),
        };
        match appended {
            Ok(()) => Ok(text.into()),
            Err(offset) => Err(BadByte { text_before: text.into(), offset }),
        }
    }

    /// The error is the offset of a lone surrogate, or of an odd byte at the end.
    fn append_utf16(self, bytes: &[u8], text: &mut String) -> Result<(), usize> {
        text.reserve(bytes.len() / 2);
        let mut offset = 0;
        for c in char::decode_utf16(bytes.chunks_exact(2).map(|unit| self.unit(unit) as u16)) {
            let c = c.map_err(|_| offset)?;
            text.push(c);
            offset += 2 * c.len_utf16();
        }
        if offset == bytes.len() { Ok(()) } else { Err(offset) }
    }

    /// The error is the offset of a unit that is no character, or is cut short.
    fn append_utf32(self, bytes: &[u8], text: &mut String) -> Result<(), usize> {
        for (index, unit) in bytes.chunks(4).enumerate() {
            let c = char::from_u32(self.unit(unit)).filter(|_| unit.len() == 4);
            text.push(c.ok_or(index * 4)?);
        }
        Ok(())
    }
}

/// Decodes an encoding that extends ASCII with one character for each other byte.
fn byte_by_byte(bytes: &[u8], character: fn(u8) -> char) -> String {
    let mut text = String::with_capacity(bytes.len());
    // Such a file is nearly all ASCII, which can be copied a block at a time.
    for block in bytes.chunks(256) {
        match str::from_utf8(block) {
            Ok(ascii) if ascii.is_ascii() => text.push_str(ascii),
            _ => text.extend(block.iter().copied().map(character)),
        }
    }
    text
}

fn windows_1252(byte: u8) -> char {
    match byte {
        0x80..=0x9F => WINDOWS_1252_EXTRAS[usize::from(byte - 0x80)],
        _ => byte.into(),
    }
}

impl Kind {
    /// The encodings that need no tables, by their usual names in lower case.
    fn built_in(label: &str) -> Option<Kind> {
        Some(match &*label.replace(['-', '_'], "") {
            "utf8" | "utf8sig" | "ascii" | "usascii" => Kind::Utf8,
            "utf16" | "ucs2" | "unicode" => Kind::Utf16(None),
            "utf16le" => Kind::Utf16(Some(Endian::Little)),
            "utf16be" => Kind::Utf16(Some(Endian::Big)),
            "utf32" => Kind::Utf32(None),
            "utf32le" => Kind::Utf32(Some(Endian::Little)),
            "utf32be" => Kind::Utf32(Some(Endian::Big)),
            "latin1" | "l1" | "iso88591" => Kind::Latin1,
            "cp1252" | "windows1252" => Kind::Windows1252,
            _ => return None,
        })
    }
}

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(name: &str) -> Result<Self, UnknownEncoding> {
        let label = name.trim().to_ascii_lowercase();
        let kind = Kind::built_in(&label);
        // The standard has further names for the built-in encodings, and equal ones must be equal.
        #[cfg(feature = "encodings")]
        let kind = kind.or_else(|| {
            let encoding = legacy::named(&label)?;
            Kind::built_in(&encoding.name().to_ascii_lowercase()).or(Some(Kind::Legacy(encoding)))
        });
        kind.map(Encoding).ok_or_else(|| UnknownEncoding(name.to_owned()))
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let suffix = |endian| match endian {
            Some(Endian::Little) => "LE",
            Some(Endian::Big) => "BE",
            None => "",
        };
        match self.0 {
            Kind::Utf8 => f.write_str("UTF-8"),
            Kind::Utf16(endian) => write!(f, "UTF-16{}", suffix(endian)),
            Kind::Utf32(endian) => write!(f, "UTF-32{}", suffix(endian)),
            Kind::Latin1 => f.write_str("ISO-8859-1"),
            Kind::Windows1252 => f.write_str("windows-1252"),
            #[cfg(feature = "encodings")]
            Kind::Legacy(encoding) => f.write_str(encoding.name()),
        }
    }
}
