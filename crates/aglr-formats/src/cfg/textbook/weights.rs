//! Finding the weights that are not in square brackets.
//!
//! A number near a rule may also be a word, as in `S -> S 0`, or the rule's number. So no line is
//! judged alone: numbers are weights where the file as a whole has them in one place.

use hashbrown::HashSet;

use super::layout::{Alternative, Written};
use super::tokens::{Kind, Token, fields};
use crate::ReadError;
use crate::cfg::weight::{is_fractional, is_numeral, value_of};
use crate::context::Context;
use crate::source::Source;

/// Where on its line a rule may have its weight.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// `0.4 VP -> V NP`
    BeforeArrow,
    /// `VP -> V NP 0.4`, also as `(0.4)` or `; 0.4`
    AfterRightSide,
    /// `VP -> 0.4 V NP`
    AfterArrow,
    /// `VP -> V NP # 0.4`
    InComment,
}

/// Moves each rule's weight from wherever the file has it into [`Alternative::weight`].
pub(super) fn find(
    written: &mut Written<'_>,
    source: Source<'_>,
    context: &mut Context<'_>,
) -> Result<(), ReadError> {
    let rules = &mut written.alternatives;
    if rules.iter().any(|rule| rule.weight.is_some()) {
        return Ok(());
    }
    let extension = source.path.and_then(|path| path.extension());
    let is_pcfg = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("pcfg"));
    for place in [Place::BeforeArrow, Place::AfterRightSide, Place::AfterArrow, Place::InComment] {
        let numbers: Vec<_> = rules.iter().filter_map(|rule| place.number(rule)).collect();
        let Some(&first) = numbers.first() else { continue };
        if place.holds_weights(&numbers, rules, is_pcfg, source) {
            if place == Place::InComment {
                context.note(|| {
                    let note =
                        source.error(first.span(), "the numbers after `#` are read as weights");
                    note.with_hint("if they are comments, begin them with a word")
                });
            }
            return place.take_weights(rules, source);
        }
        // Too few lines have one for these to be the file's weights, but they look like some.
        let is_probability = |number: &&Token<'_>| {
            is_fractional(number.text) && value_of(number.text).is_some_and(|value| value < 1.0)
        };
        let is_dropped = matches!(place, Place::InComment | Place::BeforeArrow);
        if let Some(number) = numbers.iter().find(is_probability).filter(|_| is_dropped) {
            context.warn(|| {
                let message = "this number is not read as a weight, since most rules have none";
                source.error(number.span(), message).with_hint("write a weight as `[0.5]`")
            });
        }
    }
    Ok(())
}

impl Place {
    fn number<'a>(self, rule: &Alternative<'a>) -> Option<Token<'a>> {
        match self {
            Place::BeforeArrow => rule.leading_number,
            Place::AfterRightSide => numeral(*rule.symbols.last()?),
            Place::AfterArrow => numeral(*rule.symbols.first()?),
            Place::InComment => {
                let comment = rule.comment?;
                let first = fields(comment.text).next()?;
                // `# 3 cases` is prose, but `# 0.3 transitive` is a weight with a remark.
                numeral(comment.narrowed(first))
                    .filter(|number| first == comment.text || is_fractional(number.text))
            }
        }
    }

    fn holds_weights(
        self,
        numbers: &[Token<'_>],
        rules: &[Alternative<'_>],
        is_pcfg: bool,
        source: Source<'_>,
    ) -> bool {
        let has_fraction = numbers.iter().any(|number| is_fractional(number.text));
        if matches!(self, Place::BeforeArrow | Place::InComment) {
            let lines = rules.chunk_by(|a, b| a.line == b.line).count();
            let is_everywhere = numbers.len() == lines;
            return !is_numbering(numbers)
                && match (has_fraction, self) {
                    (true, _) => numbers.len() * 2 >= lines || is_pcfg,
                    (false, Place::InComment) => is_everywhere && (is_pcfg || lines > 2),
                    (false, _) => is_everywhere,
                };
        }
        // A number that is the whole right side is a word, unless others show it to be a weight.
        let beside_symbols = |rule: &&Alternative<'_>| rule.symbols.len() > 1;
        let numbered = rules.iter().filter(beside_symbols).filter_map(|rule| self.number(rule));
        if numbered.clone().any(|number| is_fractional(number.text)) {
            return numbered.count() * 2 >= rules.len() || has_quotes(rules);
        }
        let after_tab = |number: &Token<'_>| source.text[..number.start].ends_with('\t');
        numbered.count() == rules.len()
            && (is_pcfg || has_quotes(rules) || numbers.iter().all(after_tab))
    }

    fn take_weights(
        self,
        rules: &mut [Alternative<'_>],
        source: Source<'_>,
    ) -> Result<(), ReadError> {
        for line in rules.chunk_by_mut(|a, b| a.line == b.line) {
            let is_shared = line.len() > 1 && matches!(self, Place::BeforeArrow | Place::InComment);
            for rule in line {
                rule.weight = self.number(rule);
                let Some(weight) = rule.weight else { continue };
                if is_shared {
                    let message = "this weight stands on a line with several alternatives";
                    let hint = "give each its own line, or its own weight as `[0.5]`";
                    return Err(source.error(weight.span(), message).with_hint(hint));
                }
                match self {
                    Place::AfterRightSide => _ = rule.symbols.pop(),
                    Place::AfterArrow => _ = rule.symbols.remove(0),
                    Place::BeforeArrow | Place::InComment => {}
                }
            }
        }
        // A sign between every rule and its weight, as in `NP -> Det N ; 0.4`, is no word.
        let weighted = |rule: &&mut Alternative<'_>| rule.weight.is_some();
        for sign in [";", ":", ",", "@", "~", "="] {
            let has_sign = |rule: &mut Alternative<'_>| {
                rule.symbols.last().is_some_and(|token| token.text == sign)
            };
            if self == Place::AfterRightSide && rules.iter_mut().filter(weighted).all(has_sign) {
                rules.iter_mut().filter(weighted).for_each(|rule| _ = rule.symbols.pop());
                break;
            }
        }
        Ok(())
    }
}

/// The number that a token is, without any brackets around it.
fn numeral(token: Token<'_>) -> Option<Token<'_>> {
    let wraps =
        |[open, close]: [char; 2]| token.text.starts_with(open) && token.text.ends_with(close);
    let is_wrapped = [['(', ')'], ['<', '>'], ['{', '}'], ['[', ']']].into_iter().any(wraps);
    let number = if is_wrapped { token.inside() } else { token };
    (token.kind != Kind::Quoted && is_numeral(number.text)).then_some(number)
}

fn has_quotes(rules: &[Alternative<'_>]) -> bool {
    rules.iter().flat_map(|rule| &rule.symbols).any(|token| token.kind == Kind::Quoted)
}

/// Whether numbers count the rules off: 1, 2, 3 in any order, or rising as 1.1, 1.2, 2.1 do.
fn is_numbering(numbers: &[Token<'_>]) -> bool {
    let values: Vec<f64> = numbers.iter().filter_map(|number| value_of(number.text)).collect();
    if values.len() < 2 || values.iter().any(|value| *value < 1.0 && value.fract() != 0.0) {
        return false;
    }
    let distinct: HashSet<&str> = numbers.iter().map(|number| number.text).collect();
    let is_dense = values.iter().all(|&value| value <= 2.0 * values.len() as f64);
    values.is_sorted_by(|a, b| a < b) || distinct.len() == numbers.len() && is_dense
}
