//! The options that several commands share.

mod grammar;
mod limits;
mod parser;

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

pub(crate) use self::grammar::GrammarOptions;
pub(crate) use self::limits::LimitOptions;
pub(crate) use self::parser::{ParserOptions, table_kind};

/// Parses one of `names`, which `--help` and shell completion then offer.
fn one_of<T>(names: impl IntoIterator<Item = &'static str>) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: std::error::Error + Send + Sync + 'static> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}
