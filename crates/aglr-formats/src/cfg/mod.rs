//! Grammars of words with arrows: NLTK's syntax, its looser relatives, and ID/LP rules.
//!
//! There are two readers. `nltk` reads NLTK's syntax in one quick pass, which is what the largest
//! grammars are written in. `textbook` guesses at the rest, and needs the whole file for each
//! guess. It gets the files that the first refuses, or reads but finds reason to doubt.

mod idlp;
mod nltk;
mod spell;
mod textbook;
mod weight;
mod write;

use aglr_grammar::GrammarBuilder;

use self::nltk::Doubt;
pub(crate) use self::nltk::read_idlp;
pub(crate) use self::textbook::is_in_columns;
pub use self::write::write_cfg;
use crate::ReadError;
use crate::context::Context;

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let warnings_before = context.warnings.len();
    let strict = nltk::read(text, context);
    // Only aglr writes these comments, and it writes NLTK's syntax.
    let is_converted = || text.contains(spell::DIRECTIVE_PREFIX);
    let is_settled = match &strict {
        Ok(reading) => reading.doubt.is_none() || is_converted(),
        Err(error) => error.limit().is_some() || is_converted(),
    };
    if is_settled {
        return strict.map(|reading| reading.builder);
    }

    let strict_warnings = context.warnings.split_off(warnings_before);
    match (strict, textbook::read(text, context)) {
        (Ok(strict), Ok(loose)) if strict.doubt == Some(Doubt::Comments) && !loose.is_weighted => {
            // The numbers were comments after all. Only a warning about them is worth keeping.
            let loose_warnings = context.warnings.split_off(warnings_before);
            context.warnings.extend(loose_warnings.into_iter().filter(|it| !it.is_note()));
            context.warnings.extend(strict_warnings);
            Ok(strict.builder)
        }
        (_, Ok(loose)) => Ok(loose.builder),
        // The reader that got further has the better idea of what the file is.
        (Err(strict), Err(loose)) if !is_further(&loose, &strict) && has_quotes(text) => {
            Err(strict)
        }
        (_, Err(loose)) => Err(loose),
    }
}

fn is_further(error: &ReadError, other: &ReadError) -> bool {
    error.limit().is_some() || error.line() > other.line()
}

/// Whether some symbol begins with a quote. Without that, hints about NLTK's syntax would mislead.
fn has_quotes(text: &str) -> bool {
    text.split_whitespace().any(|field| field.starts_with(['\'', '"']))
}
