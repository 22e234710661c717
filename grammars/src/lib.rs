//! The grammars bundled with parsedb.
