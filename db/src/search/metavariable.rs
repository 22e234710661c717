//! How patterns and templates spell a metavariable.

pub(super) struct Metavariable<'s> {
    /// `$_`, `$_NAME` and a bare `$$$` capture nothing.
    pub(super) name: Option<&'s str>,
    pub(super) is_sequence: bool,
    pub(super) len: usize,
}

impl<'s> Metavariable<'s> {
    /// The one that a text starts with. Its name is in capitals, so `$x` and `$Name` stay code.
    pub(super) fn starting(text: &'s str) -> Option<Self> {
        let rest = text.strip_prefix("$$$").or_else(|| text.strip_prefix('$'))?;
        let name = &rest[..rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len())];
        let marks = text.len() - rest.len();
        let is_name = name.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
            && !name.starts_with(|c: char| c.is_ascii_digit())
            && (marks > 1 || !name.is_empty());
        let captured = Some(name).filter(|name| !name.is_empty() && !name.starts_with('_'));
        is_name.then_some(Self { name: captured, is_sequence: marks > 1, len: marks + name.len() })
    }
}
