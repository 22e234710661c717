//! Why a grammar is refused.

/// A mistake in a grammar, at a byte offset of its source.
#[derive(Debug)]
pub(crate) struct GrammarError {
    pub(crate) at: usize,
    pub(crate) message: String,
}

impl GrammarError {
    pub(crate) fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, message: message.into() }
    }
}
