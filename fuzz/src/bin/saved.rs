//! The body of a saved table (the file without its first 24 bytes), then `@@@` and an input.
//! The header is made here, so that mutations get past the checksum.
#![no_main]

use aglr::{Engine, Parser};
use aglr_fuzz::{exercise, limits, ok};

const MAGIC_AND_VERSION: &[u8] = b"\x89aglr\r\n\x1a\x01\0\0\0";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some(at) = data.windows(3).rposition(|bytes| bytes == b"@@@") else { return };
    let (body, input) = (&data[..at], String::from_utf8_lossy(&data[at + 3..]));
    let (length, checksum) = (body.len() as u64, crc32fast::hash(body));
    let file = [MAGIC_AND_VERSION, &length.to_le_bytes(), &checksum.to_le_bytes(), body].concat();
    for engine in [Engine::Auto, Engine::Drit, Engine::Tomita] {
        let builder = Parser::builder().limits(limits()).engine(engine);
        let Some(parser) = ok(builder.build_bytes(&file)) else { return };
        exercise(&parser, &*input);
    }
});
