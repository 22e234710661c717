//! Documents, and the queries on them.
