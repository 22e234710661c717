//! Shows the libraries' warnings as notices, or their events as a log. It knows nothing of what they
//! are about.

use std::fmt::{Debug, Write};
use std::sync::OnceLock;
use std::time::UNIX_EPOCH;

use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::terminal;

/// Set if there is a log in place of notices.
static LOG: OnceLock<Level> = OnceLock::new();

struct Notices;

impl<S: Subscriber> Layer<S> for Notices {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        if event.metadata().level() > LOG.get().unwrap_or(&Level::WARN) {
            return;
        }
        let (mut message, mut fields) = (String::new(), String::new());
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = match field.name() {
                "message" => write!(message, "{value:?}"),
                name => write!(fields, " {name}={value:?}"),
            };
        });
        if LOG.get().is_none() {
            return terminal::notice(message);
        }
        let now = UNIX_EPOCH.elapsed().ok().and_then(|since| jiff::Timestamp::UNIX_EPOCH.checked_add(since).ok());
        terminal::say(format_args!("{:.3} {} {message}{fields}", now.unwrap_or_default(), event.metadata().level()));
    }
}

pub(crate) fn show_warnings() {
    // Other crates' events are left out: the transport's may quote a request's metadata.
    let ours = Targets::new().with_target("parsedb", Level::DEBUG);
    // This fails only if there is a subscriber already.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Notices).with(ours));
}

/// Shows events of this level and graver ones from now on, each with its time and fields.
pub(crate) fn log_from(level: Level) {
    let _ = LOG.set(level);
}
