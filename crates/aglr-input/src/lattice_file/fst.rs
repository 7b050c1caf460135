//! OpenFst's text format: `from to label [cost]` or `from to input output [cost]` for an arc, and
//! `state [cost]` for a final state. Kaldi puts a name before that, and has costs in two parts.

use super::error::LatticeError;
use super::graph::{Arc, Graph};
use super::syntax::{is_mark, lines};
use crate::Vocabulary;
use crate::text::span_of;

/// Fills an empty graph from its text.
pub(super) fn read<'t>(
    mut graph: Graph<'t>,
    vocabulary: &Vocabulary,
) -> Result<Graph<'t>, LatticeError> {
    let text = graph.text;
    let layout = Layout::of(text);
    let label_at = if layout.transducer { 3 } else { 2 };
    // Without a symbol table the labels are numbers, and 0 is the empty one.
    let mut labels = lines(text).filter_map(|line| line.split_ascii_whitespace().nth(label_at));
    let zero_is_empty =
        !vocabulary.has_word("0") && labels.all(|label| label.parse::<u64>().is_ok());

    let mut has_final = false;
    let mut fields = Vec::new();
    for line in lines(text).skip(layout.named.into()) {
        graph.check_limits()?;
        if layout.named && starts_another(text, line) {
            let message = "a second lattice starts here; put each in a file of its own";
            return Err(LatticeError::at(text, line, message));
        }
        fields.clear();
        fields.extend(line.split_ascii_whitespace().take(6));
        // The first line's state gets the index 0, and so is the start.
        let from = graph.state(state(text, fields[0])?);
        if fields.len() <= 2 {
            graph.endings[from] = layout.log_weight(text, fields.get(1))?;
            has_final = true;
            continue;
        }
        let to = graph.state(state(text, fields[1])?);
        if !(label_at + 1..=label_at + 2).contains(&fields.len()) {
            let labels = if layout.transducer { "input output" } else { "label" };
            let message = format!("expected an arc like the others: `from to {labels} [cost]`");
            return Err(LatticeError::at(text, line, message));
        }
        let label = fields[label_at];
        let empty = matches!(label, "<eps>" | "<epsilon>")
            || zero_is_empty && label == "0"
            || layout.kaldi && is_mark(vocabulary, label);
        let word = (!empty).then(|| graph.word(label.into()));
        let log_weight = layout.log_weight(text, fields.get(label_at + 1))?;
        graph.arcs.push(Arc { from, to, word, log_weight, line });
    }
    if !has_final {
        let message = "the lattice has no final state, which is a line with just a state's number";
        return Err(LatticeError::new(message));
    }
    Ok(graph)
}

/// What the file does not say about itself.
struct Layout {
    transducer: bool,
    kaldi: bool,
    /// Whether the first line is the name of an utterance.
    named: bool,
}

impl Layout {
    fn of(text: &str) -> Self {
        let first = lines(text).next().filter(|line| is_one_field(line) && !line.contains('='));
        let has_name = first.is_some_and(|line| line.parse::<u64>().is_err());
        // Alone, `0,5` is more likely a decimal comma.
        let is_pair = |field: &str| {
            (field.contains('.') || field.matches(',').count() == 2) && cost_pair(field).is_some()
        };
        let transducer = is_transducer(text);
        let mut costs = lines(text).filter_map(|line| {
            let (place, last) = line.split_ascii_whitespace().enumerate().last()?;
            (place == 1 || place == 3 + usize::from(transducer)).then_some(last)
        });
        let kaldi = has_name || text.contains(',') && costs.any(is_pair);
        Layout { transducer, kaldi, named: kaldi && first.is_some() }
    }

    fn log_weight(&self, text: &str, field: Option<&&str>) -> Result<f64, LatticeError> {
        let Some(field) = field else { return Ok(0.0) };
        match field.parse().ok().or_else(|| cost_pair(field).filter(|_| self.kaldi)) {
            Some(cost) if cost > f64::NEG_INFINITY => Ok(0.0 - cost),
            _ => {
                let message = format!("the cost `{field}` is not a number or `Infinity`");
                Err(LatticeError::at(text, field, message))
            }
        }
    }
}

/// Whether arcs have an output label. A line of three or five fields settles that. Otherwise the
/// fourth fields are labels if they repeat the third, or if some are words and none is a fraction.
fn is_transducer(text: &str) -> bool {
    let mut words = false;
    let mut fractions = false;
    let mut all_same = true;
    for line in lines(text) {
        let mut fields = line.split_ascii_whitespace().skip(2);
        match (fields.next(), fields.next(), fields.next()) {
            (Some(_), None, _) => return false,
            (_, _, Some(_)) => return true,
            (Some(third), Some(fourth), None) if third != fourth => {
                all_same = false;
                let numeric =
                    fourth.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
                fractions |= numeric && fourth.contains(['.', ',']);
                words |= fourth.parse::<f64>().is_err();
            }
            _ => {}
        }
    }
    all_same || words && !fractions
}

/// The sum of Kaldi's `graph,acoustic`, after which may come an alignment such as `,4_4_7`.
fn cost_pair(field: &str) -> Option<f64> {
    let mut parts = field.splitn(3, ',');
    let sum = parts.next()?.parse::<f64>().ok()? + parts.next()?.parse::<f64>().ok()?;
    let alignment = parts.next().unwrap_or_default();
    alignment.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_').then_some(sum)
}

/// Whether a line is the next name in an archive. A number is one only after an empty line.
fn starts_another(text: &str, line: &str) -> bool {
    let follows_gap = || {
        let before = &text[..span_of(text, line).start];
        let gap = &before[before.trim_ascii_end().len()..];
        gap.matches('\n').count().max(gap.matches('\r').count()) > 1
    };
    is_one_field(line) && (line.parse::<u64>().is_err() || follows_gap())
}

fn is_one_field(line: &str) -> bool {
    line.split_ascii_whitespace().nth(1).is_none()
}

fn state(text: &str, field: &str) -> Result<u64, LatticeError> {
    field.parse().map_err(|_| {
        let hint = if field.contains('=') { "; for HTK's format, use --input slf" } else { "" };
        LatticeError::at(text, field, format!("expected a state's number, found `{field}`{hint}"))
    })
}
