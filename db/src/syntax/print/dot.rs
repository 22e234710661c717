//! A tree in Graphviz's language.

use std::io::{self, Write};

use super::figures::{Figure, Style, figures, shown};
use crate::syntax::tree::Tree;
use crate::text::is_unprintable;

pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"digraph tree {\n  ordering=out; ranksep=0.3; nodesep=0.15;\n  edge [arrowhead=none];\n")?;
    out.write_all(b"  node [shape=plain, fontname=\"Helvetica\", width=0, height=0, margin=0.06];\n")?;
    for (index, Figure { parent, style, text }) in figures(tree).enumerate() {
        let look = match style {
            Style::Node => "",
            Style::Token => ", shape=box, fontname=\"Courier\"",
            Style::Fault => ", shape=box, style=dashed, color=red, fontcolor=red",
        };
        writeln!(out, "  n{index} [label=\"{}\"{look}];", escaped(&text))?;
        parent.map_or(Ok(()), |parent| writeln!(out, "  n{parent} -> n{index};"))?;
    }
    out.write_all(b"}")
}

/// In a label, Graphviz reads backslashes as commands and `&` as the start of an entity. It copies
/// the rest into SVG, which has no place for the last two characters of a plane.
fn escaped(text: &str) -> String {
    let mut label = String::with_capacity(text.len());
    for character in shown(text, |own| !is_unprintable(own) && u32::from(own) & 0xFFFE != 0xFFFE) {
        match character {
            '"' | '\\' => label.extend(['\\', character]),
            '&' => label.push_str("&amp;"),
            _ => label.push(character),
        }
    }
    label
}
