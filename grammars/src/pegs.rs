//! The bundled parsing expression grammars.

/// Each grammar's name and source, in Ford's notation.
pub const PEGS: &[(&str, &str)] =
    &[("arithmetic", include_str!("../arithmetic.peg")), ("c99", include_str!("../c99.peg"))];
