//! Plain LR where the table has no conflict, Tomita where it has.
