//! The grammars bundled with parsedb, as source.

mod pegs;

pub use pegs::PEGS;

/// Joins parts from the folder `ecmascript`, which JavaScript, TypeScript and TSX share.
macro_rules! ecmascript {
    ($($part:literal),+) => { concat!($(include_str!(concat!("../ecmascript/", $part, ".cf"))),+) };
}

/// Each LBNF grammar's name and source.
pub const BUNDLED: &[(&str, &str)] = &[
    ("c", include_str!("../c.cf")),
    ("cpp", include_str!("../cpp.cf")),
    ("go", include_str!("../go.cf")),
    ("imp", include_str!("../imp.cf")),
    ("java", concat!(include_str!("../java.cf"), include_str!("../java-escapes.cf"))),
    ("javalette-light", include_str!("../javalette-light.cf")),
    ("javascript", ecmascript!("javascript", "tokens", "jsx", "syntax")),
    ("json", include_str!("../json.cf")),
    ("jsonc", include_str!("../jsonc.cf")),
    ("jsonl", include_str!("../jsonl.cf")),
    ("ml-like", include_str!("../ml-like.cf")),
    ("ml-like-naive", include_str!("../ml-like-naive.cf")),
    ("python", include_str!("../python.cf")),
    ("rust", include_str!("../rust.cf")),
    ("scheme-like", include_str!("../scheme-like.cf")),
    ("tsx", ecmascript!("tsx", "tokens", "jsx", "types", "syntax")),
    ("typescript", ecmascript!("typescript", "tokens", "types", "syntax")),
];
