//! `parsedb search`: the matches of a pattern or a query in many files, in order.

mod print;
mod searcher;
mod source;
mod write;

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::ColorChoice;
use parsedb_db::search::Sought;

use crate::args::{Search, Terms};
use crate::findings::{self, Baselines};
use crate::folders::{self, Found};
use crate::grammars::Grammars;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{files, ordered, progress, terminal};
use print::Style;
use searcher::{MATCH, Report, Searcher};

/// What the flags ask to look for, if anything.
pub(super) fn sought(Terms { pattern, query, query_file }: &Terms) -> Result<Option<Sought>, Failure> {
    let read = |path: &PathBuf| {
        let bytes = files::read(path, parsedb_db::search::Search::MAX_SOURCE_BYTES);
        let bytes = bytes.map_err(|cause| Failure::Message(format!("{}: {cause}", terminal::path(path))))?;
        Ok::<_, Failure>(parsedb_db::Text::readable(&source::Source::new(&bytes).text).into_owned())
    };
    let query = query.clone().or(query_file.as_ref().map(read).transpose()?);
    Ok(pattern.clone().map(Sought::Pattern).or(query.map(Sought::Query)))
}

pub(crate) fn run(args: &Search) -> Result<Outcome, Failure> {
    let sought = sought(&args.terms)?.ok_or_else(|| Failure::Message("give a --pattern or a --query".into()))?;
    if args.write && args.paths.iter().any(|path| path.as_os_str() == files::STDIN) {
        return Err(Failure::Message("--write takes files, and standard input is none".into()));
    }
    session::with_backend(&args.parsing.place, Need::Optional, |backend| {
        let grammars = Grammars::new(backend, &args.parsing.grammar)?;
        if let Some(chosen) = &grammars.flag {
            backend.prepare_search(&chosen.choice, &sought, args.rewrite.as_deref())?;
        }
        let found =
            Vec::from_iter(folders::Search::new(&grammars.chooser).excluding(&args.ci.exclude)?.files(&args.paths));
        let searcher = Searcher {
            backend,
            args,
            sought,
            grammars,
            baselines: args
                .ci
                .new_since
                .as_deref()
                .map(|revision| Baselines::new(revision, &args.paths))
                .transpose()?,
            format: findings::format(&args.ci),
            style: style(args),
            prepared: Default::default(),
            taken: Default::default(),
        };
        let mut total = Tally::default();
        match search_all(&searcher, found, &mut total) {
            Err(Failure::Output(cause)) if !args.write => total.outcome().once_written(Err(cause)),
            ended => ended.map(|()| total.outcome()),
        }
    })
}

fn style(args: &Search) -> Style {
    let is_terminal = io::stdout().is_terminal();
    let is_coloured = match args.color {
        ColorChoice::Auto => terminal::takes_colour(io::stdout()),
        choice => choice == ColorChoice::Always,
    };
    let context = [args.before_context, args.after_context].map(|own| own.or(args.context).unwrap_or(0));
    Style { is_coloured, is_terminal, context }
}

fn search_all(searcher: &Searcher, found: Vec<Found>, total: &mut Tally) -> Result<(), Failure> {
    let (args, bar) = (searcher.args, progress::unless_typed(&searcher.args.paths, || progress::bar("files")));
    bar.set_length(found.len() as u64);
    let print = |bytes: &[u8]| match bytes {
        [] => Ok(()),
        _ => bar.suspend(|| io::stdout().lock().write_all(bytes)).map_err(Failure::Output),
    };
    searcher.format.iter().try_for_each(|format| print(format.start(&[&MATCH]).as_bytes()))?;
    let is_grep =
        searcher.format.is_none() && !(args.json || args.count || args.files_with_matches || args.rewrite.is_some());
    let separator = match &searcher.format {
        Some(format) => format.separator(),
        None if is_grep && searcher.style.context != [0; 2] => "--\n",
        None => "",
    };
    let search = |Found { path, trouble }| {
        (trouble.map_or_else(|| searcher.search(&path), |cause| Err(Failure::Message(cause))), path)
    };
    let threads = args.parsing.place.local.threads().min(found.len());
    ordered::map(found.into_iter(), threads, search, |(report, path)| {
        bar.inc(1);
        let report = match report {
            Err(Failure::Backend(error)) if error.is_unavailable() => return Err(Failure::from(error)),
            Err(mistake @ Failure::Settings(_)) => return Err(mistake),
            Err(cause) => {
                bar.suspend(|| total.fail(path, cause.to_string()));
                return Ok(());
            }
            Ok(report) => report,
        };
        let is_later = total.matches > 0 && !report.output.is_empty();
        total.count(&report);
        print(if is_later { separator.as_bytes() } else { b"" }).and_then(|()| print(&report.output))?;
        report
            .refusal
            .into_iter()
            .for_each(|why| bar.suspend(|| total.fail(path.clone(), format!("not rewritten: {why}"))));
        Ok(())
    })?;
    let warning = (total.searched == 0 && total.misfits.is_empty()).then_some("no file was searched");
    searcher.format.iter().try_for_each(|format| print(format.end(&total.failures, warning).as_bytes()))?;
    drop(bar);
    total.conclude(args, warning);
    Ok(())
}

#[derive(Default)]
struct Tally {
    searched: u64,
    matched: u64,
    matches: usize,
    rewritten: u64,
    /// The mistakes that the search has in some grammars, and how many files that leaves out.
    misfits: BTreeSet<String>,
    left_out: u64,
    failures: Vec<(PathBuf, String)>,
}

impl Tally {
    fn count(&mut self, report: &Report) {
        self.misfits.extend(report.misfit.clone());
        *if report.misfit.is_some() { &mut self.left_out } else { &mut self.searched } += 1;
        self.matched += u64::from(report.matches > 0);
        self.matches += report.matches;
        self.rewritten += u64::from(report.is_rewritten);
    }

    fn fail(&mut self, path: PathBuf, cause: String) {
        terminal::say(format_args!("error: {}: {cause}", terminal::path(&path)));
        self.failures.push((path, cause));
    }

    fn outcome(&self) -> Outcome {
        match self.matches {
            _ if !self.failures.is_empty() || self.searched == 0 && self.left_out > 0 => Outcome::Failed,
            0 => Outcome::Findings,
            _ => Outcome::Clean,
        }
    }

    /// A search that fits only some of a project's languages is no mistake, unless it finds nothing.
    fn conclude(&self, args: &Search, warning: Option<&str>) {
        warning.inspect(|warning| terminal::say(format_args!("warning: {warning}")));
        let level = if self.searched == 0 { "error" } else { "notice" };
        self.misfits.iter().filter(|_| self.matches == 0).for_each(|why| terminal::say(format_args!("{level}: {why}")));
        if args.ci.quiet || self.searched == 0 {
            return;
        }
        let Self { searched, matched, matches, rewritten, left_out, .. } = self;
        let mut line =
            format!("{matches} match{} in {matched} of {searched} files", if *matches == 1 { "" } else { "es" });
        line.extend((*left_out > 0).then(|| format!("; {left_out} in grammars that the search does not fit")));
        line.extend(args.write.then(|| format!("; {rewritten} rewritten")));
        terminal::say(line);
    }
}
