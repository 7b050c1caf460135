//! Making many Python objects quickly, which is most of the cost of `aglr.lark` and `aglr.nltk`.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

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
        if let Some(gc) = self.to_resume
            && let Err(error) = gc.call_method0(intern!(gc.py(), "enable"))
        {
            error.write_unraisable(gc.py(), None);
        }
    }
}
