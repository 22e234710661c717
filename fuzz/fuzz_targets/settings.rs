//! Chooses a file's grammar by a project's settings. The input is the settings, and after a NUL, the file's path.
#![no_main]

use std::sync::LazyLock;

use parsedb_db::{Chooser, Database, GrammarInfo};
use tempfile::TempDir;

static GRAMMARS: LazyLock<Vec<GrammarInfo>> = LazyLock::new(|| Database::in_memory().grammars());
static PROJECT: LazyLock<TempDir> = LazyLock::new(|| {
    let project = tempfile::tempdir().unwrap();
    std::fs::write(project.path().join("a.cf"), r#"A. A ::= "a" ;"#).unwrap();
    std::fs::write(project.path().join("A.g4"), "grammar A; import A, B; a: 'a';").unwrap();
    project
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == 0);
    std::fs::write(PROJECT.path().join(".parsedb-files"), parts.next().unwrap_or_default()).unwrap();
    let name = String::from_utf8_lossy(parts.next().unwrap_or(b"a.c")).replace("..", "_").replace(['/', '\0'], "_");
    match Chooser::new(GRAMMARS.clone(), None).choose(&PROJECT.path().join(format!("f{name}")), b"") {
        Ok(Some(choice)) => assert!(choice.source.is_some() || GRAMMARS.iter().any(|info| info.name == choice.name)),
        Ok(None) => {}
        Err(cause) => assert!(cause.to_string().contains(".parsedb-files"), "{cause}"),
    }
});
