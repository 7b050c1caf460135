//! What the formats of lattice files have in common.

use crate::Vocabulary;

/// What recognisers write around sentences and for pauses.
const MARKS: [&str; 11] = [
    "<s>",
    "</s>",
    "!SENT_START",
    "!SENT_END",
    "SENT-START",
    "SENT-END",
    "!ENTER",
    "!EXIT",
    "<sil>",
    "!SIL",
    "-pau-",
];

/// The lines that are neither blank nor comments, trimmed. Only ASCII white space separates.
pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
    let lines = text.split(['\n', '\r']).map(str::trim_ascii);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// Whether a label is one of the [`MARKS`], which are words only to a grammar that has them.
pub(super) fn is_mark(vocabulary: &Vocabulary, label: &str) -> bool {
    MARKS.contains(&label) && !vocabulary.has_word(label)
}
