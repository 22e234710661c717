//! Writes to the standard streams, and keeps users' text from acting on a terminal.
//! It knows nothing of what the text says.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

use crate::progress;

/// A terminal does, unless `NO_COLOR` is set.
pub(crate) fn takes_colour(stream: impl io::IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Whether a terminal might obey a character instead of showing it.
fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn escape(text: &str, escaped: fn(char) -> String) -> String {
    text.chars().fold(String::with_capacity(text.len()), |mut shown, character| {
        if is_unprintable(character) {
            shown += &escaped(character)
        } else {
            shown.push(character)
        }
        shown
    })
}

/// The text on one line, with unprintable characters spelled out.
pub(crate) fn printable(text: &str) -> String {
    escape(text, |character| character.escape_default().collect())
}

/// A printable path, in which bytes that are not UTF-8 are spelled out too.
pub(crate) fn path(path: &Path) -> String {
    path.as_os_str().as_encoded_bytes().utf8_chunks().fold(String::new(), |mut shown, chunk| {
        let _ = write!(shown, "{}{}", printable(chunk.valid()), chunk.invalid().escape_ascii());
        shown
    })
}

/// One line of JSON. JSON allows some unprintable characters in strings, so those are escaped here.
pub(crate) fn json_line(value: &serde_json::Value) -> String {
    escape(&value.to_string(), |character| format!("\\u{:04x}", u32::from(character))) + "\n"
}

/// Shows a string as JSON, like [`json_line`], for output that is too plentiful to be built as values.
pub(crate) struct JsonString<'s>(pub(crate) &'s str);

impl Display for JsonString<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\') {
            true => ["\"", self.0, "\""].into_iter().try_for_each(|piece| f.write_str(piece)),
            false => f.write_str(json_line(&self.0.into()).trim_end()),
        }
    }
}

/// Writes printable text to standard output at once.
pub(crate) fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush())
}

/// Writes printable text to standard error. If that is closed, there is nobody left to tell.
pub(crate) fn print_aside(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Writes any text as one line on standard error.
pub(crate) fn say(line: impl Display) {
    print_aside(&(printable(&line.to_string()) + "\n"));
}

/// Tells the user of something that does not stop the job.
pub(crate) fn notice(line: impl Display) {
    progress::clear_line();
    say(format_args!("notice: {line}"));
}
