//! Printing a table as the papers do.

use std::fmt::{self, Write};

use aglr_grammar::backbone::{Class, Sym};
use hashbrown::HashMap;

use crate::names;
use crate::states::StateId;
use crate::table::Table;
use crate::width::Width;
use crate::wright::ProbabilisticTable;

/// A table as text: the numbered rules, then the states.
///
/// The states form a grid with an action field and a goto field if that fits the width, and else a
/// list. The text is made line by line, so `write!` can stream it to a file.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Layout<'t> {
    table: &'t Table,
    weights: Option<&'t ProbabilisticTable>,
    width: usize,
}

/// A column of the grid.
struct Column {
    sym: Sym,
    heading: String,
    width: usize,
}

/// The kinds of column, from left to right.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ColumnKind {
    Terminal,
    End,
    Nonterminal,
}

const STATE: &str = "State";
const FIELDS: [&str; 2] = ["Action", "Goto"];
const GAP: &str = "  ";
const BAR: &str = " | ";

impl Table {
    /// The table as text. `Display` gives the same, at the default width.
    pub fn layout(&self) -> Layout<'_> {
        Layout::new(self, None)
    }
}

impl ProbabilisticTable {
    /// The table as text. `Display` gives the same, at the default width.
    pub fn layout(&self) -> Layout<'_> {
        Layout::new(&self.table, Some(self))
    }
}

impl<'t> Layout<'t> {
    /// Sets the number of characters that a line should not exceed. The default is 120.
    pub fn width(self, width: usize) -> Self {
        Layout { width, ..self }
    }

    fn new(table: &'t Table, weights: Option<&'t ProbabilisticTable>) -> Self {
        Layout { table, weights, width: 120 }
    }

    fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.weights.map_or(self.table.row_count(), |w| w.states() - 1)).map(StateId::new)
    }

    fn kind_of(&self, sym: Sym) -> ColumnKind {
        match self.table.grammar().backbone().as_class(sym) {
            Some(Class::END) => ColumnKind::End,
            Some(_) => ColumnKind::Terminal,
            None => ColumnKind::Nonterminal,
        }
    }

    /// A key that sorts the columns from left to right.
    fn order(&self, sym: Sym) -> (ColumnKind, Sym) {
        (self.kind_of(sym), sym)
    }

    /// The text of each cell that is not empty, from left to right.
    fn cells(&self, state: StateId) -> Vec<(Sym, String)> {
        let mut entries: Vec<_> = match self.weights {
            Some(weights) => weights.entries(state).collect(),
            None => self.table.entries(state).map(|(sym, action)| (sym, action, None)).collect(),
        };
        entries.sort_by_key(|&(sym, action, _)| (self.order(sym), action));
        let cells = entries.chunk_by(|a, b| a.0 == b.0).map(|cell| {
            let texts = cell.iter().map(|&(_, action, weight)| match weight {
                Some(weight) => format!("{action}({})", rounded(weight)),
                None => action.to_string(),
            });
            (cell[0].0, texts.collect::<Vec<_>>().join("/"))
        });
        cells.collect()
    }

    fn write_rules(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = self.table.grammar().rules();
        let width = rules.len().to_string().len() + 2;
        for rule in rules {
            let number = format!("({})", rule.id().index() + 1);
            write!(f, "{number:>width$} {}", names::on_one_line(&rule.to_string()))?;
            if self.weights.is_some() {
                write!(f, " [{}]", rounded(rule.weight()))?;
            }
            f.write_char('\n')?;
        }
        Ok(())
    }

    fn state_width(&self) -> usize {
        STATE.len().max(self.states().len().to_string().len())
    }

    /// The columns of the action field and of the goto field, if the grid fits.
    fn fields(&self) -> Option<[Vec<Column>; 2]> {
        let grammar = self.table.grammar();
        let mut columns: HashMap<Sym, Column> = HashMap::new();
        // Each field starts with a bar in place of a gap.
        let mut total = self.state_width() + 2 * (BAR.len() - GAP.len());
        for (sym, text) in self.states().flat_map(|state| self.cells(state)) {
            let column = columns.entry(sym).or_insert_with(|| {
                let heading = names::heading(grammar, sym);
                total += GAP.len() + heading.width();
                Column { sym, width: heading.width(), heading }
            });
            // Giving up here keeps a huge table from being measured to the end.
            total += text.len().saturating_sub(column.width);
            column.width = column.width.max(text.len());
            if total > self.width {
                return None;
            }
        }
        let mut actions: Vec<Column> = columns.into_values().collect();
        actions.sort_by_key(|column| self.order(column.sym));
        let gotos = actions
            .split_off(actions.partition_point(|c| self.kind_of(c.sym) < ColumnKind::Nonterminal));
        Some([actions, gotos])
    }

    fn write_grid(&self, f: &mut fmt::Formatter<'_>, fields: &[Vec<Column>; 2]) -> fmt::Result {
        let join = |field: &[Column], text: &mut dyn FnMut(&Column) -> String| {
            field.iter().map(|c| names::padded(&text(c), c.width)).collect::<Vec<_>>().join(GAP)
        };
        let headings = fields.each_ref().map(|field| join(field, &mut |c| c.heading.clone()));
        let widths = [0, 1].map(|field| headings[field].width().max(FIELDS[field].len()));
        let state_width = self.state_width();
        let line = |state: &str, [actions, gotos]: [&str; 2]| {
            let actions = names::padded(actions, widths[0]);
            format!("{state:>state_width$}{BAR}{actions}{BAR}{gotos}").trim_end().to_owned()
        };
        writeln!(f, "{}", line("", FIELDS))?;
        writeln!(f, "{}", line(STATE, [&headings[0], &headings[1]]))?;
        writeln!(f, "{}", [state_width, widths[0], widths[1]].map(|w| "-".repeat(w)).join("-+-"))?;
        for state in self.states() {
            let mut cells = self.cells(state).into_iter().peekable();
            let mut text =
                |c: &Column| cells.next_if(|cell| cell.0 == c.sym).unzip().1.unwrap_or_default();
            let [actions, gotos] = fields.each_ref().map(|field| join(field, &mut text));
            writeln!(f, "{}", line(&state.index().to_string(), [&actions, &gotos]))?;
        }
        Ok(())
    }

    fn write_list(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grammar = self.table.grammar();
        let syms = (0..grammar.backbone().sym_count()).map(Sym::new);
        let headings: Vec<String> = syms.map(|sym| names::heading(grammar, sym)).collect();
        for state in self.states() {
            writeln!(f, "\n{STATE} {}", state.index())?;
            if state <= StateId::ACCEPT {
                writeln!(f, "  {}", names::accept_item(grammar, state == StateId::ACCEPT))?;
            }
            let base = self.weights.map_or(state, |weights| weights.base(state));
            let mut kernel: Vec<_> = self.table.kernel(base).iter().map(|e| e.item()).collect();
            kernel.sort_by_key(|&item| (grammar.backbone().rule(item), item));
            for item in kernel {
                writeln!(f, "  {}", names::dotted(grammar, item))?;
            }
            self.write_cells(f, &self.cells(state), &headings)?;
        }
        Ok(())
    }

    /// Writes each distinct cell once, with the columns that hold it.
    fn write_cells(
        &self,
        f: &mut fmt::Formatter<'_>,
        cells: &[(Sym, String)],
        headings: &[String],
    ) -> fmt::Result {
        const MOST_PADDING: usize = 24;
        let mut first_place = HashMap::new();
        let mut grouped: Vec<_> = (cells.iter().enumerate())
            .map(|(place, cell)| (*first_place.entry(&cell.1).or_insert(place), cell))
            .collect();
        grouped.sort_by_key(|&(first, _)| first);
        let label = |(sym, text): &(Sym, String)| {
            if self.kind_of(*sym) == ColumnKind::Nonterminal {
                format!("goto {text}")
            } else {
                text.clone()
            }
        };
        let padding =
            cells.iter().map(|cell| label(cell).len()).max().unwrap_or(0).min(MOST_PADDING);
        for group in grouped.chunk_by(|a, b| a.0 == b.0) {
            let lead = format!("    {:padding$}  on", label(group[0].1));
            f.write_str(&lead)?;
            let mut used = lead.len();
            for (place, (_, (sym, _))) in group.iter().enumerate() {
                let heading = &headings[sym.index()];
                if place > 0 && used + 1 + heading.width() > self.width {
                    used = padding + "      on".len();
                    write!(f, "\n{:used$}", "")?;
                }
                write!(f, " {heading}")?;
                used += 1 + heading.width();
            }
            f.write_char('\n')?;
        }
        Ok(())
    }
}

impl fmt::Display for Layout<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_rules(f)?;
        let Some(fields) = self.fields() else { return self.write_list(f) };
        f.write_char('\n')?;
        self.write_grid(f, &fields)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layout().fmt(f)
    }
}

impl fmt::Display for ProbabilisticTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layout().fmt(f)
    }
}

/// A number to four significant digits, without zeros at the end.
fn rounded(number: f64) -> String {
    let number: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    let is_plain = number == 0.0 || (1e-4..1e6).contains(&number);
    if is_plain { number.to_string() } else { format!("{number:e}") }
}
