//! The abstract syntax, as Haskell's derived `Show` prints BNFC's data types.

use std::io::{self, Write};

use super::{Element, Event, Node, Token, Tree};
use crate::grammar::{KindClass, Label};
use crate::text::readable;

/// Where a value stands.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    /// Alone, or first in a list.
    First,
    /// Later in a list.
    Next,
    Argument,
}

fn is_value(token: &Token) -> bool {
    !matches!(token.info().class, KindClass::Literal | KindClass::Reserved | KindClass::Unspelled)
}

fn has_arguments(node: &Node) -> bool {
    node.children().any(|child| match child {
        Element::Node(_) => true,
        Element::Token(token) => is_value(&token),
    })
}

/// Writes what goes before a value, and says whether that is a constructor's argument.
fn begin(slot: &mut Slot, out: &mut dyn Write) -> io::Result<bool> {
    match slot {
        Slot::First => *slot = Slot::Next,
        Slot::Next => out.write_all(b",")?,
        Slot::Argument => out.write_all(b" ")?,
    }
    Ok(*slot == Slot::Argument)
}

pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let (mut slot, mut open) = (Slot::First, Vec::new());
    for event in tree.root().walk() {
        match event {
            Event::Enter(node) | Event::Leave(node) if node.data().label == Label::ROOT => {}
            Event::Enter(node) => {
                let is_argument = begin(&mut slot, out)?;
                let (opener, name, closer) = match node.is_list() {
                    true => ("[", "", "]"),
                    false if is_argument && has_arguments(&node) => ("(", node.label(), ")"),
                    false => ("", node.label(), ""),
                };
                write!(out, "{opener}{name}")?;
                open.push((slot, closer));
                slot = if node.is_list() { Slot::First } else { Slot::Argument };
            }
            Event::Leave(_) => {
                let (outer, closer) = open.pop().unwrap_or((slot, ""));
                slot = outer;
                out.write_all(closer.as_bytes())?;
            }
            Event::Token(token) if is_value(&token) => {
                let is_argument = begin(&mut slot, out)?;
                value(&token, is_argument, out)?;
            }
            Event::Token(_) => {}
        }
    }
    Ok(())
}

fn value(token: &Token, is_argument: bool, out: &mut dyn Write) -> io::Result<()> {
    let (text, name) = (readable(token.text()), token.kind());
    let (opener, closer) = if is_argument { ("(", ")") } else { ("", "") };
    match token.info().class {
        KindClass::Integer => write!(out, "{:0>1}", text.trim_start_matches('0')),
        KindClass::Double => write!(out, "{}", show_double(text.parse().unwrap_or(f64::NAN))),
        KindClass::Char => write!(out, "{}", show_text(&unescape(&text), '\'')),
        KindClass::String => write!(out, "{}", show_text(&unescape(&text), '"')),
        KindClass::PositionToken => {
            let at = token.positions().start;
            write!(out, "{opener}{name} (({},{}),{}){closer}", at.line + 1, at.column + 1, show_text(&text, '"'))
        }
        _ => write!(out, "{opener}{name} {}{closer}", show_text(&text, '"')),
    }
}

/// The content of a quoted literal.
fn unescape(literal: &str) -> String {
    let mut characters = literal.get(1..literal.len().saturating_sub(1)).unwrap_or_default().chars();
    let next = || match characters.next()? {
        '\\' => characters.next().map(|escaped| match escaped {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'f' => '\x0C',
            same => same,
        }),
        plain => Some(plain),
    };
    std::iter::from_fn(next).collect()
}

fn show_double(value: f64) -> String {
    let point = |digits: &str| if digits.contains('.') { digits.to_owned() } else { format!("{digits}.0") };
    match format!("{value:e}").split_once('e') {
        None => if value.is_nan() { "NaN" } else { "Infinity" }.into(),
        Some(_) if value == 0.0 || (0.1..1e7).contains(&value) => point(&value.to_string()),
        Some((digits, exponent)) => format!("{}e{exponent}", point(digits)),
    }
}

fn show_text(text: &str, quote: char) -> String {
    const CONTROLS: &str =
        "NUL SOH STX ETX EOT ENQ ACK a b t n v f r SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US";
    let (mut shown, mut characters) = (String::from(quote), text.chars().peekable());
    while let Some(character) = characters.next() {
        let escape = match character {
            '\\' => "\\".into(),
            _ if character == quote => quote.into(),
            ' '..='~' => {
                shown.push(character);
                continue;
            }
            '\x7F' => "DEL".into(),
            _ => CONTROLS
                .split(' ')
                .nth(character as usize)
                .map_or_else(|| u32::from(character).to_string(), String::from),
        };
        // `\&` keeps an escape from swallowing the next character.
        let swallows =
            |next: &char| (!character.is_ascii() && next.is_ascii_digit()) || (escape == "SO" && *next == 'H');
        shown.extend(["\\", &escape, if characters.peek().is_some_and(swallows) { "\\&" } else { "" }]);
    }
    shown.push(quote);
    shown
}
