//! A syntax error as users see it.

use std::ops::Range;

use rkyv::{Archive, Deserialize, Serialize};

use crate::text::{Position, Text, is_unprintable, readable};

/// A syntax error. Its strings are each one line that is safe to show on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The bytes at fault: the token found, or the opener of a bracket that spans lines and is
    /// never closed. Where a line or the file lacks something at its end, it is empty, and in LBNF follows the last token.
    pub range: Range<u32>,
    /// The line and column of the range's start. The column counts characters.
    pub position: Position,
    /// What is wrong.
    pub message: String,
    /// What stands there, as the message words it.
    pub found: String,
    /// What could have stood there: tokens, or where those are many, the categories they begin.
    pub expected: Vec<String>,
    /// The repair that the tree assumes, as an edit of this version's text, unless it drops or invents meaning.
    pub fix: Option<Fix>,
    /// Another place that bears on it.
    pub related: Option<Related>,
}

/// An edit that mends a syntax error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, such as ``insert `;` ``.
    pub title: String,
    /// The bytes to replace.
    pub range: Range<u32>,
    /// What replaces them.
    pub text: String,
}

/// A second place that a diagnostic points to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Related {
    /// Its bytes.
    pub range: Range<u32>,
    /// The line and column of the range's start. The column counts characters.
    pub position: Position,
    /// How it bears on the error.
    pub message: String,
}

/// A kind of token that may come next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expected {
    /// The spelling of a keyword or symbol, or else a name, such as `Ident`.
    pub name: String,
    /// Whether it is a keyword or symbol.
    pub is_literal: bool,
}

/// A range, its position and a message.
type Note = (Range<u32>, [u32; 2], String);

/// A diagnostic in the store. It keeps rkyv out of the public types.
#[derive(Clone, Archive, Serialize, Deserialize)]
pub(super) struct Stored {
    main: Note,
    found: String,
    expected: Vec<String>,
    fix: Option<(String, Range<u32>, String)>,
    related: Option<Note>,
}

impl From<Diagnostic> for Stored {
    fn from(Diagnostic { range, position, message, found, expected, fix, related }: Diagnostic) -> Self {
        let note = |Related { range, position, message }| (range, [position.line, position.column], message);
        let fix = fix.map(|fix| (fix.title, fix.range, fix.text));
        Self { main: note(Related { range, position, message }), found, expected, fix, related: related.map(note) }
    }
}

impl From<Stored> for Diagnostic {
    fn from(Stored { main, found, expected, fix, related }: Stored) -> Self {
        let note =
            |(range, [line, column], message): Note| Related { range, position: Position { line, column }, message };
        let (Related { range, position, message }, fix) =
            (note(main), fix.map(|(title, range, text)| Fix { title, range, text }));
        Self { range, position, message, found, expected, fix, related: related.map(note) }
    }
}

/// A message lists so many things. Where more tokens are expected, categories stand for them.
pub(super) const LISTED: usize = 8;

pub(super) fn one_of(names: &[String]) -> String {
    match names {
        [] => "nothing".into(),
        [only] => only.clone(),
        [others @ .., last] if names.len() <= LISTED => format!("{} or {last}", others.join(", ")),
        _ => format!("{} or the like", names[..LISTED - 2].join(", ")),
    }
}

/// The longest text that a message quotes, in characters.
const LONGEST: u32 = 40;

/// The text between backquotes: shortened, and with nothing that a terminal would obey.
pub(crate) fn quote_str(text: &str) -> String {
    let mut shown = String::from('`');
    for character in text.chars().take(LONGEST as usize) {
        if is_unprintable(character) { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown + if text.chars().nth(LONGEST as usize).is_some() { "…`" } else { "`" }
}

pub(super) fn quote(text: &Text, range: Range<u32>) -> String {
    quote_str(&readable(&text.slice(range.start..range.end.min(range.start + 4 * LONGEST + 4))))
}
