//! Checks the store and keeps it within its budget.
