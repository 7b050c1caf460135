//! The bytes are a saved table, perhaps with `@@@` and an input after it. The length and the
//! checksum in its header are put right, so that mutations get past them.

use aglr::{Engine, Parser};
use aglr_table::Table;

use crate::{exercise, limits, ok, show};

/// The magic and the version, which the length and the checksum follow.
const KEPT: usize = 12;
const HEADER: usize = 24;

/// Loads the table, and parses the input with it.
pub fn check(data: &[u8]) {
    ok(Table::from_bytes(data, &limits()));
    let at = data.windows(3).rposition(|bytes| bytes == b"@@@");
    let (file, input) = at.map_or((data, &[][..]), |at| (&data[..at], &data[at + 3..]));
    let Some(body) = file.get(HEADER..) else { return };
    let length = body.len() as u64;
    let checksum = crc32fast::hash(body);
    let file = [&file[..KEPT], &length.to_le_bytes(), &checksum.to_le_bytes(), body].concat();

    let Some(table) = ok(Table::from_bytes(&file, &limits())) else { return };
    show(&table);
    table.conflicts().take(2).for_each(show);
    let engine = Engine::ALL[data.len() % Engine::ALL.len()];
    for engine in [Engine::Auto, engine] {
        let parser = ok(Parser::builder().limits(limits()).engine(engine).build_bytes(&file));
        parser.inspect(|parser| exercise(parser, &*String::from_utf8_lossy(input)));
    }
}
