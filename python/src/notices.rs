//! Passes the library's warnings on to `logging`. They wait in a queue for the next call from Python, since a thread
//! of the store must never wait for the GIL: its holder may be waiting for that thread.

use std::fmt::{Debug, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Mutex, OnceLock};

use pyo3::prelude::*;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

const MAX_WAITING: usize = 100;

static WAITING: OnceLock<Mutex<Receiver<String>>> = OnceLock::new();

struct Queue(SyncSender<String>);

impl<S: Subscriber> Layer<S> for Queue {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut message = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if field.name() == "message" {
                let _ = write!(message, "{value:?}");
            }
        });
        let _ = self.0.try_send(message);
    }
}

/// Not done on import, because the command shows notices in its own way.
pub(crate) fn collect() {
    WAITING.get_or_init(|| {
        let ((queue, waiting), ours) =
            (mpsc::sync_channel(MAX_WAITING), Targets::new().with_target("parsedb", Level::WARN));
        let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Queue(queue)).with(ours));
        Mutex::new(waiting)
    });
}

pub(crate) fn log(py: Python) -> PyResult<()> {
    let take = || WAITING.get()?.try_lock().ok()?.try_recv().ok();
    while let Some(message) = take() {
        py.import("logging")?.call_method1("getLogger", ("parsedb",))?.call_method1("warning", ("%s", message))?;
    }
    Ok(())
}
