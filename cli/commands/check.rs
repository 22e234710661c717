//! `parsedb check`: the verdicts on many files, in order. It derives no tree.

use std::path::{Path, PathBuf};
use std::sync::RwLock;
use std::sync::atomic::Ordering::Relaxed;

use parsedb_db::history::is_lfs_pointer;
use parsedb_rpc::{Backend, Diagnostic, Fix, MAX_TEXT_BYTES, Parsed, Span, Work};
use serde_json::{Value, json};

use crate::args::Check;
use crate::findings::{self, Baselines, Finding, Format, SYNTAX_ERROR};
use crate::folders::{Found, Search, Skipped};
use crate::grammars::Grammars;
use crate::outcome::{Failure, Outcome};
use crate::render::Renderer;
use crate::session::{self, Need};
use crate::{files, ordered, progress, terminal};

/// From this size the library spreads one file over all the threads, so such a file runs alone.
/// That also keeps just one large file in the works.
const LARGE_BYTES: u64 = 256 << 10;

pub(crate) fn run(args: &Check) -> Result<Outcome, Failure> {
    session::with_backend(&args.parsing.place, Need::Optional, |backend| {
        let grammars = &Grammars::new(backend, &args.parsing.grammar)?;
        let cores = args.parsing.place.local.threads();
        let threads = match &args.paths[..] {
            [only] if !files::is_folder(only) => 1,
            _ => cores,
        };
        let search = Search::new(&grammars.chooser).excluding(&args.ci.exclude)?;
        let baselines =
            args.ci.new_since.as_deref().map(|revision| Baselines::new(revision, &args.paths)).transpose()?;
        let output = match findings::format(&args.ci) {
            Some(format) => Output::Ci(format),
            None if args.json => Output::Json,
            None => Output::Text(Renderer::for_stream(std::io::stdout())),
        };
        let checker = Checker { backend, grammars, baselines, output, threads: RwLock::new(()), cores };
        let mut total = Tally::default();
        match checker.check_all(args, search, threads, &mut total) {
            Err(Failure::Output(cause)) => total.outcome().once_written(Err(cause)),
            ended => ended.map(|()| total.outcome()),
        }
    })
}

enum Output {
    Text(Renderer),
    Json,
    Ci(Box<dyn Format>),
}

struct Checker<'b> {
    backend: &'b dyn Backend,
    grammars: &'b Grammars<'b>,
    baselines: Option<Baselines<'b>>,
    output: Output,
    /// Small files share the threads, and a large one takes them all.
    threads: RwLock<()>,
    cores: usize,
}

