//! HTK's Standard Lattice Format, from the chapter of that name in Young et al., "The HTK Book".
//!
//! Links are scored as HTK's own library does it. The further scores of SRILM's `lattice-tool`
//! count too, and in the files that it wrote, so does its reading of `wdpenalty`.

mod field;

use std::borrow::Cow;
use std::ops::Range;

use super::error::LatticeError;
use super::graph::{Arc, Graph, IMPOSSIBLE};
use super::syntax::{is_mark, lines};
use crate::{Span, Vocabulary};
use field::Field;

/// One of the scores that a link or node can have.
struct ScoreKind {
    /// The names of its field.
    names: &'static [&'static str],
    /// The header field that scales it.
    scale_name: &'static str,
    default_scale: f64,
}

impl ScoreKind {
    const fn new(
        names: &'static [&'static str],
        scale_name: &'static str,
        default_scale: f64,
    ) -> Self {
        ScoreKind { names, scale_name, default_scale }
    }
}

const SCORES: [ScoreKind; 14] = [
    ScoreKind::new(&["a", "acoustic"], "acscale", 1.0),
    ScoreKind::new(&["l", "language"], "lmscale", 1.0),
    ScoreKind::new(&["r"], "prscale", 1.0),
    ScoreKind::new(&["n", "ngram"], "ngscale", 0.0),
    ScoreKind::new(&["ds"], "duscale", 0.0),
    ScoreKind::new(&["x1"], "x1scale", 0.0),
    ScoreKind::new(&["x2"], "x2scale", 0.0),
    ScoreKind::new(&["x3"], "x3scale", 0.0),
    ScoreKind::new(&["x4"], "x4scale", 0.0),
    ScoreKind::new(&["x5"], "x5scale", 0.0),
    ScoreKind::new(&["x6"], "x6scale", 0.0),
    ScoreKind::new(&["x7"], "x7scale", 0.0),
    ScoreKind::new(&["x8"], "x8scale", 0.0),
    ScoreKind::new(&["x9"], "x9scale", 0.0),
];

/// The place in [`SCORES`] of the n-gram score, which HTK ignores and SRILM does not.
const NGRAM: usize = 3;

/// Fills an empty graph from its text.
pub(super) fn read<'t>(
    graph: Graph<'t>,
    vocabulary: &Vocabulary,
) -> Result<Graph<'t>, LatticeError> {
    let text = graph.text;
    let srilm = text.split(['\n', '\r']).next().is_some_and(|line| line.contains("by SRILM"));
    let mut header =
        Header { srilm, scales: SCORES.map(|kind| kind.default_scale), ..Header::default() };
    header.scales[NGRAM] = f64::from(u8::from(srilm));
    let mut reader = Reader {
        text,
        vocabulary,
        graph,
        header,
        nodes: Vec::new(),
        links: Vec::new(),
        scores: Vec::new(),
    };
    // A full stop may end a lattice.
    for line in lines(text).filter(|&line| line != ".") {
        reader.line(line)?;
    }
    reader.finish()
}

struct Reader<'t, 'v> {
    text: &'t str,
    vocabulary: &'v Vocabulary,
    graph: Graph<'t>,
    header: Header<'t>,
    /// What the line of each node says, if it has one.
    nodes: Vec<Option<Label>>,
    links: Vec<Link<'t>>,
    /// The scores of all labels.
    scores: Vec<Score>,
}

struct Score {
    /// Its place in [`SCORES`].
    kind: usize,
    /// The scaled natural logarithm.
    value: f64,
}

struct Link<'t> {
    from: usize,
    to: usize,
    label: Label,
    line: &'t str,
}

#[derive(Default)]
struct Header<'t> {
    /// Whether SRILM wrote the file.
    srilm: bool,
    base: Option<f64>,
    scales: [f64; SCORES.len()],
    penalty: Option<f64>,
    start: Option<Field<'t>>,
    end: Option<Field<'t>>,
    node_count: Option<u64>,
    link_count: Option<Field<'t>>,
}

/// What a node or a link says of a word.
#[derive(Clone, Default)]
struct Label {
    word: Option<Word>,
    /// Its part of [`Reader::scores`].
    scores: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Null,
    /// A sentence boundary or a pause.
    Mark,
    Spoken(Span),
}

impl Word {
    fn spoken(self) -> Option<Span> {
        if let Word::Spoken(span) = self { Some(span) } else { None }
    }
}

