//! The abstract syntax with `define`s expanded, as Haskell's derived `Show` prints BNFC's data types.

use std::io::{self, Write};

use foldhash::HashMap;

use crate::grammar::{Definitions, KindClass, Label, Piece, Template, Vocabulary};
use crate::syntax::tree::{ChildrenOf, Element, Event, Node, Token, Tree};
use crate::text::readable;

/// A `define` that repeats an argument doubles the output at each level of nesting. It may have
/// this many values, and this many more for each node and token of the tree.
const MAX_VALUES: u64 = 1 << 24;
const MAX_GROWTH: u64 = 64;

/// What is left to write of an open value.
enum Rest<'t> {
    /// The flag says whether to close the value afterwards.
    Children(ChildrenOf<'t>, bool),
    Pieces(&'t [Piece], Vec<Element<'t>>),
}

pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let definitions = &tree.vocabulary().definitions;
    check_size(tree, definitions)?;
    let Vocabulary { kinds, labels, .. } = tree.vocabulary();
    let is_char_replaced = labels.iter().any(|label| label.category == "Char" && label.name != "Char")
        || kinds.iter().any(|kind| kind.name == "Char" && !matches!(kind.class, KindClass::Char | KindClass::Literal));
    let mut writer = Writer { out, slot: Slot::First, open: Vec::new(), characters: String::new(), is_char_replaced };
    let places = places(tree);
    let (mut stack, mut next) = (Vec::new(), Some(Element::Node(tree.root())));
    loop {
        match next.take() {
            Some(Element::Node(node)) => stack.push(enter(node, definitions, &mut writer)?),
            Some(Element::Token(token)) if is_value(&token) => writer.token(&token, &places)?,
            _ => {}
        }
        match stack.last_mut() {
            None => return Ok(()),
            Some(Rest::Children(children, closes)) => {
                next = children.next();
                if next.is_none() {
                    if *closes {
                        writer.close()?;
                    }
                    stack.pop();
                }
            }
            Some(Rest::Pieces(pieces, arguments)) => match pieces.split_off_first().copied() {
                None => _ = stack.pop(),
                Some(Piece::Constructor(word)) => {
                    writer.constructor(&definitions.words[word as usize], pieces.first() != Some(&Piece::Close))?
                }
                Some(Piece::List(is_of_char)) => writer.list(is_of_char)?,
                Some(Piece::Close) => writer.close()?,
                Some(Piece::Literal(class, word)) => writer.literal(class, &definitions.words[word as usize])?,
                Some(Piece::Argument(index)) => next = Some(arguments[index as usize]),
                Some(Piece::Elements(index)) => match arguments[index as usize] {
                    Element::Node(list) if list.is_list() => stack.push(Rest::Children(list.each_child(), false)),
                    other => next = Some(other),
                },
            },
        }
    }
}

fn enter<'t>(node: Node<'t>, definitions: &'t Definitions, writer: &mut Writer) -> io::Result<Rest<'t>> {
    if let Some(template) = template(&node, definitions) {
        return Ok(Rest::Pieces(&template.pieces, values(&node).collect()));
    }
    match node.id() {
        Label::ROOT => {}
        _ if node.is_list() => writer.list(node.label() == "[Char]")?,
        _ => writer.constructor(node.label(), values(&node).next().is_some())?,
    }
    Ok(Rest::Children(node.each_child(), node.id() != Label::ROOT))
}

fn is_value(token: &Token) -> bool {
    !matches!(token.info().class, KindClass::Literal | KindClass::Reserved | KindClass::Unspelled)
}

fn values<'t>(node: &Node<'t>) -> impl Iterator<Item = Element<'t>> + use<'t> {
    node.children().filter(|child| !matches!(child, Element::Token(token) if !is_value(token)))
}

/// A node with other children than its rule has, as after a syntax error, is left as it is.
fn template<'t>(node: &Node, definitions: &'t Definitions) -> Option<&'t Template> {
    definitions.of(node.id()).filter(|template| values(node).count() == template.arity as usize)
}

/// Counts the values from the leaves up, before any is written.
fn check_size(tree: &Tree, definitions: &Definitions) -> io::Result<()> {
    if definitions.is_empty() {
        return Ok(());
    }
    let limit = MAX_VALUES + MAX_GROWTH * (tree.nodes().len() + tree.tokens().len()) as u64;
    let (mut sizes, mut starts, mut culprit) = (Vec::new(), Vec::new(), None);
    for event in tree.root().walk() {
        match event {
            Event::Enter(_) => starts.push(sizes.len()),
            Event::Token(token) => sizes.extend(is_value(&token).then_some(1)),
            Event::Leave(node) => {
                let start = starts.pop().unwrap_or(0);
                let size_of = |piece: &Piece| match *piece {
                    Piece::Argument(index) | Piece::Elements(index) => sizes[start + index as usize],
                    _ => u64::from(*piece != Piece::Close),
                };
                let size: u64 = match template(&node, definitions) {
                    Some(template) => template.pieces.iter().map(size_of).sum(),
                    None => sizes[start..].iter().fold(1, |all: u64, &size| all.saturating_add(size)),
                };
                culprit = culprit.or((size > limit).then_some(node));
                sizes.truncate(start);
                sizes.push(size.min(limit + 1));
            }
        }
    }
    let Some(node) = culprit.filter(|_| sizes[0] > limit) else { return Ok(()) };
    let (at, label) = (node.positions().start, node.label());
    let place = format!("the `{label}` at {}", at.in_words());
    Err(io::Error::other(format!("the grammar's definitions expand {place} to more than {limit} values")))
}

