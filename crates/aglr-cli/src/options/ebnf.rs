//! What published BNF and EBNF grammars leave unsaid.

use aglr::{Dialect, ParserBuilder};

#[derive(clap::Args)]
pub(super) struct EbnfOptions {
    /// Let white space stand between the tokens of a BNF or EBNF grammar
    #[arg(long, help_heading = "Grammar")]
    spaces: bool,

    /// The rules inside which no white space may stand; implies --spaces [default: those that the dialect marks]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Grammar")]
    lexical: Option<Vec<String>>,

    /// Make a rule of a BNF or EBNF grammar, or a piece of its prose, match a pattern; may be repeated
    #[arg(long, value_name = "NAME=REGEX", value_parser = definition, help_heading = "Grammar")]
    define: Vec<Definition>,

    /// What the marks of a BNF or EBNF grammar mean: bnf, sql, iso, wirth, w3c or gbnf [default: by content]
    #[arg(long, value_name = "NAME", help_heading = "Grammar")]
    dialect: Option<Dialect>,
}

#[derive(Clone, Debug, PartialEq)]
struct Definition {
    name: String,
    regex: String,
}

impl EbnfOptions {
    pub(super) fn apply(&self, builder: ParserBuilder) -> ParserBuilder {
        let mut builder = builder.spaces(self.spaces);
        if let Some(names) = &self.lexical {
            builder = builder.lexical(names.iter().filter(|name| !name.trim().is_empty()));
        }
        if let Some(dialect) = self.dialect {
            builder = builder.dialect(dialect);
        }
        self.define.iter().fold(builder, |builder, it| builder.define(&it.name, &it.regex))
    }
}

/// Cuts `NAME=REGEX` at its first `=`. Prose within its marks may have one of its own.
fn definition(text: &str) -> Result<Definition, &'static str> {
    let marks = [("?", "?="), ("<", ">="), ("/*", "*/="), ("(*", "*)=")];
    let after_marks = |(open, end): (&str, &str)| {
        Some(open.len() + text.strip_prefix(open)?.find(end)? + end.len() - 1)
    };
    let sign = marks.into_iter().find_map(after_marks).or_else(|| text.find('='));
    let sign = sign.filter(|&at| at > 0).ok_or("write a name, `=` and a regular expression")?;
    Ok(Definition { name: text[..sign].to_owned(), regex: text[sign + 1..].to_owned() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_definition_is_cut_after_its_name() {
        let name = |text| definition(text).map(|it| it.name);
        assert_eq!(name("op=[<>]=?").as_deref(), Ok("op"));
        assert_eq!(name("? any but = ?=[^=]").as_deref(), Ok("? any but = ?"));
        assert!(name("=x").is_err() && name("x").is_err());
    }
}
