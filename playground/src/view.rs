//! What the page shows of the part of a text that is on its screen: the tree's rows, and the tokens' classes.

use std::ops::Range;

use parsedb_db::{Element, Error, Event, Version};
use serde_json::{Value, json};

use crate::places::{excerpt, span};

const MAX_BYTES: u32 = 256 << 10;
const MAX_ROWS: usize = 20_000;

pub(crate) fn view(version: &Version, bytes: Range<u32>) -> Result<Value, Error> {
    let (text, bytes) = (version.text(), bytes.start..bytes.end.min(bytes.start + MAX_BYTES));
    let highlights = version.highlights(bytes.clone())?.into_iter();
    let classes: Value =
        highlights.map(|own| json!({ "span": span(text, own.range), "name": own.class.as_str() })).collect();
    let (tree, mut rows, mut depth) = (version.tree_in(bytes)?, Vec::new(), 0);
    for event in tree.root().walk() {
        let (element, kind) = match event {
            Event::Leave(_) => {
                depth -= 1;
                continue;
            }
            Event::Enter(node) => (Element::from(node), if node.is_error() { "error" } else { "node" }),
            Event::Token(token) if token.is_trivia() && token.text().trim_ascii().is_empty() => continue,
            Event::Token(token) if token.is_trivia() => (token.into(), "trivia"),
            Event::Token(token) if token.is_missing() => (token.into(), "missing"),
            Event::Token(token) => (token.into(), if Element::from(token).is_named() { "token" } else { "symbol" }),
        };
        if rows.len() == MAX_ROWS {
            return Ok(json!({ "classes": classes, "rows": rows, "isCut": true }));
        }
        let shown = matches!(kind, "token" | "trivia").then(|| excerpt(text, element.range()));
        rows.push(json!({
            "depth": depth,
            "kind": kind,
            "label": element.kind(),
            "field": element.field(),
            "text": shown,
            "span": span(text, element.range()),
        }));
        depth += usize::from(element.node().is_some());
    }
    Ok(json!({ "classes": classes, "rows": rows, "isCut": false }))
}
