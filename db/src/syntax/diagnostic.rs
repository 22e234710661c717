//! A syntax error, and its wording.

use std::ops::Range;

use super::print::is_unprintable;
use crate::grammar::{Kind, KindClass};
use crate::measure::Compiled;
use crate::text::{Position, Text, Unit, readable};

/// A syntax error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The bytes at fault. At the end of the file it is empty, and follows the last token.
    pub range: Range<u32>,
    /// The line and column of the range's start. The column counts characters.
    pub position: Position,
    /// One line that is safe to show on a terminal.
    pub message: String,
    /// What could have stood there, as the message words it.
    pub expected: Vec<String>,
}

/// The text between backquotes: shortened, and with nothing that a terminal would obey.
fn quote(text: &Text, range: Range<u32>) -> String {
    const LONGEST: usize = 40;
    let bytes = text.slice(range.start..range.end.min(range.start + 4 * LONGEST as u32 + 4));
    let text = readable(&bytes);
    let mut shown = String::from('`');
    for character in text.chars().take(LONGEST) {
        if is_unprintable(character) { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown + if text.chars().nth(LONGEST).is_some() { "…`" } else { "`" }
}

pub(super) fn name_of(compiled: &Compiled, kind: Kind) -> String {
    let info = &compiled.vocabulary.kinds[kind.index()];
    match info.class {
        KindClass::Literal => format!("`{}`", info.name.replace(is_unprintable, "\u{FFFD}")),
        _ => info.name.clone(),
    }
}

fn one_of(names: &[String]) -> String {
    const LISTED: usize = 10;
    match names {
        [] => "nothing".into(),
        [only] => only.clone(),
        [others @ .., last] if names.len() <= LISTED => format!("{} or {last}", others.join(", ")),
        _ => format!("{} or one of {} more", names[..LISTED - 1].join(", "), names.len() + 1 - LISTED),
    }
}

impl Diagnostic {
    /// `found` is the token at `range`.
    pub(super) fn new(compiled: &Compiled, text: &Text, range: Range<u32>, found: Kind, expected: Vec<String>) -> Self {
        let wanted = one_of(&expected);
        let message = match found {
            Kind::EOF => format!("expected {wanted}, found end of file"),
            Kind::UNCLOSED => {
                format!("this comment is never closed: found {} and no end to it", quote(text, range.clone()))
            }
            Kind::STRAY => stray(compiled, text, range.clone(), &wanted),
            _ => format!("expected {wanted}, found {}", quote(text, range.clone())),
        };
        Self { position: text.position(range.start, Unit::Char), range, message, expected }
    }
}

/// A character that starts no token may have begun one that went wrong, such as an unclosed string.
fn stray(compiled: &Compiled, text: &Text, range: Range<u32>, wanted: &str) -> String {
    let (len, kind) = compiled.lexer.attempt(text.chunks(range.start..text.len()).flatten().copied());
    let stop = range.start + len as u32;
    let describe = |at: u32| match text.slice(at..at + 4).utf8_chunks().next() {
        Some(chunk) => match chunk.valid().chars().next() {
            Some(character) => quote(text, at..at + character.len_utf8() as u32),
            None => format!("the byte 0x{:02X}, which is not UTF-8", chunk.invalid()[0]),
        },
        None => "end of file".into(),
    };
    match kind.filter(|kind| compiled.vocabulary.kinds[kind.index()].class != KindClass::Literal && stop >= range.end) {
        None => format!("expected {wanted}, found {}", describe(range.start)),
        Some(kind) if matches!(*text.slice(stop..stop + 1), [] | [b'\r' | b'\n']) => {
            format!("this {} is not closed on its line", name_of(compiled, kind))
        }
        Some(kind) => {
            let at = text.position(stop, Unit::Char);
            format!(
                "this {} cannot go on at {}:{}, with {}",
                name_of(compiled, kind),
                at.line + 1,
                at.column + 1,
                describe(stop)
            )
        }
    }
}
