//! Symbols, folds and selection ranges, in amounts that an editor can take.

use std::collections::HashSet;

use lsp_server::ErrorCode;
use lsp_types::{self as lsp, FoldingRange, FoldingRangeKind};
use parsedb_db::query::{Entry, Fold};
use serde_json::{Value, json};

use super::{Request, failure, field};
use crate::transport::{Answer, refusal};

const MAX_ITEMS: usize = 20_000;
/// JSON readers give up at some depth, often 128, and a symbol nests two levels.
const MAX_SYMBOL_DEPTH: u32 = 40;
const MAX_SELECTIONS: usize = 100;
const MAX_CURSORS: usize = 10_000;

/// At most `limit` items, in their order: the least deep, and of one depth the first.
fn outermost<T>(items: Vec<(u32, T)>, limit: usize) -> impl Iterator<Item = T> {
    let mut ranks: Vec<(u32, usize)> = items.iter().enumerate().map(|(index, (depth, _))| (*depth, index)).collect();
    let first_out = (limit < ranks.len()).then(|| *ranks.select_nth_unstable(limit).1);
    let is_kept = move |rank| first_out.is_none_or(|first_out| rank < first_out);
    items.into_iter().enumerate().filter_map(move |(index, (depth, item))| is_kept((depth, index)).then_some(item))
}

pub(super) fn symbols(request: &Request) -> Answer {
    let (places, outline) = (request.places(), request.snapshot.outline().map_err(failure)?);
    let shallow = outline.iter().filter(|entry| entry.depth < MAX_SYMBOL_DEPTH).map(|entry| (entry.depth, entry));
    let entries: Vec<&Entry> = outermost(shallow.collect(), MAX_ITEMS).collect();
    let symbol = |entry: &Entry| json!({ "name": entry.name, "kind": request.client.document_kinds.of(entry.kind) });
    if !request.client.nests_symbols {
        let located = |entry: &Entry| {
            let mut symbol = symbol(entry);
            symbol["location"] = json!({ "uri": request.uri, "range": places.range(&entry.range) });
            entry.owner.iter().for_each(|owner| symbol["containerName"] = json!(owner));
            symbol
        };
        return Ok(entries.into_iter().map(located).collect());
    }
    // Read backwards, an entry's children are the finished symbols that are deeper than it.
    let mut finished: Vec<(u32, Value)> = Vec::new();
    for entry in entries.into_iter().rev() {
        let mut symbol = symbol(entry);
        let owner = entry.owner.as_ref().map(|owner| format!(" of {owner}")).unwrap_or_default();
        let signature = entry.signature.as_ref().map(|signature| format!(" {signature}")).unwrap_or_default();
        symbol["detail"] = format!("{}{owner}{signature}", entry.kind).into();
        symbol["range"] = json!(places.range(&entry.range));
        symbol["selectionRange"] = json!(places.range(&entry.name_range));
        let children = std::iter::from_fn(|| finished.pop_if(|(depth, _)| *depth > entry.depth));
        symbol["children"] = children.map(|(_, child)| child).collect();
        finished.push((entry.depth, symbol));
    }
    Ok(finished.into_iter().rev().map(|(_, symbol)| symbol).collect())
}

pub(super) fn folds(request: &Request) -> Answer {
    let (places, all) = (request.places(), request.snapshot.folds().map_err(failure)?);
    let mut ends = Vec::new();
    let nested = all.iter().map(|fold| {
        while ends.pop_if(|end| *end <= fold.range.start).is_some() {}
        ends.push(fold.range.end);
        (ends.len() as u32, fold)
    });
    let limit = request.client.max_folds.map_or(MAX_ITEMS, |limit| limit.min(MAX_ITEMS as u64) as usize);
    let lines = |fold: &Fold| FoldingRange {
        start_line: places.position(fold.range.start).line,
        end_line: places.position(fold.range.end - 1).line,
        kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
        ..FoldingRange::default()
    };
    let mut folds: Vec<FoldingRange> = outermost(nested.collect(), limit).map(lines).collect();
    // Editors fold whole lines: one fold starts on a line, and no other may end there.
    folds.dedup_by_key(|fold| fold.start_line);
    let starts: HashSet<u32> = folds.iter().map(|fold| fold.start_line).collect();
    folds.retain_mut(|fold| {
        fold.end_line = fold.end_line.saturating_sub(starts.contains(&fold.end_line).into());
        fold.start_line < fold.end_line
    });
    Ok(json!(folds))
}

pub(super) fn selections(request: &Request) -> Answer {
    let (places, positions) = (request.places(), field::<Vec<lsp::Position>>(&request.params, "positions")?);
    if positions.len() > MAX_CURSORS {
        return Err(refusal(ErrorCode::InvalidParams, format!("there may be at most {MAX_CURSORS} positions")));
    }
    let selection = |position| {
        let path = request.snapshot.ancestors_at(places.offset(position)).map_err(failure)?;
        let mut ranges: Vec<_> = path.iter().map(|found| &found.range).collect();
        ranges.dedup();
        Ok(ranges.into_iter().take(MAX_SELECTIONS).rfold(Value::Null, |parent, range| {
            let mut selection = json!({ "range": places.range(range) });
            if !parent.is_null() {
                selection["parent"] = parent;
            }
            selection
        }))
    };
    positions.into_iter().map(selection).collect()
}
