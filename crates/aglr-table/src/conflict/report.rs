//! A conflict as text.

use std::fmt;

use aglr_grammar::backbone::{Class, Item, Sym};

use super::listing::Conflict;
use super::search::{Found, Missing, supplier};
use crate::names;
use crate::width::Width;

/// Longer rules do not push the remarks of the others to the right.
const MOST_PADDING: usize = 60;

/// The lines of a report, each with a remark to go in a column on the right.
struct Report<'a> {
    conflict: &'a Conflict<'a>,
    lines: Vec<Line>,
}

struct Line {
    text: String,
    remark: String,
}

impl fmt::Display for Conflict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut report = Report { conflict: self, lines: Vec::new() };
        report.heading();
        report.readings();
        report.outcome();
        let remarked = report.lines.iter().filter(|line| !line.remark.is_empty());
        let widths = remarked.map(|line| line.text.width());
        let width = widths.filter(|&width| width <= MOST_PADDING).max().unwrap_or(0);
        for Line { text, remark } in &report.lines {
            writeln!(f, "{}", format!("{}   {remark}", names::padded(text, width)).trim_end())?;
        }
        Ok(())
    }
}

impl Report<'_> {
    fn heading(&mut self) {
        let conflict = self.conflict;
        let kind = match (conflict.has_shift(), conflict.rules().len()) {
            (true, 1) => "shift/reduce",
            (true, _) => "shift/reduce/reduce",
            (false, _) => "reduce/reduce",
        };
        self.say(format!("{kind} conflict in state {} on {}", conflict.state(), self.token()));
        self.say(format!("  example: {}", self.example(&conflict.explanation().prefix)));
    }

    fn readings(&mut self) {
        let conflict = self.conflict;
        let explanation = self.conflict.explanation();
        let shared = self.shared_context();
        if !shared.is_empty() {
            self.say("  within".to_owned());
            shared.iter().for_each(|&item| self.rule(item, false, None));
        }
        if conflict.cell.accepts() {
            self.say("  accept".to_owned());
            self.say(format!("    {}", names::accept_item(conflict.cell.table.grammar(), true)));
        }
        if let Some(found) = &explanation.shift {
            self.reading("shift".to_owned(), None, found, shared.len());
        }
        for (item, found) in &explanation.reductions {
            self.reading(self.reduce(*item), Some(*item), found, shared.len());
        }
        match conflict.rules().len() - explanation.reductions.len() {
            0 => {}
            1 => self.say("  and 1 more reduction".to_owned()),
            more => self.say(format!("  and {more} more reductions")),
        }
    }

    /// The items at the top that all derivations have in common, down to where the look-ahead
    /// of a reduction comes in.
    fn shared_context(&self) -> Vec<Item> {
        let explanation = self.conflict.explanation();
        let shift = explanation.shift.iter().flatten().map(|d| &d.items[..d.items.len() - 1]);
        let reductions = explanation.reductions.iter().flat_map(|(_, found)| found);
        let reductions = reductions.map(|d| {
            &d.items[..self.supplied(&d.items).map_or(d.items.len() - 1, |(place, _)| place)]
        });
        let contexts: Vec<&[Item]> = shift.chain(reductions).collect();
        let [first, _, ..] = contexts[..] else { return Vec::new() };
        let is_shared = |&(place, item): &(usize, &Item)| {
            contexts.iter().all(|context| context.get(place) == Some(item))
        };
        first.iter().enumerate().take_while(is_shared).map(|(_, &item)| item).collect()
    }

    /// Which item of a reduction's derivation supplies the look-ahead, and with which symbol.
    fn supplied(&self, items: &[Item]) -> Option<(usize, Sym)> {
        let backbone = self.conflict.cell.table.grammar().backbone();
        let mut above = items[..items.len() - 1].iter().enumerate().rev();
        above.find_map(|(place, item)| {
            Some((place, supplier(backbone, item.advance(1), self.conflict.cell.class)?))
        })
    }

    fn reading(&mut self, action: String, reduced: Option<Item>, found: &Found, skip: usize) {
        let derivation = match found {
            Ok(derivation) => derivation,
            Err(missing) => return self.missing(&action, reduced, *missing),
        };
        let prefix = derivation.prefix(self.conflict.cell.table.grammar().backbone());
        if prefix == self.conflict.explanation().prefix {
            self.say(format!("  {action}"));
        } else {
            self.say(format!("  {action}, in another example: {}", self.example(&prefix)));
        }
        let supplied = reduced.and_then(|_| self.supplied(&derivation.items));
        for (place, &item) in derivation.items.iter().enumerate().skip(skip) {
            let supplier = supplied.filter(|&(at, _)| at == place).map(|(_, sym)| sym);
            self.rule(item, place + 1 == derivation.items.len(), supplier);
        }
    }

    fn missing(&mut self, action: &str, reduced: Option<Item>, missing: Missing) {
        self.say(format!("  {action}"));
        reduced.into_iter().for_each(|item| self.rule(item, true, None));
        self.say(match missing {
            Missing::GaveUp => "    (the search for a derivation grew too large)".to_owned(),
            Missing::Impossible => {
                let token = self.token();
                let kind = self.conflict.cell.table.kind();
                format!("    ({token} never follows here, which this {kind} table cannot tell)")
            }
        });
    }

    fn outcome(&mut self) {
        let conflict = self.conflict;
        if conflict.cell.table.is_resolved() {
            let winner = match (conflict.cell.accepts(), conflict.has_shift()) {
                (true, _) => "accept".to_owned(),
                (_, true) => "shift".to_owned(),
                _ => self.reduce(conflict.cell.complete_items()[0]),
            };
            self.say(format!("  resolved: {winner}"));
        }
    }

    fn rule(&mut self, item: Item, is_last: bool, supplier: Option<Sym>) {
        let grammar = self.conflict.cell.table.grammar();
        let text = if is_last { names::dotted } else { names::bracketed }(grammar, item);
        let line = grammar.rule(grammar.backbone().rule(item)).info().line;
        let mut remarks = Vec::from_iter((line > 0).then(|| format!("line {line}")));
        if let Some(sym) = supplier.filter(|&sym| grammar.backbone().as_class(sym).is_none()) {
            remarks.push(format!(
                "{} can begin with {}",
                names::sym_in_rule(grammar, sym),
                self.token()
            ));
        }
        self.lines.push(Line { text: format!("    {text}"), remark: remarks.join("; ") });
    }

    fn reduce(&self, item: Item) -> String {
        format!(
            "reduce by rule {}",
            self.conflict.cell.table.grammar().backbone().rule(item).index() + 1
        )
    }

    fn example(&self, prefix: &[Sym]) -> String {
        let grammar = self.conflict.cell.table.grammar();
        let mut words: Vec<_> =
            prefix.iter().map(|&sym| names::sym_in_rule(grammar, sym)).collect();
        let ahead = grammar.backbone().class_sym(self.conflict.cell.class);
        words.extend(["•".to_owned(), names::sym_in_rule(grammar, ahead)]);
        words.join(" ")
    }

    fn token(&self) -> String {
        let grammar = self.conflict.cell.table.grammar();
        match self.conflict.cell.class {
            Class::END => "the end of the input".to_owned(),
            class => names::sym_in_rule(grammar, grammar.backbone().class_sym(class)),
        }
    }

    fn say(&mut self, text: String) {
        self.lines.push(Line { text, remark: String::new() });
    }
}
