//! The calls that the page makes. `page/api.js` has the types of their answers. It knows nothing of HTTP.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use parsedb_db::search::{Match, Search, Sought};
use parsedb_db::workbench::Finding;
use parsedb_db::{ChunkWork, Database, Diagnostic, Error, Grammar, Text, Version};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::places::{self, Span, excerpt, span};
use crate::{MAX_TEXT_BYTES, Opening, examples, view};

/// The versions that are held for the open pages. A page whose version has gone sends its whole text again.
const MAX_HELD: usize = 16;
/// Lists of errors and matches are cut here, and so are the matches that are marked on the screen.
const MAX_LISTED: usize = 100;
const MAX_MARKED: usize = 5000;

#[derive(Deserialize)]
#[serde(tag = "call", rename_all = "camelCase")]
pub(crate) enum Call {
    Open,
    Choose { name: String },
    Check { source: String, entry: String },
    Parse { source: String, entry: String, text: String },
    Edit { version: String, span: Span, text: String },
    View { version: String, span: Span },
    Search { version: String, span: Span, source: String, query: bool },
}

pub(crate) struct Answers {
    db: Database,
    opening: Opening,
    held: Mutex<VecDeque<Version>>,
}

impl Answers {
    pub(crate) fn new(db: Database, opening: Opening) -> Self {
        Self { db, opening, held: Mutex::default() }
    }

    pub(crate) fn answer(&self, call: Call) -> Result<Value, Error> {
        let version = |hash: &str| self.db.version(hash.parse().map_err(|cause| Error::Invalid(format!("{cause}")))?);
        match call {
            Call::Open => self.open(),
            Call::Choose { name } => Ok(choice(&name, self.db.grammar(&name)?.source())),
            Call::Check { source, entry } => self.check(&source, &entry),
            Call::Parse { source, entry, text } => {
                let grammar = self.load(&source, &entry)?;
                check_length(text.len())?;
                self.parse(None, || self.db.parse(&grammar, text))
            }
            Call::Edit { version: hash, span, text } => {
                let earlier = version(&hash)?;
                let bytes = places::bytes(earlier.text(), span)?;
                check_length(earlier.bytes() as usize - bytes.len() + text.len())?;
                let edited = earlier.text().replace(bytes, text.as_bytes());
                let edited = edited.ok_or_else(|| Error::Internal("the edit does not apply".into()))?;
                self.parse(Some(&earlier), || self.db.reparse(&earlier, edited))
            }
            Call::View { version: hash, span } => {
                let version = version(&hash)?;
                view::view(&version, places::bytes(version.text(), span)?)
            }
            Call::Search { version: hash, span, source, query } => {
                search(&version(&hash)?, span, &if query { Sought::Query(source) } else { Sought::Pattern(source) })
            }
        }
    }

    fn open(&self) -> Result<Value, Error> {
        let Opening { grammar, entry, text } = &self.opening;
        let mut first = match grammar {
            Some((name, source)) => choice(name, source),
            None => choice(examples::FIRST, self.db.grammar(examples::FIRST)?.source()),
        };
        if let Some(text) = text {
            (first["text"], first["pattern"]) = (json!(text), json!(""));
        }
        let names: Value = self.db.grammars().into_iter().map(|info| info.name).collect();
        Ok(json!({ "names": names, "first": first, "entry": entry, "maxBytes": MAX_TEXT_BYTES }))
    }

    fn load(&self, source: &str, entry: &str) -> Result<Grammar, Error> {
        match entry {
            "" => self.db.load_grammar("grammar", source),
            _ => self.db.load_grammar_with_entry("grammar", source, entry),
        }
    }

    fn check(&self, source: &str, entry: &str) -> Result<Value, Error> {
        let loaded = self.load(source, entry).ok();
        let report = self.db.check_source(loaded.as_ref().map_or(source, Grammar::source), None)?;
        let finding = |Finding { severity, place, message, input, trees, .. }: &Finding| {
            json!({
                "severity": severity.as_str(),
                "line": place.line - 1,
                "character": place.column - 1,
                "message": message,
                "input": input,
                "trees": trees,
            })
        };
        let findings: Value = report.findings.iter().take(MAX_LISTED).map(finding).collect();
        Ok(json!({ "findings": findings, "count": report.findings.len() + report.omitted as usize }))
    }

