//! Working out formulas, tuples and sets once a rule has bound their variables.
//!
//! With `?f` bound to `<\x.walk(x)>` and `?a` to `<kim>`, the value `<?f(?a)>` becomes the atom
//! `<walk(kim)>`. With `?a` bound to `(p, q)`, the value `(?a + r)` becomes `(p, q, r)`. What still
//! has an unbound variable keeps it, and is worked out again under the next rule.

use aglr_grammar::{Budget, Limit, LimitError};
use hashbrown::HashSet;

use crate::atom::{Atom, AtomId, Atoms, Expr};
use crate::cell::{self, Address, Cell, Content, Header, Kind};
use crate::formula::Reducer;
use crate::heap::{Form, Heap};

/// Works out every formula, tuple and set that the values at `roots` lead to, in place.
pub(crate) fn evaluate(
    heap: &mut Heap,
    atoms: &mut Atoms,
    roots: &[Address],
    budget: &Budget,
) -> Result<(), LimitError> {
    let mut evaluator = Evaluator { heap, atoms, budget, pending: roots.to_vec() };
    let mut seen = HashSet::new();
    while let Some(slot) = evaluator.pending.pop() {
        let at = evaluator.heap.resolve(slot);
        match evaluator.heap.content(at) {
            Content::Node(header) if !header.kind.unifies() => {
                let value = evaluator.value(at, 0)?;
                evaluator.heap.link(slot, value);
            }
            Content::Node(header) if seen.insert(at) => evaluator.pending.extend(header.slots(at)),
            _ => {}
        }
    }
    Ok(())
}

struct Evaluator<'a> {
    heap: &'a mut Heap,
    atoms: &'a mut Atoms,
    budget: &'a Budget,
    /// Slots that may lead to something to work out. Records can be as deep as a sentence is long,
    /// so they wait here, and only tuples, sets and formulas are handled by recursion.
    pending: Vec<Address>,
}

