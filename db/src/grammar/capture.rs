//! A regex that is searched for in a short text, and that a stored grammar compiles only when it is first used.

use std::sync::OnceLock;

use regex::bytes::Regex;
use rkyv::{Archive, Deserialize, Serialize};

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Capture {
    source: String,
    #[rkyv(with = rkyv::with::Skip)]
    regex: OnceLock<Option<Regex>>,
}

impl Capture {
    pub(super) fn new(source: &str) -> Result<Self, regex::Error> {
        Ok(Self { source: source.into(), regex: Some(Regex::new(source)?).into() })
    }

    /// The first group of the first match, or all of it if there is no such group.
    pub(crate) fn find<'t>(&self, text: &'t [u8]) -> Option<&'t [u8]> {
        let groups = self.regex.get_or_init(|| Regex::new(&self.source).ok()).as_ref()?.captures(text)?;
        groups.get(1).or(groups.get(0)).map(|found| found.as_bytes())
    }
}