    fn parse(&self, earlier: Option<&Version>, job: impl FnOnce() -> Result<Version, Error>) -> Result<Value, Error> {
        let started = Instant::now();
        let version = job()?;
        let (time, text, work) = (started.elapsed(), version.text(), version.work());
        // Unlike the others, these places are plain offsets: there is one for each kilobyte, on every keystroke.
        let (mut sizes, mut states) = (Vec::new(), String::new());
        for (bytes, work) in version.chunk_work(earlier) {
            sizes.push(text.chunks(bytes).map(utf16_length).sum::<usize>());
            states.push(match work {
                ChunkWork::Reused => 'r',
                ChunkWork::Lexed => 'l',
                ChunkWork::Parsed => 'p',
            });
        }
        let errors: Value = version.diagnostics().iter().take(MAX_LISTED).map(|own| diagnostic(text, own)).collect();
        let answer = json!({
            "version": version.hash().to_string(),
            "bytes": version.bytes(),
            "errors": errors,
            "errorCount": version.diagnostics().len(),
            "chunks": { "sizes": sizes, "states": states },
            "lexedBytes": work.lexed_bytes,
            "milliseconds": time.as_secs_f64() * 1000.0,
        });
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        held.truncate(MAX_HELD - 1);
        held.push_front(version);
        Ok(answer)
    }
}

fn choice(name: &str, source: &str) -> Value {
    let (pattern, text) = examples::of(name).unwrap_or_default();
    json!({ "name": name, "source": source, "text": text, "pattern": pattern })
}

fn check_length(bytes: usize) -> Result<(), Error> {
    let refusal = || Error::Limit(format!("the playground takes a text of at most {} MiB", MAX_TEXT_BYTES >> 20));
    (bytes <= MAX_TEXT_BYTES).then_some(()).ok_or_else(refusal)
}

/// The bytes are UTF-8, but may begin or end inside a character.
fn utf16_length(bytes: &[u8]) -> usize {
    match bytes.is_ascii() {
        true => bytes.len(),
        false => bytes.iter().map(|byte| usize::from(byte & 0xC0 != 0x80) + usize::from(*byte >= 0xF0)).sum(),
    }
}

fn diagnostic(text: &Text, Diagnostic { range, message, fix, related, .. }: &Diagnostic) -> Value {
    json!({
        "span": span(text, range.clone()),
        "message": message,
        "fix": fix.as_ref().map(|fix| json!({ "title": fix.title, "span": span(text, fix.range.clone()), "text": fix.text })),
        "related": related.as_ref().map(|own| json!({ "message": own.message, "span": span(text, own.range.clone()) })),
    })
}

/// The first matches, and the places of those on the screen.
fn search(version: &Version, screen: Span, sought: &Sought) -> Result<Value, Error> {
    let (text, matches) = (version.text(), Search::new(version.grammar(), sought)?.matches(version)?);
    let screen = places::bytes(text, screen)?;
    let listed = |Match { range, captures, .. }: &Match| {
        let captures = captures.iter().map(|capture| {
            let all =
                capture.ranges.first().zip(capture.ranges.last()).map_or(0..0, |(a, b)| a.start..b.end.max(a.end));
            json!({ "name": capture.name, "text": excerpt(text, all) })
        });
        json!({ "span": span(text, range.clone()), "text": excerpt(text, range.clone()), "captures": Value::from_iter(captures) })
    };
    let marked = matches.iter().filter(|own| own.range.start < screen.end && screen.start < own.range.end);
    Ok(json!({
        "count": matches.len(),
        "matches": Value::from_iter(matches.iter().take(MAX_LISTED).map(listed)),
        "marked": Vec::from_iter(marked.take(MAX_MARKED).map(|own| span(text, own.range.clone()))),
    }))
}
