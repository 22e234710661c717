//! Turns a file's bytes into the text that is parsed, and text into strings.

use std::borrow::Cow;

use bytes::Bytes;

use super::Text;

#[derive(Debug, thiserror::Error)]
pub(crate) enum BadInput {
    #[error("this starts with a UTF-16 byte-order mark, but is not UTF-16 at byte {0}")]
    Utf16(usize),
    #[error("the text has {0} bytes, and the limit is {limit}", limit = Text::MAX_LEN)]
    TooLong(usize),
}

pub(crate) fn check_len(len: usize) -> Result<(), BadInput> {
    if len > Text::MAX_LEN { Err(BadInput::TooLong(len)) } else { Ok(()) }
}

/// UTF-16 with a byte-order mark becomes UTF-8 without one. Anything else stays as it is.
pub(crate) fn decode(input: Bytes) -> Result<Bytes, BadInput> {
    let text = utf16(&input).transpose()?.map_or(input, Bytes::from);
    check_len(text.len()).map(|()| text)
}

impl Text {
    /// The bytes that a file's offsets refer to. They are the file's own, unless it is UTF-16. A file that only
    /// starts like UTF-16 has none, and cannot be parsed.
    pub fn decode(input: &[u8]) -> Option<Cow<'_, [u8]>> {
        Some(utf16(input).transpose().ok()?.map_or(input.into(), Cow::Owned))
    }

    /// Bytes as trees and messages show them: what is not UTF-8 is read as Latin-1.
    pub fn readable(bytes: &[u8]) -> Cow<'_, str> {
        readable(bytes)
    }
}

fn utf16(input: &[u8]) -> Option<Result<Vec<u8>, BadInput>> {
    match input.first_chunk()? {
        [0xFF, 0xFE] => Some(from_utf16(input, u16::from_le_bytes)),
        [0xFE, 0xFF] => Some(from_utf16(input, u16::from_be_bytes)),
        _ => None,
    }
}

fn from_utf16(input: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, BadInput> {
    let (pairs, odd) = input[2..].as_chunks();
    let (mut text, mut at) = (String::with_capacity(pairs.len()), 2);
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let character = character.map_err(|_| BadInput::Utf16(at))?;
        text.push(character);
        at += 2 * character.len_utf16();
    }
    if odd.is_empty() { Ok(text.into()) } else { Err(BadInput::Utf16(at)) }
}

/// Reads bytes that are not UTF-8 as Latin-1, which loses none of them.
pub(crate) fn readable(bytes: &[u8]) -> Cow<'_, str> {
    let mixed = |_| {
        let chars = bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte))));
        Cow::Owned(chars.collect())
    };
    str::from_utf8(bytes).map_or_else(mixed, Cow::Borrowed)
}

/// Whether a terminal might obey a character instead of showing it.
pub(crate) fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}
