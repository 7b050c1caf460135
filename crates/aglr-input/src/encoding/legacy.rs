//! The code pages and East Asian encodings of the WHATWG Encoding Standard, from `encoding_rs`.

use encoding_rs::{DecoderResult, Encoding};

/// The encoding with a lower-case name, which may be Python's or Windows' name for it.
pub(super) fn named(label: &str) -> Option<&'static Encoding> {
    let standard = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    match &*label.replace(['-', '_'], "") {
        "cp932" => Some(encoding_rs::SHIFT_JIS),
        "cp936" => Some(encoding_rs::GBK),
        "cp949" => Some(encoding_rs::EUC_KR),
        "macroman" => Some(encoding_rs::MACINTOSH),
        bare => standard(&label.replace('_', "-")).or(standard(label)).or(standard(bare)),
    }
}

/// Appends the text of `bytes`, up to the first faulty byte. The error is that byte's offset.
pub(super) fn append(
    encoding: &'static Encoding,
    bytes: &[u8],
    text: &mut String,
) -> Result<(), usize> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut done = 0;
    loop {
        // Most text grows little, so the worst case of three bytes for one is not reserved.
        let left = bytes.len() - done;
        text.reserve(left + left / 64 + 16);
        let (result, read) =
            decoder.decode_to_string_without_replacement(&bytes[done..], text, true);
        done += read;
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(faulty, read_after) => {
                return Err(done.saturating_sub(usize::from(faulty + read_after)));
            }
        }
    }
}
