//! Parses the history of a git repository.
