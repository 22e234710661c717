//! The work on one file: its matches, their output, and its rewrite.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use parsedb_db::history::is_lfs_pointer;
use parsedb_db::search::Sought;
use parsedb_db::{Hash, Text};
use parsedb_rpc::{Backend, Excerpt, MAX_TEXT_BYTES, Matches, Parsed, Prepared, Span};

use super::print::{self, Style};
use super::source::Source;
use super::write;
use crate::args::Search;
use crate::files;
use crate::findings::{self, Baselines, Edit, Finding, Format, Rule};
use crate::grammars::Grammars;
use crate::outcome::Failure;

pub(super) const MATCH: Rule = Rule { id: "match", description: "The code matches the search.", level: "warning" };

/// A search that is ready, or the mistake that it has in that grammar.
type Ready = Result<Prepared, String>;

pub(super) struct Searcher<'s> {
    pub(super) backend: &'s dyn Backend,
    pub(super) args: &'s Search,
    pub(super) sought: Sought,
    pub(super) grammars: Grammars<'s>,
    pub(super) baselines: Option<Baselines<'s>>,
    pub(super) format: Option<Box<dyn Format>>,
    pub(super) style: Style,
    /// By the grammar's hash.
    pub(super) prepared: Mutex<HashMap<Hash, Arc<OnceLock<Ready>>>>,
    /// The files that have been taken for writing, so that one which is named twice is rewritten once.
    pub(super) taken: Mutex<HashSet<PathBuf>>,
}

#[derive(Default)]
pub(super) struct Report {
    pub(super) matches: usize,
    pub(super) output: Vec<u8>,
    pub(super) is_rewritten: bool,
    /// Why the search does not apply to the file's grammar.
    pub(super) misfit: Option<String>,
    /// Why the rewrite was not, or would not be, applied.
    pub(super) refusal: Option<String>,
}

fn failed(cause: impl std::fmt::Display) -> Failure {
    Failure::Message(cause.to_string())
}

