//! Random Dhall: a list of nested expressions whose names, shapes and indentation never repeat.

use std::path::Path;

use anyhow::Result;
use fastrand::Rng;

use super::write_pieces;

const DEPTH: i32 = 6;
const OPERATORS: [&str; 7] = ["+", "++", "&&", "==", "#", "//", "→"];

/// Writes about `size` bytes, and returns their number.
pub fn write(path: &Path, size: u64) -> Result<u64> {
    write_pieces(path, size, ["[ ", ", ", "]\n"], |rng| Writer(rng).expression(DEPTH))
}

struct Writer<'a>(&'a mut Rng);

impl Writer<'_> {
    fn expression(&mut self, depth: i32) -> String {
        match self.0.usize(0..20) {
            _ if depth <= 0 => self.application(depth),
            0..3 => format!(
                "λ({} : {}) →{}{}",
                self.name(),
                self.expression(depth - 2),
                self.blank(),
                self.expression(depth - 1)
            ),
            3..6 => {
                let bindings = self.list(3, "", |it| {
                    format!(
                        "let {} ={}{}{}",
                        it.name(),
                        it.blank(),
                        it.expression(depth - 2),
                        it.blank()
                    )
                });
                format!("{bindings}in{}{}", self.blank(), self.expression(depth - 1))
            }
            6 => format!(
                "if {} then {}{}else {}",
                self.application(depth - 2),
                self.expression(depth - 2),
                self.blank(),
                self.expression(depth - 1)
            ),
            7..10 => {
                let operator = OPERATORS[self.0.usize(0..OPERATORS.len())];
                format!(
                    "{} {operator} {}",
                    self.application(depth - 1),
                    self.application(depth - 1)
                )
            }
            _ => self.application(depth),
        }
    }

    fn application(&mut self, depth: i32) -> String {
        let most = if self.0.bool() { 1 } else { 3 };
        let blank = self.blank();
        self.list(most, &blank, |it| it.primary(depth - 1))
    }

    fn primary(&mut self, depth: i32) -> String {
        match self.0.usize(0..if depth <= 0 { 12 } else { 20 }) {
            0..6 => self.name(),
            6..8 => format!("{}.{}", self.name(), self.name()),
            8..10 => self.0.usize(0..1000).to_string(),
            10..12 => format!("\"{} {}\"", self.name(), self.name()),
            12..15 => format!("({})", self.expression(depth)),
            15..18 => {
                let comma = self.blank() + ", ";
                let fields = self
                    .list(4, &comma, |it| format!("{} = {}", it.name(), it.expression(depth - 1)));
                format!("{{ {fields} }}")
            }
            _ => format!("[ {} ]", self.list(3, ", ", |it| it.expression(depth - 1))),
        }
    }

    fn list(&mut self, most: usize, separator: &str, item: impl Fn(&mut Self) -> String) -> String {
        (0..self.0.usize(1..=most)).map(|_| item(self)).collect::<Vec<_>>().join(separator)
    }

    fn name(&mut self) -> String {
        (0..self.0.usize(1..10)).map(|_| self.0.lowercase()).collect()
    }

    fn blank(&mut self) -> String {
        match self.0.usize(0..5) {
            0 => format!("\n{}", " ".repeat(self.0.usize(0..13))),
            _ => " ".to_owned(),
        }
    }
}
