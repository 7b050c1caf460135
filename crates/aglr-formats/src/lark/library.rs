//! The terminals that `%import` finds without a file.

use bumpalo::Bump;

use super::ast::{Body, Definition, Expr, Import, Leaf, Name};
use super::literal::Literal;

/// One of the grammars that come with Lark, without its rules.
pub(super) struct Library {
    pub(super) name: &'static str,
    pub(super) terminals: &'static [Entry],
}

/// A terminal that matches what Lark's terminal of that name matches.
pub(super) struct Entry {
    pub(super) name: &'static str,
    /// The length of Lark's own pattern. It decides the order in which terminals are tried, so it
    /// must not follow our spelling.
    length: usize,
    /// Empty if the terminal is only declared.
    pub(super) regex: &'static str,
    priority: i32,
    flags: &'static str,
    /// The terminals that Lark makes directly of this one.
    pub(super) wholes: &'static [&'static str],
}

/// `<E>` stands for an exponent, `<D>` for digits with underscores, and `<F>` for Python's float.
const PARTS: [(&str, &str); 3] = [
    ("<F>", r"(?:(?:<D>\.(?:<D>)?|\.<D>)(?:[eE][+-]?<D>)?|<D>[eE][+-]?<D>)"),
    ("<D>", "[0-9](?:_?[0-9])*"),
    ("<E>", "(?:[eE][+-]?[0-9]+)"),
];

pub(super) const LIBRARIES: &[Library] = &[
    Library { name: "common", terminals: COMMON },
    Library { name: "unicode", terminals: UNICODE },
    Library { name: "python", terminals: PYTHON },
    Library { name: "lark", terminals: LARK },
];

