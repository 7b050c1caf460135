//! Kaldi's text archives, which hold one lattice for each utterance, each after its key.

use super::fst::{first_key, is_next_key};
use super::syntax::lines;
use crate::text::span_of;

/// One lattice of an archive, from [`utterances`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Utterance<'t> {
    /// Its key. A file in OpenFst's own format has none.
    pub key: Option<&'t str>,
    /// Its text, for [`LatticeReader::fst`](crate::LatticeReader::fst).
    pub text: &'t str,
    /// The line of the archive on which `text` starts, from 1.
    pub line: usize,
}

/// Cuts a Kaldi archive into its lattices. A file without keys is one lattice.
///
/// ```
/// let archive = "u1\n0 1 yes 1,2,\n1\n\nu2\n0 1 no 3,4,\n1\n";
/// let keys: Vec<_> = aglr_input::utterances(archive).map(|it| (it.key, it.line)).collect();
/// assert_eq!(keys, [(Some("u1"), 1), (Some("u2"), 5)]);
/// ```
pub fn utterances(archive: &str) -> impl Iterator<Item = Utterance<'_>> {
    let mut key = first_key(archive);
    let has_keys = key.is_some();
    let mut later_keys =
        lines(archive).skip(1).filter(move |line| has_keys && is_next_key(archive, line));
    let mut next_start = Some(0);
    let mut line = 1;
    std::iter::from_fn(move || {
        let start = next_start?;
        let next_key = later_keys.next();
        next_start = next_key.map(|key| span_of(archive, key).start);
        let text = &archive[start..next_start.unwrap_or(archive.len())];
        let utterance = Utterance { key, text, line };
        key = next_key;
        // Lines end in LF, CRLF or CR, but one file has only one of them.
        line += text.matches('\n').count().max(text.matches('\r').count());
        Some(utterance)
    })
}
