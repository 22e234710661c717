//! A tree as ANTLR's `toStringTree` prints it.

use std::io::{self, Write};

use crate::syntax::tree::{Event, Tree};
use crate::text::readable;

pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    // Whether a node has brackets shows only at its first child.
    let (mut waiting, mut gap) = (None, "");
    for event in tree.root().walk().filter(|event| !matches!(event, Event::Token(token) if token.is_trivia())) {
        match (waiting.take(), event) {
            (Some("EOF"), Event::Leave(_)) => write!(out, "{gap}<EOF>")?,
            (Some(name), Event::Leave(_)) => write!(out, "{gap}{name}")?,
            (Some(name), _) => write!(out, "{}({name}", std::mem::replace(&mut gap, " "))?,
            (None, Event::Leave(_)) => out.write_all(b")")?,
            (None, _) => {}
        }
        match event {
            Event::Enter(node) => waiting = Some(node.category()),
            Event::Token(token) if token.is_missing() && token.is_literal() => {
                write!(out, " <missing '{}'>", token.kind())?
            }
            Event::Token(token) if token.is_missing() => write!(out, " <missing {}>", token.kind())?,
            Event::Token(token) => {
                let text = readable(token.text());
                write!(out, " {}", text.replace('\t', r"\t").replace('\n', r"\n").replace('\r', r"\r"))?;
            }
            Event::Leave(_) => {}
        }
    }
    Ok(())
}
