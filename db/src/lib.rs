//! A persistent incremental parse database.
