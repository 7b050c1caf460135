//! The number that is a rule's weight, wherever on the line it stands.

use std::ops::Range;

use crate::ReadError;
use crate::source::Source;

pub(super) const MISSING_WEIGHT: &str =
    "this rule has no weight, though others have, so it weighs 1";

/// Reads a decimal number, a fraction such as `1/3`, or `40%`. An error points at `span`.
pub(super) fn parse_weight(
    written: &str,
    span: Range<usize>,
    source: Source<'_>,
) -> Result<f64, ReadError> {
    let error = |fault| source.error(span.clone(), format!("the weight `{written}` {fault}"));
    let is_bracketed = source.text[span.start..].starts_with('[');
    let significand = written.split(['e', 'E', '/']).next().unwrap_or_default();
    match value_of(written) {
        Some(weight) if weight < 0.0 => {
            Err(error("is negative")
                .with_hint("a weight is a probability or a count, not a logarithm"))
        }
        Some(0.0) if significand.contains(|c| matches!(c, '1'..='9')) => {
            Err(error("is too small to be told from 0"))
        }
        // `abs` turns -0 into 0.
        Some(weight) if weight.is_finite() => Ok(weight.abs()),
        Some(_) => Err(error("is not a finite number")),
        None => Err(error("is not a number").with_hint(hint(written, is_bracketed))),
    }
}

/// The value of a decimal number or a fraction, whether or not it would do as a weight.
pub(super) fn value_of(written: &str) -> Option<f64> {
    match written.split_once('/') {
        Some((above, below)) => Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?),
        None => match written.strip_suffix('%') {
            Some(percent) => Some(percent.parse::<f64>().ok()? / 100.0),
            None => written.parse().ok(),
        },
    }
}

/// Whether text was meant as a number. One with a decimal comma was, and so gets the error of
/// [`parse_weight`] instead of passing for a word.
pub(super) fn is_numeral(text: &str) -> bool {
    let digits = text.trim_start_matches(['-', '.']);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && !text.ends_with(',')
        && value_of(&text.replacen(',', ".", 1)).is_some()
}

/// Whether text is a number that is not written as a whole one.
pub(super) fn is_fractional(text: &str) -> bool {
    is_numeral(text) && text.trim_end_matches('.').contains(['.', ',', '/', '%', 'e', 'E'])
}

pub(super) const FEATURES_HINT: &str = "features belong in a .fcfg file, or need --format fcfg";

fn hint(written: &str, is_bracketed: bool) -> &'static str {
    if written.contains('=') || written.starts_with(['+', '?']) {
        FEATURES_HINT
    } else if written.starts_with(|c: char| c.is_ascii_digit()) {
        "write a decimal number with a point, such as [0.25] or [1e-5]"
    } else if !is_bracketed {
        "each rule needs a number in the place where the others have one"
    } else {
        "square brackets hold a weight; for an optional part, write one alternative without it"
    }
}
