//! `parsedb grammar check`: the findings in a grammar, and then in its samples. It finds none itself.

use std::path::Path;

use parsedb_db::Chooser;
use parsedb_db::workbench::{Finding, Place, Report, Search, Severity};
use parsedb_rpc::Diagnostic;
use serde_json::{Value, json};

use super::{counted, counted_by, print, with_file};
use crate::args::grammar::GrammarCheck;
use crate::commands::check::error_to_json;
use crate::folders;
use crate::grammar_flag::{self, Chosen};
use crate::outcome::{Failure, Outcome};
use crate::render::{self, Renderer};
use crate::session::{self, Need};
use crate::{progress, terminal};

pub(super) fn run(args: &GrammarCheck) -> Result<Outcome, Failure> {
    let ((written, samples), is_json) = (args.subject.with(&args.samples), args.listing.json);
    session::with_backend(&args.listing.place, Need::Optional, |backend| {
        let choice = grammar_flag::find(backend, &written)?.with_entry(args.subject.entry.as_deref());
        let (report, source) = progress::during("checking the grammar", || backend.check_grammar(&choice, args.steps))
            .map_err(|cause| grammar_flag::failed(&written, cause))?;
        let mut outcome = show(&written, &source, &report, None, is_json)?;
        if samples.is_empty() {
            return Ok(outcome);
        } else if report.findings.iter().any(|finding| finding.severity == Severity::Error) {
            terminal::notice("the samples are not checked, since the grammar does not load");
            return Ok(outcome);
        }
        let grammar = Chosen { info: backend.get_grammar(&choice)?, choice };
        let chooser = Chooser::new(backend.list_grammars()?, Some(grammar.info.clone()));
        let files = folders::Search::new(&chooser).files(&samples);
        let bar = progress::unless_typed(&samples, || progress::bar("samples"));
        for file in counted_by(&bar, files) {
            let checked = with_file(&file, &bar, is_json, |text| {
                let parsed = backend.parse_text(&grammar.choice, text.clone())?;
                Ok((text, backend.find_ambiguities(&parsed)?, parsed.diagnostics))
            })?;
            outcome = outcome.max(match checked {
                Some((text, report, errors)) => {
                    bar.suspend(|| show(&file.path, &text, &report, Some(&errors), is_json))?
                }
                None => Outcome::Failed,
            });
        }
        Ok(outcome)
    })
}

/// Only a sample has `errors`: its syntax errors.
fn show(
    path: &Path,
    text: &[u8],
    report: &Report,
    errors: Option<&[Diagnostic]>,
    is_json: bool,
) -> Result<Outcome, Failure> {
    let (shown, syntax_errors) = (terminal::path(path), errors.unwrap_or_default());
    if is_json {
        let located = |finding: &Finding| {
            let (mut value, (file, line)) =
                (finding_to_json(finding), render::file_and_line(&shown, text, finding.place.line));
            if file != shown {
                (value["file"], value["line"]) = (file.into(), line.into());
            }
            value
        };
        let findings: Value = report.findings.iter().map(located).collect();
        let mut value = json!({ "path": path.to_string_lossy(), "findings": findings, "omitted": report.omitted });
        match errors {
            Some(errors) => value["errors"] = errors.iter().map(error_to_json).collect(),
            None => value["search"] = report.search.map(search_to_json).into(),
        }
        print(&terminal::json_line(&value))?;
    } else {
        let renderer = Renderer::for_stream(std::io::stdout());
        let findings: String = report.findings.iter().map(|finding| renderer.finding(&shown, finding, text)).collect();
        print(&(renderer.diagnostics(&shown, syntax_errors) + &findings))?;
    }

    let count = |severity: Severity| {
        (report.findings.iter().filter(|finding| finding.severity == severity).count(), severity.as_str())
    };
    let counts = [
        (syntax_errors.len(), "syntax error"),
        count(Severity::Error),
        count(Severity::Warning),
        count(Severity::Note),
    ];
    let is_clean = report.is_clean() && syntax_errors.is_empty();
    let clean = if errors.is_some() { "no open ambiguity" } else { "no mistakes found" };
    let mut summary = Vec::from_iter(is_clean.then(|| clean.to_owned()));
    summary.extend(counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count as u64, noun)));
    summary.extend((report.omitted > 0).then(|| format!("{} more not shown", report.omitted)));
    terminal::say(format_args!("{shown}: {}{}", summary.join(", "), report.search.map(extent).unwrap_or_default()));
    Ok(if is_clean { Outcome::Clean } else { Outcome::Findings })
}

fn extent(Search { exhaustive_tokens, is_complete, inputs, longest_tokens, steps, .. }: Search) -> String {
    let (inputs, steps) = (counted(inputs, "input"), counted(steps, "step"));
    let reach = match is_complete {
        true => "all that the grammar has".into(),
        false => format!("all of up to {}, and others of up to {longest_tokens}", counted(exhaustive_tokens, "token")),
    };
    format!("; searched {inputs} for ambiguity in {steps}: {reach}")
}

fn search_to_json(Search { exhaustive_tokens, is_complete, inputs, longest_tokens, steps, .. }: Search) -> Value {
    json!({
        "exhaustive_tokens": exhaustive_tokens,
        "complete": is_complete,
        "inputs": inputs,
        "longest_tokens": longest_tokens,
        "steps": steps,
    })
}

fn finding_to_json(Finding { problem, severity, place, message, input, trees, rules, .. }: &Finding) -> Value {
    json!({
        "kind": problem.as_str(),
        "severity": severity.as_str(),
        "line": place.line,
        "column": place.column,
        "start": place.start,
        "end": place.end,
        "message": message,
        "input": input,
        "trees": trees,
        "rules": rules.iter().map(|Place { line, column, .. }| json!({ "line": line, "column": column })).collect::<Value>(),
    })
}