const COMMON: &[Entry] = &[
    Entry::new("CNAME", 53, "[A-Za-z_][A-Za-z0-9_]*"),
    Entry::new("CPP_COMMENT", 9, "\\/\\/[^\n]*"),
    Entry::new("CR", 1, "\r").part_of(&["NEWLINE"]),
    Entry::new("C_COMMENT", 13, r"/\*[^*]*\*+(?:[^*/][^*]*\*+)*/"),
    Entry::new("DECIMAL", 44, r"(?:[0-9]+\.[0-9]*|\.[0-9]+)").part_of(&["FLOAT"]),
    Entry::new("DIGIT", 5, "[0-9]").part_of(&["CNAME", "HEXDIGIT", "INT"]),
    Entry::new("ESCAPED_STRING", 20, r#""(?:[^"\\\n]|\\.)*""#),
    Entry::new("FLOAT", 126, r"(?:[0-9]+(?:\.[0-9]*<E>?|<E>)|\.[0-9]+<E>?)")
        .part_of(&["NUMBER", "SIGNED_FLOAT"]),
    Entry::new("HEXDIGIT", 21, "[0-9A-Fa-f]"),
    Entry::new("INT", 10, "[0-9]+").part_of(&["DECIMAL", "FLOAT", "NUMBER", "SIGNED_INT"]),
    Entry::new("LCASE_LETTER", 5, "[a-z]").part_of(&["LETTER"]),
    Entry::new("LETTER", 15, "[A-Za-z]").part_of(&["CNAME", "WORD"]),
    Entry::new("LF", 1, "\n").part_of(&["NEWLINE"]),
    Entry::new("NEWLINE", 12, r"(?:\r?\n)+"),
    Entry::new("NUMBER", 141, r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)<E>?").part_of(&["SIGNED_NUMBER"]),
    Entry::new("SH_COMMENT", 6, "#[^\n]*"),
    Entry::new("SIGNED_FLOAT", 140, r"[+-]?(?:[0-9]+(?:\.[0-9]*<E>?|<E>)|\.[0-9]+<E>?)"),
    Entry::new("SIGNED_INT", 24, "[+-]?[0-9]+").part_of(&["_EXP"]),
    Entry::new("SIGNED_NUMBER", 155, r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)<E>?"),
    Entry::new("SQL_COMMENT", 7, "--[^\n]*"),
    Entry::new("UCASE_LETTER", 5, "[A-Z]").part_of(&["LETTER"]),
    Entry::new("WORD", 20, "[A-Za-z]+"),
    Entry::new("WS", 12, r"[\t\n\f\r ]+"),
    Entry::new("WS_INLINE", 13, r"[\t ]+"),
    Entry::new("_EXP", 31, "<E>").part_of(&["FLOAT"]),
    Entry::new("_STRING_ESC_INNER", 18, r"(?:[^\\\n]|\\.)*?").part_of(&["ESCAPED_STRING"]),
    Entry::new("_STRING_INNER", 3, ".*?"),
];

const UNICODE: &[Entry] =
    &[Entry::new("WS", 13, r"[\t\n\f\r \xA0]+"), Entry::new("WS_INLINE", 10, r"[\t \xA0]+")];

const PYTHON: &[Entry] = &[
    Entry::new("BIN_NUMBER", 24, "0[bB](?:_?[01])+").priority(2),
    Entry::new("COMMENT", 6, "#[^\n]*").part_of(&["_NEWLINE"]),
    Entry::new("DECIMAL", 77, r"(?:<D>\.(?:<D>)?|\.<D>)").part_of(&["FLOAT_NUMBER"]),
    Entry::new("DEC_NUMBER", 48, "(?:[1-9](?:_?[0-9])*|0(?:_?0)*(?![1-9]))"),
    Entry::new("FLOAT_NUMBER", 192, "<F>").priority(2).part_of(&["IMAG_NUMBER"]),
    Entry::new("HEX_NUMBER", 40, "0[xX](?:_?[0-9A-Fa-f])+").priority(2),
    Entry::new("IMAG_NUMBER", 225, "(?:<F>|<D>)[jJ]").priority(2),
    Entry::new(
        "LONG_STRING",
        68,
        r#"(?:[ubf]r?|r[ubf]?)?(?:"""(?:[^\\]|\\.)*?"""|'''(?:[^\\]|\\.)*?''')"#,
    )
    .flags("is"),
    Entry::new("NAME", 10, r"[^\W\d]\w*"),
    Entry::new("OCT_NUMBER", 24, "0[oO](?:_?[0-7])+").priority(2),
    Entry::new(
        "STRING",
        72,
        r#"(?:[ubf]r?|r[ubf]?)?(?!"""|''')(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')"#,
    )
    .flags("i"),
    Entry::new("_DEDENT", 0, ""),
    Entry::new("_EXP", 42, "[eE][+-]?<D>"),
    Entry::new("_INDENT", 0, ""),
    Entry::new("_NEWLINE", 24, r"(?:\r?\n[\t ]*|#.*)+"),
    Entry::new("_SPECIAL_DEC", 21, "<D>"),
];

const LARK: &[Entry] = &[
    Entry::new("COMMENT", 33, r"\s*(?:#|//).*"),
    Entry::new("NUMBER", 24, "[+-]?[0-9]+"),
    Entry::new("OP", 17, r"(?:[*+]|\?(?![a-z]))"),
    Entry::new("REGEXP", 38, r"/(?:\\[/\\]|[^/])+?/[ilmsux]*"),
    Entry::new("RULE", 22, "!?[?_]?[a-z][a-z0-9_]*"),
    Entry::new("STRING", 26, r#""(?:[^"\\\n]|\\.)*"i?"#),
    Entry::new("TOKEN", 17, "_?[A-Z][A-Z0-9_]*"),
    Entry::new("WS_INLINE", 13, r"[\t ]+"),
    Entry::new("_NL", 9, r"\r?\n\s*"),
    Entry::new("_STRING", 20, r#""(?:[^"\\\n]|\\.)*""#),
    Entry::new("_VBAR", 16, r"(?:\r?\n\s*)?\|"),
];

impl Entry {
    const fn new(name: &'static str, length: usize, regex: &'static str) -> Self {
        Entry { name, length, regex, priority: 0, flags: "", wholes: &[] }
    }

    const fn priority(self, priority: i32) -> Self {
        Entry { priority, ..self }
    }

    const fn flags(self, flags: &'static str) -> Self {
        Entry { flags, ..self }
    }

    const fn part_of(self, wholes: &'static [&'static str]) -> Self {
        Entry { wholes, ..self }
    }

    /// The terminal's definition. It has no file, so its errors point into the import.
    pub(super) fn definition<'a>(&self, import: &Import<'_>, arena: &'a Bump) -> Definition<'a> {
        let mention = import.names.iter().find(|imported| imported.name.text == self.name);
        let place = mention.map_or(import.place, |imported| imported.name.place);
        let name = Name { text: self.name, is_terminal: true, hidden: false, place };
        let mut definition = Definition { name, priority: self.priority, ..Definition::default() };
        if !self.regex.is_empty() {
            let fill_in = |regex: String, (mark, part): &(&str, &str)| regex.replace(mark, part);
            let value = &*arena.alloc_str(&PARTS.iter().fold(self.regex.to_owned(), fill_in));
            let literal = Literal { is_regex: true, value, flags: self.flags, length: self.length };
            let pattern = Expr::leaf(arena, Leaf::Literal(literal), place);
            let choice = Expr::choice(arena, &[pattern], place);
            definition.bodies.push(Body { choice, aliases: &[None] });
        }
        definition
    }
}

/// The library that an import names, if it names one.
pub(super) fn find(import: &Import<'_>) -> Option<&'static Library> {
    LIBRARIES.iter().find(|library| import.path == [library.name] && !import.relative)
}

pub(super) fn has_common(name: &str) -> bool {
    COMMON.iter().any(|entry| entry.name == name)
}