impl Searcher<'_> {
    pub(super) fn search(&self, path: &Path) -> Result<Report, Failure> {
        if self.args.write
            && !self.taken.lock().unwrap_or_else(PoisonError::into_inner).insert(path.canonicalize().map_err(failed)?)
        {
            return Ok(Report::default());
        }
        let input = files::read(path, MAX_TEXT_BYTES).map_err(failed)?;
        let (grammar, hash) = self.grammars.of(path, &input)?;
        let slot = self.prepared.lock().unwrap_or_else(PoisonError::into_inner).entry(hash).or_default().clone();
        let prepare = || self.backend.prepare_search(&grammar, &self.sought, self.args.rewrite.as_deref());
        let prepared = match slot.get_or_init(|| prepare().map_err(|error| error.to_string())) {
            Ok(prepared) => prepared,
            Err(mistake) => return Ok(Report { misfit: Some(mistake.clone()), ..Report::default() }),
        };
        let Some((parsed, mut found)) = self.find(prepared, &input)? else { return Ok(Report::default()) };
        let source = Source::new(&input);
        self.keep_new(path, prepared, &input, &mut found)?;
        found.edits.retain(|(range, new)| source.slice(range) != new);
        let mut report =
            Report { matches: found.matches.len(), output: self.output(path, &source, &found), ..Report::default() };
        if !found.edits.is_empty() {
            let new = source.encode(source.edited(0..source.text.len() as u32, &found.edits));
            report.refusal = self.new_error(prepared, (&input, &parsed), &new)?;
            if self.args.write && report.refusal.is_none() {
                report.refusal = write::replace(path, &input, &new).err().map(|cause| cause.to_string());
                report.is_rewritten = report.refusal.is_none();
            }
        }
        Ok(report)
    }

    /// `None` if there is no match.
    fn find(&self, prepared: &Prepared, input: &[u8]) -> Result<Option<(Parsed, Matches)>, Failure> {
        if !prepared.may_match(input) || is_lfs_pointer(input) {
            return Ok(None);
        }
        let parsed = self.backend.parse_text(&prepared.grammar, input.into())?;
        let found = self.backend.find_matches(prepared, &parsed)?;
        Ok((!found.matches.is_empty()).then_some((parsed, found)))
    }

    /// Drops the matches that the baseline has too.
    fn keep_new(&self, path: &Path, prepared: &Prepared, input: &[u8], found: &mut Matches) -> Result<(), Failure> {
        let Some(earlier) = self.baselines.as_ref().map(|all| all.earlier(path, input)).transpose()?.flatten() else {
            return Ok(());
        };
        let Ok(Some((_, before))) = self.find(prepared, &earlier) else { return Ok(()) };
        let [old, new] = [&earlier[..], input].map(Source::new);
        let (old_places, new_places) = (places(&old, &before), places(&new, found));
        let [before, now] = [&old_places, &new_places].map(|places| as_findings(places));
        let mut are_new = findings::are_new((&old.text, &before), (&new.text, &now)).into_iter();
        found.matches.retain(|_| are_new.next() != Some(false));
        let kept: HashSet<_> = found.matches.iter().map(|own| own.range.clone()).collect();
        found.edits.retain(|(range, _)| kept.contains(range));
        Ok(())
    }

    fn output(&self, path: &Path, source: &Source, found: &Matches) -> Vec<u8> {
        let text = match (&self.format, self.args) {
            _ if found.matches.is_empty() => String::new(),
            (Some(format), _) => format.findings(path, &as_findings(&places(source, found))),
            (_, Search { json: true, .. }) => print::json(path, source, found),
            (_, Search { count: true, .. }) => format!("{}:{}\n", self.style.path(path), found.matches.len()),
            (_, Search { files_with_matches: true, .. }) => self.style.path(path) + "\n",
            (_, Search { rewrite: None, .. }) => self.style.lines(path, source, &found.matches),
            _ if found.edits.is_empty() => String::new(),
            _ => return self.style.diff(path, source, &found.edits),
        };
        text.into()
    }

    fn new_error(
        &self,
        prepared: &Prepared,
        (old, before): (&[u8], &Parsed),
        new: &[u8],
    ) -> Result<Option<String>, Failure> {
        let after = self.backend.parse_text(&prepared.grammar, new.into())?;
        let [was, is] = [before, &after].map(|parsed| Vec::from_iter(parsed.diagnostics.iter().map(Finding::from)));
        let first = findings::are_new((old, &was), (new, &is)).into_iter().position(|is_new| is_new);
        Ok(first.map(|first| &is[first]).map(|Finding { span, message, .. }| {
            format!("it would get a syntax error at {}:{}: {message}", span.line, span.column)
        }))
    }
}

/// What a finding borrows.
struct Place {
    span: Span,
    excerpt: Excerpt,
    message: String,
    replacement: Option<String>,
}

fn places(source: &Source, Matches { matches, edits, .. }: &Matches) -> Vec<Place> {
    let mut edits = edits.iter().peekable();
    let place = |range: &std::ops::Range<u32>| {
        let (mut span, mut excerpt) = (Span::default(), Excerpt::default());
        [[span.start, span.end], [span.line, span.column], [span.end_line, span.end_column]] =
            [[range.start, range.end], source.position(range.start), source.position(range.end)];
        let first_line = range.start..source.line(span.line as usize - 1).end.clamp(range.start, range.end);
        let head: String = Text::readable(source.slice(&first_line)).chars().take(100).collect();
        excerpt.marked = Text::readable(source.slice(range)).into();
        let replacement = edits.next_if(|(own, _)| own == range).map(|(_, new)| Text::readable(new).into());
        Place { span, excerpt, message: format!("the search matches `{head}`"), replacement }
    };
    matches.iter().map(|own| &own.range).map(place).collect()
}

fn as_findings(places: &[Place]) -> Vec<Finding<'_>> {
    let findings = places.iter().map(|Place { span, excerpt, message, replacement }| {
        let fix = replacement.as_ref().map(|text| Edit { title: "apply the rewrite", span: *span, text });
        Finding { rule: &MATCH, span: *span, message, excerpt, fix, related: None }
    });
    findings.collect()
}
