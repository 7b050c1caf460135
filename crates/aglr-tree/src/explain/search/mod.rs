//! The search for the shortest ambiguous sentence.
//!
//! For each nonterminal and length, a decision diagram says of every string whether it has no,
//! one or several derivations. Strings that can go on in the same ways share their nodes, so the
//! work follows the number of such situations and not the number of sentences. A nonterminal is
//! taken only to the length that its shortest context leaves it.
//!
//! With `S -> S S | 'a'`, the diagrams of lengths 1 and 2 give `a` and `a a` one derivation each. At
//! length 3 both splits give `a a a`, so its count is "several" and the search ends.

mod diagram;
mod equations;

use aglr_grammar::{Budget, Grammar, LimitError, Terminal};
use aglr_table::Table;

use self::diagram::{Diagram, Diagrams};
use self::equations::{Equations, Factor};

/// The greatest length that is searched. Operations on diagrams recurse once for each token.
const LONGEST: usize = 500;

/// What a search for a shortest ambiguous sentence found out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// This sentence is ambiguous, and no shorter one is.
    Ambiguous(Vec<Terminal>),
    /// No sentence is ambiguous, because the table has no conflicts.
    Unambiguous,
    /// No sentence of up to this many tokens is ambiguous.
    NoneUpTo(usize),
    /// The search stopped at a limit.
    Stopped {
        /// The length that it was working on. No shorter sentence is ambiguous.
        length: usize,
        /// The limit.
        error: LimitError,
    },
}

/// Finds a shortest ambiguous sentence among those of up to `bound` tokens, or 500 if that is less.
///
/// With the grammar's LR `table`, readings that precedence removes do not count, and a table
/// without conflicts settles the question for every length. `confirm` has the last word on each
/// sentence that is found, and the search goes on if it says no. That is the place for what the
/// rules do not show, such as a lexer that cannot make these tokens. Of words that behave alike,
/// only the first is tried.
///
/// ```
/// use aglr_tree::explain::{Verdict, shortest_ambiguous};
///
/// # let grammar = aglr_testkit::grammar("S -> if c S | if c S else S | x");
/// # let budget = aglr_grammar::Budget::default();
/// // With S -> 'if' 'c' S | 'if' 'c' S 'else' S | 'x':
/// let Verdict::Ambiguous(words) = shortest_ambiguous(&grammar, None, 10, &budget, |_| Ok(true))
/// else {
///     panic!("the else dangles");
/// };
/// let names: Vec<&str> = words.iter().map(|&word| grammar.name(word)).collect();
/// assert_eq!(names.join(" "), "if c if c x else x");
/// ```
pub fn shortest_ambiguous(
    grammar: &Grammar,
    table: Option<&Table>,
    bound: usize,
    budget: &Budget,
    mut confirm: impl FnMut(&[Terminal]) -> Result<bool, LimitError>,
) -> Verdict {
    if table.is_some_and(Table::is_deterministic) {
        return Verdict::Unambiguous;
    }
    let table = table.filter(|table| table.is_pruned());
    let backbone = table.map_or(grammar, Table::grammar).backbone();
    let bound = bound.min(LONGEST);
    let mut length = 0;
    let mut search = || {
        let mut diagrams = Diagrams::new(backbone.class_count(), budget);
        let equations = Equations::new(grammar, table, &mut diagrams, budget)?;
        let values = vec![Vec::new(); equations.len()];
        let mut search = Search { equations: &equations, diagrams, values };
        while length <= bound {
            let sentences = search.extend(length)?;
            let found =
                search.diagrams.find_ambiguous(sentences, &mut Vec::new(), &mut |classes| {
                    let words: Vec<_> =
                        classes.iter().map(|&class| backbone.members(class)[0]).collect();
                    Ok(confirm(&words)?.then_some(words))
                })?;
            if let Some(words) = found {
                return Ok(Verdict::Ambiguous(words));
            }
            length += 1;
        }
        Ok(Verdict::NoneUpTo(bound))
    };
    search().unwrap_or_else(|error| Verdict::Stopped { length, error })
}

struct Search<'a> {
    equations: &'a Equations,
    diagrams: Diagrams<'a>,
    /// For each variable, its strings of each length from its shortest on.
    values: Vec<Vec<Diagram>>,
}

impl Search<'_> {
    /// Adds what sentences of one more token need, and returns those.
    fn extend(&mut self, length: usize) -> Result<Diagram, LimitError> {
        let equations = self.equations;
        for (group, is_cyclic) in equations.groups() {
            let first = group[0] as usize;
            let Some(own) = length.checked_sub(equations.context(first)) else { continue };
            if own < equations.shortest(first) {
                continue;
            }
            group.iter().for_each(|&variable| self.values[variable as usize].push(Diagram::NONE));
            // Counts stop at two, so going round a cycle soon changes nothing.
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for &variable in group {
                    let value = self.evaluate(variable as usize, own)?;
                    let last = self.values[variable as usize].last_mut().expect("it was pushed");
                    changed |= std::mem::replace(last, value) != value && is_cyclic;
                }
            }
        }
        Ok(self.value(Equations::START, length))
    }

    fn evaluate(&mut self, variable: usize, length: usize) -> Result<Diagram, LimitError> {
        let equations = self.equations;
        let mut terms = Vec::from_iter((length == 0).then(|| equations.end(variable)));
        let mut words = Vec::new();
        for &(factor, rest) in equations.terms(variable) {
            let Some(room) = length.checked_sub(equations.shortest(rest as usize)) else {
                continue;
            };
            match factor {
                Factor::Word(_) if room == 0 => {}
                Factor::Word(class) => words.push((class, self.value(rest as usize, length - 1))),
                Factor::Variable(first) => {
                    for split in equations.shortest(first as usize)..=room {
                        let tail = self.value(rest as usize, length - split);
                        terms.push(self.diagrams.concat(self.value(first as usize, split), tail)?);
                    }
                }
            }
        }
        terms.push(self.diagrams.branch(&words)?);
        self.diagrams.sum(terms)
    }

    fn value(&self, variable: usize, length: usize) -> Diagram {
        let index = length.checked_sub(self.equations.shortest(variable));
        index.map_or(Diagram::NONE, |index| self.values[variable][index])
    }
}
