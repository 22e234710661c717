//! Runs the commands that the README and the tutorials show, and compares what they print.

use std::path::Path;

use crate::support::{Run, Sandbox};

/// A block after "Save this as `NAME`:" is written to that file. In a `console` block, each line that starts with `$`
/// is a command, and the lines after it are all that it prints.
fn follow(page: &str) {
    let (top, sandbox, mut commands) = (Path::new(env!("CARGO_MANIFEST_DIR")), Sandbox::new(), 0);
    let binaries = Path::new(env!("CARGO_BIN_EXE_parsedb")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let text = std::fs::read_to_string(top.join(page)).unwrap();
    for [prose, block] in Vec::from_iter(text.split("```")).as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = prose.trim_end().strip_suffix("`:").and_then(|rest| rest.rsplit_once(" as `")) {
            sandbox.write(name, body);
        }
        for step in format!("\n{body}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let run = Run::of(sandbox.launch("sh", "-c").arg(format!("exec 2>&1; {command}")).env("PATH", &path));
            assert_eq!(run.out.trim_end(), shown.trim_end(), "{page}: {command}");
            commands += 1;
        }
    }
    assert!(commands >= 3, "{page} has {commands} commands");
}

#[test]
fn the_readme_is_true() {
    follow("README.md");
}

#[test]
fn search_and_rewrite() {
    follow("docs/tutorials/search.md");
}

#[test]
fn bring_a_grammar() {
    follow("docs/tutorials/grammar.md");
}

#[test]
fn back_an_editor() {
    follow("docs/tutorials/editor.md");
}
