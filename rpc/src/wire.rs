//! Plain types as protocol messages, and back. It makes no call and knows no transport.

mod diagnostic;
mod history;
mod search;
mod store;
mod workbench;

use parsedb_db::history::{Commit, Link, LogOptions, Summary};
use parsedb_db::{Claim, Collection, Format, Hash};
use parsedb_proto::v1::{self, grammar_choice::By};

use crate::{Error, Excerpt, GrammarChoice, GrammarInfo, Parsed, Span, StoreStats, Work};
pub(crate) use diagnostic::version;
pub(crate) use history::{Assembler, flatten, flatten_diff};

/// A plain type with a form on the wire. `From` would make the wire types part of this crate's API.
pub(crate) trait Wire: Sized {
    type Message;

    fn encode(self) -> Self::Message;

    fn decode(message: Self::Message) -> Result<Self, Error>;

    /// Decodes a field that must be set.
    fn required(field: Option<Self::Message>, name: &str) -> Result<Self, Error> {
        Self::decode(field.ok_or_else(|| missing(name))?)
    }
}

pub(crate) fn missing(name: &str) -> Error {
    Error::invalid(format!("the field `{name}` is not set"))
}

/// For a type whose message has the same fields.
macro_rules! same_fields {
    ($name:ident: $($field:ident),*) => {
        impl Wire for $name {
            type Message = v1::$name;

            fn encode(self) -> v1::$name {
                v1::$name { $($field: self.$field),* }
            }

            fn decode(message: v1::$name) -> Result<Self, Error> {
                Ok(Self { $($field: message.$field),* })
            }
        }
    };
}

/// For a type of the library, which can be built here only from its default. Its fields are the
/// same in the message, or have a form of their own there, or are messages that must be set.
macro_rules! library_type {
    ($name:ident as $message:ident: $($same:ident),* $(; converted $($own:ident),*)? $(; required $set:ident)?) => {
        impl Wire for $name {
            type Message = v1::$message;

            fn encode(self) -> v1::$message {
                v1::$message {
                    $($same: self.$same,)*
                    $($($own: self.$own.encode(),)*)?
                    $($set: Some(self.$set.encode()),)?
                }
            }

            fn decode(message: v1::$message) -> Result<Self, Error> {
                let mut value = Self::default();
                $(value.$same = message.$same;)*
                $($(value.$own = Wire::decode(message.$own)?;)*)?
                $(value.$set = Wire::required(message.$set, stringify!($set))?;)?
                Ok(value)
            }
        }
    };
}
use library_type;

library_type!(Collection as CollectStoreResponse: bytes_before, bytes_after, pinned_bytes, versions_kept,
    versions_dropped);
library_type!(Summary as HistorySummary: commits, total_commits, files, comparisons_computed, comparisons_reused,
    blobs_read, bytes_read, lexed_bytes, without_grammar, links, submodules, binaries, unparsed, shallow_commits);
library_type!(LogOptions as LogOptions: revisions, all, first_parent, since, until, authors, max_count, reverse, follow,
    ignore_mailmap);
library_type!(Commit as Commit: id, parents, is_shallow, author, email, time, time_offset, committer, committer_email,
    committer_time, committer_time_offset, subject);
library_type!(Link as DeclarationLink: path, kind, name, within, qualified_name, line, is_renamed, is_moved,
    similarity);
same_fields!(Excerpt: before, marked, after);
same_fields!(Span: start, end, line, column, end_line, end_column);
same_fields!(StoreStats: format, data_bytes, derived_bytes, index_bytes, data_records, derived_records, versions,
    budget_bytes);

impl Wire for Hash {
    type Message = String;

    fn encode(self) -> String {
        self.to_string()
    }

    fn decode(hex: String) -> Result<Self, Error> {
        hex.parse().map_err(|cause| Error::invalid(format!("{cause}, and \"{hex:.80}\" is not")))
    }
}

impl Wire for GrammarChoice {
    type Message = v1::GrammarChoice;

