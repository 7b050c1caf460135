//! Kipps's recogniser: ancestors tables, and no record of what they found.
//!
//! As told in section 2 of Tanaka, Suresh and Yamada, "A Family of Generalized LR Parsing
//! Algorithms Using Ancestors Table".

use crate::ancestors::Recorder;

#[derive(Clone, Debug)]
pub(crate) struct Nothing;

impl Recorder for Nothing {}
