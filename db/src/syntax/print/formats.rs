//! The choice of a format, and the two that show a tree as it is: S-expressions and JSON.

use std::io::{self, Write};

use super::json::{field, place, quoted};
use super::{antlr, ast, bnfc, dot, latex, source};
use crate::syntax::tree::{Element, Event, Tree};
use crate::text::readable;

/// A way to print a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Indented S-expressions, without trivia or positions.
    Sexp,
    /// One line of JSON with every node, token and piece of trivia, and their positions.
    Json,
    /// The abstract syntax on one line, as BNFC's Haskell parser shows it.
    Bnfc,
    /// A picture without trivia, for Graphviz.
    Dot,
    /// A picture without trivia, as a whole document for pdflatex.
    Latex,
    /// S-expressions in which each child that has a field comes after its name.
    SexpWithFields,
    /// The abstract syntax as one line of JSON, with positions.
    Ast,
    /// The text laid out afresh, without comments, so that it parses to the same abstract syntax. It takes a whole
    /// tree without errors.
    Source,
    /// One line of rule names and tokens, as ANTLR's `toStringTree` gives it.
    Antlr,
}

impl Format {
    /// Whether it shows the abstract syntax, which a text with syntax errors does not have.
    pub fn is_abstract(self) -> bool {
        matches!(self, Self::Bnfc | Self::Ast | Self::Source)
    }
}

impl Tree {
    /// Prints the tree and a line end. The writes are small, so `out` should be buffered.
    pub fn print(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Sexp => sexp(self, false, out)?,
            Format::SexpWithFields => sexp(self, true, out)?,
            Format::Json => json(self, out)?,
            Format::Bnfc => bnfc::print(self, out)?,
            Format::Ast => ast::print(self, out)?,
            // A line end can be a token, so this one decides for itself.
            Format::Source => return source::print(self, out),
            Format::Antlr => antlr::print(self, out)?,
            Format::Dot => dot::print(self, out)?,
            Format::Latex => latex::print(self, out)?,
        }
        out.write_all(b"\n")
    }
}

/// A node with no node inside takes one line; otherwise each child has its own.
fn sexp(tree: &Tree, has_fields: bool, out: &mut dyn Write) -> io::Result<()> {
    /// Indentation stops growing here, or deep trees would print in quadratic size.
    const INDENT: &[u8; 121] = &{
        let mut line = [b' '; 121];
        line[0] = b'\n';
        line
    };
    let field = |element: Element, out: &mut dyn Write| {
        has_fields.then(|| element.field()).flatten().map_or(Ok(()), |name| write!(out, "{name}: "))
    };
    let (mut depth, mut inline) = (0, false);
    for event in tree.root().walk() {
        let gap = if inline { b" " } else { &INDENT[..INDENT.len().min(1 + 2 * depth)] };
        match event {
            Event::Enter(node) => {
                out.write_all(if depth > 0 { gap } else { b"" })?;
                field(node.into(), out)?;
                write!(out, "({}", node.label())?;
                (depth, inline) = (depth + 1, node.data().descendants == 0);
            }
            Event::Leave(_) => {
                out.write_all(b")")?;
                (depth, inline) = (depth - 1, false);
            }
            Event::Token(token) if token.is_trivia() => {}
            Event::Token(token) => {
                out.write_all(gap)?;
                field(token.into(), out)?;
                if token.is_missing() {
                    out.write_all(b"(MISSING ")?;
                    if token.is_literal() {
                        quoted(token.kind(), out)?
                    } else {
                        out.write_all(token.kind().as_bytes())?
                    }
                    out.write_all(b")")?;
                } else if token.is_literal() {
                    quoted(token.kind(), out)?;
                } else {
                    write!(out, "({} ", token.kind())?;
                    quoted(&readable(token.text()), out)?;
                    out.write_all(b")")?;
                }
            }
        }
    }
    Ok(())
}

fn json(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let mut is_first = true;
    for event in tree.root().walk() {
        if !is_first && !matches!(event, Event::Leave(_)) {
            out.write_all(b",")?;
        }
        is_first = matches!(event, Event::Enter(_));
        match event {
            Event::Enter(node) => {
                out.write_all(b"{\"label\":")?;
                quoted(node.label(), out)?;
                out.write_all(b",\"category\":")?;
                quoted(node.category(), out)?;
                place(out, node.range(), node.positions())?;
                field(node.into(), out)?;
                out.write_all(b",\"children\":[")?;
            }
            Event::Leave(_) => out.write_all(b"]}")?,
            Event::Token(token) => {
                out.write_all(b"{\"kind\":")?;
                quoted(token.kind(), out)?;
                out.write_all(b",\"text\":")?;
                quoted(&readable(token.text()), out)?;
                place(out, token.range(), token.positions())?;
                field(token.into(), out)?;
                out.write_all(match (token.is_trivia(), token.is_missing()) {
                    (true, _) => b",\"trivia\":true}",
                    (_, true) => b",\"missing\":true}",
                    _ => b"}",
                })?;
            }
        }
    }
    Ok(())
}