/// The line and column of each position token, by its offset. A tab goes to the next multiple of 8.
fn places(tree: &Tree) -> HashMap<u32, (u32, u32)> {
    let mut places = HashMap::default();
    let is_needed = tree.vocabulary().kinds.iter().any(|kind| kind.class == KindClass::PositionToken);
    let Some(first) = tree.tokens().next().filter(|_| is_needed) else { return places };
    let mut column = first.positions().start.column;
    for token in tree.tokens() {
        if token.info().class == KindClass::PositionToken {
            places.insert(token.range().start, (token.positions().start.line + 1, column + 1));
        }
        let is_mark = token.range().start == 0 && token.text() == "\u{FEFF}".as_bytes();
        column = token.text().iter().filter(|_| !is_mark).fold(column, |column, byte| match byte {
            b'\n' | b'\r' => 0,
            b'\t' => (column | 7).saturating_add(1),
            0x80..0xC0 => column,
            _ => column.saturating_add(1),
        });
        column = column.min(u32::MAX - 1);
    }
    places
}

/// Where a value stands.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    /// Alone, or first in a list.
    First,
    /// Later in a list.
    Next,
    Argument,
    /// In a list of characters, which Haskell shows as a string.
    Character,
}

/// Puts the brackets, commas and spaces between values.
struct Writer<'a> {
    out: &'a mut dyn Write,
    slot: Slot,
    /// For each open value, the slot after it and its closer.
    open: Vec<(Slot, &'static str)>,
    characters: String,
    is_char_replaced: bool,
}

impl Writer<'_> {
    fn begin(&mut self) -> io::Result<()> {
        match self.slot {
            Slot::First => self.slot = Slot::Next,
            Slot::Next => self.out.write_all(b",")?,
            Slot::Argument => self.out.write_all(b" ")?,
            Slot::Character => {}
        }
        Ok(())
    }

    fn open(&mut self, [opener, closer]: [&'static str; 2], inside: Slot) -> io::Result<()> {
        self.begin()?;
        self.open.push((std::mem::replace(&mut self.slot, inside), closer));
        self.out.write_all(opener.as_bytes())
    }

    fn constructor(&mut self, name: &str, has_arguments: bool) -> io::Result<()> {
        let brackets = if has_arguments && self.slot == Slot::Argument { ["(", ")"] } else { ["", ""] };
        self.open(brackets, Slot::Argument)?;
        self.out.write_all(name.as_bytes())
    }

    fn list(&mut self, is_of_char: bool) -> io::Result<()> {
        match is_of_char && !self.is_char_replaced {
            true => self.open(["", ""], Slot::Character),
            false => self.open(["[", "]"], Slot::First),
        }
    }

    fn close(&mut self) -> io::Result<()> {
        if self.slot == Slot::Character {
            self.out.write_all(show_text(&std::mem::take(&mut self.characters), '"').as_bytes())?;
        }
        let (slot, closer) = self.open.pop().unwrap_or((self.slot, ""));
        self.slot = slot;
        self.out.write_all(closer.as_bytes())
    }

    /// `value` has no quotes or escapes.
    fn literal(&mut self, class: KindClass, value: &str) -> io::Result<()> {
        self.begin()?;
        match class {
            KindClass::Integer => write!(self.out, "{:0>1}", value.trim_start_matches('0')),
            KindClass::Double => write!(self.out, "{}", show_double(value.parse().unwrap_or(f64::NAN))),
            KindClass::Char if self.slot == Slot::Character => {
                self.characters.push_str(value);
                Ok(())
            }
            KindClass::Char => write!(self.out, "{}", show_text(value, '\'')),
            _ => write!(self.out, "{}", show_text(value, '"')),
        }
    }

    fn token(&mut self, token: &Token, places: &HashMap<u32, (u32, u32)>) -> io::Result<()> {
        let (text, class) = (readable(token.text()), token.info().class);
        match class {
            KindClass::Integer | KindClass::Double => return self.literal(class, &text),
            KindClass::Char | KindClass::String => return self.literal(class, &unescape(&text)),
            _ => self.constructor(token.kind(), true)?,
        }
        match places.get(&token.range().start).filter(|_| class == KindClass::PositionToken) {
            Some((line, column)) => write!(self.out, " (({line},{column}),{})", show_text(&text, '"'))?,
            None => self.literal(KindClass::String, &text)?,
        }
        self.close()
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
    match scientific(value).split_once('e') {
        None => if value.is_nan() { "NaN" } else { "Infinity" }.into(),
        Some(_) if value == 0.0 || (0.1..1e7).contains(&value) => point(&value.to_string()),
        Some((digits, exponent)) => format!("{}e{exponent}", point(digits)),
    }
}

/// The shortest digits that name a double. Unlike Rust, Haskell never takes a number that is
/// exactly halfway to the next double, which only one from 2^53 on can be.
fn scientific(value: f64) -> String {
    let is_strictly_inside = |text: &String| {
        let (digits, exponent) = text.split_once('e')?;
        let whole: u64 = digits.replace('.', "").parse().ok()?;
        let exponent = exponent.parse::<i32>().ok()? - digits.len().saturating_sub(2) as i32;
        let above = format!("{whole}.{}1e{exponent}", "0".repeat(320));
        let below = format!("{}.{}e{exponent}", whole - 1, "9".repeat(320));
        Some(above.parse() == Ok(value) && below.parse() == Ok(value))
    };
    let shortest = format!("{value:e}");
    if value < 2f64.powi(53) || is_strictly_inside(&shortest) != Some(false) {
        return shortest;
    }
    let mut longer = (0..17).map(|precision| format!("{value:.precision$e}"));
    longer.find(|text| is_strictly_inside(text) == Some(true)).unwrap_or(shortest)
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
