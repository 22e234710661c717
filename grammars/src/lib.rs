//! The grammars bundled with parsedb, as source.

mod pegs;

pub use pegs::PEGS;

/// Each LBNF grammar's name and source.
pub const BUNDLED: &[(&str, &str)] = &[
    ("c", include_str!("../c.cf")),
    ("cpp", include_str!("../cpp.cf")),
    ("go", include_str!("../go.cf")),
    ("imp", include_str!("../imp.cf")),
    ("java", include_str!("../java.cf")),
    ("javalette-light", include_str!("../javalette-light.cf")),
    ("json", include_str!("../json.cf")),
    ("jsonc", include_str!("../jsonc.cf")),
    ("jsonl", include_str!("../jsonl.cf")),
    ("ml-like", include_str!("../ml-like.cf")),
    ("ml-like-naive", include_str!("../ml-like-naive.cf")),
    ("python", include_str!("../python.cf")),
    ("rust", include_str!("../rust.cf")),
    ("scheme-like", include_str!("../scheme-like.cf")),
];
