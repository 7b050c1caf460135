//! Lark's `Token`, `Tree` and `Meta`, made without running their constructors' Python code.

use std::rc::Rc;

use aglr::{Span, Terminal};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyType};
use pyo3::{PyTraverseError, PyVisit, intern};

use crate::class::Class;
use crate::position::Position;

const TOKEN_FIELDS: [&str; 8] =
    ["type", "value", "line", "column", "start_pos", "end_line", "end_column", "end_pos"];
const TREE_FIELDS: [&str; 3] = ["data", "children", "_meta"];
/// After `empty` come four points: the start, the container's start, the end, the container's end.
const META_FIELDS: [&str; 13] = [
    "empty",
    "line",
    "column",
    "start_pos",
    "container_line",
    "container_column",
    "container_start_pos",
    "end_line",
    "end_column",
    "end_pos",
    "container_end_line",
    "container_end_column",
    "container_end_pos",
];

/// A token that has no Python object yet. Most punctuation never needs one.
#[derive(Clone, Copy)]
pub(super) struct Lexeme {
    pub(super) terminal: Terminal,
    pub(super) span: Span,
    pub(super) start: Position,
    pub(super) end: Position,
}

/// A line, a column and an offset.
#[derive(Clone)]
pub(super) enum Point<'py> {
    Counted(Position),
    /// Read from an object that the user's code made, where they can be anything, often `None`.
    Given(Rc<[Bound<'py, PyAny>; 3]>),
}

/// The text that a node stands for in its parent. Lark calls this its container: for `"(" x ")"`
/// collapsed to `x`, it has the brackets, while the node's own place does not.
#[derive(Clone)]
pub(super) struct Extent<'py> {
    pub(super) start: Point<'py>,
    pub(super) end: Point<'py>,
}

/// Lark's classes, as `aglr.lark` hands them over.
#[derive(FromPyObject)]
pub(super) struct NodeClasses<'py> {
    token: Bound<'py, PyType>,
    tree: Bound<'py, PyType>,
    meta: Bound<'py, PyType>,
    /// `tree`, or a subclass that is constructed just as it is.
    new_tree: Bound<'py, PyType>,
}

pub(super) struct NodeFactory {
    token: Class<8>,
    tree: Class<3>,
    meta: Class<13>,
    any_tree: Py<PyType>,
    /// By terminal.
    token_types: Vec<Py<PyString>>,
}

impl<'py> Point<'py> {
    fn objects(&self, py: Python<'py>) -> [Bound<'py, PyAny>; 3] {
        match self {
            Point::Given(objects) => (**objects).clone(),
            Point::Counted(position) => numbers(py, *position),
        }
    }

    fn read(object: &Bound<'py, PyAny>, names: &[Py<PyString>]) -> PyResult<Self> {
        let field = |index: usize| object.getattr(&names[index]);
        Ok(Point::Given(Rc::new([field(0)?, field(1)?, field(2)?])))
    }
}

impl Extent<'_> {
    pub(super) fn counted(start: Position, end: Position) -> Self {
        Extent { start: Point::Counted(start), end: Point::Counted(end) }
    }
}

impl NodeFactory {
    pub(super) fn new(classes: &NodeClasses<'_>, token_types: Vec<Py<PyString>>) -> PyResult<Self> {
        Ok(NodeFactory {
            token: Class::new(&classes.token, TOKEN_FIELDS)?,
            tree: Class::new(&classes.new_tree, TREE_FIELDS)?,
            meta: Class::new(&classes.meta, META_FIELDS)?,
            any_tree: classes.tree.clone().unbind(),
            token_types,
        })
    }

