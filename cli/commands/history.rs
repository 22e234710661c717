//! `parsedb history`, which prints a walk as it goes, and `parsedb diff`. It knows nothing of git.

use std::ops::ControlFlow;

use parsedb_db::history::Summary;
use parsedb_rpc::{Revisions, Walk};

use crate::args::{Diff, History};
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{grammar_flag, log, progress, terminal};

pub(crate) fn diff(Diff { repository, revisions, scope }: &Diff) -> Result<Outcome, Failure> {
    session::with_backend(&scope.parsing.place, Need::Optional, |backend| {
        let mut asked = Revisions::default();
        (asked.repository, asked.revisions) = (repository.clone(), revisions.clone());
        (asked.pathspecs, asked.symbol) = (scope.pathspecs(), scope.symbol.clone());
        asked.grammar = grammar_flag::require(backend, &scope.parsing.grammar)?.map(|chosen| chosen.choice);
        let (diff, mut output) = (progress::during("comparing", || backend.diff_revisions(asked))?, String::new());
        // Writing to a string cannot fail.
        let _ = if scope.json { log::json::diff(&mut output, &diff) } else { log::text::diff(&mut output, &diff) };
        Outcome::Clean.once_written(terminal::print(&output).inspect(|()| terminal::say(describe(&diff.summary))))
    })
}

pub(crate) fn run(args: &History) -> Result<Outcome, Failure> {
    let scope = &args.scope;
    session::with_backend(&scope.parsing.place, Need::Optional, |backend| {
        let mut walk = Walk::default();
        (walk.repository, walk.revision, walk.log) = (args.repository.clone(), args.first_revision(), args.log());
        (walk.pathspecs, walk.symbol) = (scope.pathspecs(), scope.symbol.clone());
        walk.sought = super::search::sought(&args.terms)?;
        walk.grammar = grammar_flag::require(backend, &scope.parsing.grammar)?.map(|chosen| chosen.choice);

        let (bar, mut output, mut written) = (progress::bar("commits"), String::new(), Ok(()));
        let write = if scope.json { log::json::commit } else { log::text::commit };
        let summary = backend.walk_history(walk, &mut |commits, so_far| {
            output.clear();
            // Writing to a string cannot fail.
            let _ = commits.iter().try_for_each(|commit| write(&mut output, commit));
            bar.set_length(so_far.total_commits);
            bar.set_position(so_far.commits);
            written = bar.suspend(|| terminal::print(&output));
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        drop(bar);
        if written.is_ok() {
            if summary.shallow_commits > 0 {
                terminal::notice("this is a shallow clone, so its oldest commits seem to add all their files");
            }
            terminal::say(format_args!("{} commits, {}", summary.commits, describe(&summary)));
        }
        Outcome::Clean.once_written(written)
    })
}

fn describe(summary: &Summary) -> String {
    let Summary { files, comparisons_computed, comparisons_reused, blobs_read, bytes_read, .. } = summary;
    let Summary { lexed_bytes, without_grammar, links, submodules, binaries, unparsed, .. } = summary;
    format!(
        "{files} changed files; comparisons: {comparisons_computed} computed, \
         {comparisons_reused} reused; {blobs_read} blobs; bytes: {bytes_read} read, {lexed_bytes} lexed; \
         skipped: {without_grammar} without a grammar, {links} links, {submodules} submodules, \
         {binaries} binaries, {unparsed} unparsed"
    )
}