impl<'t> Reader<'t, '_> {
    fn line(&mut self, line: &'t str) -> Result<(), LatticeError> {
        let fields = self.fields(line)?;
        let find = |names: [&str; 2]| fields.iter().find(|field| names.contains(&field.name));
        if find(["J"; 2]).is_some() {
            let (Some(from), Some(to)) = (find(["S", "START"]), find(["E", "END"])) else {
                return Err(LatticeError::at(self.text, line, "a link needs both `S=` and `E=`"));
            };
            let link = Link {
                from: self.node(from)?,
                to: self.node(to)?,
                label: self.label(&fields)?,
                line,
            };
            self.links.push(link);
        } else if let Some(number) = find(["I"; 2]) {
            if let Some(field) = find(["L"; 2]) {
                return Err(self.error(field, "is a sub-lattice, which is not supported"));
            }
            let node = self.node(number)?;
            let label = self.label(&fields)?;
            self.nodes.resize(self.nodes.len().max(node + 1), None);
            if self.nodes[node].replace(label).is_some() {
                return Err(self.error(number, "is defined twice; a file holds one lattice"));
            }
        } else {
            fields.into_iter().try_for_each(|field| self.header_field(field))?;
        }
        Ok(())
    }

    fn header_field(&mut self, field: Field<'t>) -> Result<(), LatticeError> {
        let scale = SCORES.iter().position(|kind| kind.scale_name == field.name);
        let is_late = !(self.links.is_empty() && self.scores.is_empty());
        if is_late && (scale.is_some() || field.name == "base") {
            return Err(self.error(&field, "must come before the links"));
        }
        if let Some(scale) = scale {
            self.header.scales[scale] = self.number(&field)?;
        }
        match field.name {
            "base" => match self.number(&field)? {
                ..0.0 => return Err(self.error(&field, "is no base of logarithms")),
                base => self.header.base = Some(base),
            },
            "wdpenalty" => self.header.penalty = Some(self.number(&field)?),
            "start" => self.header.start = Some(field),
            "end" => self.header.end = Some(field),
            "N" | "NODES" => self.header.node_count = Some(self.integer(&field)?),
            "L" | "LINKS" => self.header.link_count = Some(field),
            "S" | "SUBLAT" => {
                return Err(self.error(&field, "is a sub-lattice, which is not supported"));
            }
            "dir" if field.value.starts_with('b') => {
                return Err(self.error(&field, "is a backward lattice, which is not supported"));
            }
            _ => {}
        }
        Ok(())
    }

    fn label(&mut self, fields: &[Field<'t>]) -> Result<Label, LatticeError> {
        let mut word = None;
        let first = self.scores.len();
        for field in fields {
            if matches!(field.name, "W" | "WORD") {
                word = Some(self.word(field.value.clone()));
            } else if let Some(kind) =
                SCORES.iter().position(|kind| kind.names.contains(&field.name))
                && self.header.scales[kind] != 0.0
            {
                let score = Score { kind, value: self.score(field, self.header.scales[kind])? };
                if self.scores[first..].iter().any(|known| known.kind == kind) {
                    return Err(self.error(field, "repeats a score of its line"));
                }
                self.scores.push(score);
            }
        }
        Ok(Label { word, scores: first..self.scores.len() })
    }

    fn word(&mut self, word: Cow<'t, str>) -> Word {
        if word == "!NULL" || word.is_empty() {
            Word::Null
        } else if is_mark(self.vocabulary, &word) {
            Word::Mark
        } else {
            Word::Spoken(self.graph.word(word))
        }
    }

    /// A scaled score, as a natural logarithm. It may be `-inf`.
    fn score(&self, field: &Field<'t>, scale: f64) -> Result<f64, LatticeError> {
        let value = field.value.parse().map_err(|_| self.error(field, "is not a number"))?;
        let score = scale * self.natural(value);
        if score < f64::INFINITY { Ok(score) } else { Err(self.error(field, "is out of range")) }
    }

    /// The base 0 means that scores are no logarithms, and 1 that they are natural ones.
    fn natural(&self, score: f64) -> f64 {
        match self.header.base {
            Some(0.0) => score.ln(),
            Some(1.0) | None => score,
            Some(base) => score * base.ln(),
        }
    }

    fn finish(mut self) -> Result<Graph<'t>, LatticeError> {
        if let Some(field) = &self.header.link_count
            && self.integer(field)? != self.links.len() as u64
        {
            let what = format!("does not match the {} links of the file", self.links.len());
            return Err(self.error(field, &what));
        }
        let start = self.start()?;
        for end in self.ends()? {
            self.graph.endings[end] = 0.0;
        }
        let penalty = self.penalty()?;
        let words_on_nodes = self.nodes.iter().flatten().any(|node| node.word.is_some());
        for Link { from, to, label: link, line } in &self.links {
            let node = self.nodes.get(*to).and_then(Option::as_ref);
            if node.is_none() && words_on_nodes && link.word.is_none() {
                let message = "this link has no word, and its end node has no `I=` line";
                return Err(LatticeError::at(self.text, line, message));
            }
            let (word, log_weight) = self.weigh(link, &node.cloned().unwrap_or_default(), penalty);
            self.graph.arcs.push(Arc { from: *from, to: *to, word, log_weight, line });
        }
        // A word on a node is that of the links into it, so the start needs one, which is free.
        let word = self.nodes.get(start).and_then(|node| node.as_ref()?.word?.spoken());
        let from = self.graph.endings.len();
        self.graph.start = from;
        self.graph.endings.push(IMPOSSIBLE);
        self.graph.arcs.push(Arc { from, to: start, word, log_weight: 0.0, line: &self.text[..0] });
        Ok(self.graph)
    }

    /// HTK takes `wdpenalty` as a natural logarithm in any base. SRILM writes it as a score.
    fn penalty(&self) -> Result<f64, LatticeError> {
        let converted = |value| if self.header.srilm { self.natural(value) } else { value };
        let penalty = self.header.penalty.map_or(0.0, converted);
        let out_of_range = || LatticeError::new("`wdpenalty` is out of range");
        penalty.is_finite().then_some(penalty).ok_or_else(out_of_range)
    }

    /// A link's word and weight. What it does not say itself, it takes from its end node.
    fn weigh(&self, link: &Label, node: &Label, penalty: f64) -> (Option<Span>, f64) {
        let word = link.word.filter(|&word| word != Word::Null).or(node.word).unwrap_or(Word::Null);
        let is_free = word == Word::Null || word == Word::Mark && self.header.srilm;
        let own = &self.scores[link.scores.clone()];
        let is_unsaid = |score: &&Score| own.iter().all(|said| said.kind != score.kind);
        let taken = self.scores[node.scores.clone()].iter().filter(is_unsaid);
        let sum: f64 = own.iter().chain(taken).map(|score| score.value).sum();
        (word.spoken(), sum + if is_free { 0.0 } else { penalty })
    }

    fn start(&mut self) -> Result<usize, LatticeError> {
        if let Some(field) = self.header.start.take() {
            return self.known_node(&field);
        }
        match self.unlinked(|link| link.from, |link| link.to)[..] {
            [start] => Ok(start),
            [] if self.links.is_empty() => Err(LatticeError::new("the lattice has no links")),
            // There is a cycle, which is reported with its line once there is a start.
            [] => Ok(0),
            _ => Err(LatticeError::new("several nodes could be the start; name one with `start=`")),
        }
    }

    fn ends(&mut self) -> Result<Vec<usize>, LatticeError> {
        if let Some(field) = self.header.end.take() {
            return Ok(vec![self.known_node(&field)?]);
        }
        let ends = self.unlinked(|link| link.to, |link| link.from);
        // With no end there is a cycle, which trimming must not hide.
        Ok(if ends.is_empty() { (0..self.graph.endings.len()).collect() } else { ends })
    }

    /// The nodes that are at the `near` end of some link, and at the `far` end of none.
    fn unlinked(&self, near: fn(&Link<'_>) -> usize, far: fn(&Link<'_>) -> usize) -> Vec<usize> {
        let mut wanted = vec![self.links.is_empty(); self.graph.endings.len()];
        self.links.iter().for_each(|link| wanted[near(link)] = true);
        self.links.iter().for_each(|link| wanted[far(link)] = false);
        (0..wanted.len()).filter(|&node| wanted[node]).collect()
    }

    fn fields(&mut self, mut rest: &'t str) -> Result<Vec<Field<'t>>, LatticeError> {
        let mut fields = Vec::new();
        while !rest.is_empty() && !rest.starts_with('#') {
            self.graph.check_limits()?;
            let (field, after) = field::first(self.text, rest)?;
            fields.push(field);
            rest = after;
        }
        Ok(fields)
    }

    fn known_node(&mut self, field: &Field<'t>) -> Result<usize, LatticeError> {
        let known = self.graph.endings.len();
        let node = self.node(field)?;
        if node < known { Ok(node) } else { Err(self.error(field, "is no node of the lattice")) }
    }

    fn node(&mut self, field: &Field<'t>) -> Result<usize, LatticeError> {
        let number = self.integer(field)?;
        // HTK counts nodes from 0, and some other tools from 1.
        match self.header.node_count {
            Some(count) if number > count => {
                Err(self.error(field, &format!("is beyond the {count} nodes of the lattice")))
            }
            _ => Ok(self.graph.state(number)),
        }
    }

    fn integer(&self, field: &Field<'t>) -> Result<u64, LatticeError> {
        field.value.parse().map_err(|_| self.error(field, "is not a whole number"))
    }

    fn number(&self, field: &Field<'t>) -> Result<f64, LatticeError> {
        let number = field.value.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.error(field, "is not a finite number"))
    }

    fn error(&self, field: &Field<'t>, what: &str) -> LatticeError {
        LatticeError::at(self.text, field.written, format!("`{}` {what}", field.written))
    }
}
