//! The native side of `aglr.nltk`. Symbols arrive as numbers, since NLTK's can be any objects.

use aglr::{FindingKind, Grammar, GrammarBuilder, Symbol};
use aglr_forest::derivation::StepKind;
use hashbrown::HashMap;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::errors::{OrRaise, accepted, value_error};
use crate::forest::{Forest, Trees};
use crate::parser::{forest_of, tree_of};
use crate::sentence::Sentence;

/// At most this many subtrees are kept for later trees to share.
const SHARED: usize = 1 << 16;

/// A parser of numbered symbols. Nonterminal 0 is the start, and terminal `t` is written `~t`.
#[pyclass(frozen, module = "aglr._aglr", name = "_Productions")]
pub(crate) struct Productions {
    parser: aglr::Parser,
    is_cyclic: bool,
    rules: Vec<Vec<isize>>,
    weights: Option<Vec<f64>>,
}

/// The trees of one sentence, each node made by `make(labels[rule], children)`.
#[pyclass]
pub(crate) struct Objects {
    trees: Trees,
    maker: Maker,
}

/// Like NLTK, this makes a subtree once for all the trees that have it.
struct Maker {
    make: Py<PyAny>,
    labels: Py<PyList>,
    /// The tokens, then the subtrees.
    made: Vec<Py<PyAny>>,
    tokens: usize,
    /// From the places in `made` of a node's children, then its rule and position, to its own.
    places: HashMap<Box<[usize]>, usize>,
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
    fn all<'py>(
        &self,
        words: Vec<String>,
        tokens: Vec<Py<PyAny>>,
        labels: Py<PyList>,
        make: Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = make.py();
        let forest =
            accepted(forest_of(py, &self.parser, &Sentence::Words(words))?).or_raise(py)?;
        let Some(forest) = forest.map(|forest| Forest::new(forest, self.parser.limits())) else {
            return Ok(Some(PyList::empty(py).into_any()));
        };
        if self.is_cyclic && forest.is_infinite(py)? {
            return Ok(None);
        }
        let objects = Objects { trees: forest.trees(), maker: Maker::new(tokens, labels, make) };
        Ok(Some(Bound::new(py, objects)?.into_any()))
    }

    fn best<'py>(
        &self,
        words: Vec<String>,
        tokens: Vec<Py<PyAny>>,
        labels: Py<PyList>,
        make: Bound<'py, PyAny>,
    ) -> PyResult<Option<Py<PyAny>>> {
        let py = make.py();
        let tree = accepted(tree_of(py, &self.parser, &Sentence::Words(words))?).or_raise(py)?;
        tree.map(|tree| Maker::new(tokens, labels, make).convert(py, &tree)).transpose()
    }
}

#[pymethods]
impl Objects {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        self.trees.advance(py)?.map(|tree| self.maker.convert(py, &tree)).transpose()
    }
}

impl Maker {
    fn new(made: Vec<Py<PyAny>>, labels: Py<PyList>, make: Bound<'_, PyAny>) -> Self {
        Maker { make: make.unbind(), labels, tokens: made.len(), made, places: HashMap::new() }
    }

    fn convert(&mut self, py: Python<'_>, tree: &aglr::Tree<'_>) -> PyResult<Py<PyAny>> {
        if self.places.len() > SHARED {
            self.places.clear();
            self.made.truncate(self.tokens);
        }
        let (mut stack, mut position) = (Vec::with_capacity(32), 0);
        for step in tree.derivation().steps.iter() {
            let StepKind::Rule(rule) = step.kind() else {
                stack.push(position);
                position += 1;
                continue;
            };
            let first = stack.len() - tree.grammar().rule(rule).rhs().len();
            stack.extend([rule.index(), position]);
            let place = match self.places.get(&stack[first..]) {
                Some(&place) => place,
                None => self.add(py, &stack[first..])?,
            };
            stack.truncate(first);
            stack.push(place);
        }
        Ok(self.made[stack[0]].clone_ref(py))
    }

    fn add(&mut self, py: Python<'_>, key: &[usize]) -> PyResult<usize> {
        let (children, &[rule, _]) = key.split_last_chunk().expect("a key has two more entries");
        let children = PyList::new(py, children.iter().map(|&child| &self.made[child]))?;
        self.made.push(self.make.call1(py, (self.labels.bind(py).get_item(rule)?, children))?);
        self.places.insert(key.into(), self.made.len() - 1);
        Ok(self.made.len() - 1)
    }
}

fn grammar_of(rules: &[Vec<isize>], weights: Option<&[f64]>) -> PyResult<Grammar> {
    let (mut builder, mut nonterminals, mut terminals) = (GrammarBuilder::new(), vec![], vec![]);
    for number in 0..=rules.iter().flatten().fold(0, |most, &symbol| symbol.max(most)) {
        nonterminals.push(builder.fresh_nonterminal(&number.to_string()));
    }
    for number in 0..=rules.iter().flatten().fold(0, |most, &symbol| most.max(!symbol)) {
        terminals.push(builder.fresh_terminal(&number.to_string()));
    }
    let symbol = |&number: &isize| match usize::try_from(number) {
        Ok(index) => Symbol::from(nonterminals[index]),
        Err(_) => terminals[!number as usize].into(),
    };
    for (at, rule) in rules.iter().enumerate() {
        let rhs: Vec<_> = rule[1..].iter().map(symbol).collect();
        let id = builder.rule(nonterminals[rule[0] as usize], &rhs);
        builder.rule_info(id).weight = weights.map(|weights| weights[at]);
    }
    // NLTK allows a start symbol without rules. This one's only word never comes.
    if !rules.iter().any(|rule| rule[0] == 0) {
        let never = builder.fresh_terminal("");
        builder.rule(nonterminals[0], &[never.into()]);
    }
    builder.start(nonterminals[0]);
    builder.build().map_err(|_| value_error("a probability must be a finite number, 0 or more"))
}
