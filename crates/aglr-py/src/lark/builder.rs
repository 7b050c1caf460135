//! From tokens and rules, leaves first, to the tree that Lark would make of them.
//!
//! Each rule has a [`Recipe`] that says what becomes of its children. With placeholders on,
//! `pair: KEY ":" [NOTE] _rest` without its note is keep, drop, placeholder, splice.
//!
//! Lark makes a `Token` of all that it reads and a `Tree` of every rule, and then throws many away.
//! Here a [`Value`] gets its object only when it is put into a tree or shown to the user's code.

use std::vec::Drain;

use aglr::lr::Actions;
use aglr::{Grammar, Rule, RuleId, Span, Symbol, Terminal};
use hashbrown::HashMap;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use pyo3::{PyTraverseError, PyVisit, intern};

use super::grammar::LarkGrammar;
use super::nodes::{Extent, Lexeme, NodeClasses, NodeFactory};

/// How the trees of one `Lark` object are made.
#[pyclass(frozen, module = "aglr._aglr", name = "_LarkRecipes")]
pub(crate) struct Recipes {
    pub(super) factory: NodeFactory,
    /// By rule.
    recipes: Vec<Recipe>,
    makers: Vec<Maker>,
    /// By terminal: the transformer's method of that name.
    token_methods: Vec<Option<Py<PyAny>>>,
    /// From each terminal's name to its index.
    terminal_indices: Py<PyDict>,
    terminals: Vec<Terminal>,
    positions: Positions,
}

struct Recipe {
    parts: Box<[Part]>,
    /// An index into [`Recipes::makers`].
    maker: usize,
    /// Whether a node with one child is replaced by that child.
    collapses: bool,
    is_inline: bool,
    /// Whether the rule's value is simply that of its last symbol.
    is_transparent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Keep,
    Drop,
    /// The child's own children take its place.
    Splice,
    /// A `None`, which stands for no child.
    Placeholder,
}

/// How the nodes with one label are made.
#[derive(FromPyObject)]
struct Maker {
    /// The label, as `Tree.data` holds it.
    data: Py<PyAny>,
    /// The user's code, which takes the children. Without any, the node is a plain tree.
    function: Option<Py<PyAny>>,
}

/// Lark's option `propagate_positions`.
enum Positions {
    Off,
    On,
    /// Only the children that this function accepts count.
    Filtered(Py<PyAny>),
}

/// What a token or a rule has come to.
#[derive(Clone)]
pub(super) struct Value<'py> {
    content: Content<'py>,
    /// `None` if it covers no token, or if positions are off.
    extent: Option<Extent<'py>>,
}

#[derive(Clone)]
enum Content<'py> {
    Lexeme(Lexeme),
    Object(Bound<'py, PyAny>),
    /// The node of an inline rule, of which only the children will be needed.
    Inline(RuleId, Bound<'py, PyList>),
}

/// Gives the value of a token that a general parser has read.
pub(super) type Leaves<'a, 'py> =
    &'a dyn Fn(&Builder<'_, 'py>, Terminal, Span) -> PyResult<Value<'py>>;

/// Makes the values of one parse.
pub(super) struct Builder<'a, 'py> {
    pub(super) py: Python<'py>,
    recipes: &'a Recipes,
    /// The text that lexemes refer to.
    text: &'a str,
    /// Whether a value may have several parents, so that none of them may change its list.
    pub(super) shares_values: bool,
    /// The children of the node that is being made.
    children: Vec<Bound<'py, PyAny>>,
}

#[pymethods]
impl Recipes {
    /// `maker_of(label, is_alias)` gives a [`Maker`], and `method_of(name)` a terminal's method.
    #[new]
    fn new(
        grammar: &LarkGrammar,
        classes: NodeClasses<'_>,
        maker_of: &Bound<'_, PyAny>,
        method_of: Option<&Bound<'_, PyAny>>,
        propagate_positions: Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let py = maker_of.py();
        let grammar = &grammar.grammar;
        let mut makers = Vec::new();
        let mut maker_indices = HashMap::new();
        let mut recipes = Vec::new();
        for rule in grammar.rules() {
            let label = (rule.label(), rule.info().label.is_some());
            let maker = *maker_indices.entry(label).or_insert(makers.len());
            if maker == makers.len() {
                makers.push(maker_of.call1(label)?.extract()?);
            }
            recipes.push(Recipe::new(grammar, rule, maker));
        }

        let terminal_indices = PyDict::new(py);
        let mut token_types = Vec::new();
        let mut token_methods = Vec::new();
        for terminal in grammar.terminals() {
            let name = PyString::intern(py, grammar.name(terminal));
            terminal_indices.set_item(&name, terminal.index())?;
            token_methods.push(match method_of {
                Some(method_of) => method_of.call1((&name,))?.extract()?,
                None => None,
            });
            token_types.push(name.unbind());
        }
        Ok(Recipes {
            factory: NodeFactory::new(&classes, token_types)?,
            recipes,
            makers,
            token_methods,
            terminal_indices: terminal_indices.unbind(),
            terminals: grammar.terminals().collect(),
            positions: match propagate_positions.extract() {
                Ok(true) => Positions::On,
                Ok(false) => Positions::Off,
                Err(_) => Positions::Filtered(propagate_positions.unbind()),
            },
        })
    }

    // A transformer often holds the parser that holds its methods.
    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.makers.iter().try_for_each(|maker| visit.call(&maker.function))?;
        self.token_methods.iter().try_for_each(|method| visit.call(method))?;
        if let Positions::Filtered(filter) = &self.positions {
            visit.call(filter)?;
        }
        self.factory.traverse(&visit)
    }
}

