//! Decodes arbitrary bytes as each thing that is read back from a store.
#![no_main]

use std::sync::LazyLock;

static SCRATCH: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| parsedb_db::fuzzing::decode(input, SCRATCH.path()));
