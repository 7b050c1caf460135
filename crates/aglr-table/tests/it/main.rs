//! Tests of the tables, through the API that users and engines see.

mod conflicts;
mod kinds;
mod layout;
mod precedence;
mod saved;
mod support;
mod wright;
