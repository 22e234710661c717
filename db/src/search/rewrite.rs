//! Fills a template with what a match has captured.

use std::ops::Range;

use super::fault::Fault;
use super::found::Match;
use super::handle::Search;
use super::metavariable::Metavariable;
use crate::{Error, Text, Unit, Version};

/// Some bytes of a text, and what replaces them.
type Edit = (Range<u32>, Vec<u8>);

/// The text that replaces each match.
#[derive(Clone, Debug)]
pub struct Rewrite {
    /// Each name comes after a piece of text.
    pieces: Vec<(String, String)>,
    end: String,
}

impl Rewrite {
    /// In the template, `$A` or `$$$A` stands for the text of that capture, from its first node to its last.
    /// A query's capture `@name` is `$name` there.
    pub fn new(search: &Search, template: &str) -> Result<Self, Error> {
        let (names, template) = (search.capture_names(), &template.replace("\r\n", "\n"));
        let (mut pieces, mut done) = (Vec::new(), 0);
        for (at, _) in template.match_indices('$') {
            let (rest, is_word) = (&template[at..], |c: char| c.is_alphanumeric() || c == '_');
            let bare = rest.strip_prefix("$$$").unwrap_or(&rest[1..]);
            let is_here =
                |name: &&String| bare.strip_prefix(&name[..]).is_some_and(|after| !after.starts_with(is_word));
            match (names.iter().filter(is_here).max_by_key(|name| name.len()), Metavariable::starting(rest)) {
                _ if at < done => {}
                (Some(name), _) => {
                    pieces.push((template[done..at].into(), name.clone()));
                    done = template.len() - bare.len() + name.len();
                }
                (None, Some(Metavariable { name, len, .. })) => {
                    let fault = Fault::unknown(at, "capture", name.unwrap_or(&rest[..len]), names.iter().map(|n| &**n));
                    return Err(fault.error("template", template));
                }
                (None, None) => {}
            }
        }
        Ok(Self { pieces, end: template[done..].into() })
    }

    /// The bytes to replace and their replacements, in order. A match that overlaps an earlier one is left out.
    ///
    /// The template's lines get the indentation and the line end of the line that the match starts on. An empty
    /// sequence takes one comma beside it away.
    pub fn edits(&self, version: &Version, matches: &[Match]) -> Result<Vec<Edit>, Error> {
        let (mut edits, mut room) = (Vec::<Edit>::new(), Text::MAX_LEN);
        for found in matches {
            if edits.last().is_none_or(|(last, _)| last.end <= found.range.start) {
                let too_long = || Error::Limit(format!("a rewrite may make at most {} bytes", Text::MAX_LEN));
                let new = self.fill(version.text(), found, room).ok_or_else(too_long)?;
                room -= new.len();
                edits.push((found.range.clone(), new));
            }
        }
        Ok(edits)
    }

    fn fill(&self, text: &Text, found: &Match, room: usize) -> Option<Vec<u8>> {
        let (mut new, mut drops_comma) = (Vec::new(), false);
        let margin = std::cell::LazyCell::new(|| {
            [line_end(text, found.range.start), indentation(text, found.range.start)].concat()
        });
        let pieces = self.pieces.iter().map(|(piece, name)| (piece, Some(name))).chain([(&self.end, None)]);
        for (piece, name) in pieces {
            let piece =
                piece.trim_start().strip_prefix(',').filter(|_| drops_comma).map_or(&piece[..], str::trim_start);
            for (index, line) in piece.split('\n').enumerate() {
                new.extend(if index > 0 { &margin[..] } else { &[] });
                new.extend(line.as_bytes());
            }
            let Some(name) = name.filter(|_| new.len() <= room) else { break };
            let ranges = found.captures.iter().find(|own| own.name == *name).map_or(&[][..], |own| &own.ranges);
            let span = ranges.iter().cloned().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
            drops_comma = match (span, new.trim_ascii_end().strip_suffix(b",")) {
                (Some(span), _) => {
                    new.extend(&*text.slice(span));
                    false
                }
                (None, Some(before)) => {
                    new.truncate(before.len());
                    false
                }
                (None, None) => true,
            };
        }
        (new.len() <= room).then_some(new)
    }
}

fn indentation(text: &Text, at: u32) -> Vec<u8> {
    let start = text.line(text.position(at, Unit::Utf8).line).map_or(at, |line| line.start);
    text.chunks(start..at).flatten().copied().take_while(|byte| b" \t".contains(byte)).collect()
}

/// That of the line at an offset, or of the line before if that is the last.
fn line_end(text: &Text, at: u32) -> Vec<u8> {
    let line = text.position(at, Unit::Utf8).line;
    let end = |line: u32| Some(text.slice(text.line(line)?.end..text.line(line + 1)?.start).into_owned());
    end(line).or_else(|| end(line.checked_sub(1)?)).unwrap_or_else(|| b"\n".into())
}
