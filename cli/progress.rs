//! Shows that a long job is going on. It draws on standard error, only if that is a terminal, and leaves nothing
//! there. It knows no command.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::files::STDIN;

const TICK: Duration = Duration::from_millis(125);
/// A job without a count shows nothing for this long, so that a short one does not flicker.
const PATIENCE: Duration = Duration::from_millis(500);

fn is_shown() -> bool {
    !ProgressDrawTarget::stderr().is_hidden()
}

fn styled(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}

/// For a job of so many things. Its clock runs on during one long thing. Print inside its `suspend`.
pub(crate) fn bar(things: &str) -> ProgressBar {
    ticking(styled(&format!("{{wide_bar}} {{pos}}/{{len}} {things} in {{elapsed}}, {{eta}} left")))
}

/// The same for things that are found as the job goes.
pub(crate) fn counter(things: &str) -> ProgressBar {
    ticking(styled(&format!("{{spinner}} {{pos}} {things} in {{elapsed}}")))
}

/// Draws nothing if one of the paths is standard input, and the user is typing it.
pub(crate) fn unless_typed(paths: &[PathBuf], make: impl FnOnce() -> ProgressBar) -> ProgressBar {
    let is_typed = paths.iter().any(|path| path.as_os_str() == STDIN) && std::io::stdin().is_terminal();
    if is_typed { ProgressBar::hidden() } else { make() }
}

fn ticking(bar: ProgressBar) -> ProgressBar {
    if is_shown() {
        bar.enable_steady_tick(TICK);
    }
    bar
}

/// Runs a job that has nothing to count and prints only notices, and meanwhile shows what it is doing and for how long.
pub(crate) fn during<T>(doing: &str, job: impl FnOnce() -> T) -> T {
    if !is_shown() {
        return job();
    }
    let (running, ended) = mpsc::channel::<()>();
    let draw = move || {
        let (spinner, mut pause) = (styled(&format!("{{spinner}} {doing}, {{elapsed}}")), PATIENCE);
        while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
            spinner.tick();
            pause = TICK;
        }
    };
    std::thread::scope(|scope| {
        let _running = running;
        // The job matters more than its spinner.
        let _ = std::thread::Builder::new().spawn_scoped(scope, draw);
        job()
    })
}

/// Makes room for a line from a thread that cannot suspend what is drawn. The next tick draws that again.
pub(crate) fn clear_line() {
    if is_shown() {
        crate::terminal::print_aside("\r\x1b[2K");
    }
}
