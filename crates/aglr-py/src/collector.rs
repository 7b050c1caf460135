//! Keeping Python's cycle collector from slowing down the making of large trees.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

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
