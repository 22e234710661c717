//! `parsedb history`: prints a walk as it goes, with its progress. It knows nothing of git.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use parsedb_db::history::Summary;
use parsedb_rpc::Walk;

use crate::args::History;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{grammar_flag, log, terminal};

pub(crate) fn run(args: &History) -> Result<Outcome, Failure> {
    session::with_backend(&args.parsing.place, Need::Optional, |backend| {
        let mut walk = Walk::default();
        walk.repository.clone_from(&args.repository);
        (walk.revision, walk.symbol) = (args.revision.clone(), args.symbol.clone());
        walk.pathspecs = args.pathspecs.iter().map(|pathspec| pathspec.as_encoded_bytes().into()).collect();
        walk.grammar = grammar_flag::require(backend, args.parsing.grammar.as_deref())?.map(|chosen| chosen.choice);

        let (bar, mut output, mut written) = (progress_bar(), String::new(), Ok(()));
        let write = if args.json { log::json } else { log::readable };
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
            terminal::say(describe(&summary));
        }
        Outcome::Clean.once_written(written)
    })
}

/// It draws on standard error, and only if that is a terminal.
fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} commits, {eta} left");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}

fn describe(summary: &Summary) -> String {
    let Summary { commits, files, comparisons_computed, comparisons_reused, blobs_read, bytes_read, .. } = summary;
    let Summary { lexed_bytes, without_grammar, links, submodules, binaries, unparsed, .. } = summary;
    format!(
        "{commits} commits, {files} changed files; comparisons: {comparisons_computed} computed, \
         {comparisons_reused} reused; {blobs_read} blobs; bytes: {bytes_read} read, {lexed_bytes} lexed; \
         skipped: {without_grammar} without a grammar, {links} links, {submodules} submodules, \
         {binaries} binaries, {unparsed} unparsed"
    )
}