impl Checker<'_> {
    fn check_all(&self, args: &Check, search: Search, threads: usize, total: &mut Tally) -> Result<(), Failure> {
        let (skipped, print) = (search.skipped.clone(), |text: &str| terminal::print(text).map_err(Failure::Output));
        let format = if let Output::Ci(format) = &self.output { Some(format) } else { None };
        format.iter().try_for_each(|format| print(&format.start(&[&SYNTAX_ERROR])))?;
        let counter = match args.ci.quiet {
            true => indicatif::ProgressBar::hidden(),
            false => progress::unless_typed(&args.paths, || progress::counter("files")),
        };
        ordered::map(
            search.files(&args.paths),
            threads,
            |file| self.check(file),
            |report| {
                let Report { path, output, verdict } = report?;
                let separator =
                    format.filter(|_| total.broken > 0 && !output.is_empty()).map_or("", |format| format.separator());
                counter.inc(1);
                if verdict.is_ok() && output.is_empty() {
                    total.count(path, verdict);
                    return Ok(());
                }
                counter.suspend(|| {
                    total.count(path, verdict);
                    print(separator).and_then(|()| print(&output))
                })
            },
        )?;
        drop(counter);
        let warning = total.warning(&skipped);
        warning.iter().for_each(|warning| terminal::say(format_args!("warning: {warning}")));
        format.iter().try_for_each(|format| print(&format.end(&total.failures, warning.as_deref())))?;
        if !args.ci.quiet {
            terminal::say(total.summary(&skipped));
        }
        Ok(())
    }

    /// Fails only if no other file can be checked either.
    fn check(&self, Found { path, trouble }: Found) -> Result<Report, Failure> {
        let parsed = match trouble.map_or_else(|| self.parse(&path), |cause| Err(Failure::Message(cause))) {
            Err(Failure::Backend(error)) if error.is_unavailable() => return Err(error.into()),
            Err(mistake @ Failure::Settings(_)) => return Err(mistake),
            result => result,
        };
        let output = match (&self.output, &parsed) {
            (Output::Text(renderer), Ok((parsed, _))) => {
                renderer.diagnostics(&terminal::path(&path), &parsed.diagnostics)
            }
            (Output::Ci(format), Ok((parsed, _))) => format.findings(&path, &as_findings(parsed)),
            (Output::Json, Ok((parsed, _))) => terminal::json_line(&to_json(&path, parsed)),
            (Output::Json, Err(cause)) => {
                terminal::json_line(&json!({ "path": path.to_string_lossy(), "error": cause.to_string() }))
            }
            (_, Err(_)) => String::new(),
        };
        let verdict = parsed.map(|(parsed, known)| Verdict {
            is_broken: !parsed.diagnostics.is_empty(),
            known,
            bytes: parsed.bytes,
            work: parsed.work,
        });
        Ok(Report { path, output, verdict })
    }

    /// The file with its errors that are new, and how many others it has.
    fn parse(&self, path: &Path) -> Result<(Parsed, usize), Failure> {
        let is_large = path.metadata().is_ok_and(|file| file.len() >= LARGE_BYTES);
        let _turn = if is_large { (None, Some(self.threads.write())) } else { (Some(self.threads.read()), None) };
        let text = files::read_on(if is_large { self.cores } else { 1 }, path, MAX_TEXT_BYTES)
            .map_err(|cause| Failure::Message(cause.to_string()))?;
        if is_lfs_pointer(&text) {
            return Err(Failure::Message("this is a pointer to a file that Git LFS holds; fetch or exclude it".into()));
        }
        let (grammar, _) = self.grammars.of(path, &text)?;
        let parse = |text| self.backend.parse_text(&grammar, text);
        let Some(baselines) = &self.baselines else { return Ok((parse(text)?, 0)) };
        let mut parsed = parse(text.clone())?;
        let all = parsed.diagnostics.len();
        if all > 0
            && let Some(earlier) = baselines.earlier(path, &text)?
        {
            // An earlier version that is no text had no errors to set against these.
            let before = parse(earlier.clone()).ok();
            let before = before.as_ref().map(as_findings).unwrap_or_default();
            let mut are_new = findings::are_new((&earlier, &before), (&text, &as_findings(&parsed))).into_iter();
            parsed.diagnostics.retain(|_| are_new.next() != Some(false));
        }
        let known = all - parsed.diagnostics.len();
        Ok((parsed, known))
    }
}

fn as_findings(parsed: &Parsed) -> Vec<Finding<'_>> {
    parsed.diagnostics.iter().map(Finding::from).collect()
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
    /// The errors that the baseline had too.
    known: usize,
    bytes: u32,
    work: Work,
}

#[derive(Default)]
struct Tally {
    checked: u64,
    broken: u64,
    known: usize,
    failures: Vec<(PathBuf, String)>,
    bytes: u64,
    work: Work,
}

impl Tally {
    fn count(&mut self, path: PathBuf, verdict: Result<Verdict, Failure>) {
        match verdict {
            Ok(verdict) => {
                self.checked += 1;
                self.broken += u64::from(verdict.is_broken);
                self.known += verdict.known;
                self.bytes += u64::from(verdict.bytes);
                self.work += verdict.work;
            }
            Err(cause) => {
                terminal::say(format_args!("error: {}: {cause}", terminal::path(&path)));
                self.failures.push((path, cause.to_string()));
            }
        }
    }

    fn outcome(&self) -> Outcome {
        match (self.failures.len(), self.broken) {
            (0, 0) => Outcome::Clean,
            (0, _) => Outcome::Findings,
            _ => Outcome::Failed,
        }
    }

    fn warning(&self, skipped: &Skipped) -> Option<String> {
        let [plain, ignored, excluded] =
            [&skipped.without_grammar, &skipped.ignored, &skipped.excluded].map(|count| count.load(Relaxed));
        (self.checked == 0 && self.failures.is_empty()).then(|| {
            format!("no file was checked: {plain} without a grammar, {ignored} ignored or hidden, {excluded} excluded")
        })
    }

    fn summary(&self, skipped: &Skipped) -> String {
        let Self {
            checked, broken, bytes, work: Work { lexed_bytes, fragments_computed, fragments_reused, .. }, ..
        } = self;
        let others = [
            (self.known as u64, "earlier errors not shown"),
            (self.failures.len() as u64, "could not be checked"),
            (skipped.without_grammar.load(Relaxed), "without a grammar"),
        ];
        let others: String =
            others.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")).collect();
        format!(
            "{checked} file{} checked, {broken} with syntax errors{others}; bytes: {bytes} read, {lexed_bytes} lexed; \
             fragments: {fragments_computed} computed, {fragments_reused} reused",
            if *checked == 1 { "" } else { "s" }
        )
    }
}
