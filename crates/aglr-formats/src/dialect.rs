//! The dialects of BNF and EBNF.

use std::fmt;
use std::str::FromStr;

/// What the marks of a BNF or EBNF grammar mean, where the dialects disagree.
///
/// A [`Reader`](crate::Reader) finds that out from the grammar, and says in a note what it had to
/// guess. Naming the dialect overrides the guess. It parses from, and displays as, its name in lower
/// case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Classic BNF. All but `<names>`, `|` and quotes stands for itself, brackets too.
    Bnf,
    /// The BNF of the SQL standard. `[ ]` is an option, `{ }` only groups, and `...` repeats.
    Sql,
    /// ISO 14977. `[ ]` is an option, `{ }` repeats, and a backslash stands for itself.
    Iso,
    /// Wirth's notation, as in Go's specification. It is ISO's, but a backslash escapes.
    Wirth,
    /// The notation of the W3C. `[ ]` is a class of characters, and a backslash stands for itself.
    W3c,
    /// The GBNF of llama.cpp. `[ ]` is a class of characters, and a backslash escapes.
    Gbnf,
}

/// A name that is not that of a [`Dialect`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown dialect `{0}`; the dialects are bnf, sql, iso, wirth, w3c and gbnf")]
pub struct UnknownDialect(String);

/// In the order of the variants.
const NAMES: [(Dialect, &str); 6] = [
    (Dialect::Bnf, "bnf"),
    (Dialect::Sql, "sql"),
    (Dialect::Iso, "iso"),
    (Dialect::Wirth, "wirth"),
    (Dialect::W3c, "w3c"),
    (Dialect::Gbnf, "gbnf"),
];

impl FromStr for Dialect {
    type Err = UnknownDialect;

    fn from_str(name: &str) -> Result<Self, UnknownDialect> {
        let known = NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name));
        known.map(|&(dialect, _)| dialect).ok_or_else(|| UnknownDialect(name.to_owned()))
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}
