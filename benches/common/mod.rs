//! What the benchmarks share: their inputs, tree-sitter, the clock and the real binary.

#![allow(dead_code, reason = "each benchmark uses some of it")]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use parsedb_db::{Database, Grammar, Options};

/// The paths after `--`. With none, says how to run the benchmark.
pub(crate) fn arguments(usage: &str) -> Vec<PathBuf> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).filter(|word| word != "--bench").map(PathBuf::from).collect();
    if paths.is_empty() {
        eprintln!("usage: cargo bench --bench {usage}");
    }
    paths
}

/// tree-sitter's parser for the language of a bundled grammar.
pub(crate) fn tree_sitter(grammar: &Grammar) -> Option<tree_sitter::Parser> {
    tree_sitter_for(grammar.name())
}

pub(crate) fn tree_sitter_for(name: &str) -> Option<tree_sitter::Parser> {
    let language = match name {
        "json" => tree_sitter_json::LANGUAGE,
        "c" => tree_sitter_c::LANGUAGE,
        "cpp" => tree_sitter_cpp::LANGUAGE,
        "javascript" => tree_sitter_javascript::LANGUAGE,
        "typescript" => tree_sitter_typescript::LANGUAGE_TYPESCRIPT,
        "tsx" => tree_sitter_typescript::LANGUAGE_TSX,
        "go" => tree_sitter_go::LANGUAGE,
        "java" => tree_sitter_java::LANGUAGE,
        "python" => tree_sitter_python::LANGUAGE,
        "rust" => tree_sitter_rust::LANGUAGE,
        _ => return None,
    };
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&language.into()).expect("the grammar suits this tree-sitter");
    Some(parser)
}

/// One thread, no store, and nothing cached.
pub(crate) fn cold() -> Database {
    Options::default().threads(1).open().expect("there is no store to fail")
}

pub(crate) struct File {
    pub(crate) path: PathBuf,
    pub(crate) grammar: Grammar,
    pub(crate) bytes: Vec<u8>,
}

/// The file, or the files in the folder, that both parsers have a grammar for.
pub(crate) fn files(path: &Path) -> Vec<File> {
    let db = cold();
    let walk = ignore::WalkBuilder::new(path).standard_filters(false).sort_by_file_path(Path::cmp).build();
    let read = |path: PathBuf| {
        let bytes = std::fs::read(&path).ok()?;
        let grammar = db.grammar_for_text(&path, &bytes).expect("bundled grammars load");
        Some(File { grammar: grammar.filter(|grammar| tree_sitter(grammar).is_some())?, bytes, path })
    };
    walk.map(|entry| entry.expect("the path can be read").into_path()).filter_map(read).collect()
}

/// The time that `work` takes, without dropping its result.
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (Duration, T) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (start.elapsed(), result)
}

pub(crate) fn percentile(times: &mut [Duration], percent: usize) -> Duration {
    times.sort();
    times[(times.len() * percent / 100).min(times.len() - 1)]
}

/// The median time of each job. The jobs take turns, so that a slow spell slows them all.
pub(crate) fn medians<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut() -> Duration; N]) -> [Duration; N] {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        jobs.iter_mut().zip(&mut times).for_each(|(job, times)| times.push(job()));
    }
    times.map(|mut times| percentile(&mut times, 50))
}

/// Prints a time, and how many times faster it is than tree-sitter's.
pub(crate) fn report(what: &str, time: Duration, tree_sitter: Duration) {
    println!("  {what:<44} {time:>10.1?} {:>7.1}x", tree_sitter.as_secs_f64() / time.as_secs_f64());
}

pub(crate) fn parsedb() -> Command {
    Command::new(env!("CARGO_BIN_EXE_parsedb"))
}

pub(crate) fn git(repository: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("git");
    command.arg("-C").arg(repository).args(arguments);
    command
}
