//! OpenFst's text format: `from to label [cost]` or `from to input output [cost]` for an arc, and
//! `state [cost]` for a final state. Kaldi puts a name before that, and has costs in two parts.

use std::borrow::Cow;

use super::error::LatticeError;
use super::graph::{Arc, Graph};
use super::symbols::SymbolTable;
use super::syntax::{is_mark, lines};
use crate::Vocabulary;
use crate::text::span_of;

/// Whether the arcs of a file in OpenFst's format have an output label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FstKind {
    /// An arc is `from to label [cost]`.
    Acceptor,
    /// An arc is `from to input output [cost]`, and the outputs are the words.
    Transducer,
}

impl FstKind {
    /// The index of the field of an arc that has its word.
    fn label_field(self) -> usize {
        match self {
            FstKind::Acceptor => 2,
            FstKind::Transducer => 3,
        }
    }
}

/// What the labels of a file may stand for.
#[derive(Clone, Copy)]
pub(super) struct Labels<'v> {
    pub(super) vocabulary: &'v Vocabulary,
    pub(super) symbols: Option<&'v SymbolTable>,
}

/// Fills an empty graph from its text.
pub(super) fn read<'t>(
    mut graph: Graph<'t>,
    labels: Labels<'_>,
    kind: Option<FstKind>,
) -> Result<Graph<'t>, LatticeError> {
    let text = graph.text;
    let vocabulary = labels.vocabulary;
    let kind = kind.or_else(|| evident_kind(text)).unwrap_or_else(|| labels.likelier_kind(text));
    let layout = Layout::of(text, kind);
    let label_at = kind.label_field();
    // A file that was printed without a symbol table has numbers, and 0 is the empty label.
    let is_numbered = column(text, label_at).all(|label| label.parse::<u64>().is_ok());
    let zero_is_empty = is_numbered && (labels.symbols.is_some() || !vocabulary.has_word("0"));

    let mut has_final = false;
    let mut fields = Vec::new();
    for line in lines(text).skip(layout.named.into()) {
        graph.check_limits()?;
        if layout.named && is_next_key(text, line) {
            let message = "a second lattice starts here; read an archive one utterance at a time";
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
        let word = if zero_is_empty && label == "0" {
            None
        } else {
            let word = if is_numbered { labels.word(text, label)? } else { label.into() };
            // `#0`, `#1` and so on are the disambiguation symbols of Kaldi's graphs.
            let is_empty = matches!(&*word, "<eps>" | "<epsilon>")
                || layout.kaldi && is_mark(vocabulary, &word)
                || is_numbered
                    && word.strip_prefix('#').is_some_and(|it| it.parse::<u32>().is_ok());
            (!is_empty).then(|| graph.word(word))
        };
        let log_weight = layout.log_weight(text, fields.get(label_at + 1))?;
        graph.arcs.push(Arc { from, to, word, log_weight, line });
    }
    if !has_final {
        let message = "the lattice has no final state, which is a line with just a state's number";
        return Err(LatticeError::new(message));
    }
    Ok(graph)
}

/// What was guessed about a text, and what it lacks.
pub(super) fn notes(text: &str, labels: Labels<'_>, kind: Option<FstKind>) -> Vec<&'static str> {
    let mut notes = Vec::new();
    let kind = kind.or_else(|| evident_kind(text)).unwrap_or_else(|| {
        let guess = labels.likelier_kind(text);
        notes.push(match guess {
            FstKind::Acceptor => "an arc's fourth field is read as its cost; see --fst transducer",
            FstKind::Transducer => "an arc's fourth field is read as its word; see --fst acceptor",
        });
        guess
    });
    if labels.lack_symbols(text, kind) {
        notes.push(
            "the labels are numbers, and the grammar's words are not; name their symbol table, \
             such as Kaldi's words.txt, with --symbols",
        );
    }
    notes
}

impl Labels<'_> {
    /// The word for a label that is a number.
    fn word<'t>(self, text: &str, label: &'t str) -> Result<Cow<'t, str>, LatticeError> {
        let Some(symbols) = self.symbols else { return Ok(label.into()) };
        let word = label.parse().ok().and_then(|number| symbols.word(number));
        let missing = || LatticeError::at(text, label, format!("the symbol table has no {label}"));
        Ok(word.ok_or_else(missing)?.to_owned().into())
    }

    /// Whether the labels are numbers to which neither a table nor the grammar gives a meaning.
    fn lack_symbols(self, text: &str, kind: FstKind) -> bool {
        let is_number = |label: &str| label.parse::<u64>().is_ok();
        let labels = || column(text, kind.label_field());
        let grammar = self.vocabulary.grammar();
        self.symbols.is_none()
            && labels().all(|label| is_number(label) && !self.vocabulary.has_word(label))
            && labels().any(|label| label != "0")
            && !grammar.terminals().any(|terminal| is_number(grammar.name(terminal)))
    }

    /// Decides between output labels and costs by which column has more of the grammar's words.
    fn likelier_kind(self, text: &str) -> FstKind {
        let is_known = |label: &&str| {
            self.word(label, label).is_ok_and(|word| self.vocabulary.has_word(&word))
        };
        let known = |index| column(text, index).filter(is_known).count();
        if known(3) > known(2) { FstKind::Transducer } else { FstKind::Acceptor }
    }
}

