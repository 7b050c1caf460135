//! NLTK's trees. Like NLTK, this makes a subtree once for all the trees that have it.

use aglr::RuleId;
use aglr_forest::derivation::StepKind;
use hashbrown::HashMap;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::class::Class;

/// At most this many subtrees of converted trees are kept for later ones to share.
const MAX_SHARED_SUBTREES: usize = 1 << 16;

/// Makes each node from `labels[rule]` and its children, and knows it by an index from then on.
pub(super) struct Converter {
    maker: Maker,
    labels: Py<PyList>,
    /// The sentence's tokens, then the subtrees made so far.
    objects: Vec<Py<PyAny>>,
    token_count: usize,
    /// The index of each subtree of a converted tree. A key holds the indices of the children, then
    /// the rule, then the position of the end, which tells subtrees without tokens apart.
    subtrees: HashMap<Box<[u32]>, u32>,
    /// The indices of the nodes that still wait for their parent.
    stack: Vec<u32>,
}

pub(super) enum Maker {
    /// `nltk.Tree`, which is a list with the attribute `_label`.
    PlainTree(Class<1>),
    /// Takes the label and a list of the children.
    Function(Py<PyAny>),
}

impl Converter {
    pub(super) fn new(tokens: Vec<Py<PyAny>>, labels: Py<PyList>, maker: Maker) -> Self {
        Converter {
            maker,
            labels,
            token_count: tokens.len(),
            objects: tokens,
            subtrees: HashMap::new(),
            stack: Vec::new(),
        }
    }

    pub(super) fn object(&self, py: Python<'_>, index: u32) -> Py<PyAny> {
        self.objects[index as usize].clone_ref(py)
    }

    /// Lets go of all subtrees, whose indices then mean nothing.
    pub(super) fn forget(&mut self) {
        self.subtrees.clear();
        self.objects.truncate(self.token_count);
    }

    /// The index of a whole tree. This may [`forget`](Self::forget) earlier ones.
    pub(super) fn convert(&mut self, py: Python<'_>, tree: &aglr::Tree<'_>) -> PyResult<u32> {
        if self.subtrees.len() > MAX_SHARED_SUBTREES {
            self.forget();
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
                None => {
                    let key: Box<[u32]> = self.stack[first_child..].into();
                    let index = self.make(py, rule, &key[..key.len() - 2])?;
                    self.subtrees.insert(key, index);
                    index
                }
            };
            self.stack.truncate(first_child);
            self.stack.push(index);
        }
        Ok(self.stack[0])
    }

    /// The index of a subtree that ends at position `end`. It is new, unless a converted tree has it.
    pub(super) fn subtree(
        &mut self,
        py: Python<'_>,
        rule: RuleId,
        children: &[u32],
        end: u32,
    ) -> PyResult<u32> {
        // The converted trees came first, so a later child rules them out without a look-up.
        let converted = self.token_count + self.subtrees.len();
        if children.iter().all(|&child| (child as usize) < converted) {
            self.stack.clear();
            self.stack.extend(children.iter().copied().chain([rule.index() as u32, end]));
            if let Some(&index) = self.subtrees.get(&self.stack[..]) {
                return Ok(index);
            }
        }
        self.make(py, rule, children)
    }

    fn make(&mut self, py: Python<'_>, rule: RuleId, children: &[u32]) -> PyResult<u32> {
        let mut children = children.iter().map(|&child| &self.objects[child as usize]);
        let label = self.labels.bind(py).get_item(rule.index())?;
        let node = match &self.maker {
            Maker::PlainTree(class) => {
                let node = class.new_object(py, [&label])?.cast_into::<PyList>()?;
                children.try_for_each(|child| node.append(child))?;
                node.into_any().unbind()
            }
            Maker::Function(make) => make.call1(py, (label, PyList::new(py, children)?))?,
        };
        self.objects.push(node);
        Ok(self.objects.len() as u32 - 1)
    }
}
