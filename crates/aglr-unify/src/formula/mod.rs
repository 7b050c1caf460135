//! Formulas of first-order logic with lambdas, in the notation of NLTK's `sem.logic`.
//!
//! Bound variables are numbered as in de Bruijn, "Lambda Calculus Notation with Nameless Dummies",
//! so substitution cannot capture a variable, and names matter only when a formula is printed.
//! `\x.exists y.see(x,y)` is stored as `λ ∃ see(1,0)`.
//!
//! Invariant: every stored formula is in beta normal form.

mod print;
mod read;
mod reduce;

pub(crate) use self::print::write_formula;
pub(crate) use self::read::read_formula;
pub(crate) use self::reduce::Reducer;
