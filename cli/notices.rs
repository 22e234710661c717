//! Shows the library's warnings as notices. It knows nothing of what they are about.

use std::fmt::Debug;

use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::terminal;

struct Notices;

impl<S: Subscriber> Layer<S> for Notices {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if field.name() == "message" {
                terminal::notice(format_args!("{value:?}"));
            }
        });
    }
}

pub(crate) fn show_warnings() {
    let ours = Targets::new().with_target("parsedb", Level::WARN);
    // This fails only if there is a subscriber already.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Notices).with(ours));
}
