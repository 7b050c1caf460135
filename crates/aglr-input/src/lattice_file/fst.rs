//! OpenFst's text format: `from to label [cost]` or `from to input output [cost]` for an arc, and
//! `state [cost]` for a final state.

use super::graph::{Arc, Graph};
use super::{LatticeError, lines};
use crate::Vocabulary;

pub(super) fn read<'t>(text: &'t str, vocabulary: &Vocabulary) -> Result<Graph<'t>, LatticeError> {
    let label_at = if is_transducer(text) { 3 } else { 2 };
    let is_known = |word| vocabulary.terminals(word).next().is_some();
    // Without a symbol table the labels are numbers, and 0 is the empty one.
    let mut labels = lines(text).filter_map(|line| line.split_whitespace().nth(label_at));
    let zero_is_empty = !is_known("0") && labels.all(|label| label.parse::<u64>().is_ok());

    let (mut graph, mut has_final, mut fields) = (Graph::new(text), false, Vec::new());
    for line in lines(text) {
        fields.clear();
        fields.extend(line.split_whitespace().take(6));
        // The first line's state gets the index 0, and so is the start.
        let from = graph.state(state(text, fields[0])?);
        if fields.len() <= 2 {
            graph.endings[from] = log_weight(text, fields.get(1))?;
            has_final = true;
            continue;
        }
        if !(label_at + 1..=label_at + 2).contains(&fields.len()) {
            let labels = if label_at == 3 { "input output" } else { "label" };
            let message = format!("expected an arc like the others: `from to {labels} [cost]`");
            return Err(LatticeError::at(text, line, message));
        }
        let label = fields[label_at];
        let empty = matches!(label, "<eps>" | "<epsilon>") || zero_is_empty && label == "0";
        let word = (!empty).then(|| graph.word(label.into()));
        let to = graph.state(state(text, fields[1])?);
        let log_weight = log_weight(text, fields.get(label_at + 1))?;
        graph.arcs.push(Arc { from, to, word, log_weight, line });
    }
    if !has_final {
        let message = "the lattice has no final state, which is a line with just a state's number";
        return Err(LatticeError::new(message));
    }
    Ok(graph)
}

/// The file does not say, and a fourth field is either a cost or an output label.
fn is_transducer(text: &str) -> bool {
    let (mut words, mut fractions, mut all_same) = (false, false, true);
    for line in lines(text) {
        let mut fields = line.split_whitespace().skip(2);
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

fn state(text: &str, field: &str) -> Result<u64, LatticeError> {
    let message = || format!("expected a state's number, found `{field}`");
    field.parse().map_err(|_| LatticeError::at(text, field, message()))
}

fn log_weight(text: &str, field: Option<&&str>) -> Result<f64, LatticeError> {
    let Some(field) = field else { return Ok(0.0) };
    match field.parse::<f64>() {
        Ok(cost) if cost > f64::NEG_INFINITY => Ok(0.0 - cost),
        _ => {
            let message = format!("the cost `{field}` is not a number or `Infinity`");
            Err(LatticeError::at(text, field, message))
        }
    }
}
