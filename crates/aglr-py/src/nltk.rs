//! The native side of `aglr.nltk`. Symbols arrive as numbers, since NLTK's can be any objects.

use aglr::{FindingKind, Grammar, GrammarBuilder, Symbol};
use aglr_forest::derivation::StepKind;
use hashbrown::HashMap;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::errors::{OrRaise, accepted, value_error};
use crate::forest::{Forest, Trees};
use crate::objects::CollectorPause;
use crate::parser::{forest_of, tree_of};
use crate::sentence::Sentence;

/// At most this many subtrees are kept for later trees to share.
const MAX_SHARED_SUBTREES: usize = 1 << 16;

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
    trees: Trees,
    converter: Converter,
}

/// Makes each node by calling `make_node(labels[rule], children)`.
///
/// Like NLTK, it makes a subtree once for all the trees that have it. The trees of a sentence differ
/// in few places, so each costs a few new objects however large it is.
struct Converter {
    make_node: Py<PyAny>,
    labels: Py<PyList>,
    /// The sentence's tokens, then the subtrees made so far.
    objects: Vec<Py<PyAny>>,
    token_count: usize,
    /// The index in `objects` of each subtree. A key holds the indices of the children, then the
    /// rule, then the position of the end, which tells subtrees without tokens apart.
    subtrees: HashMap<Box<[u32]>, u32>,
    /// The indices of the nodes that still wait for their parent.
    stack: Vec<u32>,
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
        make_node: Bound<'py, PyAny>,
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
        let converter = Converter::new(tokens, labels, make_node);
        Ok(Some(Bound::new(py, NltkTrees { trees: forest.trees(), converter })?.into_any()))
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
        tree.map(|tree| Converter::new(tokens, labels, make_node).convert(py, &tree)).transpose()
    }
}

#[pymethods]
impl NltkTrees {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        self.trees.advance(py)?.map(|tree| self.converter.convert(py, &tree)).transpose()
    }
}

impl Converter {
    fn new(tokens: Vec<Py<PyAny>>, labels: Py<PyList>, make_node: Bound<'_, PyAny>) -> Self {
        Converter {
            make_node: make_node.unbind(),
            labels,
            token_count: tokens.len(),
            objects: tokens,
            subtrees: HashMap::new(),
            stack: Vec::new(),
        }
    }

    fn convert(&mut self, py: Python<'_>, tree: &aglr::Tree<'_>) -> PyResult<Py<PyAny>> {
        let _pause = CollectorPause::new(py)?;
        if self.subtrees.len() > MAX_SHARED_SUBTREES {
            self.subtrees.clear();
            self.objects.truncate(self.token_count);
        }
        self.stack.clear();
        let mut position = 0;
        for step in tree.derivation().steps.iter() {
            let StepKind::Rule(rule) = step.kind() else {
                self.stack.push(position);
                position += 1;
                continue;
            };
            // The key is put together on top of the stack, where the children already are.
            let first_child = self.stack.len() - tree.grammar().rule(rule).rhs().len();
            self.stack.extend([rule.index() as u32, position]);
            let index = match self.subtrees.get(&self.stack[first_child..]) {
                Some(&index) => index,
                None => self.add_subtree(py, self.stack[first_child..].into())?,
            };
            self.stack.truncate(first_child);
            self.stack.push(index);
        }
        Ok(self.objects[self.stack[0] as usize].clone_ref(py))
    }

    fn add_subtree(&mut self, py: Python<'_>, key: Box<[u32]>) -> PyResult<u32> {
        let (children, &[rule, _]) = key.split_last_chunk().expect("a key has two more entries");
        let children =
            PyList::new(py, children.iter().map(|&child| &self.objects[child as usize]))?;
        let label = self.labels.bind(py).get_item(rule as usize)?;
        let index = self.objects.len() as u32;
        self.objects.push(self.make_node.call1(py, (label, children))?);
        self.subtrees.insert(key, index);
        Ok(index)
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
