//! The verdict of a PEG on a text, found in the cache or the store before it is computed. It knows
//! nothing of how a PEG is parsed.

use std::sync::Arc;

use super::parse::binary_file;
use super::version::Reading;
use crate::hash::Domain;
use crate::measure::{Record, Work};
use crate::peg::{Failure, Overrun, Profile};
use crate::store::Key;
use crate::syntax::{Diagnostic, Matched};
use crate::{Database, Error, Grammar, Text, Unit, Version};

const VERDICT: Domain = Domain::new("parsedb peg verdict");

impl Database {
    /// The next keystroke outdates the verdict on an edit, so that is not stored.
    pub(crate) fn judge(
        &self,
        grammar: &Grammar,
        matched: &Matched,
        cached: Option<&Version>,
        is_edit: bool,
    ) -> Result<(Arc<[Diagnostic]>, Work), Error> {
        let key = Key(VERDICT.within(&grammar.compiled.key).hash(&matched.text.hash().0).short());
        let mut work = Work::default();
        if let Some(cached) = cached {
            return Ok((cached.diagnostics().into(), work));
        }
        let verdict = match self.store().and_then(|store| Option::<Failure>::load(store, key)) {
            Some(stored) => stored,
            None => {
                let verdict = matched.verdict().map_err(|overrun| past_limit(&matched.text, overrun))?;
                if verdict.as_ref().is_some_and(|failure| matched.is_binary(failure)) {
                    return Err(binary_file());
                }
                self.store().filter(|_| !is_edit).inspect(|store| verdict.save(store, key));
                work.lexed_bytes = matched.text.len().into();
                verdict
            }
        };
        Ok((verdict.iter().map(|failure| matched.diagnostic(failure)).collect(), work))
    }
}

impl Version {
    /// Parses the text again and counts the work, if the grammar is a PEG.
    pub(crate) fn peg_profile(&self) -> Result<Option<Profile>, Error> {
        let Reading::Peg(matched) = &self.reading else { return Ok(None) };
        matched.profile().map(Some).map_err(|overrun| past_limit(self.text(), overrun))
    }
}

pub(crate) fn past_limit(text: &Text, Overrun { at, limit }: Overrun) -> Error {
    let place = text.position(at, Unit::Char).in_words();
    Error::Limit(format!(
        "the text is too long or too deeply nested for this PEG: at {place}, it passes the limit of {limit}"
    ))
}
