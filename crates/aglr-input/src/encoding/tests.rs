use std::borrow::Cow;
use std::io::Read;

use aglr_grammar::{Limit, Limits};

use super::*;

/// A stream that gives a few bytes and then one at a time.
struct Trickle<'b>(&'b [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..std::mem::replace(&mut self.1, 1)])
    }
}

#[test]
fn unicode_is_read_with_or_without_a_mark() {
    for mark in ["", "\u{FEFF}"] {
        let plain = "a b\r\n\u{10A}\u{D0A} 🙂\r\rc d\n";
        let text = format!("{mark}{plain}");
        let forms: [Vec<u8>; 5] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for (index, bytes) in forms.iter().enumerate() {
            let decoded = decode(bytes, None).unwrap();
            assert_eq!(decoded.text, plain);
            assert_eq!(decoded.assumed.is_some(), index > 0 && mark.is_empty());
            assert_eq!(matches!(decoded.text, Cow::Borrowed(_)), index == 0);
            let lines: Vec<_> =
                LineReader::new(Trickle(bytes, 8), None).map(Result::unwrap).collect();
            assert_eq!(lines, ["a b", "\u{10A}\u{D0A} 🙂", "", "c d"]);
        }
    }
}

#[test]
fn nothing_is_misread_in_silence() {
    assert!(decode(b"a\n\x93b\x94", None).unwrap().assumed.unwrap().to_string().contains("line 2"));
    let error = decode(b"a\nb\xE9", Some(Encoding::UTF_8)).unwrap_err();
    assert_eq!((error.line(), error.column()), (2, 2));
    assert!(decode(b"\xC3\xA9 \xE9", None).is_err());
    assert!(decode(b"\xFF\xFEa\0b", None).is_err());
    assert_eq!(decode(b"123\0", None).unwrap().text, "123\0");
    #[cfg(feature = "encodings")]
    assert_eq!(decode(b"\xE4\xE0", "CP1251".parse().ok()).unwrap().text, "да");
    assert_eq!(decode(b"\x93", "latin-1".parse().ok()).unwrap().text, "\u{93}");
}

#[cfg(feature = "encodings")]
#[test]
fn built_in_encodings_agree_with_the_standard() {
    let bytes: Vec<u8> = (1..=255).collect();
    let ours = decode(&bytes, "cp1252".parse().ok()).unwrap().text;
    assert_eq!(ours, encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes).0);
    assert_eq!("x-cp1252".parse::<Encoding>(), "windows-1252".parse());
    let lone_surrogate = decode(b"a\0\x3D\xD8b\0", "utf-16le".parse().ok()).unwrap_err();
    assert_eq!(lone_surrogate.column(), 2);
}

#[test]
fn a_bad_line_does_not_stop_the_stream() {
    let limits = Limits::default().with(Limit::InputSize, 4);
    let stream = Trickle(b"a\n\xFF\nfar too long\r\nb", 4);
    let lines: Vec<_> = LineReader::new(stream, Some(Encoding::UTF_8)).limits(limits).collect();
    assert!(matches!(&lines[1], Err(LineError::Decode(error)) if error.line() == 2));
    assert!(matches!(&lines[2..], [Err(LineError::Limit(_)), Ok(last)] if last == "b"));
}

#[test]
fn an_endless_line_is_refused_at_the_limit() {
    let limits = Limits::default().with(Limit::InputSize, 100);
    let mut lines = LineReader::new(std::io::repeat(b'a'), None).limits(limits);
    assert!(matches!(lines.next(), Some(Err(LineError::Limit(_)))));
    assert_eq!(lines.line_number(), 1);
}
