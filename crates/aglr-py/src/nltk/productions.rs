//! A parser of NLTK's productions. Symbols arrive as numbers, since NLTK's can be any objects.

use aglr::{FindingKind, Grammar, GrammarBuilder, Symbol};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyType};

use super::convert::{Converter, Maker};
use super::streams::Streams;
use crate::class::Class;
use crate::collector::CollectorPause;
use crate::errors::{OrRaise, accepted, value_error};
use crate::forest::{Forest, Trees};
use crate::parser::{forest_of, tree_of};
use crate::sentence::Sentence;

/// A parser of numbered symbols. Nonterminal 0 is the start, and terminal `t` is written `~t`.
#[pyclass(frozen, module = "aglr._aglr", name = "_Productions")]
pub(crate) struct Productions {
    parser: aglr::Parser,
    is_cyclic: bool,
    rules: Vec<Vec<isize>>,
    weights: Option<Vec<f64>>,
}

/// The trees of one sentence, as NLTK's objects.
#[pyclass]
pub(crate) struct NltkTrees {
    forest: Forest,
    trees: Trees,
    converter: Converter,
    phase: Phase,
    /// [`Streams`] keep every subtree, so they are given up at this size.
    max_kept: usize,
}

enum Phase {
    /// The first tree is read without unfolding the forest, as most callers want no other.
    First,
    /// The first tree, which has this index in the converter, has been given.
    Second(u32),
    Streaming {
        streams: Streams,
        /// The streams come to the first tree again, and it is passed over.
        first: u32,
        /// The number of trees given since the first.
        given: usize,
    },
    /// Each tree is converted by itself, which takes longer but no more memory as it goes on.
    OneByOne,
}

#[pymethods]
impl Productions {
    /// Each of the distinct `rules` is its left side followed by its right side.
    #[new]
    fn new(py: Python<'_>, rules: Vec<Vec<isize>>, weights: Option<Vec<f64>>) -> PyResult<Self> {
        let grammar = grammar_of(&rules, weights.as_deref())?;
        let is_cyclic = grammar.check().iter().any(|finding| finding.kind() == FindingKind::Cycle);
        let parser = py.detach(|| aglr::Parser::from_grammar(&grammar)).or_raise(py)?;
        Ok(Productions { parser, is_cyclic, rules, weights })
    }

    fn __getnewargs__(&self) -> (Vec<Vec<isize>>, Option<Vec<f64>>) {
        (self.rules.clone(), self.weights.clone())
    }

    /// All trees, or `None` if they are infinitely many. Without a parse, an empty list.
    #[pyo3(signature = (words, tokens, labels, make_node, is_plain_tree = false, max_kept = 0))]
    fn all<'py>(
        &self,
        words: Vec<String>,
        tokens: Vec<Py<PyAny>>,
        labels: Py<PyList>,
        make_node: Bound<'py, PyAny>,
        is_plain_tree: bool,
        max_kept: usize,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = make_node.py();
        let parsed = forest_of(py, &self.parser, &Sentence::Words(words))?;
        let Some(forest) = accepted(parsed).or_raise(py)? else {
            return Ok(Some(PyList::empty(py).into_any()));
        };
        let forest = Forest::new(forest, self.parser.limits());
        if self.is_cyclic && forest.is_infinite(py)? {
            return Ok(None);
        }
        let maker = match is_plain_tree {
            true => Maker::PlainTree(Class::new(make_node.cast::<PyType>()?, ["_label"])?),
            false => Maker::Function(make_node.unbind()),
        };
        let converter = Converter::new(tokens, labels, maker);
        // Trees that come by weight are in no order that streams could follow.
        let phase = if self.weights.is_some() { Phase::OneByOne } else { Phase::First };
        let trees = NltkTrees { trees: forest.trees(), forest, converter, phase, max_kept };
        Ok(Some(Bound::new(py, trees)?.into_any()))
    }

    /// The most probable tree, if there is a parse.
    fn best<'py>(
        &self,
        words: Vec<String>,
        tokens: Vec<Py<PyAny>>,
        labels: Py<PyList>,
        make_node: Bound<'py, PyAny>,
    ) -> PyResult<Option<Py<PyAny>>> {
        let py = make_node.py();
        let tree = accepted(tree_of(py, &self.parser, &Sentence::Words(words))?).or_raise(py)?;
        let mut converter = Converter::new(tokens, labels, Maker::Function(make_node.unbind()));
        let _pause = CollectorPause::new(py)?;
        let index = tree.map(|tree| converter.convert(py, &tree)).transpose()?;
        Ok(index.map(|index| converter.object(py, index)))
    }
}

