//! Making instances of Python classes quickly, which is most of the work of `aglr.lark`.
//!
//! Calling a class looks up and runs its `__new__` and `__init__`, which look up each attribute that
//! they set. Here the look-ups are done once, and the C functions that they lead to are called
//! directly. All of those are in Python's stable interface, and no object's layout is assumed.

#![expect(unsafe_code, reason = "PyO3 has no safe way to call a type's slots")]

use std::ffi::c_void;
use std::{mem, ptr};

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple, PyType};

/// A class written in Python, whose constructor does no more than set `N` attributes.
pub(crate) struct Class<const N: usize> {
    class: Py<PyType>,
    /// The `__new__` of `str`, `list` or `object`, which makes an instance without attributes.
    allocate: ffi::newfunc,
    no_arguments: Py<PyTuple>,
    names: Vec<Py<PyString>>,
    /// For each attribute, its descriptor if it has one, as those in `__slots__` do.
    descriptors: Vec<Option<Descriptor>>,
}

struct Descriptor {
    object: Py<PyAny>,
    /// The `__set__` of the object's type.
    set: ffi::descrsetfunc,
}

impl<const N: usize> Class<N> {
    pub(crate) fn new(class: &Bound<'_, PyType>, names: [&str; N]) -> PyResult<Self> {
        let py = class.py();
        let mut built_in = py.get_type::<PyAny>();
        for base in [py.get_type::<PyString>(), py.get_type::<PyList>()] {
            if class.is_subclass(&base)? {
                built_in = base;
            }
        }
        // Python refuses this call unless the built-in type can make instances of the class.
        built_in.call_method1("__new__", (class,))?;
        // SAFETY: the type is alive, and its slot `tp_new` holds a `newfunc` or null.
        let allocate = unsafe {
            let slot = ffi::PyType_GetSlot(built_in.as_type_ptr(), ffi::Py_tp_new);
            mem::transmute::<*mut c_void, Option<ffi::newfunc>>(slot)
        };
        let mut descriptors = Vec::new();
        for name in names {
            descriptors.push(class.getattr_opt(name)?.and_then(Descriptor::of));
        }
        Ok(Class {
            class: class.clone().unbind(),
            allocate: allocate.expect("the type has just made an instance"),
            no_arguments: PyTuple::empty(py).unbind(),
            names: names.iter().map(|name| PyString::intern(py, name).unbind()).collect(),
            descriptors,
        })
    }

    pub(crate) fn class(&self) -> &Py<PyType> {
        &self.class
    }

    pub(crate) fn field_names(&self) -> &[Py<PyString>] {
        &self.names
    }

    #[inline]
    pub(crate) fn new_object<'py>(
        &self,
        py: Python<'py>,
        fields: [&Bound<'py, PyAny>; N],
    ) -> PyResult<Bound<'py, PyAny>> {
        self.instantiate(self.no_arguments.bind(py), fields)
    }

    /// An instance of a subclass of `str`.
    #[inline]
    pub(crate) fn new_str<'py>(
        &self,
        text: &Bound<'py, PyString>,
        fields: [&Bound<'py, PyAny>; N],
    ) -> PyResult<Bound<'py, PyAny>> {
        self.instantiate(&PyTuple::new(text.py(), [text])?, fields)
    }

    #[inline]
    fn instantiate<'py>(
        &self,
        arguments: &Bound<'py, PyTuple>,
        fields: [&Bound<'py, PyAny>; N],
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = arguments.py();
        // SAFETY: the thread is attached, and `new` has checked that this function may be given
        // this class. It takes a tuple and no keywords, and returns a new reference or null.
        let object = unsafe {
            let made =
                (self.allocate)(self.class.as_ptr().cast(), arguments.as_ptr(), ptr::null_mut());
            Bound::from_owned_ptr_or_err(py, made)?
        };
        for ((name, descriptor), value) in self.names.iter().zip(&self.descriptors).zip(fields) {
            let object = object.as_ptr();
            let value = value.as_ptr();
            // SAFETY: the thread is attached and all the objects are alive. `set` belongs to the
            // descriptor's type, and checks that of the instance. Neither call takes a reference.
            let status = unsafe {
                match descriptor {
                    Some(descriptor) => (descriptor.set)(descriptor.object.as_ptr(), object, value),
                    None => ffi::PyObject_GenericSetAttr(object, name.as_ptr(), value),
                }
            };
            if status < 0 {
                return Err(PyErr::fetch(py));
            }
        }
        Ok(object)
    }
}

impl Descriptor {
    fn of(object: Bound<'_, PyAny>) -> Option<Self> {
        // SAFETY: the type is alive, and its slot `tp_descr_set` holds a `descrsetfunc` or null.
        let set = unsafe {
            let slot = ffi::PyType_GetSlot(object.get_type().as_type_ptr(), ffi::Py_tp_descr_set);
            mem::transmute::<*mut c_void, Option<ffi::descrsetfunc>>(slot)
        };
        Some(Descriptor { set: set?, object: object.unbind() })
    }
}