/// The field with this index, of each line that has one.
fn column(text: &str, index: usize) -> impl Iterator<Item = &str> {
    lines(text).filter_map(move |line| line.split_ascii_whitespace().nth(index))
}

/// What the file does not say about itself.
struct Layout {
    transducer: bool,
    kaldi: bool,
    /// Whether the first line is the name of an utterance.
    named: bool,
}

impl Layout {
    fn of(text: &str, kind: FstKind) -> Self {
        let first = lines(text).next().filter(|line| is_one_field(line) && !line.contains('='));
        // A number alone is a final state, but Kaldi writes a space after a key.
        let is_key = |line: &str| line.parse::<u64>().is_err() || has_space_after(text, line);
        let has_name = first.is_some_and(is_key);
        // Alone, `0,5` is more likely a decimal comma.
        let is_pair = |field: &str| {
            (field.contains('.') || field.matches(',').count() == 2) && cost_pair(field).is_some()
        };
        let transducer = kind == FstKind::Transducer;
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

/// Whether arcs have an output label, if the text shows it. A line of three or five fields settles that. Otherwise the
/// fourth fields are labels if they repeat the third, or if some are words and none is a fraction.
fn evident_kind(text: &str) -> Option<FstKind> {
    let mut words = false;
    let mut fractions = false;
    let mut all_same = true;
    for line in lines(text) {
        let mut fields = line.split_ascii_whitespace().skip(2);
        match (fields.next(), fields.next(), fields.next()) {
            (Some(_), None, _) => return Some(FstKind::Acceptor),
            (_, _, Some(_)) => return Some(FstKind::Transducer),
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
    if fractions {
        Some(FstKind::Acceptor)
    } else {
        (all_same || words).then_some(FstKind::Transducer)
    }
}

/// The sum of Kaldi's `graph,acoustic`, after which may come an alignment such as `,4_4_7`.
fn cost_pair(field: &str) -> Option<f64> {
    let mut parts = field.splitn(3, ',');
    let sum = parts.next()?.parse::<f64>().ok()? + parts.next()?.parse::<f64>().ok()?;
    let alignment = parts.next().unwrap_or_default();
    alignment.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_').then_some(sum)
}

/// The key on the first line, if the text is from a Kaldi archive.
pub(super) fn first_key(text: &str) -> Option<&str> {
    let layout = Layout::of(text, evident_kind(text).unwrap_or(FstKind::Acceptor));
    lines(text).next().filter(|_| layout.named)
}

/// Whether a line is the next key in an archive. A number is one only after an empty line.
pub(super) fn is_next_key(text: &str, line: &str) -> bool {
    let follows_gap = || {
        let before = &text[..span_of(text, line).start];
        let gap = &before[before.trim_ascii_end().len()..];
        gap.matches('\n').count().max(gap.matches('\r').count()) > 1
    };
    is_one_field(line) && (line.parse::<u64>().is_err() || follows_gap())
}

fn has_space_after(text: &str, line: &str) -> bool {
    text[span_of(text, line).end..].starts_with(' ')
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
