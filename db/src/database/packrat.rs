//! The verdict of a PEG on a text, found in the store before it is computed. It knows
//! nothing of how a PEG is parsed.

use super::version::past_peg_limit;
use crate::Error;
use crate::cache::{Policy, Record, Retention};
use crate::hash::Domain;
use crate::measure::{Engine, Work};
use crate::peg::Failure;
use crate::store::Key;
use crate::syntax::{Diagnostic, Matched};

const VERDICT: Domain = Domain::new("parsedb peg verdict");

pub(super) fn judge(engine: &Engine, matched: &Matched, policy: Policy) -> Result<(Vec<Diagnostic>, Work), Error> {
    let key = Key(VERDICT.within(&engine.compiled.key).hash(&matched.text.hash().0).short());
    let mut work = Work::default();
    let verdict = match engine.cache.store(Retention::Stored).and_then(|store| Option::<Failure>::load(store, key)) {
        Some(stored) => stored,
        None => {
            let verdict = matched.verdict().map_err(|overrun| past_peg_limit(&matched.text, overrun))?;
            if verdict.as_ref().is_some_and(|failure| matched.is_binary(failure)) {
                return Err(binary_file());
            }
            engine.cache.store(policy.of_text()).inspect(|store| verdict.save(store, key));
            work.lexed_bytes = matched.text.len().into();
            verdict
        }
    };
    Ok((verdict.iter().map(|failure| matched.diagnostic(failure)).collect(), work))
}

pub(super) fn binary_file() -> Error {
    Error::NotText("this is a binary file, or UTF-16 without a byte-order mark".into())
}
