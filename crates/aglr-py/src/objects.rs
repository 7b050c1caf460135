//! Making many Python objects quickly, which is most of the cost of `aglr.lark` and `aglr.nltk`.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyString, PyType};

/// So many objects no longer fit in the processor's caches.
const MANY_OBJECTS: isize = 50_000;

/// Keeps Python's cycle collector off for as long as it lives.
///
/// The collector runs after every few hundred new objects and looks at older ones again and again,
/// which takes longer than making them. A tree has no cycles, so it would find nothing.
pub(crate) struct CollectorPause<'py> {
    /// The module `gc`, if the collector was on.
    to_resume: Option<&'py Bound<'py, PyModule>>,
}

impl<'py> CollectorPause<'py> {
    pub(crate) fn new(py: Python<'py>) -> PyResult<Self> {
        static GC: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
        let gc = GC.get_or_try_init(py, || py.import("gc").map(Bound::unbind))?.bind(py);
        let was_on = gc.call_method0(intern!(py, "isenabled"))?.is_truthy()?;
        gc.call_method0(intern!(py, "disable"))?;
        Ok(CollectorPause { to_resume: was_on.then_some(gc) })
    }
}

impl Drop for CollectorPause<'_> {
    fn drop(&mut self) {
        let Some(gc) = self.to_resume else { return };
        let promoted = promote_if_many(gc);
        if let Err(error) = gc.call_method0(intern!(gc.py(), "enable")).and(promoted) {
            error.write_unraisable(gc.py(), None);
        }
    }
}

/// Moves many new objects to the collector's oldest generation in one quick pass.
///
/// Left alone, the collector would soon go over them once for each of its two young generations.
/// It meets a tree's children before their parents, takes them for garbage, and moves them back in
/// an order that scatters its later passes over memory. Objects that are held from outside are
/// plainly alive and keep their order, which makes the whole about ten times as fast.
fn promote_if_many(gc: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = gc.py();
    let young: isize = gc.call_method0(intern!(py, "get_count"))?.get_item(0)?.extract()?;
    if young > MANY_OBJECTS {
        let _held: Vec<Bound<'_, PyAny>> = gc.call_method1("get_objects", (0,))?.extract()?;
        gc.call_method1("collect", (1,))?;
    }
    Ok(())
}

/// A class written in Python, whose constructor does no more than set `N` attributes.
///
/// Setting them from here saves running the constructor's bytecode.
pub(crate) struct Class<const N: usize> {
    class: Py<PyType>,
    names: Vec<Py<PyString>>,
    /// The `__new__` of `str` or of `object`, which makes an instance without attributes.
    allocate: Py<PyAny>,
}

impl<const N: usize> Class<N> {
    pub(crate) fn new(class: &Bound<'_, PyType>, names: [&str; N]) -> PyResult<Self> {
        let py = class.py();
        let base = if class.is_subclass_of::<PyString>()? {
            py.get_type::<PyString>()
        } else {
            py.get_type::<PyAny>()
        };
        let names = names.iter().map(|name| PyString::intern(py, name).unbind()).collect();
        Ok(Class {
            class: class.clone().unbind(),
            names,
            allocate: base.getattr("__new__")?.unbind(),
        })
    }

    pub(crate) fn class(&self) -> &Py<PyType> {
        &self.class
    }

    pub(crate) fn field_names(&self) -> &[Py<PyString>] {
        &self.names
    }

    pub(crate) fn new_object<'py>(
        &self,
        py: Python<'py>,
        fields: [&Bound<'py, PyAny>; N],
    ) -> PyResult<Bound<'py, PyAny>> {
        self.fill(self.allocate.bind(py).call1((&self.class,))?, fields)
    }

    /// An instance of a subclass of `str`.
    pub(crate) fn new_str<'py>(
        &self,
        text: &Bound<'py, PyString>,
        fields: [&Bound<'py, PyAny>; N],
    ) -> PyResult<Bound<'py, PyAny>> {
        self.fill(self.allocate.bind(text.py()).call1((&self.class, text))?, fields)
    }

    fn fill<'py>(
        &self,
        object: Bound<'py, PyAny>,
        fields: [&Bound<'py, PyAny>; N],
    ) -> PyResult<Bound<'py, PyAny>> {
        self.names.iter().zip(fields).try_for_each(|(name, value)| object.setattr(name, value))?;
        Ok(object)
    }
}
