//! `parsedb check`: the verdicts on many files, in order. It derives no tree.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::RwLock;

use parsedb_rpc::{Backend, Diagnostic, Fix, MAX_TEXT_BYTES, Parsed, Span, Work};
use serde_json::{Value, json};

use crate::args::Check;
use crate::files::{self, Found};
use crate::grammar_flag::{self, Chosen};
use crate::outcome::{Failure, Outcome};
use crate::render::Renderer;
use crate::session::{self, Need};
use crate::{ordered, terminal};

/// From this size the library spreads one file over all the threads, so such a file runs alone.
/// That also keeps just one large file in the works.
const LARGE_BYTES: u64 = 256 << 10;

pub(crate) fn run(args: &Check) -> Result<Outcome, Failure> {
    session::with_backend(&args.parsing.place, Need::Optional, |backend| {
        let grammar = grammar_flag::require(backend, args.parsing.grammar.as_deref())?;
        let extensions = match &grammar {
            Some(chosen) => Some(chosen.info.extensions.clone()).filter(|declared| !declared.is_empty()),
            None => Some(backend.list_grammars()?.into_iter().flat_map(|info| info.extensions).collect()),
        };
        let cores = args.parsing.place.local.threads();
        let threads = match &args.paths[..] {
            [only] if !files::is_folder(only) => 1,
            _ => cores,
        };
        let checker = Checker {
            backend,
            grammar,
            renderer: (!args.json).then(|| Renderer::for_stream(std::io::stdout())),
            threads: RwLock::new(()),
            cores,
        };
        let mut total = Tally::default();
        let found = files::find(&args.paths, extensions.as_deref());
        match ordered::map(found, threads, |file| checker.check(file), |report| report?.deliver(&mut total)) {
            Ok(()) => terminal::say(&total),
            Err(Failure::Output(cause)) => return total.outcome().once_written(Err(cause)),
            Err(failure) => return Err(failure),
        }
        Ok(total.outcome())
    })
}

struct Checker<'b> {
    backend: &'b dyn Backend,
    grammar: Option<Chosen>,
    /// `None` for JSON.
    renderer: Option<Renderer>,
    /// Small files share the threads, and a large one takes them all.
    threads: RwLock<()>,
    cores: usize,
}

impl Checker<'_> {
    /// Fails only if no other file can be checked either.
    fn check(&self, Found { path, trouble }: Found) -> Result<Report, Failure> {
        let parsed = match trouble.map_or_else(|| self.parse(&path), |cause| Err(Failure::Message(cause))) {
            Err(Failure::Backend(error)) if error.is_unavailable() => return Err(error.into()),
            result => result,
        };
        let output = match (&self.renderer, &parsed) {
            (Some(renderer), Ok(parsed)) => renderer.diagnostics(&terminal::path(&path), &parsed.diagnostics),
            (Some(_), Err(_)) => String::new(),
            (None, Ok(parsed)) => terminal::json_line(&to_json(&path, parsed)),
            (None, Err(cause)) => {
                terminal::json_line(&json!({ "path": path.to_string_lossy(), "error": cause.to_string() }))
            }
        };
        let verdict = parsed.map(|parsed| Verdict {
            is_broken: !parsed.diagnostics.is_empty(),
            bytes: parsed.bytes,
            work: parsed.work,
        });
        Ok(Report { path, output, verdict })
    }

    fn parse(&self, path: &Path) -> Result<Parsed, Failure> {
        let is_large = path.metadata().is_ok_and(|file| file.len() >= LARGE_BYTES);
        let _turn = if is_large { (None, Some(self.threads.write())) } else { (Some(self.threads.read()), None) };
        let text = files::read_on(if is_large { self.cores } else { 1 }, path, MAX_TEXT_BYTES)
            .map_err(|cause| Failure::Message(cause.to_string()))?;
        grammar_flag::parse(self.backend, self.grammar.as_ref(), path, text)
    }
}

fn place_to_json(Span { line, column, start, end, .. }: Span, message: &str) -> Value {
    json!({ "line": line, "column": column, "start": start, "end": end, "message": message })
}

pub(super) fn error_to_json(error: &Diagnostic) -> Value {
    let fix = |Fix { title, span, text, .. }: &Fix| json!({ "title": title, "start": span.start, "end": span.end, "text": text });
    let mut value = place_to_json(error.span, &error.message);
    value["found"] = json!(error.found);
    value["expected"] = json!(error.expected);
    value["fix"] = error.fix.as_ref().map(fix).into();
    value["related"] = error.related.as_ref().map(|related| place_to_json(related.span, &related.message)).into();
    value
}

pub(super) fn work_to_json(work: Work) -> Value {
    json!({
        "lexed_bytes": work.lexed_bytes,
        "fragments_computed": work.fragments_computed,
        "fragments_reused": work.fragments_reused,
        "repairs_computed": work.repairs_computed,
    })
}

fn to_json(path: &Path, parsed: &Parsed) -> Value {
    json!({
        "path": path.to_string_lossy(),
        "root": parsed.hash.to_string(),
        "bytes": parsed.bytes,
        "errors": parsed.diagnostics.iter().map(error_to_json).collect::<Value>(),
        "work": work_to_json(parsed.work),
    })
}

/// What waits for a file's turn to be printed. It does not hold the file's text.
struct Report {
    path: PathBuf,
    output: String,
    verdict: Result<Verdict, Failure>,
}

struct Verdict {
    is_broken: bool,
    bytes: u32,
    work: Work,
}

impl Report {
    fn deliver(self, total: &mut Tally) -> Result<(), Failure> {
        match self.verdict {
            Ok(verdict) => {
                total.checked += 1;
                total.broken += u64::from(verdict.is_broken);
                total.bytes += u64::from(verdict.bytes);
                total.work += verdict.work;
            }
            Err(cause) => {
                total.failed += 1;
                terminal::say(format_args!("error: {}: {cause}", terminal::path(&self.path)));
            }
        }
        terminal::print(&self.output).map_err(Failure::Output)
    }
}

#[derive(Default)]
struct Tally {
    checked: u64,
    broken: u64,
    failed: u64,
    bytes: u64,
    work: Work,
}

impl Tally {
    fn outcome(&self) -> Outcome {
        match (self.failed, self.broken) {
            (0, 0) => Outcome::Clean,
            (0, _) => Outcome::Findings,
            _ => Outcome::Failed,
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { checked, broken, failed, bytes, work } = self;
        write!(f, "{checked} file{} checked, {broken} with syntax errors", if *checked == 1 { "" } else { "s" })?;
        if *failed > 0 {
            write!(f, ", {failed} could not be checked")?;
        }
        let Work { lexed_bytes, fragments_computed, fragments_reused, .. } = work;
        write!(f, "; bytes: {bytes} read, {lexed_bytes} lexed")?;
        write!(f, "; fragments: {fragments_computed} computed, {fragments_reused} reused")
    }
}