impl Evaluator<'_> {
    /// The address of what the value at `at` works out to.
    fn value(&mut self, at: Address, depth: usize) -> Result<Address, LimitError> {
        let at = self.heap.resolve(at);
        let Content::Node(header) = self.heap.content(at) else { return Ok(at) };
        if header.kind.unifies() {
            self.pending.push(at);
            return Ok(at);
        }
        self.budget.limits().check(Limit::Nesting, depth)?;
        self.heap.check(self.budget, self.atoms.bytes())?;
        let parts = header.slots(at).map(|slot| self.value(slot, depth + 1));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(match header.kind {
            Kind::Tuple | Kind::OpenTuple => self.collection(Kind::Tuple, parts),
            Kind::Set | Kind::OpenSet => self.collection(Kind::Set, parts),
            Kind::Concatenation => self.join(Kind::Concatenation, Kind::Tuple, parts),
            Kind::Union => self.join(Kind::Union, Kind::Set, parts),
            _ => self.formula(self.heap.cells[parts[0]].as_atom(), &parts[1..])?,
        })
    }

    /// Makes a tuple or a set.
    fn collection(&mut self, kind: Kind, mut elements: Vec<Address>) -> Address {
        if kind == Kind::Set {
            elements = self.distinct(elements);
        }
        let kind = match (kind, self.has_variable(&elements)) {
            (Kind::Tuple, true) => Kind::OpenTuple,
            (Kind::Set, true) => Kind::OpenSet,
            _ => kind,
        };
        self.heap.push_node(kind, &elements)
    }

    /// Makes a concatenation or a union, which turns into its `result` once no operand is unknown.
    fn join(&mut self, kind: Kind, result: Kind, operands: Vec<Address>) -> Address {
        let mut operands = self.splice(operands, &[kind]);
        if !self.has_variable(&operands) {
            let open = if result == Kind::Set { Kind::OpenSet } else { Kind::OpenTuple };
            return self.collection(result, self.splice(operands, &[result, open]));
        }
        if let [only] = operands[..] {
            return only;
        }
        if kind == Kind::Union {
            operands = self.distinct(operands);
        }
        self.heap.push_node(kind, &operands)
    }

    /// Puts the contents of each node of these kinds in its place.
    fn splice(&self, values: Vec<Address>, kinds: &[Kind]) -> Vec<Address> {
        let contents = |at: Address| match self.heap.content(at) {
            Content::Node(header) if kinds.contains(&header.kind) => header.slots(at),
            _ => at..at + 1,
        };
        values.into_iter().flat_map(contents).map(|at| self.heap.resolve(at)).collect()
    }

    fn has_variable(&self, values: &[Address]) -> bool {
        values.iter().any(|&at| matches!(self.heap.content(at), Content::Variable(_)))
    }

    /// Each element once, in an order that does not depend on the order in which they came.
    fn distinct(&mut self, elements: Vec<Address>) -> Vec<Address> {
        let mut keyed: Vec<(Vec<Cell>, Address)> = Vec::new();
        for at in elements {
            let mut shape = Vec::new();
            match self.heap.content(at) {
                Content::Atom(atom) => shape.push(Cell::atom(self.atoms.representative(atom))),
                _ => self.heap.copy_out(&[at], Form::Canonical(self.atoms), &mut shape),
            }
            keyed.push((shape, at));
        }
        keyed.sort_by(|a, b| a.0.cmp(&b.0));
        // Elements of one shape are still different if they have different variables. Copied out
        // together, two that share all of them have no more variables than one alone.
        keyed.dedup_by(|(shape, at), (earlier_shape, earlier)| {
            let own = cell::variables(shape).count();
            shape == earlier_shape
                && (own == 0 || {
                    let mut both = Vec::new();
                    self.heap.copy_out(&[*at, *earlier], Form::Written, &mut both);
                    cell::variables(&both).count() == own
                })
        });
        keyed.into_iter().map(|(_, at)| at).collect()
    }

    /// Fills the holes of a formula, and reduces it.
    fn formula(&mut self, template: AtomId, values: &[Address]) -> Result<Address, LimitError> {
        let mut reducer = Reducer::new(self.atoms, self.budget);
        // What the holes of the result stand for.
        let mut remaining: Vec<Address> = Vec::new();
        let mut hole_for = |at: Address, reducer: &mut Reducer<'_>| {
            let known = remaining.iter().position(|&other| other == at);
            remaining.extend(known.is_none().then_some(at));
            reducer.make(Expr::Hole(known.unwrap_or(remaining.len() - 1) as u32))
        };
        let mut fillers = Vec::with_capacity(values.len());
        for &at in values {
            fillers.push(match self.heap.content(at) {
                Content::Atom(atom) => match reducer.atoms.get(atom) {
                    Atom::Formula(_) => atom,
                    // NLTK raises an exception here. A constant is the only thing that can be meant.
                    Atom::Text(_) => reducer.make(Expr::Constant(atom))?,
                    _ => hole_for(at, &mut reducer)?,
                },
                Content::Node(header @ Header { kind: Kind::Formula, .. }) => {
                    let inner = header.slots(at).skip(1).map(|slot| self.heap.resolve(slot));
                    let holes = inner.map(|at| hole_for(at, &mut reducer));
                    let holes = holes.collect::<Result<Vec<_>, _>>()?;
                    reducer.fill(self.heap.cells[at + 1].as_atom(), &holes)?
                }
                _ => hole_for(at, &mut reducer)?,
            });
        }
        let filled = reducer.fill(template, &fillers)?;
        let (formula, used) = reducer.renumber_holes(filled, remaining.len())?;
        let formula = self.heap.push(Cell::atom(formula));
        if used.is_empty() {
            return Ok(formula);
        }
        let values = used.into_iter().map(|hole| remaining[hole]);
        Ok(self.heap.push_node(Kind::Formula, &Vec::from_iter([formula].into_iter().chain(values))))
    }
}
