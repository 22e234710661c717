//! The page's files, which are part of the binary.

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// The media type and content of a path.
pub(crate) fn file(path: &str) -> Option<(&'static str, &'static str)> {
    Some(match path {
        "/" => ("text/html; charset=utf-8", include_str!("../page/index.html")),
        "/icon.svg" => ("image/svg+xml", include_str!("../page/icon.svg")),
        "/style.css" => ("text/css; charset=utf-8", include_str!("../page/style.css")),
        "/api.js" => (SCRIPT, include_str!("../page/api.js")),
        "/chunks.js" => (SCRIPT, include_str!("../page/chunks.js")),
        "/doc.js" => (SCRIPT, include_str!("../page/doc.js")),
        "/dom.js" => (SCRIPT, include_str!("../page/dom.js")),
        "/editor.js" => (SCRIPT, include_str!("../page/editor.js")),
        "/grammar.js" => (SCRIPT, include_str!("../page/grammar.js")),
        "/main.js" => (SCRIPT, include_str!("../page/main.js")),
        "/paint.js" => (SCRIPT, include_str!("../page/paint.js")),
        "/tree.js" => (SCRIPT, include_str!("../page/tree.js")),
        _ => return None,
    })
}
