//! Semantic tokens and completions.

use std::ops::Range;

use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, TextEdit};
use parsedb_db::ide::Completion;
use parsedb_db::query::{Class, EntryKind};
use serde_json::{Value, json};

use super::{Request, failure, field};
use crate::transport::Answer;

/// The most text that one answer colours.
const MAX_BYTES: u32 = 2 << 20;

/// A longer file has no answer, which leaves the editor to ask for ranges.
pub(super) fn of_file(request: &Request) -> Answer {
    let len = request.places().text.len();
    if len > MAX_BYTES { Ok(Value::Null) } else { encode(request, 0..len) }
}

pub(super) fn of_range(request: &Request) -> Answer {
    let range = request.places().bytes(field(&request.params, "range")?);
    encode(request, range.start..range.end.min(range.start + MAX_BYTES))
}

/// Five numbers for each line of each token, with its place relative to the one before.
fn encode(request: &Request, range: Range<u32>) -> Answer {
    let (places, highlights) = (request.places(), request.snapshot.highlights(range).map_err(failure)?);
    let start = highlights.first().map_or(0, |first| first.range.start);
    let bytes = places.text.slice(start..highlights.last().map_or(0, |last| last.range.end + 1));
    let (mut data, mut here, mut last, mut at) = (Vec::new(), places.position(start), (0, 0), 0);
    for highlight in highlights.iter() {
        let class = Class::ALL.iter().take_while(|class| **class != highlight.class).count() as u32;
        for (end, is_token) in [(highlight.range.start, false), (highlight.range.end, true)] {
            let end = (end - start) as usize;
            while at < end {
                let run = bytes[at..end].iter().take_while(|byte| !b"\r\n".contains(byte)).count();
                let width = places.width(&bytes[at..at + run]);
                if is_token && width > 0 {
                    let column = here.character - if here.line == last.0 { last.1 } else { 0 };
                    data.extend([here.line - last.0, column, width, class, 0]);
                    last = (here.line, here.character);
                }
                here.character += width;
                if run == 0 && !bytes[at..].starts_with(b"\r\n") {
                    (here.line, here.character) = (here.line + 1, 0);
                }
                at += run.max(1);
            }
        }
    }
    Ok(json!({ "data": data }))
}

pub(super) fn completions(request: &Request) -> Answer {
    let places = request.places();
    let words = request.snapshot.completions(places.offset(field(&request.params, "position")?)).map_err(failure)?;
    let item = |word: Completion| CompletionItem {
        kind: Some(match word.kind {
            None => CompletionItemKind::KEYWORD,
            Some(EntryKind::Function | EntryKind::Prototype | EntryKind::Method) => CompletionItemKind::FUNCTION,
            Some(EntryKind::Variable | EntryKind::Field | EntryKind::Constant) => CompletionItemKind::VARIABLE,
            Some(_) => CompletionItemKind::REFERENCE,
        }),
        detail: word.kind.map(|kind| kind.to_string()),
        text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(places.range(&word.range), word.text.clone()))),
        label: word.text,
        ..CompletionItem::default()
    };
    // The list of names is capped, so a longer word may bring others.
    Ok(json!({ "isIncomplete": true, "items": words.into_iter().map(item).collect::<Vec<_>>() }))
}
