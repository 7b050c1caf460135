//! Generalized LR engines.

#[doc(hidden)]
pub mod hybrid;
#[doc(hidden)]
pub mod tomita;