    pub(super) fn token<'py>(
        &self,
        py: Python<'py>,
        text: &str,
        lexeme: &Lexeme,
    ) -> PyResult<Bound<'py, PyAny>> {
        let kind = self.token_types[lexeme.terminal.index()].bind(py).as_any();
        let value = PyString::new(py, &text[lexeme.span.range()]);
        let [line, column, offset] = numbers(py, lexeme.start);
        let [end_line, end_column, end_offset] = if lexeme.start.line == lexeme.end.line {
            [line.clone(), number(py, lexeme.end.column), number(py, lexeme.end.offset)]
        } else {
            numbers(py, lexeme.end)
        };
        let fields = [kind, &value, &line, &column, &offset, &end_line, &end_column, &end_offset];
        self.token.new_str(&value, fields)
    }

    pub(super) fn tree<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        children: &Bound<'py, PyList>,
        extent: Option<&Extent<'py>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = data.py();
        let meta = match extent {
            Some(extent) => self.meta(py, extent)?,
            None => py.None().into_bound(py),
        };
        self.tree.new_object(py, [data, children, &meta])
    }

    pub(super) fn is_token(&self, object: &Bound<'_, PyAny>) -> PyResult<bool> {
        object.is_instance(self.token.class().bind(object.py()))
    }

    pub(super) fn is_tree(&self, object: &Bound<'_, PyAny>) -> PyResult<bool> {
        object.get_type().is_subclass(self.any_tree.bind(object.py()))
    }

    /// The extent that an object's attributes tell.
    pub(super) fn extent_of<'py>(
        &self,
        object: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Extent<'py>>> {
        let py = object.py();
        let holder = if self.is_tree(object)? {
            let meta = object.getattr(intern!(py, "meta"))?;
            if meta.getattr(intern!(py, "empty"))?.is_truthy()? {
                return Ok(None);
            }
            meta
        } else if self.is_token(object)? {
            let names = self.token.field_names();
            let start = Point::read(object, &names[2..5])?;
            return Ok(Some(Extent { start, end: Point::read(object, &names[5..])? }));
        } else {
            match object.getattr_opt(intern!(py, "__lark_meta__"))? {
                Some(method) => method.call0()?,
                None => return Ok(None),
            }
        };
        if holder.is_none() {
            return Ok(None);
        }
        let point = |names: &[Py<PyString>]| {
            let (own, container) = names.split_at(3);
            Point::read(&holder, if holder.hasattr(&container[0])? { container } else { own })
        };
        let names = self.meta.field_names();
        Ok(Some(Extent { start: point(&names[1..7])?, end: point(&names[7..])? }))
    }

    /// Gives an existing tree a new extent, which is also its own place if it has none yet.
    pub(super) fn set_extent<'py>(
        &self,
        tree: &Bound<'py, PyAny>,
        extent: &Extent<'py>,
    ) -> PyResult<()> {
        let py = tree.py();
        let meta = tree.getattr(intern!(py, "meta"))?;
        let names = self.meta.field_names();
        for (point, names) in [(&extent.start, &names[1..7]), (&extent.end, &names[7..])] {
            let (own, container) = names.split_at(3);
            let objects = point.objects(py);
            if !meta.hasattr(&own[0])? {
                own.iter().zip(&objects).try_for_each(|(name, value)| meta.setattr(name, value))?;
                meta.setattr(intern!(py, "empty"), false)?;
            }
            container
                .iter()
                .zip(&objects)
                .try_for_each(|(name, value)| meta.setattr(name, value))?;
        }
        Ok(())
    }

    pub(super) fn traverse(&self, visit: &PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.tree.class())
    }

    fn meta<'py>(&self, py: Python<'py>, extent: &Extent<'py>) -> PyResult<Bound<'py, PyAny>> {
        let is_empty = pyo3::types::PyBool::new(py, false);
        let start = extent.start.objects(py);
        let end = extent.end.objects(py);
        let mut fields = [is_empty.as_any(); 13];
        for (three, point) in fields[1..].chunks_mut(3).zip([&start, &start, &end, &end]) {
            three.copy_from_slice(&point.each_ref());
        }
        self.meta.new_object(py, fields)
    }
}

fn numbers(py: Python<'_>, position: Position) -> [Bound<'_, PyAny>; 3] {
    [position.line, position.column, position.offset].map(|value| number(py, value))
}

fn number(py: Python<'_>, value: u32) -> Bound<'_, PyAny> {
    let Ok(number) = value.into_pyobject(py);
    number.into_any()
}