#[pymethods]
impl NltkTrees {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        Ok(self.next_index(py)?.map(|index| self.converter.object(py, index)))
    }
}

impl NltkTrees {
    fn next_index(&mut self, py: Python<'_>) -> PyResult<Option<u32>> {
        loop {
            match &mut self.phase {
                Phase::First => {
                    let first = self.convert_next(py)?;
                    let has_more = first.filter(|_| !self.forest.is_single());
                    self.phase = has_more.map_or(Phase::OneByOne, Phase::Second);
                    return Ok(first);
                }
                Phase::Second(first) => {
                    let first = *first;
                    self.forest.unfold(py)?;
                    let streams = Streams::new(self.forest.graph(py)?);
                    self.phase = Phase::Streaming { streams, first, given: 0 };
                }
                Phase::Streaming { streams, given, .. } if streams.size() > self.max_kept => {
                    // Both ways give the trees in the same order, so the other can catch up.
                    while *given > 0 {
                        self.trees.advance(py)?;
                        *given -= 1;
                    }
                    self.converter.forget();
                    self.phase = Phase::OneByOne;
                }
                Phase::Streaming { streams, first, given } => {
                    // `list(trees)` runs no bytecode, so nothing else would notice Ctrl-C.
                    py.check_signals()?;
                    let _pause = CollectorPause::new(py)?;
                    let next = streams.next(py, self.forest.graph(py)?, &mut self.converter)?;
                    if next != Some(*first) {
                        *given += 1;
                        return Ok(next);
                    }
                }
                Phase::OneByOne => return self.convert_next(py),
            }
        }
    }

    fn convert_next(&mut self, py: Python<'_>) -> PyResult<Option<u32>> {
        let Some(tree) = self.trees.advance(py)? else { return Ok(None) };
        let _pause = CollectorPause::new(py)?;
        self.converter.convert(py, &tree).map(Some)
    }
}

fn grammar_of(rules: &[Vec<isize>], weights: Option<&[f64]>) -> PyResult<Grammar> {
    let mut builder = GrammarBuilder::new();
    let last_nonterminal = rules.iter().flatten().fold(0, |most, &symbol| most.max(symbol));
    let last_terminal = rules.iter().flatten().fold(0, |most, &symbol| most.max(!symbol));
    let nonterminals: Vec<_> =
        (0..=last_nonterminal).map(|number| builder.nonterminal(&number.to_string())).collect();
    let terminals: Vec<_> =
        (0..=last_terminal).map(|number| builder.terminal(&number.to_string())).collect();
    let symbol = |&number: &isize| match usize::try_from(number) {
        Ok(index) => Symbol::from(nonterminals[index]),
        Err(_) => terminals[!number as usize].into(),
    };
    for (index, rule) in rules.iter().enumerate() {
        let rhs: Vec<_> = rule[1..].iter().map(symbol).collect();
        let id = builder.rule(nonterminals[rule[0] as usize], &rhs);
        builder.rule_info(id).weight = weights.map(|weights| weights[index]);
    }
    // NLTK allows a start symbol without rules, and we do not. This rule's word never comes.
    if !rules.iter().any(|rule| rule[0] == 0) {
        let never = builder.terminal("");
        builder.rule(nonterminals[0], &[never.into()]);
    }
    builder.start(nonterminals[0]);
    builder.build().map_err(|_| value_error("a probability must be a finite number, 0 or more"))
}