    fn encode(self) -> v1::GrammarChoice {
        let by = match self {
            Self::Name(name) => By::Name(name),
            Self::Source(source) => By::Source(source),
            Self::FileName(name) => By::FileName(name),
            Self::WithEntry(choice, entry) => return v1::GrammarChoice { entry, ..choice.encode() },
        };
        v1::GrammarChoice { by: Some(by), entry: String::new() }
    }

    fn decode(message: v1::GrammarChoice) -> Result<Self, Error> {
        let choice = match message.by.ok_or_else(|| missing("grammar.by"))? {
            By::Name(name) => Self::Name(name),
            By::Source(source) => Self::Source(source),
            By::FileName(name) => Self::FileName(name),
        };
        Ok(choice.with_entry(Some(&*message.entry).filter(|entry| !entry.is_empty())))
    }
}

impl Wire for GrammarInfo {
    type Message = v1::Grammar;

    fn encode(self) -> v1::Grammar {
        let Self { name, hash, extensions, files, interpreters, claims, bundled, .. } = self;
        let claim = |claim: &Claim| {
            let (sought, skipping) = claim.patterns();
            v1::Claim {
                extensions: claim.extensions.clone(),
                sought: sought.into(),
                skipping: skipping.map(Into::into),
            }
        };
        let claims = claims.iter().map(claim).collect();
        v1::Grammar { name, hash: hash.encode(), extensions, bundled, files, interpreters, claims }
    }

    fn decode(grammar: v1::Grammar) -> Result<Self, Error> {
        let v1::Grammar { name, hash, extensions, bundled, files, interpreters, claims } = grammar;
        let mut info = Self::new(name, Hash::decode(hash)?);
        (info.extensions, info.files, info.interpreters, info.bundled) = (extensions, files, interpreters, bundled);
        info.claims = claims.into_iter().map(|own| Claim::new(own.extensions, own.sought, own.skipping)).collect();
        Ok(info)
    }
}

impl Wire for Parsed {
    type Message = v1::ParseResponse;

    fn encode(self) -> v1::ParseResponse {
        let diagnostics = self.diagnostics.into_iter().map(Wire::encode).collect();
        let version = v1::Version { hash: self.hash.encode(), bytes: self.bytes, diagnostics };
        v1::ParseResponse { version: Some(version), work: Some(self.work.encode()) }
    }

    fn decode(response: v1::ParseResponse) -> Result<Self, Error> {
        let version = response.version.ok_or_else(|| missing("version"))?;
        Ok(Self {
            hash: Hash::decode(version.hash)?,
            bytes: version.bytes,
            diagnostics: version.diagnostics.into_iter().map(Wire::decode).collect::<Result<_, _>>()?,
            work: Work::required(response.work, "work")?,
            version: None,
        })
    }
}

const FORMATS: &[(Format, v1::TreeFormat)] = &[
    (Format::Sexp, v1::TreeFormat::Sexp),
    (Format::Sexp, v1::TreeFormat::Unspecified),
    (Format::SexpWithFields, v1::TreeFormat::SexpWithFields),
    (Format::Json, v1::TreeFormat::Json),
    (Format::Bnfc, v1::TreeFormat::Bnfc),
    (Format::Ast, v1::TreeFormat::Ast),
    (Format::Source, v1::TreeFormat::Source),
    (Format::Antlr, v1::TreeFormat::Antlr),
    (Format::Dot, v1::TreeFormat::Dot),
    (Format::Latex, v1::TreeFormat::Latex),
];

impl Wire for Format {
    type Message = i32;

    /// A format that the protocol lacks becomes a number that every server refuses.
    fn encode(self) -> i32 {
        FORMATS.iter().find(|(format, _)| *format == self).map_or(-1, |&(_, number)| number.into())
    }

    fn decode(number: i32) -> Result<Self, Error> {
        let found = FORMATS.iter().find(|&&(_, known)| i32::from(known) == number);
        found
            .map(|&(format, _)| format)
            .ok_or_else(|| Error::invalid(format!("no tree format has the number {number}")))
    }
}
