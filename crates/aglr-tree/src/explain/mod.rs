//! Reports on where and how an input is ambiguous.