impl Recipes {
    /// The terminal that a token's `type` names, if the grammar has it.
    pub(super) fn terminal_of(&self, token: &Bound<'_, PyAny>) -> PyResult<Option<Terminal>> {
        let py = token.py();
        let index = self.terminal_indices.bind(py).get_item(token.getattr(intern!(py, "type"))?)?;
        index.map(|index| Ok(self.terminals[index.extract::<usize>()?])).transpose()
    }
}

impl Recipe {
    fn new(grammar: &Grammar, rule: Rule<'_>, maker: usize) -> Self {
        let info = rule.info();
        let mut placeholders = info.placeholders.iter().peekable();
        let mut parts = Vec::with_capacity(rule.rhs().len());
        for (place, &symbol) in (0..).zip(rule.rhs()) {
            while placeholders.next_if_eq(&&place).is_some() {
                parts.push(Part::Placeholder);
            }
            parts.push(match symbol {
                Symbol::Terminal(_) if info.dropped.binary_search(&place).is_ok() => Part::Drop,
                Symbol::Nonterminal(child) if grammar.nonterminal_info(child).inline => {
                    Part::Splice
                }
                _ => Part::Keep,
            });
        }
        parts.extend(placeholders.map(|_| Part::Placeholder));
        let is_inline = grammar.nonterminal_info(rule.lhs()).inline;
        // Chains like `?sum: product` are most of the reductions in a programming language.
        let is_chain = info.collapse && parts == [Part::Keep];
        let is_transparent = is_chain || rule.lhs() == grammar.start();
        Recipe { parts: parts.into(), maker, collapses: info.collapse, is_inline, is_transparent }
    }
}

impl<'py> Value<'py> {
    /// The value's object, if it has one yet.
    pub(super) fn as_object(&self) -> Option<&Bound<'py, PyAny>> {
        match &self.content {
            Content::Object(object) => Some(object),
            Content::Lexeme(_) | Content::Inline(..) => None,
        }
    }
}

impl<'a, 'py> Builder<'a, 'py> {
    pub(super) fn new(py: Python<'py>, recipes: &'a Recipes, text: &'a str) -> Self {
        Builder { py, recipes, text, shares_values: false, children: Vec::new() }
    }

