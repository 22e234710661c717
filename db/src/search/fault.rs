//! A mistake in a pattern, a query or a template.

use crate::Error;

pub(super) struct Fault {
    pub(super) at: usize,
    pub(super) message: String,
}

impl Fault {
    pub(super) fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, message: message.into() }
    }

    /// Offers the known names that are nearest to an unknown one, be they in snake case or camel case.
    pub(super) fn unknown<'n>(at: usize, what: &str, name: &str, known: impl Iterator<Item = &'n str>) -> Self {
        let plain = |name: &str| name.chars().take(100).filter(|&c| c != '_').collect::<String>().to_lowercase();
        let mut near = Vec::from_iter(known.map(|other| (strsim::jaro_winkler(&plain(name), &plain(other)), other)));
        near.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
        near.dedup();
        let near = near.iter().take(3).filter(|(likeness, _)| *likeness > 0.6).map(|(_, name)| format!("`{name}`"));
        let hint = Some(Vec::from_iter(near).join(", ")).filter(|near| !near.is_empty());
        let hint = hint.map(|near| format!("; the nearest: {near}")).unwrap_or_default();
        Self::new(at, format!("there is no {what} {}{hint}", crate::syntax::quote_str(name)))
    }

    /// `what` names the source.
    pub(super) fn error(self, what: &str, source: &str) -> Error {
        let before = &source[..source.floor_char_boundary(self.at)];
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        Error::Invalid(format!("{what}:{}:{column}: {}", before.matches('\n').count() + 1, self.message))
    }
}
