//! The names in one text: the one at a place, all places of one, and where a function first has one.

use std::ops::Range;

use crate::grammar::Kind;
use crate::query::{Class, Entry, EntryKind};
use crate::{Error, Token, Version};

const MAX_NAME_BYTES: usize = 256;

fn is_name(token: &Token) -> bool {
    let starts_word = |byte: &u8| byte.is_ascii_alphabetic() || b"_$".contains(byte) || !byte.is_ascii();
    let text = token.text();
    ![Kind::SPACE, Kind::COMMENT].contains(&token.id())
        && text.first().is_some_and(starts_word)
        && text.len() <= MAX_NAME_BYTES
        && !text.iter().any(|byte| byte.is_ascii_whitespace() || *byte == b'"')
}

/// The name that has the byte at an offset, or else ends there.
pub(super) fn at(version: &Version, offset: u32) -> Result<Option<String>, Error> {
    let end = version.wanted(offset..offset)?.end;
    let tree = version.tokens_in(offset.saturating_sub(1)..end)?;
    Ok(tree.tokens().rfind(is_name).map(|token| String::from_utf8_lossy(token.text()).into()))
}

/// The tokens that are this name, among some bytes.
pub(super) fn places(version: &Version, name: &str, among: Range<u32>) -> Result<Vec<Range<u32>>, Error> {
    let (bytes, name) = (version.text().slice(among.clone()), name.as_bytes());
    let Some((first, last)) = memchr::memmem::find(&bytes, name).zip(memchr::memmem::rfind(&bytes, name)) else {
        return Ok(Vec::new());
    };
    let tree = version.tokens_in(among.start + first as u32..among.start + (last + name.len()) as u32)?;
    Ok(tree.tokens().filter(|token| token.text() == name && is_name(token)).map(|token| token.range()).collect())
}

/// Where the innermost function that has the name first has it, and whether that is a parameter.
pub(super) fn local(version: &Version, name: &str, around: &[Entry]) -> Result<Option<(Range<u32>, bool)>, Error> {
    use EntryKind::{Constructor, Function, Method};
    let mut found = None;
    for function in around.iter().rev().filter(|entry| [Function, Method, Constructor].contains(&entry.kind)) {
        let Some(first) = places(version, name, function.name_range.end..function.range.end)?.into_iter().next() else {
            continue;
        };
        if version.highlights(first.clone())?.iter().any(|token| token.class == Class::Parameter) {
            return Ok(Some((first, true)));
        }
        found.get_or_insert((first, false));
    }
    Ok(found)
}
