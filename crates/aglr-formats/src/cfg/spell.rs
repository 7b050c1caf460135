//! How names and words are spelled: what some spellings mean, and how to write any name or word so
//! that NLTK reads it and no two are the same.

use std::fmt::Write;
use std::sync::LazyLock;

use hashbrown::HashMap;
use regex_syntax::hir::{Class, HirKind};

/// Begins a comment that says what NLTK's syntax cannot.
pub(super) const DIRECTIVE_PREFIX: &str = "#aglr:";

/// Whether a symbol without rules or quotes stands for the empty string.
pub(super) fn is_empty_sign(symbol: &str) -> bool {
    // Besides the Greek letters, these are the look-alikes that people paste for them.
    const SIGNS: [&str; 14] =
        ["ε", "ϵ", "ɛ", "𝜀", "𝜖", "є", "∈", "Ɛ", "λ", "Λ", "𝜆", "∅", "Ø", "%empty"];
    let name = symbol.trim_matches(['<', '>', '\\']);
    SIGNS.contains(&symbol)
        || ["eps", "epsilon", "varepsilon", "lambda"].iter().any(|it| name.eq_ignore_ascii_case(it))
}

/// Whether a word has a letter or a digit, and is not only signs.
pub(super) fn is_lettered(word: &str) -> bool {
    word.contains(char::is_alphanumeric)
}

/// Text in double quotes, on one line.
pub(super) fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            _ if c.is_control() => _ = write!(quoted, "{}", c.escape_unicode()),
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// The signs that make up the tags of treebanks, which would otherwise all become `_`.
const SIGNS: [(char, &str); 14] = [
    ('$', "DOLLAR"),
    (',', "COMMA"),
    ('.', "STOP"),
    (':', "COLON"),
    (';', "SEMICOLON"),
    ('#', "HASH"),
    ('`', "LQUOTE"),
    ('\'', "RQUOTE"),
    ('"', "QUOTE"),
    ('(', "LPAREN"),
    (')', "RPAREN"),
    ('*', "STAR"),
    ('+', "PLUS"),
    ('?', "QUERY"),
];

/// Hands out legal spellings, each of them once.
pub(super) struct Spellings {
    /// Gives the legal spelling that is nearest to the one wanted.
    legal: fn(&str) -> String,
    /// The spellings in use, each with the last suffix that was tried on it.
    taken: HashMap<String, usize>,
}

impl Spellings {
    pub(super) fn of_names() -> Self {
        Spellings { legal: legal_name, taken: HashMap::new() }
    }

    /// With `unspaced`, spaces are replaced too.
    pub(super) fn of_words(unspaced: bool) -> Self {
        let without_spaces = |word: &str| legal_word(word).replace(char::is_whitespace, "_");
        Spellings {
            legal: if unspaced { without_spaces } else { legal_word },
            taken: HashMap::new(),
        }
    }

    /// A spelling for each. Those that are legal as they are get the first choice.
    pub(super) fn all<'a>(&mut self, wanted: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
        let keeps =
            |name: &str| (self.legal)(name) == name && self.taken.insert(name.into(), 1).is_none();
        let kept: Vec<bool> = wanted.clone().map(keeps).collect();
        wanted
            .zip(kept)
            .map(|(name, kept)| if kept { name.into() } else { self.fresh(name) })
            .collect()
    }

    /// A new spelling that is like `wanted`.
    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        let stem = (self.legal)(wanted);
        let mut spelling = stem.clone();
        let mut suffix = self.taken.get(&stem).copied().unwrap_or(1);
        while self.taken.contains_key(&spelling) {
            suffix += 1;
            spelling = format!("{stem}_{suffix}");
        }
        self.taken.extend([(spelling.clone(), 1), (stem, suffix)]);
        spelling
    }
}

/// A legal word in the quotes that suit it.
pub(super) fn literal(word: &str) -> String {
    if word.contains('\'') { format!("\"{word}\"") } else { format!("'{word}'") }
}

/// NLTK has no escapes, so a word cannot hold a line end or both kinds of quote.
fn legal_word(word: &str) -> String {
    // Empty quotes would be read as no word at all.
    let word = if word.is_empty() { "%empty" } else { word };
    let both = word.contains('\'') && word.contains('"');
    let word = word.replace('\n', "%x0A").replace('\r', "%x0D");
    if both { word.replace('"', "%x22") } else { word }
}

fn legal_name(name: &str) -> String {
    let mut legal = String::new();
    for c in name.chars() {
        match SIGNS.iter().find(|&&(sign, _)| sign == c) {
            _ if is_word_character(c) || "/^<>-".contains(c) => legal.push(c),
            Some((_, word)) if legal.is_empty() => legal.push_str(word),
            Some((_, word)) => legal.extend(["_", word]),
            None => legal.push('_'),
        }
    }
    if legal.is_empty() || legal.starts_with(['^', '<', '>', '-']) {
        legal.insert(0, '_');
    }
    legal
}

/// Python's `\w` leaves out combining marks, some of which Rust counts as alphabetic.
fn is_word_character(c: char) -> bool {
    static WORD: LazyLock<Vec<(char, char)>> =
        LazyLock::new(|| match regex_syntax::parse(r"[\pL\pN]").map(|hir| hir.into_kind()) {
            Ok(HirKind::Class(Class::Unicode(class))) => {
                class.iter().map(|range| (range.start(), range.end())).collect()
            }
            _ => unreachable!("the pattern is a Unicode class"),
        });
    if c.is_ascii() {
        return c.is_ascii_alphanumeric() || c == '_';
    }
    WORD.get(WORD.partition_point(|&(_, end)| end < c)).is_some_and(|&(start, _)| start <= c)
}
