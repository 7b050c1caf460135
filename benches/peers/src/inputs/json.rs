//! Random JSON: an array of nested records.

use std::path::Path;

use anyhow::Result;
use fastrand::Rng;
use serde_json::Value;

use super::{word, write_pieces};

const MOST_DEPTH: u32 = 4;

/// The numbers of objects, arrays, pairs, strings, numbers and constants.
#[derive(Default)]
pub struct Tally([u32; 6]);

#[derive(Clone, Copy)]
pub enum Style {
    Compact,
    Indented,
}

/// Writes about `size` bytes, and gives the exact size and the tally.
pub fn write(path: &Path, size: u64, style: Style) -> Result<(u64, Vec<f64>)> {
    let mut tally = Tally::from_iter(["array"]);
    let punctuation = match style {
        Style::Compact => ["[", ",", "]"],
        Style::Indented => ["[\n  ", ",\n  ", "\n]\n"],
    };
    let size = write_pieces(path, size, punctuation, |rng| {
        let record = object(rng, 0);
        tally.add_value(&record);
        match style {
            Style::Compact => record.to_string(),
            Style::Indented => format!("{record:#}").replace('\n', "\n  "),
        }
    })?;
    Ok((size, tally.answer()))
}

impl Tally {
    /// Counts a node by its name in the Lark, ABNF or tree-sitter grammar.
    pub fn add(&mut self, label: &str) {
        let kind = match label {
            "object" => 0,
            "array" => 1,
            "pair" | "member" => 2,
            "string" => 3,
            "number" => 4,
            "true" | "false" | "null" => 5,
            _ => return,
        };
        self.0[kind] += 1;
    }

    pub fn answer(&self) -> Vec<f64> {
        self.0.map(f64::from).into()
    }

    fn add_value(&mut self, value: &Value) {
        match value {
            Value::Object(pairs) => {
                self.add("object");
                for value in pairs.values() {
                    self.add("pair");
                    self.add("string");
                    self.add_value(value);
                }
            }
            Value::Array(values) => {
                self.add("array");
                values.iter().for_each(|value| self.add_value(value));
            }
            Value::String(_) => self.add("string"),
            Value::Number(_) => self.add("number"),
            Value::Bool(_) | Value::Null => self.add("null"),
        }
    }
}

impl<'a> FromIterator<&'a str> for Tally {
    fn from_iter<I: IntoIterator<Item = &'a str>>(labels: I) -> Self {
        let mut tally = Tally::default();
        labels.into_iter().for_each(|label| tally.add(label));
        tally
    }
}

fn object(rng: &mut Rng, depth: u32) -> Value {
    (0..rng.u32(0..8)).map(|_| (word(rng), value(rng, depth + 1))).collect()
}

fn value(rng: &mut Rng, depth: u32) -> Value {
    match rng.u32(0..if depth < MOST_DEPTH { 20 } else { 16 }) {
        0..8 => string(rng).into(),
        8..12 => rng.i32(-1000..100_000).into(),
        12..14 => (f64::from(rng.i32(-100_000..100_000)) / 1000.0).into(),
        14 => rng.bool().into(),
        15 => Value::Null,
        16..18 => object(rng, depth),
        _ => (0..rng.u32(0..8)).map(|_| value(rng, depth + 1)).collect(),
    }
}

fn string(rng: &mut Rng) -> String {
    let pieces = (0..rng.u32(1..5)).map(|_| match rng.u32(0..40) {
        0 => format!("\"{}\"\n", word(rng)),
        1 => format!("{}é", word(rng)),
        _ => word(rng),
    });
    pieces.collect::<Vec<_>>().join(" ")
}