    #[inline]
    pub(super) fn value_of_lexeme(&self, lexeme: Lexeme) -> Value<'py> {
        let extent = self.has_positions().then(|| Extent::counted(lexeme.start, lexeme.end));
        Value { content: Content::Lexeme(lexeme), extent }
    }

    pub(super) fn value_of_object(&self, object: Bound<'py, PyAny>) -> PyResult<Value<'py>> {
        let extent = if self.has_positions() { self.factory().extent_of(&object)? } else { None };
        Ok(Value { content: Content::Object(object), extent })
    }

    #[inline]
    pub(super) fn object_of(&self, value: Value<'py>) -> PyResult<Bound<'py, PyAny>> {
        match value.content {
            Content::Object(object) => Ok(object),
            Content::Lexeme(lexeme) => self.factory().token(self.py, self.text, &lexeme),
            Content::Inline(rule, children) => {
                let maker = &self.recipes.makers[self.recipes.recipes[rule.index()].maker];
                self.factory().tree(maker.data.bind(self.py), &children, value.extent.as_ref())
            }
        }
    }

    /// The value of a rule, from one value for each symbol of its right side.
    pub(super) fn value_of_rule(
        &mut self,
        rule: RuleId,
        mut values: Drain<'_, Value<'py>>,
    ) -> PyResult<Value<'py>> {
        let recipe = &self.recipes.recipes[rule.index()];
        if recipe.is_transparent {
            return Ok(values.next_back().expect("the rule has a symbol"));
        }
        let extent = self.extent_of_rule(values.as_slice())?;
        let first_children = self.gather(recipe, values)?;
        let count = first_children.as_ref().map_or(0, |list| list.len()) + self.children.len();
        if recipe.collapses && count == 1 {
            let only = match (self.children.pop(), first_children) {
                (Some(only), _) => only,
                (None, list) => list.expect("the child is in the list").get_item(0)?,
            };
            return self.adopt(only, extent);
        }
        let children = match first_children {
            Some(list) => {
                self.children.drain(..).try_for_each(|child| list.append(child))?;
                list
            }
            None => PyList::new(self.py, self.children.drain(..))?,
        };
        let maker = &self.recipes.makers[recipe.maker];
        let content = match &maker.function {
            Some(function) => {
                return self.adopt(function.bind(self.py).call1((children,))?, extent);
            }
            None if recipe.is_inline => Content::Inline(rule, children),
            None => {
                let data = maker.data.bind(self.py);
                Content::Object(self.factory().tree(data, &children, extent.as_ref())?)
            }
        };
        Ok(Value { content, extent })
    }

    /// Puts a node's children into `self.children`. If they begin with those of an inline node,
    /// that node's list is returned in their place, to be extended: copying it for each item of a
    /// left-recursive list would take quadratic time.
    fn gather(
        &mut self,
        recipe: &Recipe,
        mut values: Drain<'_, Value<'py>>,
    ) -> PyResult<Option<Bound<'py, PyList>>> {
        self.children.clear();
        let mut first_children = None;
        let mut next = || values.next().expect("each symbol has a value");
        for part in &recipe.parts {
            match part {
                Part::Placeholder => self.children.push(self.py.None().into_bound(self.py)),
                Part::Drop => drop(next()),
                Part::Keep => self.children.push(self.object_of(next())?),
                Part::Splice => {
                    let list = self.children_of(next())?;
                    if first_children.is_none() && self.children.is_empty() && !self.shares_values {
                        first_children = Some(list);
                    } else {
                        self.children.extend(list);
                    }
                }
            }
        }
        Ok(first_children)
    }

    fn children_of(&self, value: Value<'py>) -> PyResult<Bound<'py, PyList>> {
        if let Content::Inline(_, children) = value.content {
            return Ok(children);
        }
        let children = self.object_of(value)?.getattr(intern!(self.py, "children"))?;
        children.cast_into().or_else(|other| {
            let items: PyResult<Vec<_>> = other.into_inner().try_iter()?.collect();
            PyList::new(self.py, items?)
        })
    }

    /// The value of a rule that came to an object which was not made for it: a child, or what the
    /// user's code returned. A tree takes on the rule's extent, and anything else keeps its own.
    fn adopt(
        &self,
        object: Bound<'py, PyAny>,
        extent: Option<Extent<'py>>,
    ) -> PyResult<Value<'py>> {
        match extent {
            Some(extent) if self.factory().is_tree(&object)? => {
                self.factory().set_extent(&object, &extent)?;
                Ok(Value { content: Content::Object(object), extent: Some(extent) })
            }
            _ => self.value_of_object(object),
        }
    }

    /// From the start of the first child that has an extent to the end of the last, dropped or not.
    #[inline]
    fn extent_of_rule(&self, values: &[Value<'py>]) -> PyResult<Option<Extent<'py>>> {
        match &self.recipes.positions {
            Positions::Off => Ok(None),
            Positions::On => Ok(span(values.iter().filter_map(|value| value.extent.as_ref()))),
            Positions::Filtered(filter) => {
                let mut extents = Vec::new();
                for value in values {
                    let child = self.object_of(value.clone())?;
                    let counts = filter.bind(self.py).call1((child,))?.is_truthy()?;
                    extents.extend(value.extent.as_ref().filter(|_| counts));
                }
                Ok(span(extents.into_iter()))
            }
        }
    }

    fn has_positions(&self) -> bool {
        !matches!(self.recipes.positions, Positions::Off)
    }

    fn factory(&self) -> &'a NodeFactory {
        &self.recipes.factory
    }
}

impl<'py> Actions for Builder<'_, 'py> {
    type Token = Value<'py>;
    type Value = Value<'py>;
    type Error = PyErr;

    #[inline]
    fn shift(&mut self, terminal: Terminal, token: Value<'py>) -> PyResult<Value<'py>> {
        match &self.recipes.token_methods[terminal.index()] {
            Some(method) => {
                self.value_of_object(method.bind(self.py).call1((self.object_of(token)?,))?)
            }
            None => Ok(token),
        }
    }

    #[inline]
    fn reduce(&mut self, rule: Rule<'_>, values: Drain<'_, Value<'py>>) -> PyResult<Value<'py>> {
        self.value_of_rule(rule.id(), values)
    }
}

fn span<'a, 'py: 'a>(
    mut extents: impl DoubleEndedIterator<Item = &'a Extent<'py>>,
) -> Option<Extent<'py>> {
    let first = extents.next()?;
    let last = extents.next_back().unwrap_or(first);
    Some(Extent { start: first.start.clone(), end: last.end.clone() })
}
