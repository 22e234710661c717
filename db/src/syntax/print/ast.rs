//! The abstract syntax as JSON, with the place that each value comes from.

use std::io::{self, Write};

use super::json::{field, place, quoted};
use super::values::{self, Origin, Step, unescape};
use crate::grammar::{KindClass, Label};
use crate::syntax::tree::Tree;
use crate::text::readable;

pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    // Unlabelled rules can leave several values at the top, or none.
    let root = tree.root();
    let is_several = root.id() == Label::ROOT && values::values(&root).count() != 1;
    if is_several {
        open_list(Origin { node: root, is_whole: true }, out)?;
    }
    let mut is_first = true;
    values::walk(tree, |step| {
        if !is_first && !matches!(step, Step::Close) {
            out.write_all(b",")?;
        }
        is_first = matches!(step, Step::Constructor { .. } | Step::List { .. });
        match step {
            Step::Constructor { name, origin, .. } => {
                out.write_all(b"{\"label\":")?;
                quoted(name, out)?;
                locate(origin, out)?;
                out.write_all(b",\"arguments\":[")
            }
            Step::List { origin, .. } => open_list(origin, out),
            Step::Close => out.write_all(b"]}"),
            Step::Token(token) => {
                let (text, class) = (readable(token.text()), token.info().class);
                out.write_all(b"{\"kind\":")?;
                quoted(token.kind(), out)?;
                match class {
                    KindClass::Char | KindClass::String => value(class, &unescape(&text), out)?,
                    _ => value(class, &text, out)?,
                }
                place(out, token.range(), token.positions())?;
                field(token.into(), out)?;
                out.write_all(b"}")
            }
            Step::Literal { class, value: text, origin } => {
                write!(out, "{{\"kind\":\"{class:?}\"")?;
                value(class, text, out)?;
                locate(origin, out)?;
                out.write_all(b"}")
            }
        }
    })?;
    out.write_all(if is_several { b"]}" } else { b"" })
}

fn open_list(origin: Origin, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"{\"label\":\"[]\"")?;
    locate(origin, out)?;
    out.write_all(b",\"elements\":[")
}

fn locate(Origin { node, is_whole }: Origin, out: &mut dyn Write) -> io::Result<()> {
    place(out, node.range(), node.positions())?;
    if is_whole { field(node.into(), out) } else { Ok(()) }
}

/// Numbers keep all their digits, however many there are.
fn value(class: KindClass, text: &str, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b",\"value\":")?;
    if !matches!(class, KindClass::Integer | KindClass::Double) {
        return quoted(text, out);
    }
    let digits = text.trim_start_matches('0');
    write!(out, "{}{digits}", if digits.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "0" })
}
