//! The sets of terminals that a token can be.

use aglr_grammar::Terminal;
use aglr_grammar::backbone::{Backbone, Class};
use aglr_grammar::digraph::Lists;
use hashbrown::HashMap;

/// An interned set of classes of terminals. That of one class has the class's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Kind(u32);

/// The table of all [`Kind`]s.
pub(crate) struct Kinds {
    classes: Lists<Class>,
    known: HashMap<Vec<Class>, Kind>,
}

impl Kind {
    /// The end of the input.
    pub(crate) const END: Kind = Kind(0);

    pub(crate) fn of_class(class: Class) -> Kind {
        Kind(class.index() as u32)
    }

    /// The kind of a terminal of text. These never share a class, and class 0 is the end.
    pub(crate) fn of_terminal(terminal: Terminal) -> Kind {
        Kind(terminal.index() as u32 + 1)
    }
}

impl Kinds {
    pub(crate) fn new(backbone: &Backbone) -> Self {
        let mut classes = Lists::default();
        (0..backbone.class_count()).for_each(|class| classes.push([Class::new(class)]));
        Kinds { classes, known: HashMap::new() }
    }

    /// The kind of some classes, which are sorted. That of none is the kind of unknown text.
    pub(crate) fn of(&mut self, classes: &[Class]) -> Kind {
        if let [class] = classes {
            return Kind::of_class(*class);
        }
        *self.known.entry_ref(classes).or_insert_with(|| {
            self.classes.push(classes.iter().copied());
            Kind(self.classes.len() as u32 - 1)
        })
    }

    pub(crate) fn classes(&self, kind: Kind) -> &[Class] {
        self.classes.get(kind.0 as usize)
    }
}
