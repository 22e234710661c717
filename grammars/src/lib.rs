//! The grammars bundled with parsedb, as source.

mod pegs;

pub use pegs::PEGS;

/// Each LBNF grammar's name and source.
pub const BUNDLED: &[(&str, &str)] = &[
    ("c", include_str!("../c.cf")),
    ("go", include_str!("../go.cf")),
    ("java", include_str!("../java.cf")),
    ("javalette-light", include_str!("../javalette-light.cf")),
    ("json", include_str!("../json.cf")),
    ("python", include_str!("../python.cf")),
    ("rust", include_str!("../rust.cf")),
];
