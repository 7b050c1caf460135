//! The options that several commands share.

mod ebnf;
mod file;
mod grammar;
mod limits;
mod parser;

pub(crate) use self::grammar::GrammarOptions;
pub(crate) use self::limits::LimitOptions;
pub(crate) use self::parser::{ParserOptions, table_kind};
pub(crate) use file::parse_file;
