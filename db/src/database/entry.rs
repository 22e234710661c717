//! Grammars that start at another category than their own. The entry is written into the source, so it is hashed,
//! stored and registered with the rest.

use bytes::Bytes;

use super::grammar::Grammar;
use super::handle::Database;
use crate::{Error, grammar, peg, text};

/// The source with a pragma that overrides its entry. No line or column of the source moves.
fn with_entry(source: &str, entry: &str) -> String {
    if grammar::is_antlr(source) {
        grammar::with_pragma(source, &format!("entry {entry}"))
    } else if peg::is_peg(source) {
        format!("{source}\n#@ entry {entry}\n")
    } else {
        format!("{source}\n; entry {entry} ;\n")
    }
}

/// Whether it is a name, perhaps in the brackets of a list, and so can add nothing else to a source.
fn is_name(entry: &str) -> bool {
    let name = entry.trim_start_matches('[').trim_end_matches(']');
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_'-".contains(c))
        && !name.contains("--")
}

impl Database {
    /// A grammar of the same name that reads a text as the category `entry`, such as `Exp` or `[Stm]`.
    /// It has a source and a hash of its own.
    pub fn with_entry(&self, grammar: &Grammar, entry: &str) -> Result<Grammar, Error> {
        self.load_grammar_with_entry(grammar.name(), &grammar.compiled.source, entry)
    }

    /// [`load_grammar`](Self::load_grammar) and [`with_entry`](Self::with_entry), in one compilation.
    pub fn load_grammar_with_entry(&self, name: &str, source: impl AsRef<[u8]>, entry: &str) -> Result<Grammar, Error> {
        let refuse = |why: &str| Error::Invalid(format!("cannot start at the entry {entry:?}: {why}"));
        if !is_name(entry) {
            return Err(refuse("an entry is the name of a category, such as `Exp` or `[Stm]`"));
        }
        let decoded = text::decode(Bytes::copy_from_slice(source.as_ref()))?;
        match self.load_grammar(name, with_entry(&text::readable(&decoded), entry)) {
            // A mistake of the source's own is reported at its place. Any other is the entry's.
            Err(Error::Grammar { message, .. }) => self.load_grammar(name, source).and_then(|_| Err(refuse(&message))),
            other => other,
        }
    }
}
