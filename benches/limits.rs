//! Inputs that break naive parsers, each through `check`, the printers, `search` and the queries, in a process
//! of its own under a memory cap. It fails unless each job finishes, or is refused where that is
//! allowed, in 10 s.
//!
//! `cargo bench --bench limits -- all` runs every input, and `-- json sum` those with such names.

mod common;
#[path = "limits/inputs.rs"]
mod inputs;

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use inputs::{Input, Scope};
use nix::sys::resource::{Resource, UsageWho, getrusage, setrlimit};
use parsedb_db::{Database, Error, Grammar};

const MEMORY_CAP: u64 = 2_000_000_000;
const TIME_LIMIT: Duration = Duration::from_secs(10);
const FORMATS: [&str; 5] = ["sexp", "json", "bnfc", "dot", "latex"];

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    match &words[..] {
        [mode, program, arguments @ ..] if mode == "--capped" => capped(Command::new(program).args(arguments)),
        [mode, grammar, file] if mode == "--queries" => match queries(grammar.as_ref(), file.as_ref()) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                eprintln!("error: {error}");
                ExitCode::from(if matches!(error, Error::Internal(_)) { 3 } else { 2 })
            }
        },
        _ => run_all(),
    }
}

fn run_all() -> ExitCode {
    let wanted = common::arguments("limits -- all | PART_OF_A_NAME...");
    let is_wanted =
        |input: &Input| wanted.iter().any(|part| part == "all" || input.name.contains(&*part.to_string_lossy()));
    let (folder, mut failures) = (tempfile::tempdir().expect("there is a temporary folder"), 0);
    let this = std::env::current_exe().expect("the benchmark knows its path");
    for input in inputs::all().into_iter().filter(is_wanted) {
        let (file, mut grammar) = (folder.path().join("input"), OsString::from(&input.grammar));
        std::fs::write(&file, (input.text)()).expect("the input can be written");
        if input.grammar.contains(' ') {
            grammar = folder.path().join("grammar").into();
            std::fs::write(&grammar, &input.grammar).expect("the grammar can be written");
        }
        std::fs::write(folder.path().join(".parsedb-files"), &input.settings).expect("the settings can be written");
        println!("{}", input.name);
        let formats = if input.scope == Scope::Everything { &FORMATS[..] } else { &FORMATS[..1] };
        for job in ["check"].iter().chain(formats).chain(&["search", "queries"]) {
            let mut command = Command::new(&this);
            command.arg("--capped");
            match *job {
                "queries" => command.arg(&this).arg("--queries"),
                "search" => command
                    .arg(common::parsedb().get_program())
                    .args(["search", "--no-store"])
                    .args(&input.sought)
                    .arg("--grammar"),
                "check" => command.arg(common::parsedb().get_program()).args(["check", "--no-store", "--grammar"]),
                _ => command.arg(common::parsedb().get_program()).args([
                    "parse",
                    "--no-store",
                    "--format",
                    job,
                    "--grammar",
                ]),
            };
            command.arg(&grammar).arg(if *job == "check" && !input.settings.is_empty() {
                folder.path()
            } else {
                &file
            });
            let (time, output) = common::timed(|| command.output().expect("the job starts"));
            // A picture of a huge tree may be refused, though the tree may not.
            let may_refuse = input.scope == Scope::MayBeRefused || ["dot", "latex"].contains(job);
            let (outcome, is_fine) = match output.status.code() {
                Some(0) => ("done", true),
                Some(1) => (if *job == "search" { "no match" } else { "syntax errors" }, true),
                Some(2) => ("refused", may_refuse),
                _ => ("crashed", false),
            };
            let verdict = if is_fine && time < TIME_LIMIT { "" } else { "  FAILED" };
            failures += usize::from(!verdict.is_empty());
            let (usage, messages) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
            println!("  {job:<8} {outcome:<14} {:>6.2} s {}{verdict}", time.as_secs_f64(), usage.trim_end());
            if outcome == "refused" || !is_fine {
                println!("    {:.160}", messages.lines().next().unwrap_or_default());
            }
        }
    }
    println!("{failures} failed");
    if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Runs one job under the caps, and prints its processor time and peak memory.
fn capped(job: &mut Command) -> ExitCode {
    let seconds = 3 * TIME_LIMIT.as_secs();
    for (resource, cap) in
        [(Resource::RLIMIT_AS, MEMORY_CAP), (Resource::RLIMIT_CPU, seconds), (Resource::RLIMIT_CORE, 0)]
    {
        setrlimit(resource, cap, cap).expect("a limit can be lowered");
    }
    let status = job.stdout(Stdio::null()).status().expect("the job starts");
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).expect("the system counts resources");
    let time = usage.user_time() + usage.system_time();
    println!("{:>6.2} s CPU {:>5} MB", time.tv_sec() as f64 + time.tv_usec() as f64 / 1e6, usage.max_rss() / 1000);
    ExitCode::from(status.code().map_or(u8::MAX, |code| code as u8))
}

/// What an editor asks at the start, the middle and the end of a file, before and after an edit.
/// A file under a megabyte is also asked about as a whole.
fn queries(grammar: &Path, file: &Path) -> Result<(), Error> {
    let (db, read) = (Database::in_memory(), |path| std::fs::read(path).expect("the file can be read"));
    let grammar = match grammar.is_absolute() {
        true => db.load_grammar("limits", Grammar::read_source(grammar).expect("the grammar can be read"))?,
        false => db.grammar(&grammar.to_string_lossy())?,
    };
    let old = db.parse(&grammar, read(file))?;
    let len = old.text().len();
    let new = db.reparse(&old, old.text().replace(len..len, b"\n").expect("the text is not too long"))?;
    old.changed_ranges(&new);
    let viewports = [0, len / 2, len.saturating_sub(2000)].map(|start| start..len.min(start + 2000));
    for range in viewports.into_iter().chain((len < 1 << 20).then_some(0..len)) {
        let tree = new.tree_in(range.clone())?;
        let innermost = tree.nodes().next_back().expect("a tree has a root");
        new.node_hash(innermost.label(), innermost.range())?;
        new.nodes_labelled(innermost.label(), range.clone(), usize::MAX)?;
        new.ancestors_at(range.start)?;
        new.expected_at(range.start)?;
        new.highlights(range.clone())?;
        new.folds(range.clone())?;
        new.outline_in(range.clone(), u32::MAX)?;
        new.token_digest(range)?;
    }
    Ok(())
}
